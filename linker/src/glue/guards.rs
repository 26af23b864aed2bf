//! The guards around untyped code, which keeps its operands on the data stack, writes a sum as
//! `[0, v]` or `[1, v]`, and throws by shifting.

use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Function, FunctionId, GuardOp, Permits, Plan, Scalar, Signature};

use super::{Direction, Glue};
use crate::{Effect, Kept, Type, TypeId};

impl Glue<'_> {
    /// A function that gives the value of `raw` at the type `ty`.
    pub fn guarded_value(&mut self, name: &str, raw: FunctionId, ty: TypeId) -> FunctionId {
        let mut code = Assembler::new(0);
        code.text(self.blame(name, ty).as_bytes());
        // It calls nothing, but it may be made of imports.
        let permits = Permits { stateful_calls: true, ..Permits::default() };
        code.emit_all([Guard(GuardOp::Enter(permits)), Call(raw, 0)]);
        code.emit_all([
            Reshape(self.plan(ty, Direction::OutOfGuard)),
            Guard(GuardOp::Leave),
            Return,
        ]);
        self.add(Function::direct(format!("<guard {name}>"), Signature::untyped(0), code.finish()))
    }

    /// A function that gives an import of type `ty` to guarded code. `call` emits the code that
    /// calls the import with the arguments on top, or fetches it, and returns.
    pub fn guarded_import(
        &mut self,
        name: &str,
        ty: TypeId,
        kept: Option<Kept>,
        call: impl FnOnce(&mut Assembler, u32),
    ) -> FunctionId {
        let mut code = Assembler::new(0);
        // An import is not one of the call's own arguments, though it is fetched during the call.
        let needed = Permits {
            io: kept.is_some(),
            stateful_calls: !self.types.is_core(ty),
            ..Permits::default()
        };
        code.emit(Guard(GuardOp::Require(needed)));
        let name = format!("<import {name}>");
        if let Type::Function { params, .. } = &self.types[ty] {
            let arity = params.len();
            let mut closure = Assembler::new(arity + 1);
            call(closure.emit_all((1..=arity as u32).map(Local)), arity as u32);
            code.emit(Closure(self.add(Function::closure(&name, arity, 0, closure.finish())), 0));
        } else {
            let mut fetch = Assembler::new(0);
            call(&mut fetch, 0);
            code.emit(Call(
                self.add(Function::direct(&name, Signature::untyped(0), fetch.finish())),
                0,
            ));
        }
        code.emit_all(self.convert(ty, Direction::IntoGuard)).emit(Return);
        self.add(Function::direct(name, Signature::untyped(0), code.finish()))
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
            Type::Function { .. } => Plan::Callback(self.callback(ty)),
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
            Type::Float => Plan::Check(Scalar::Float),
            Type::String => Plan::Check(Scalar::Text),
            Type::Pair(first, second) => Plan::Pair(self.plan(first, OUT), self.plan(second, OUT)),
            Type::Sum(left, right) => Plan::ArrayToSum(self.plan(left, OUT), self.plan(right, OUT)),
            Type::Function { .. } if self.types.can_become_core(ty) => {
                Plan::OpaqueGuard(self.guarded_call(ty))
            }
            Type::Function { .. } => Plan::Guard(self.guarded_call(ty)),
            Type::Ref(_) | Type::Array(_) | Type::Handle(_) | Type::Abstract(_) => {
                Plan::Claim(self.plan(ty, Direction::IntoGuard))
            }
            // What cannot be unfolded any further has no values.
            _ => Plan::Check(Scalar::Never),
        }
    }

    /// What a thunk may do when it is called at this type.
    ///
    /// Even under `->` it may call a stateful function, as `catch` does. But subtyping can give a
    /// core type to some such thunks, and then no wrapper frees what they have captured. So those
    /// may call only what they are given in the same call, which at a core type has no state.
    fn granted(&mut self, ty: TypeId) -> Permits {
        Permits { stateful_calls: !self.types.can_become_core(ty), ..self.needed(ty) }
    }

    /// What guarded code must be allowed, to call a function of this type.
    fn needed(&self, ty: TypeId) -> Permits {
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
        code.emit_all([Capture(1), Guard(GuardOp::Enter(self.granted(ty)))]);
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
        code.emit_all([Capture(1), Guard(GuardOp::Admit(self.needed(ty)))]);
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
            2,
            code.finish(),
        ))
    }
}
