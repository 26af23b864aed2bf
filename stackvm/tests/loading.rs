//! What a machine has of its program once that is loaded.

use seam_bytecode::{Assembler, Function, FunctionId, Instr, Program, Signature};
use seam_stackvm::{Limits, LoadError, Machine, View};

fn program(instrs: &[Instr]) -> Program {
    let mut code = Assembler::new(0);
    code.emit_all(instrs.iter().copied());
    let main = Function::direct("main", Signature::untyped(0), code.finish());
    Program { functions: vec![main], ..Program::default() }
}

fn extend(machine: &mut Machine, more: Program) -> Result<(), LoadError> {
    let layouts = more.layouts.clone();
    machine.enter(&mut ()).extend(more, &[], &layouts, [], None)
}

#[test]
fn the_bytecode_outlasts_loading() {
    let program = program(&[Instr::Int(7), Instr::Return]);
    let listing = program.to_string();
    let machine = Machine::new(program, &[], Limits::default()).unwrap();
    assert_eq!(machine.program().to_string(), listing);
}

#[test]
fn code_that_is_refused_leaves_its_number_to_the_next() {
    let mut machine = Machine::open(Limits::default(), false).unwrap();
    extend(&mut machine, program(&[Instr::Int(1), Instr::Return])).unwrap();
    let refused = extend(&mut machine, program(&[Instr::Return]));
    assert!(matches!(refused, Err(LoadError::Invalid(_))));
    extend(&mut machine, program(&[Instr::Int(2), Instr::Return])).unwrap();

    assert!(matches!(machine.run(FunctionId(0), &mut ()).unwrap().view(), View::Int(1)));
    assert!(matches!(machine.run(FunctionId(1), &mut ()).unwrap().view(), View::Int(2)));
}
