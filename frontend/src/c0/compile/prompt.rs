//! Adds to an object what later entries need of it.

use seam_bytecode::{Assembler, Function, FunctionId, Instr, Signature};
use seam_linker::{Convention, Export, Object, Step, Type, Types, leave_memory};

use crate::c0::ir::{Program, Role};

/// `targets` has the object's function for each of the program's.
pub(super) fn publish(
    program: &Program,
    targets: &[Option<FunctionId>],
    object: &mut Object,
    types: &mut Types,
) {
    let typedefs =
        program.typedefs.iter().map(|&(name, layout)| (name.text.into(), layout, name.span));
    object.interactive.typedefs = typedefs.collect();
    let placed =
        |step: &Step| Some(Step { function: targets[step.function.index()]?, ..step.clone() });
    object.interactive.steps = program.steps.iter().filter_map(placed).collect();

    for (cell, &target) in
        program.functions.iter().zip(targets).filter(|it| it.0.role == Role::Cell)
    {
        let Some((function, layout)) = target.zip(types.layouts.target(cell.prototype.result))
        else {
            continue;
        };
        let (name, span) = (cell.name.text, cell.name.span);
        let export = |name: &str, function, convention, ty| Export {
            name: name.into(),
            span,
            function,
            convention,
            ty,
        };
        let ty = types.of_prototype(&cell.prototype);
        object.interactive.private.push(export(
            name,
            function,
            Convention::C(cell.prototype.clone()),
            ty,
        ));

        // Other languages read the variable by its own name.
        let (name, ty) = (name.trim_start_matches('&'), types.of_layout(layout));
        if !matches!(types[ty], Type::Function { .. }) {
            let mut code = Assembler::new(0);
            code.at(span).emit_all([Instr::Call(function, 0), Instr::Load(layout, 0)]);
            leave_memory(&mut code, layout, &types.layouts);
            code.emit(Instr::Return);
            let function =
                object.add_function(Function::direct(name, Signature::untyped(0), code.finish()));
            object.interactive.private.push(export(name, function, Convention::Value, ty));
        }
    }
}
