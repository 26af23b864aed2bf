//! Reads typed code as a back end does, through nothing but the public API.

use seam_base::{FileId, Span};
use seam_bytecode::Instr::{self, *};
use seam_bytecode::Kind::Any;
use seam_bytecode::verify::{CheckedProgram, InlinedCall, Operand, Slot, TypedCode};
use seam_bytecode::{
    self as code, Code, Compare, ExternalId, Function, FunctionId, Inliner, Kind, LayoutId, Plan,
    PlanId, Program, Signature, Test, TextId,
};

const WORD: Kind = Kind::Word;
const ADD: Instr = WordArith(code::WordArith::Add);
const L0: code::Label = code::Label(0);
const FIRST: FunctionId = FunctionId(0);
const SECOND: FunctionId = FunctionId(1);

/// Each function is in the file of its own number, and each instruction is one byte of that.
fn span(function: FunctionId, position: u32) -> Option<Span> {
    Some(Span { file: FileId::new(function.index()), start: position, end: position + 1 })
}

/// A sealed function, as those of C0 are.
fn function(id: FunctionId, params: &[Kind], result: Kind, instrs: &[Instr]) -> Function {
    let code = Code {
        instrs: instrs.into(),
        spans: (0..instrs.len() as u32).map(|position| span(id, position)).collect(),
        texts: vec![b"hello"[..].into()],
        ..Code::default()
    };
    let signature = Signature { params: params.into(), result };
    Function { sealed: true, ..Function::direct(format!("f{}", id.0), signature, code) }
}

fn program(functions: impl Into<Vec<Function>>) -> Program {
    Program { functions: functions.into(), ..Program::default() }
}

fn checked(functions: impl Into<Vec<Function>>) -> CheckedProgram {
    CheckedProgram::new(program(functions)).unwrap()
}

fn typed(program: &CheckedProgram, id: FunctionId) -> TypedCode<'_> {
    program.typed_code(id).unwrap().unwrap()
}

fn inlined(program: &CheckedProgram, id: FunctionId) -> TypedCode<'_> {
    Inliner::new(program).inline(typed(program, id))
}

fn instrs(code: &TypedCode) -> Vec<Instr> {
    code.instrs().map(|typed| typed.instr()).collect()
}

fn slots_before(code: &TypedCode, position: usize) -> Vec<Slot> {
    code.instr(position).unwrap().frame().slots().collect()
}

fn operands(code: &TypedCode, position: usize) -> Vec<Operand> {
    code.instr(position).unwrap().operands().collect()
}

fn values(kinds: &[Kind]) -> Vec<Slot> {
    kinds.iter().copied().map(Slot::Value).collect()
}

/// `second(n) = n + n`
fn double() -> Function {
    function(SECOND, &[WORD], WORD, &[Local(0), Local(0), ADD, Return])
}

#[test]
fn each_instruction_has_its_span_its_frame_and_its_kinds() {
    let pointer = Kind::Pointer(LayoutId::INT);
    let body = [Local(0), Load(LayoutId::INT, 0), Int(1), ADD, Return];
    let program = checked([function(FIRST, &[pointer], Any, &body)]);
    let code = typed(&program, FIRST);

    assert_eq!(instrs(&code), body);
    for typed in code.instrs() {
        assert_eq!(typed.span(), span(FIRST, typed.position() as u32));
    }
    assert_eq!(slots_before(&code, 0), values(&[pointer]));
    assert_eq!(slots_before(&code, 1), values(&[pointer, pointer]));
    assert_eq!(slots_before(&code, 2), values(&[pointer, WORD]));
    assert_eq!(slots_before(&code, 3), values(&[pointer, WORD, Any]));
    assert_eq!(slots_before(&code, 4), values(&[pointer, WORD]));

    let results: Vec<_> = code.instrs().map(|typed| typed.result()).collect();
    assert_eq!(results, [Some(pointer), Some(WORD), Some(Any), Some(WORD), None]);
    assert_eq!(operands(&code, 1), [Operand { slot: 1, found: pointer, wanted: pointer }]);
    assert_eq!(
        operands(&code, 3),
        [
            Operand { slot: 1, found: WORD, wanted: WORD },
            Operand { slot: 2, found: Any, wanted: WORD }
        ]
    );
    assert_eq!(operands(&code, 4), [Operand { slot: 1, found: WORD, wanted: Any }]);
}

