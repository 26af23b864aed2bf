//! What later entries need of a unit of C0.

use seam_bytecode::{Assembler, FunctionId, Instr, LayoutId};
use seam_linker::{
    Convention, Definition, Effect, Export, Object, Reach, Type, Types, leave_memory,
};

use crate::c0::ast::Name;
use crate::c0::ir::{Program, Role};
use crate::common::builder::direct;
use crate::prompt::{Additions, Key, Step, Typedef};

/// `targets` has the object's function for each of the program's.
pub(super) fn additions(
    program: &Program,
    targets: &[Option<FunctionId>],
    object: &mut Object,
    types: &mut Types,
) -> Additions {
    let mut additions = Additions::default();
    for &(Name { text, span }, layout) in &program.typedefs {
        additions.typedefs.push(Typedef { name: text.into(), span, layout });
    }
    for step in &program.steps {
        if let Some(function) = targets[step.function.index()] {
            additions.steps.push(Step { function, ..step.clone() });
        }
    }
    for (function, &target) in program.functions.iter().zip(targets) {
        if let Role::NewCell = function.role
            && let Some(cell) = target
            && let Some(layout) = types.layouts.target(function.prototype.result)
        {
            additions.lent.push((Key::DefinedAt(function.name.span), cell));
            export_variable(function.name, cell, layout, object, types);
        }
    }
    additions
}

/// Lets other languages read a variable by its name. `cell` gives a pointer to it.
fn export_variable(
    name: Name,
    cell: FunctionId,
    layout: LayoutId,
    object: &mut Object,
    types: &mut Types,
) {
    let ty = types.of_layout(layout);
    // A function pointer needs an adapter, which only the linker can write.
    if matches!(types[ty], Type::Function { .. }) {
        return;
    }
    let mut code = Assembler::new(0);
    code.at(name.span).emit_all([Instr::Call(cell, 0), Instr::Load(layout, 0)]);
    leave_memory(&mut code, layout, &types.layouts);
    code.emit(Instr::Return);

    // The effect is how the linker knows that this value can change.
    let reach = Reach { effect: Effect::Io, calls: Vec::new() };
    let function = object.add(Definition::Function(direct(name.text, 0, code), reach));
    let convention = Convention::Value;
    object.private.push(Export {
        name: name.text.into(),
        span: name.span,
        function,
        convention,
        ty,
    });
}
