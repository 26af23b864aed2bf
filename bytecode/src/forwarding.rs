//! Recognises the code of a C function pointer, so that no back end has to read it untyped.

use crate::{Body, Function, FunctionId, GuardOp, Instr};

impl Function {
    /// The function that a C function pointer calls, if this is the code of one: a sealed closure
    /// that does nothing but pass its arguments on.
    ///
    /// Each unit writes such code for itself, and yet pointers to one function must be equal. So
    /// a back end makes a single closure for all the functions that give the same answer here.
    pub fn forwards_to(&self) -> Option<FunctionId> {
        let Body::Code(code) = &self.body else { return None };
        // Parameter 0 is the closure itself, which is not passed on.
        let arity = self.signature.params.len().checked_sub(1)?;
        // The linker may have put a check of the caller's effect in front.
        let is_checked = matches!(code.instrs.first(), Some(Instr::Guard(GuardOp::Require(_))));
        let (before, from_call) = code.instrs[usize::from(is_checked)..].split_at_checked(arity)?;
        let [Instr::Call(callee, _), after @ ..] = from_call else { return None };

        let passes_arguments = before.iter().copied().eq((1..=arity as u32).map(Instr::Local));
        let only_returns = after.iter().all(|it| matches!(it, Instr::Cast(_) | Instr::Return));
        if self.sealed && passes_arguments && only_returns { Some(*callee) } else { None }
    }
}