#[test]
fn instructions_that_move_slots_take_their_kinds_from_the_frame() {
    let body = [Int(1), SetLocal(0), Null, Drop(1), Text(TextId(0)), Local(0), Slide(1), Return];
    let program = checked([function(FIRST, &[WORD], WORD, &body)]);
    let code = typed(&program, FIRST);

    assert_eq!(operands(&code, 1), [Operand { slot: 1, found: Any, wanted: WORD }]);
    assert_eq!(operands(&code, 3), []);
    assert_eq!(code.text(TextId(0)), b"hello");
    assert_eq!(operands(&code, 6), [Operand { slot: 2, found: WORD, wanted: WORD }]);
    let slide = code.instr(6).unwrap();
    assert_eq!(slide.base(), 1);
    assert_eq!(slide.result(), Some(WORD));
}

#[test]
fn a_handler_is_a_slot_that_the_exception_replaces() {
    let body = [Try(L0), Word(1), Slide(1), Return, Label(L0), Return];
    let program = checked([function(FIRST, &[], Any, &body)]);
    let code = typed(&program, FIRST);

    assert_eq!(code.instr(0).unwrap().result(), None);
    assert_eq!(slots_before(&code, 2), [Slot::Handler(L0), Slot::Value(WORD)]);
    assert_eq!(operands(&code, 2), [Operand { slot: 1, found: WORD, wanted: WORD }]);
    assert_eq!(slots_before(&code, 4), values(&[Any]));
}

#[test]
fn dead_code_is_never_shown() {
    // Neither of the dead instructions could be verified.
    let body = [Jump(L0), Call(FunctionId(9), 3), Local(99), Label(L0), Null, Return];
    let program = checked([function(FIRST, &[], Any, &body)]);
    let code = inlined(&program, FIRST);

    assert_eq!(code.positions(), 0..6);
    assert!(code.instr(1).is_none());
    let reachable: Vec<_> = code.instrs().map(|typed| typed.position()).collect();
    assert_eq!(reachable, [0, 3, 4, 5]);
}

#[test]
fn a_shape_is_listed_once_and_after_the_one_beneath_it() {
    let body = [Word(1), Drop(1), Null, Drop(1), Word(2), Return];
    let program = checked([function(FIRST, &[Any], WORD, &body)]);
    let code = typed(&program, FIRST);

    let shapes: Vec<Vec<_>> = code.frame_shapes().map(|shape| shape.slots().collect()).collect();
    assert_eq!(shapes, [values(&[]), values(&[Any]), values(&[Any, WORD]), values(&[Any, Any])]);
    let numbers: Vec<_> = code.instrs().map(|typed| typed.frame().number()).collect();
    assert_eq!(numbers, [1, 2, 1, 3, 1, 2]);
}

#[test]
fn functions_are_verified_one_at_a_time_in_any_order() {
    let broken = function(FIRST, &[], Any, &[Return]);
    let external = Function::external("native", Signature::untyped(0), ExternalId(0));
    let program = checked([broken, double(), external]);

    assert!(program.typed_code(FunctionId(2)).unwrap().is_none());
    assert_eq!(typed(&program, SECOND).id(), SECOND);
    let error = program.typed_code(FIRST).err().unwrap();
    assert!(error.to_string().contains("instruction 0 of `f0`"), "{error}");
    assert_eq!(typed(&program, SECOND).signature().result, WORD);
}

#[test]
fn a_program_with_unsound_tables_has_no_typed_code() {
    let typed_closure = Function { captures: Some(0), ..double() };
    assert!(CheckedProgram::new(program([typed_closure])).is_err());
    let plans = vec![Plan::Claim(PlanId(1))];
    assert!(CheckedProgram::new(Program { plans, ..Program::default() }).is_err());
}

