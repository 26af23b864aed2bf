//! The wrappers that make a boundary's type true: they take a value from `τ` to `↓τ`, and back.

use seam_stackvm::bytecode::{Assembler, Function, FunctionId, Instr, Plan, PlanId, Side};

use super::Glue;
use crate::{Effect, Type, TypeId, deeper};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Direction {
    /// Out of a boundary, from `τ` to `↓τ`.
    Lower,
    /// Back in, from `↓τ` to `τ`.
    Raise,
}

impl Direction {
    fn opposite(self) -> Self {
        match self {
            Self::Lower => Self::Raise,
            Self::Raise => Self::Lower,
        }
    }
}

impl Glue<'_> {
    /// The plan for a value of type `ty` that leaves a boundary.
    pub fn lowering(&mut self, ty: TypeId) -> PlanId {
        self.plan(ty, Direction::Lower)
    }

    fn plan(&mut self, mut ty: TypeId, direction: Direction) -> PlanId {
        if self.types.is_core(ty) {
            // All core types have the one plan, which does nothing.
            ty = TypeId::UNIT;
        }
        // This ends: a `mu` that is not core has something other than `mu`s and its variable in it.
        while let Some(unfolded) = self.types.unfold(ty) {
            ty = unfolded;
        }
        if let Some(&id) = self.plan_ids.get(&(ty, direction)) {
            return id;
        }
        // Recorded before its parts are planned, because they may lead back to it.
        let id = PlanId::next(&self.plans);
        self.plans.push(Plan::Keep);
        self.plan_ids.insert((ty, direction), id);
        self.plans[id.index()] = deeper(|| match self.types[ty].clone() {
            Type::Unit => Plan::Keep,
            Type::Pair(a, b) => Plan::Pair(self.plan(a, direction), self.plan(b, direction)),
            Type::Sum(a, b) => Plan::Sum(self.plan(a, direction), self.plan(b, direction)),
            Type::Function { params, effect, result } => Plan::Wrap {
                wrapper: self.wrapper(ty, &params, effect, result, direction),
                release: direction == Direction::Lower,
            },
            _ if direction == Direction::Lower => Plan::Release,
            _ => Plan::Revoked,
        });
        id
    }

    fn reshape(&mut self, code: &mut Assembler, ty: TypeId, direction: Direction) {
        if !self.types.is_core(ty) {
            code.emit(Instr::Reshape(self.plan(ty, direction)));
        }
    }

    /// The code of a closure that stands for the function which it captures.
    fn wrapper(
        &mut self,
        ty: TypeId,
        params: &[TypeId],
        effect: Effect,
        result: TypeId,
        direction: Direction,
    ) -> FunctionId {
        let mut code = Assembler::new(params.len() + 1);
        let other_side = code.label();
        let catches = effect.may_throw() && direction == Direction::Lower;
        if catches {
            code.emit(Instr::Try(other_side));
        }
        code.emit(Instr::Capture(0));
        for (slot, &param) in (1..).zip(params) {
            self.reshape(code.emit(Instr::Local(slot)), param, direction.opposite());
        }
        code.emit(Instr::CallClosure(params.len() as u32));
        if effect.may_throw() && direction == Direction::Raise {
            code.emit_all([Instr::Case(other_side), Instr::Throw]).bind(other_side);
        }
        self.reshape(&mut code, result, direction);
        if catches {
            code.emit_all([Instr::Inject(Side::Right), Instr::Return]);
            code.bind(other_side).emit(Instr::Inject(Side::Left));
        }
        code.emit(Instr::Return);

        let verb = if direction == Direction::Lower { "lower" } else { "raise" };
        let name = format!("<{verb} {}>", self.types.show(ty));
        self.add(Function::closure(name, params.len(), 1, code.finish()))
    }
}
