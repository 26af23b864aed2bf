//! The guards around untyped code, which keeps its operands on the data stack, writes a sum as
//! `[0, v]` or `[1, v]`, and throws by shifting.

use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Function, FunctionId, GuardOp, Permits, Plan, Scalar, Signature};

use super::{Direction, Glue};
use crate::{Effect, Type, TypeId};

impl Glue<'_> {
    /// A function that gives the value of `raw` at the type `ty`.
    pub fn guarded_value(&mut self, name: &str, raw: FunctionId, ty: TypeId) -> FunctionId {
        let mut code = Assembler::new(0);
        code.text(format!("{name}\nits type is `{}`", self.types.show(ty)).as_bytes());
        code.emit_all([Guard(GuardOp::Enter(Permits::default())), Call(raw, 0)]);
        code.emit_all([
            Reshape(self.plan(ty, Direction::OutOfGuard)),
            Guard(GuardOp::Leave),
            Return,
        ]);
        self.add(Function::direct(format!("<guard {name}>"), Signature::untyped(0), code.finish()))
    }

    pub(super) fn plan_into_guard(&mut self, ty: TypeId) -> Plan {
        const INTO: Direction = Direction::IntoGuard;
        match self.types[ty].clone() {
            Type::Pair(first, second) => {
                Plan::Pair(self.plan(first, INTO), self.plan(second, INTO))
            }
            Type::Sum(left, right) => {
                Plan::SumToArray(self.plan(left, INTO), self.plan(right, INTO))
            }
            Type::Function { .. } => {
                Plan::Wrap { wrapper: Some(self.callback(ty)), release: false }
            }
            Type::Ref(contents) => Plan::Cell(Some((
                self.plan(contents, INTO),
                self.plan(contents, Direction::OutOfGuard),
            ))),
            Type::Array(_) | Type::Handle(_) | Type::Abstract(_) => Plan::Cell(None),
            _ => Plan::Keep,
        }
    }

    pub(super) fn plan_out_of_guard(&mut self, ty: TypeId) -> Plan {
        const OUT: Direction = Direction::OutOfGuard;
        match self.types[ty].clone() {
            Type::Unit => Plan::Check(Scalar::Unit),
            Type::Bool => Plan::Check(Scalar::Bool),
            Type::Char => Plan::Check(Scalar::Char),
            Type::Int => Plan::Check(Scalar::Int),
            Type::String => Plan::Check(Scalar::Text),
            Type::Pair(first, second) => Plan::Pair(self.plan(first, OUT), self.plan(second, OUT)),
            Type::Sum(left, right) => Plan::ArrayToSum(self.plan(left, OUT), self.plan(right, OUT)),
            Type::Function { .. } => Plan::Guard(self.guarded_call(ty)),
            Type::Ref(_) | Type::Array(_) | Type::Handle(_) | Type::Abstract(_) => {
                Plan::Claim(self.plan(ty, Direction::IntoGuard))
            }
            Type::Mu(_) | Type::Bound(_) | Type::Param => Plan::Check(Scalar::Never),
        }
    }

    /// What a function of this type may do.
    ///
    /// One whose type is not core may call stateful functions even under `->`, as `catch` does:
    /// no code with a core type can get hold of it.
    fn permits(&self, ty: TypeId) -> Permits {
        let effect = self.types.effect(ty);
        Permits {
            heap: effect >= Effect::State,
            throw: effect.may_throw(),
            io: effect == Effect::Io,
            stateful_calls: !self.types.is_core(ty),
        }
    }

    fn convert(&mut self, ty: TypeId, direction: Direction) -> Option<Instr> {
        let is_scalar = self.types[ty].parts().is_empty() && self.types.is_core(ty);
        (!is_scalar || direction == Direction::OutOfGuard)
            .then(|| Reshape(self.plan(ty, direction)))
    }

    /// The code of a function of type `ty`, which captures a thunk and who to blame for it.
    fn guarded_call(&mut self, ty: TypeId) -> FunctionId {
        let (params, result) = self.types.signature(ty);
        let mut code = Assembler::new(params.len() + 1);
        let returned = code.label();
        code.emit_all([Capture(1), Guard(GuardOp::Enter(self.permits(ty)))]);
        for (slot, &param) in (1..).zip(&params) {
            code.emit(Local(slot)).emit_all(self.convert(param, Direction::IntoGuard)).emit(Stash);
        }
        code.emit_all([Capture(0), Reset, Drop(1), Guard(GuardOp::Outcome), Case(returned)]);
        if self.types.effect(ty).may_throw() {
            code.emit_all(self.convert(self.types.universal(), Direction::OutOfGuard));
            code.emit_all([Guard(GuardOp::Leave), Throw]);
        }
        code.bind(returned).emit_all(self.convert(result, Direction::OutOfGuard));
        code.emit_all([Guard(GuardOp::Leave), Return]);
        self.add(Function::closure(
            format!("<guard {}>", self.types.show(ty)),
            params.len(),
            2,
            code.finish(),
        ))
    }

    /// The code of a thunk that calls the function of type `ty` which it captures.
    fn callback(&mut self, ty: TypeId) -> FunctionId {
        let (params, result) = self.types.signature(ty);
        let arity = params.len() as u32;
        let mut code = Assembler::new(1);
        let thrown = code.label();
        code.emit(Guard(GuardOp::Require(self.permits(ty))));
        for &param in params.iter().rev() {
            code.emit(Unstash).emit_all(self.convert(param, Direction::OutOfGuard));
        }
        let may_throw = self.types.effect(ty).may_throw();
        code.emit_all(may_throw.then_some(Try(thrown))).emit(Capture(0));
        code.emit_all((1..=arity).rev().map(Local)).emit(CallClosure(arity));
        code.emit_all(self.convert(result, Direction::IntoGuard)).emit_all([Stash, Int(0), Return]);
        if may_throw {
            // As the paper throws: `push [0, exception]; shift _ ()`.
            let mut ignore = Assembler::new(2);
            ignore.emit_all([Int(0), Return]);
            let ignore = self.add(Function::closure("<throw>", 1, 0, ignore.finish()));
            code.bind(thrown).emit_all(self.convert(self.types.universal(), Direction::IntoGuard));
            code.emit_all([
                Int(0),
                Local(arity + 1),
                Tuple(2),
                Stash,
                Closure(ignore, 0),
                Shift,
                Return,
            ]);
        }
        self.add(Function::closure(
            format!("<callback {}>", self.types.show(ty)),
            0,
            1,
            code.finish(),
        ))
    }
}
