//! Bytecode that no front end would write: it is refused, or it runs to a typed failure.

use seam_bytecode::Instr::{self, *};
use seam_bytecode::{
    self as code, Code, FailureCode, Function, FunctionId, GlobalId, Kind, LayoutId, PlanId,
    Program, Signature, Test, TextId,
};
use seam_stackvm::{Limits, Machine, View};

const L0: code::Label = code::Label(0);
const MAIN: FunctionId = FunctionId(0);
/// A closure of no arguments that gives its one capture.
const GETTER: FunctionId = FunctionId(1);

fn load(params: usize, instrs: &[Instr]) -> Result<Machine, String> {
    let code = |instrs: &[Instr]| Code { instrs: instrs.into(), ..Code::default() };
    let functions = vec![
        Function::direct("main", Signature::untyped(params), code(instrs)),
        Function::closure("getter", 0, 1, code(&[Capture(0), Return])),
    ];
    Machine::new(Program { functions, ..Program::default() }, &[], Limits::default())
        .map_err(|error| error.to_string())
}

fn run(instrs: &[Instr]) -> Result<i64, FailureCode> {
    match load(0, instrs).unwrap().run(MAIN, &mut ()).map_err(|failure| failure.code)?.view() {
        View::Int(n) => Ok(n),
        other => panic!("{other:?}"),
    }
}

#[test]
fn unsafe_code_is_refused() {
    let cases: &[(&[Instr], &str)] = &[
        (&[Return], "takes more from the stack"),
        (&[Int(1), Drop(2), Int(1), Return], "takes more from the stack"),
        (&[Int(1), Slide(u32::MAX), Return], "takes more from the stack"),
        (&[Local(1), Return], "a slot that does not exist"),
        (&[Int(1), SetLocal(1), Int(1), Return], "a slot that does not exist"),
        (&[Int(1)], "runs off the end"),
        (&[Jump(L0)], "a label that does not exist"),
        (&[Label(L0), Label(L0), Int(1), Return], "placed twice"),
        (&[Label(L0), Int(1), Jump(L0)], "the stack differs"),
        (&[Word(1), Label(L0), Cast(Kind::Any), Jump(L0)], "the stack differs"),
        (
            &[Jump(code::Label(1)), Label(L0), Label(code::Label(1)), Jump(L0)],
            "not reached from above",
        ),
        (&[Try(L0), Return, Label(L0), Return], "a handler as a value"),
        (&[Try(L0), Local(1), Return, Label(L0), Return], "a handler as a value"),
        (&[Capture(0), Return], "a capture that does not exist"),
        (&[Global(GlobalId(0)), Return], "a global that does not exist"),
        (&[Text(TextId(0)), Return], "a string that does not exist"),
        (&[Int(1), Reshape(PlanId(0)), Return], "a plan that does not exist"),
        (&[Call(FunctionId(9), 0), Return], "a function that does not exist"),
        (&[Call(MAIN, 0), Return], "number of values"),
        (&[Closure(GETTER, 0), Return], "number of values"),
        (&[Int(1), Call(GETTER, 1), Return], "cannot be entered in this way"),
        (&[Int(i64::MAX), Return], "63 bits"),
        (&[New(LayoutId::VOID), Return], "no size"),
        (&[New(LayoutId(999)), Return], "no size"),
        (&[New(LayoutId::INT), Load(LayoutId::INT, 4), Return], "no scalar at offset 4"),
    ];
    for (instrs, reason) in cases {
        let error = load(1, instrs).err().unwrap_or_else(|| panic!("{instrs:?} was accepted"));
        assert!(error.contains(reason), "{instrs:?}: {error}");
    }
}

#[test]
fn a_wrong_operand_is_a_type_failure() {
    let operands: &[&[Instr]] = &[
        &[Int(8)],
        &[Tuple(0)],
        &[Int(0), Alloc],
        &[New(LayoutId::BOOL)],
        &[Word(1), NewArray(LayoutId::BOOL)],
    ];
    let consumers: &[&[Instr]] = &[
        &[Load(LayoutId::VALUE, 0)],
        &[Word(0), LoadElement(LayoutId::VALUE, 0)],
        &[CallClosure(0)],
        &[Case(L0), Label(L0)],
        &[Fail(FailureCode::Assertion)],
    ];
    for (operand, consumer) in
        operands.iter().flat_map(|operand| consumers.iter().map(move |it| (operand, it)))
    {
        assert_eq!(
            run(&[operand, *consumer, &[Return]].concat()),
            Err(FailureCode::Type),
            "{operand:?} {consumer:?}"
        );
    }
    assert_eq!(
        run(&[Int(1), Closure(GETTER, 1), Int(2), CallClosure(1), Return]),
        Err(FailureCode::Type)
    );
}

#[test]
fn words_and_integers_convert_where_they_meet() {
    let double = [
        Local(0),
        Local(0),
        WordArith(code::WordArith::Add),
        Int(1),
        Arith(code::Arith::Sub),
        Return,
    ];
    assert_eq!(run(&[&[Int(1 << 30)], &double[..]].concat()), Ok(-(1 << 31) - 1));
    assert_eq!(run(&[&[Int(1 << 31)], &double[..]].concat()), Err(FailureCode::Arithmetic));
}

#[test]
fn a_copy_keeps_the_value_that_its_original_had() {
    let computed = [Int(2), Int(3), Arith(code::Arith::Add)];
    let overwritten = [Local(0), Local(0), Local(0), Arith(code::Arith::Mul), SetLocal(0)];
    assert_eq!(
        run(&[&computed[..], &overwritten, &[Arith(code::Arith::Sub), Return]].concat()),
        Ok(20)
    );
    // The original is converted in place, while its copy is still wanted as a word.
    let compared = [
        Cast(Kind::Word),
        Local(0),
        JumpIf(Test::Same, L0),
        Int(0),
        Return,
        Label(L0),
        Int(1),
        Return,
    ];
    assert_eq!(run(&[&computed[..], &compared].concat()), Ok(1));
}

#[test]
fn an_interrupt_stops_one_run() {
    let mut machine = load(0, &[Jump(L0), Label(L0), Int(7), Return]).unwrap();
    machine.interrupter().interrupt();
    assert_eq!(machine.run(MAIN, &mut ()).unwrap_err().code, FailureCode::Limit);
    assert!(matches!(machine.run(MAIN, &mut ()).unwrap().view(), View::Int(7)));
}
