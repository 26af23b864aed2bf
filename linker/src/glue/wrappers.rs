//! The wrappers that make a boundary's type true: they take a value from `τ` to `↓τ`, and back.

use seam_bytecode::{Assembler, Function, FunctionId, Instr, Plan, Side};

use super::{Direction, Glue};
use crate::{Type, TypeId};

impl Glue<'_> {
    /// `direction` is `Lower` or `Raise`.
    pub(super) fn plan_for_boundary(&mut self, ty: TypeId, direction: Direction) -> Plan {
        let is_lowering = direction == Direction::Lower;
        match self.types[ty].clone() {
            _ if self.types.is_core(ty) => Plan::Keep,
            Type::Pair(a, b) => Plan::Pair(self.plan(a, direction), self.plan(b, direction)),
            Type::Sum(a, b) => Plan::Sum(self.plan(a, direction), self.plan(b, direction)),
            Type::Function { effect, .. } => {
                // If nothing is to be done at a call, the function can stand for itself.
                let is_plain = !effect.may_throw()
                    && self.types[ty].parts().iter().all(|&it| self.types.is_core(it));
                Plan::Wrap {
                    wrapper: (!is_plain).then(|| self.wrapper(ty, direction)),
                    release: is_lowering,
                }
            }
            // Its parameters stand for `pure` here, since they must be core to leave a boundary.
            Type::Raised { function, .. } => self.plan_for_boundary(function, direction),
            _ if is_lowering => Plan::Release,
            _ => Plan::Revoked,
        }
    }

    fn reshape(&mut self, code: &mut Assembler, ty: TypeId, direction: Direction) {
        if !self.types.is_core(ty) {
            code.emit(Instr::Reshape(self.plan(ty, direction)));
        }
    }

    /// The code of a closure that stands for the function which it captures.
    fn wrapper(&mut self, ty: TypeId, direction: Direction) -> FunctionId {
        let ((params, result), may_throw) =
            (self.types.signature(ty), self.types.effect(ty).may_throw());
        let (verb, opposite) = match direction {
            Direction::Lower => ("lower", Direction::Raise),
            _ => ("raise", Direction::Lower),
        };
        let mut code = Assembler::new(params.len() + 1);
        let other_side = code.label();
        let catches = may_throw && direction == Direction::Lower;
        code.emit_all(catches.then_some(Instr::Try(other_side))).emit(Instr::Capture(0));
        for (slot, &param) in (1..).zip(&params) {
            self.reshape(code.emit(Instr::Local(slot)), param, opposite);
        }
        code.emit(Instr::CallClosure(params.len() as u32));
        if may_throw && !catches {
            code.emit_all([Instr::Case(other_side), Instr::Throw]).bind(other_side);
        }
        self.reshape(&mut code, result, direction);
        if catches {
            code.emit_all([Instr::Inject(Side::Right), Instr::Return]);
            code.bind(other_side).emit(Instr::Inject(Side::Left));
        }
        code.emit(Instr::Return);
        self.add(Function::closure(
            format!("<{verb} {}>", self.types.show(ty)),
            params.len(),
            1,
            code.finish(),
        ))
    }
}
