//! Tests the conversions between each version and today's types.

use std::collections::BTreeSet;

use seam_bytecode::Instr::{Fail, FailPrecondition, Format, Int, Local, Text};
use seam_bytecode::{Body, Code, FailureCode, Function, Instr, Signature, TextId};

use super::*;
use crate::Definition;

const RELEASED: &[u8] = include_bytes!("../../../tests/objects/version-1.seam");
const VERSION_2: &[u8] = include_bytes!("../../../tests/objects/version-2.seam");

const FAIL_ASSERTION: Instr = Fail(FailureCode::Assertion);
const TEXTS: [&[u8]; 2] = [b"@requires failed: n > 0", b"@ensures failed: @requires"];
const REQUIRES: Instr = Text(TextId(0));
const ENSURES: Instr = Text(TextId(1));

/// A file with one function, which has these instructions.
fn file_of(instrs: &[Instr]) -> Vec<u8> {
    let code = Code {
        instrs: instrs.to_vec(),
        spans: vec![None; instrs.len()],
        texts: TEXTS.map(Box::from).to_vec(),
        ..Code::default()
    };
    let mut object = Object::default();
    object.add_function(Function::direct("f", Signature::untyped(2), code));
    let module = PackedModule { fingerprint: [0; 32], files: Vec::new(), object };
    write(&[module], &[], Vec::new(), &Types::default(), |_| unreachable!("it has no sources"))
        .unwrap()
}

fn instrs_of(object: &Object) -> Vec<Instr> {
    let mut instrs = Vec::new();
    for definition in &object.definitions {
        if let Definition::Function(Function { body: Body::Code(code), .. }, _) = definition {
            instrs.extend(&code.instrs);
        }
    }
    instrs
}

fn written_and_read(instrs: &[Instr]) -> Vec<Instr> {
    let file = ObjectFile::read(&file_of(instrs)).unwrap();
    instrs_of(&file.unpack(&mut Types::default(), 0).unwrap()[0].object)
}

#[test]
fn a_released_file_is_written_again_as_it_was() {
    write_again(RELEASED);
    write_again(VERSION_2);
}

fn write_again(bytes: &[u8]) {
    let file = ObjectFile::read(bytes).unwrap();
    let sources: Vec<_> = file.sources().collect();
    let mut types = Types::default();
    // The second time, the program has all of its types and structs already.
    for first_file in [0, 5] {
        let modules = file.unpack(&mut types, first_file).unwrap();
        let source = |id: FileId| sources[id.index() - first_file].clone();
        let relations: Vec<_> = file.relations(first_file).collect();
        let written =
            write(&modules, &relations, file.libraries().to_vec(), &types, source).unwrap();
        assert_eq!(written, bytes);
    }
}

#[test]
fn a_relation_must_be_between_two_of_the_sources() {
    let (mut contents, _) = postcard::take_from_bytes::<v2::Contents>(&VERSION_2[12..]).unwrap();
    contents.relations[0].used.0 = 99.try_into().unwrap();
    let error = ObjectFile::read(&envelope::seal(2, &contents)).unwrap_err();
    assert_eq!(error, FileError::Malformed("it relates a source that it does not have"));
}

#[test]
fn only_a_typed_import_can_be_guarded() {
    let body = &VERSION_2[12..];
    // A function, a definition that is not there, a module that is not there, and one import twice.
    for (module, definition) in [(2, 2), (2, 99), (99, 0), (2, 0)] {
        let (mut contents, _) = postcard::take_from_bytes::<v2::Contents>(body).unwrap();
        contents.guarded_imports.push(v2::DefinitionId { module, definition });
        let file = ObjectFile::read(&envelope::seal(2, &contents)).unwrap();
        let error = file.unpack(&mut Types::default(), 0).unwrap_err();
        assert_eq!(error, FileError::Malformed("it guards something that is no typed import"));
    }
}

#[test]
fn the_precondition_in_a_released_file_is_found() {
    let modules = ObjectFile::read(RELEASED).unwrap().unpack(&mut Types::default(), 0).unwrap();
    let instrs: Vec<_> = modules.iter().flat_map(|module| instrs_of(&module.object)).collect();
    let count = |wanted| instrs.iter().filter(|&&instr| instr == wanted).count();
    // shapes.c1 has one `@requires` and one `@assert`.
    assert_eq!(count(FailPrecondition), 1);
    assert_eq!(count(FAIL_ASSERTION), 1);
}

#[test]
fn a_precondition_is_stored_as_an_assertion_and_read_back() {
    let messages: [&[Instr]; 3] = [
        &[REQUIRES, Format(0)],
        &[Local(0), REQUIRES, Local(1), Local(0), Format(2)],
        &[ENSURES, Format(0), FAIL_ASSERTION, REQUIRES, Local(0), Format(1)],
    ];
    for message in messages {
        let old = [message, &[FAIL_ASSERTION]].concat();
        let new = [message, &[FailPrecondition]].concat();
        assert_eq!(file_of(&new), file_of(&old));
        assert_eq!(written_and_read(&old), new);
    }
}

#[test]
fn no_other_failure_becomes_a_precondition() {
    let others: [&[Instr]; 10] = [
        &[ENSURES, Local(0), Format(1), FAIL_ASSERTION],
        &[REQUIRES, Format(0), Fail(FailureCode::Error)],
        &[REQUIRES, FAIL_ASSERTION],
        // Here the text is not the template.
        &[REQUIRES, ENSURES, Format(0), FAIL_ASSERTION],
        &[ENSURES, REQUIRES, Format(1), FAIL_ASSERTION],
        &[REQUIRES, Local(0), Format(0), FAIL_ASSERTION],
        // The verifier refuses these, but it sees them only after they are read.
        &[FAIL_ASSERTION],
        &[Local(0), Format(1), FAIL_ASSERTION],
        &[REQUIRES, Int(0), Format(u32::MAX), FAIL_ASSERTION],
        &[Text(TextId(2)), Format(0), FAIL_ASSERTION],
    ];
    for instrs in others {
        assert_eq!(written_and_read(instrs), instrs);
    }
}

/// The bytes that stand for `instr` in a file.
fn stored_form(instr: Instr) -> Vec<u8> {
    let contents: v1::Contents = postcard::from_bytes(&file_of(&[instr])[12..]).unwrap();
    let v1::Definition::Function(function, _) = &contents.modules[0].object.definitions[0] else {
        panic!("the file has only a function");
    };
    let v1::Body::Code(code) = &function.body;
    postcard::to_allocvec(&code.instrs[0]).unwrap()
}

#[test]
fn every_instruction_is_written_as_it_was_read() {
    const INSTRUCTIONS: u8 = 59;
    let mut tested = BTreeSet::new();
    for number in 0..INSTRUCTIONS {
        // These reach every variant of every operand.
        for first in 0..10 {
            for second in 0..6 {
                let bytes = [number, first, second, 0, 1, 1];
                let mut rest = &bytes[..];
                let Some(mut instr) = take_v1_instr(&mut rest) else { continue };
                // Writing renumbers layouts, and the only one in a file becomes 0.
                if instr.layout_mut().is_some_and(|layout| layout.0 != 0) {
                    continue;
                }
                assert_eq!(stored_form(instr), bytes[..bytes.len() - rest.len()], "{instr:?}");
                tested.insert(number);
            }
        }
    }
    assert_eq!(tested.len(), INSTRUCTIONS.into());
}
