//! Holds version 2 still. If this fails, undo the change to the types: never the test.

use super::*;

#[test]
fn a_released_file_is_version_1_and_then_five_lists() {
    let file = include_bytes!("../../../../tests/objects/version-2.seam");
    // The magic and the version come before the body, and the checksum after it.
    let body = &file[12..file.len() - 4];
    let (_, rest) = postcard::take_from_bytes::<v1::Contents>(body).unwrap();
    assert_eq!(rest[..8], [2, 2, 0, 2, 1, 1, 2, 1]);

    let contents: Contents = postcard::from_bytes(body).unwrap();
    let guarded = contents.guarded_imports.iter().map(|id| (id.module, id.definition));
    assert_eq!(guarded.collect::<Vec<_>>(), [(2, 0), (2, 1)]);
    let related = contents.relations.iter().map(|it| (it.user.0.get(), it.used.0.get()));
    assert_eq!(related.collect::<Vec<_>>(), [(2, 1)]);
    assert_eq!(postcard::to_allocvec(&contents).unwrap(), body);
}

#[track_caller]
fn assert_stored_as(value: impl Serialize, bytes: &[u8]) {
    assert_eq!(postcard::to_allocvec(&value).unwrap(), bytes);
}

#[test]
fn each_type_has_its_bytes() {
    let id = v1::TypeId;
    let name = || "x".to_owned();
    let params = || vec![Param { name: name(), is_effect: true }];
    assert_stored_as(Type::Float, &[0]);
    assert_stored_as(Type::Record(vec![(name(), id(7))]), &[1, 1, 1, b'x', 7]);
    assert_stored_as(Type::Variant(vec![(name(), vec![id(7)])]), &[2, 1, 1, b'x', 1, 7]);
    assert_stored_as(Type::Named { family: id(7), member: 8, args: vec![id(9)] }, &[3, 7, 8, 1, 9]);
    let family =
        Type::Family { params: params(), members: vec![(name(), id(7))], is_opaque: false };
    assert_stored_as(family, &[4, 1, 1, b'x', 1, 1, 1, b'x', 7, 0]);
    assert_stored_as(Type::Sibling(7), &[5, 7]);
    assert_stored_as(Type::Param(7), &[6, 7]);
    assert_stored_as(Type::Raised { function: id(7), by: 8 }, &[7, 7, 8]);
    let scheme = Type::Scheme { params: params(), needs: vec![Need::Core(id(7))], body: id(8) };
    assert_stored_as(scheme, &[8, 1, 1, b'x', 1, 1, 0, 7, 8]);
    assert_stored_as(Need::Contained { held: id(7), closure: id(8) }, &[1, 7, 8]);
    assert_stored_as(Need::Intrinsic { name: name(), at: id(7) }, &[2, 1, b'x', 7]);
}

#[test]
fn each_instruction_has_its_bytes() {
    let label = v1::Label(7);
    assert_stored_as(Instr::Float(7), &[0, 7]);
    assert_stored_as(Instr::CastFloat, &[1]);
    let operators = [FloatArith::Add, FloatArith::Sub, FloatArith::Mul, FloatArith::Div];
    assert_stored_as(operators.map(Instr::FloatArith), &[2, 0, 2, 1, 2, 2, 2, 3]);
    assert_stored_as(Instr::JumpIfFloat(v1::Compare::Eq, label), &[3, 0, 7]);
    assert_stored_as(Instr::JumpUnlessFloat(v1::Compare::Eq, label), &[4, 0, 7]);
    let operators = [Bitwise::And, Bitwise::Or, Bitwise::Xor, Bitwise::Shl, Bitwise::Shr];
    assert_stored_as(operators.map(Instr::Bitwise), &[5, 0, 5, 1, 5, 2, 5, 3, 5, 4]);
    assert_stored_as([Instr::Join, Instr::TextOrder], &[6, 7]);
    assert_stored_as(Instr::InjectUnder(8, v1::Side::Right), &[8, 8, 1]);
    assert_stored_as(Instr::Switch(label, 8), &[9, 7, 8]);

    let function = DefinitionId { module: 1, definition: 2 };
    let amendment = Amendment { function, float_params: vec![3], instrs: vec![(4, Instr::Join)] };
    assert_stored_as(amendment, &[1, 2, 1, 3, 1, 4, 6]);
}

#[test]
fn each_part_of_a_native_signature_has_its_bytes() {
    use native::{CNumber, CParam, CType, Step, SystemFunction};
    let name = || "x".to_owned();
    let unit = || CType(vec![Step::Unit]);
    let numbers = [CNumber::Integer(v1::CNumber::I8), CNumber::F32, CNumber::F64];
    assert_stored_as(numbers.map(Step::Number), &[1, 0, 2, 1, 1, 1, 2]);
    assert_stored_as([Step::Array(CNumber::F32), Step::Bytes], &[2, 1, 3]);
    assert_stored_as(Step::String { may_be_null: true }, &[4, 1]);
    let opaque = Step::Opaque { name: name(), drop: None, size: Some(7), may_be_null: false };
    assert_stored_as(opaque, &[5, 1, b'x', 0, 1, 7, 0]);
    assert_stored_as([Step::Copy { may_be_null: true }, Step::Repeated(7)], &[6, 1, 7, 7]);
    assert_stored_as(
        Step::Struct { name: name(), fields: vec![name()] },
        &[8, 1, b'x', 1, 1, b'x'],
    );

    let params = [CParam::Value(unit()), CParam::Out(unit()), CParam::InOut(unit())];
    assert_stored_as(params, &[0, 1, 0, 1, 1, 0, 2, 1, 0]);
    let callback = CParam::Callback {
        params: vec![],
        result: unit(),
        effect: v1::Effect::Io,
        is_kept: true,
        may_be_null: false,
    };
    assert_stored_as(callback, &[3, 0, 1, 0, 3, 1, 0]);
    let import = DefinitionId { module: 7, definition: 8 };
    let function = SystemFunction {
        import,
        params: vec![],
        fixed_params: Some(9),
        result: unit(),
        gives_errno: true,
    };
    assert_stored_as(function, &[7, 8, 0, 1, 9, 1, 0, 1]);
}
