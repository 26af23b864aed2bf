//! Checks an object's indices into its own tables, which the linker follows without looking.

use crate::file::v1::{Body, Code, Definition, FunctionId, Instr, Object};
use crate::file::{Checked, require};

/// Labels, slots and texts are left to the verifier.
pub(super) fn check(object: &Object) -> Checked {
    for export in &object.exports {
        require_own(object, export.function)?;
    }
    for global in &object.globals {
        require_own(object, global.initialiser)?;
    }
    if let Some(entry) = &object.entry {
        require_own(object, entry.function)?;
    }
    for definition in &object.definitions {
        let Definition::Function(function, reach) = definition else { continue };
        for mention in &reach.calls {
            require_callable(object, mention.function)?;
        }
        let Body::Code(code) = &function.body;
        check_code(object, code)?;
    }
    Ok(())
}

fn check_code(object: &Object, code: &Code) -> Checked {
    require(code.spans.len() == code.instrs.len(), "its positions do not match its code")?;
    for &instr in &code.instrs {
        match instr {
            Instr::Call(id, _) | Instr::TailCall(id, _) => require_callable(object, id)?,
            Instr::Closure(id, _) => require_own(object, id)?,
            Instr::Global(id) | Instr::SetGlobal(id) => {
                require((id.0 as usize) < object.globals.len(), "it lacks a global")?;
            }
            Instr::Reshape(id) => {
                require((id.0 as usize) < object.boundaries.len(), "it lacks a boundary")?;
            }
            // Version 1 can gain no instruction, so none can be missed here.
            _ => {}
        }
    }
    Ok(())
}

fn require_callable(object: &Object, id: FunctionId) -> Checked {
    require((id.0 as usize) < object.definitions.len(), "it calls a function that it lacks")
}

fn require_own(object: &Object, id: FunctionId) -> Checked {
    let definition = object.definitions.get(id.0 as usize);
    require(matches!(definition, Some(Definition::Function(..))), "it lacks a function")
}
