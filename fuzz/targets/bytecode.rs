//! Any instructions at all: the verifier refuses them, or they run safely.

#![no_main]

use seam_bytecode::{
    Assembler, Function, FunctionId, Instr, Kind, Layout, LayoutId, Plan, PlanId, Program,
    Signature,
};
use seam_linker::file::{take_v1_instr, take_v2_instr};
use seam_stackvm::{Limits, Machine};

/// It ends a function, and starts no instruction.
const END: u8 = 0xFF;
/// An instruction of version 2 follows it.
const NEWER: u8 = 0xFE;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let limits = Limits { stress_collector: bytes.len().is_multiple_of(2), ..seam_fuzz::LIMITS };
    if let Ok(mut machine) = Machine::new(program(bytes), &[], limits) {
        _ = machine.run(FunctionId(0), &mut ());
    }
});

fn program(mut bytes: &[u8]) -> Program {
    let mut program = Program { globals: 2, ..Program::default() };
    let node = program.layouts.intern(Layout::Struct { name: "node".into(), library: None });
    let [pointer, array] =
        [Layout::Pointer(node), Layout::Array(node)].map(|it| program.layouts.intern(it));
    program
        .layouts
        .define(node, &[pointer, LayoutId::INT, LayoutId::CHAR, array, LayoutId::VALUE])
        .unwrap();

    let (wrapper, guard, [first, second]) = (FunctionId(3), FunctionId(4), [0, 1].map(PlanId));
    program.plans = vec![
        Plan::Pair(second, PlanId(2)),
        Plan::Sum(first, PlanId(3)),
        Plan::Wrap { wrapper: Some(wrapper), release: true },
        Plan::Release,
        Plan::Guard(guard),
        Plan::Cell(Some((first, second))),
        Plan::Claim(PlanId(5)),
        Plan::ArrayToSum(PlanId(8), PlanId(6)),
        Plan::SumToArray(PlanId(9), PlanId(7)),
        Plan::Keep,
        Plan::OpaqueGuard(guard),
        Plan::Callback(guard),
    ];

    let typed = |params: &[Kind], result| Signature { params: params.into(), result };
    let headers = [
        (Signature::untyped(0), None, true),
        (typed(&[Kind::Word, Kind::Word], Kind::Word), None, true),
        (typed(&[Kind::Pointer(node), Kind::Float], Kind::Any), None, false),
        (Signature::untyped(1), Some(1), false),
        (Signature::untyped(2), Some(2), false),
        (Signature::untyped(1), Some(0), false),
    ];
    for (signature, captures, sealed) in headers {
        let code = code(&mut bytes, signature.params.len()).finish();
        program.functions.push(Function {
            captures,
            sealed,
            ..Function::direct("f", signature, code)
        });
    }
    program
}

/// Leaves out what is sure to be refused, so that most programs get to run.
fn code(bytes: &mut &[u8], params: usize) -> Assembler {
    let mut code = Assembler::new(params);
    let mut unplaced: Vec<_> = (0..4).map(|_| code.label()).collect();
    while let Some((&first, rest)) = bytes.split_first() {
        let taken = if first == NEWER {
            *bytes = rest;
            take_v2_instr(bytes)
        } else {
            take_v1_instr(bytes)
        };
        let Some(mut instr) = taken else {
            *bytes = rest;
            if first == END {
                break;
            }
            continue;
        };
        instr.label_mut().into_iter().for_each(|label| label.0 %= 4);
        if let Instr::Switch(first, cases) = &mut instr {
            first.0 %= 2;
            *cases %= 4;
        }
        match instr {
            Instr::Text(_) => _ = code.text(b"%d%s"),
            Instr::Label(label) => {
                unplaced.extract_if(.., |it| *it == label).for_each(|it| _ = code.bind(it))
            }
            _ if instr.stack_effect().0 > code.height().saturating_sub(params as u32) => {}
            _ => _ = code.emit(instr),
        }
    }
    code.emit_all([Instr::Int(0), Instr::Return]);
    for label in unplaced {
        code.bind(label).emit_all([Instr::Int(0), Instr::Return]);
    }
    code
}
