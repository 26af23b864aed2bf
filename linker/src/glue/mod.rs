//! The code that the linker writes itself.

pub(crate) mod crossing;
mod guards;
mod wrappers;

use rustc_hash::FxHashMap;
use seam_base::deeper;
use seam_bytecode::{
    Assembler, Function, FunctionId, Instr, LayoutId, Layouts, Plan, PlanId, Signature,
};

use crate::types::Opaque;
use crate::{TypeId, Types};

/// Which way a plan takes a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    /// Out of a boundary, from `τ` to `↓τ`.
    Lower,
    /// Back in, from `↓τ` to `τ`.
    Raise,
    IntoGuard,
    OutOfGuard,
}

pub(crate) struct Glue<'t> {
    pub types: &'t mut Types,
    opaque: &'t Opaque,
    first_function: u32,
    first_plan: u32,
    functions: Vec<Function>,
    plans: Vec<Plan>,
    plan_ids: FxHashMap<(TypeId, Direction), PlanId>,
    instances: FxHashMap<(&'static str, LayoutId), FunctionId>,
    pointer_adapters: FxHashMap<(crossing::Way, LayoutId, TypeId), FunctionId>,
}

impl<'t> Glue<'t> {
    /// Its functions and plans will be numbered from these.
    pub fn new(
        types: &'t mut Types,
        opaque: &'t Opaque,
        first_function: u32,
        first_plan: u32,
    ) -> Self {
        Self {
            types,
            opaque,
            first_function,
            first_plan,
            functions: Vec::new(),
            plans: Vec::new(),
            plan_ids: FxHashMap::default(),
            instances: FxHashMap::default(),
            pointer_adapters: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, function: Function) -> FunctionId {
        self.functions.push(Function { inserted: true, ..function });
        FunctionId(self.first_function + self.functions.len() as u32 - 1)
    }

    pub fn plan(&mut self, ty: TypeId, direction: Direction) -> PlanId {
        // No core type needs anything done at a boundary, so they all share a plan.
        let is_boundary = matches!(direction, Direction::Lower | Direction::Raise);
        let ty = if is_boundary && self.types.is_core(ty) {
            TypeId::UNIT
        } else {
            self.types.unfold_all(ty)
        };
        if let Some(&id) = self.plan_ids.get(&(ty, direction)) {
            return id;
        }
        // Recorded before its parts are planned, because they may lead back to it.
        let index = self.plans.len();
        let id = PlanId(self.first_plan + index as u32);
        self.plans.push(Plan::Keep);
        self.plan_ids.insert((ty, direction), id);
        self.plans[index] = deeper(|| match direction {
            Direction::Lower | Direction::Raise => self.plan_for_boundary(ty, direction),
            Direction::IntoGuard => self.plan_into_guard(ty),
            Direction::OutOfGuard => self.plan_out_of_guard(ty),
        });
        id
    }

    /// A generic function at the type `param`. Types with one layout share it.
    pub fn instance(
        &mut self,
        name: &'static str,
        arity: usize,
        param: TypeId,
        body: fn(&mut Assembler, LayoutId, &Layouts),
    ) -> FunctionId {
        let layout = self.types.element_layout(param);
        if let Some(&id) = self.instances.get(&(name, layout)) {
            return id;
        }
        let mut code = Assembler::new(arity);
        body(&mut code, layout, &self.types.layouts);
        let id = self.add(Function::direct(name, Signature::untyped(arity), code.finish()));
        self.instances.insert((name, layout), id);
        id
    }

    /// A function that calls the closure which `getter` gives.
    pub fn call_through_value(
        &mut self,
        name: &str,
        getter: FunctionId,
        arity: usize,
    ) -> FunctionId {
        let mut code = Assembler::new(arity);
        code.emit(Instr::Call(getter, 0));
        code.emit_all((0..arity as u32).map(Instr::Local));
        code.emit(Instr::TailCallClosure(arity as u32));
        self.add(Function::direct(
            format!("<value {name}>"),
            Signature::untyped(arity),
            code.finish(),
        ))
    }

    pub fn finish(self) -> (Vec<Function>, Vec<Plan>) {
        (self.functions, self.plans)
    }
}