#[test]
fn an_extension_is_checked_and_can_be_taken_back() {
    let mut grown = checked([function(FIRST, &[], Any, &[Null, Return])]);
    let with_plan = |plan| Program { plans: vec![plan], ..program([double()]) };

    assert!(grown.extend(with_plan(Plan::Guard(SECOND))).is_err());
    assert_eq!(grown.functions.len(), 1);
    assert_eq!(grown.plans, []);

    grown.extend(with_plan(Plan::Keep)).unwrap();
    assert_eq!(typed(&grown, SECOND).instrs().count(), 4);
    grown.retract();
    assert_eq!(grown.functions.len(), 1);
    assert_eq!(grown.plans, []);
}

#[test]
fn an_inlined_call_has_a_range_and_keeps_the_spans_of_its_callee() {
    let caller = function(FIRST, &[Any], WORD, &[Word(5), Call(SECOND, 1), Return]);
    let program = checked([caller, double()]);
    assert_eq!(typed(&program, FIRST).inlined_calls(), []);

    let code = inlined(&program, FIRST);
    assert_eq!(instrs(&code), [Word(5), Local(1), Local(1), ADD, Cast(WORD), Slide(1), Return]);
    let call = InlinedCall { positions: 1..6, callee: SECOND, span: span(FIRST, 1), base: 1 };
    assert_eq!(code.inlined_calls(), [call]);

    assert_eq!(slots_before(&code, 3), values(&[Any, WORD, WORD, WORD]));
    assert_eq!(code.instr(3).unwrap().span(), span(SECOND, 2));
    assert_eq!(slots_before(&code, 6), values(&[Any, WORD]));
    assert_eq!(code.instr(6).unwrap().span(), span(FIRST, 2));
}

#[test]
fn each_copy_of_a_callee_has_labels_of_its_own() {
    let is_negative = JumpIf(Test::Word(Compare::Lt), L0);
    let clamp = [Local(0), Word(0), is_negative, Local(0), Return, Label(L0), Word(0), Return];
    let twice = [Label(L0), Word(5), Call(SECOND, 1), Call(SECOND, 1), Return];
    let program =
        checked([function(FIRST, &[], WORD, &twice), function(SECOND, &[WORD], WORD, &clamp)]);
    let code = inlined(&program, FIRST);

    assert_eq!(code.inlined_calls().len(), 2);
    for call in code.inlined_calls() {
        let copy = &instrs(&code)[call.positions.clone()];
        for target in copy.iter().flat_map(|instr| instr.targets()) {
            assert!(copy.contains(&Label(target)), "{copy:?}");
        }
    }
}

#[test]
fn inlining_again_loses_no_range() {
    // There is room for only some of these calls, and a second round would have room for more.
    let long = [&[Local(0), Drop(1)].repeat(20)[..], &[Local(0), Return]].concat();
    let calls = [&[Word(1)], &[Call(SECOND, 1); 8][..], &[Return]].concat();
    let program =
        checked([function(FIRST, &[], WORD, &calls), function(SECOND, &[WORD], WORD, &long)]);

    let once = inlined(&program, FIRST);
    assert!(instrs(&once).contains(&Call(SECOND, 1)));
    let ranges = once.inlined_calls().to_vec();
    assert!(!ranges.is_empty());
    assert_eq!(Inliner::new(&program).inline(once).inlined_calls(), ranges);
}

#[test]
fn a_call_stays_where_inlining_would_change_its_meaning() {
    let stays = |caller: Function, callee: Function| {
        let program = checked([caller, callee]);
        let code = inlined(&program, FIRST);
        code.inlined_calls().is_empty() && instrs(&code).contains(&Call(SECOND, 1))
    };
    let caller = |argument| function(FIRST, &[], WORD, &[argument, Call(SECOND, 1), Return]);
    let callee = |body: &[Instr]| function(SECOND, &[WORD], WORD, body);

    assert!(!stays(caller(Word(5)), double()));
    assert!(stays(caller(Int(5)), double()), "the argument needs a check");
    assert!(stays(Function { sealed: false, ..caller(Word(5)) }, double()));
    assert!(stays(caller(Word(5)), Function { sealed: false, ..double() }));
    assert!(stays(caller(Word(5)), callee(&[Local(0), Call(SECOND, 1), Return])), "it calls");
    assert!(stays(caller(Word(5)), callee(&[Local(7), Return])), "it is not valid");
}
