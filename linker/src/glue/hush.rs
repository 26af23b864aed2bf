//! Keeps a call within its type when the callee may find [stored functions](crate::stored).

use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, FailureCode, Function, FunctionId, GuardOp, Signature};

use super::Glue;
use crate::{Effect, TypeId};

impl Glue<'_> {
    /// Whether a call at the type `ty` needs to be hushed. The callee's effects are inferred.
    pub fn needs_hush(&self, ty: TypeId) -> bool {
        self.has_effectful_closures
            && !self.types.is_core(ty)
            && self.types.effect(ty) != Effect::Io
    }

    /// Emits `call`, so that it fails if it reaches a stored function that does I/O.
    pub(super) fn hushed(&mut self, code: &mut Assembler, name: &str, ty: TypeId, call: Instr) {
        self.has_hushed = true;
        code.text(self.blame(name, ty).as_bytes());
        code.emit_all([Guard(GuardOp::Hush), call, Guard(GuardOp::Leave)]);
    }

    /// A function that stands for `callee`, and keeps to the type `ty` whatever that finds stored.
    pub fn hushed_function(&mut self, name: &str, callee: FunctionId, ty: TypeId) -> FunctionId {
        let arity = self.types.signature(ty).0.len();
        let mut code = Assembler::new(arity);
        let thrown = code.label();
        code.emit(Try(thrown)).emit_all((0..arity as u32).map(Local));
        self.hushed(&mut code, name, ty, Call(callee, arity as u32));
        code.emit(Return).bind(thrown).emit(Guard(GuardOp::Leave));
        if self.types.effect(ty).may_throw() {
            code.emit(Throw);
        } else {
            let message = format!(
                "`{name}` is not used as `exn`, but it calls a stored function that throws\nits type is `{}`",
                self.types.show(ty)
            );
            code.fail(FailureCode::Control, &message);
        }
        self.add(Function::direct(
            format!("<hush {name}>"),
            Signature::untyped(arity),
            code.finish(),
        ))
    }
}
