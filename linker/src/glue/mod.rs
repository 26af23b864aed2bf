//! The code that the linker writes itself.

pub(crate) mod crossing;
mod guards;
mod hush;
mod intrinsics;
mod wrappers;

use rustc_hash::FxHashMap;
use seam_base::deeper;
use seam_bytecode::{Assembler, Function, FunctionId, Instr, LayoutId, Plan, PlanId, Signature};

use crate::stored::EffectfulClosures;
use crate::types::Opaque;
use crate::{NativeInstance, Progress, Type, TypeId, Types};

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
    /// Whether a handle could lead to a function that throws or does I/O.
    has_effectful_closures: bool,
    /// Whether any call has been hushed.
    pub has_hushed: bool,
    first_function: u32,
    first_plan: u32,
    functions: Vec<Function>,
    plans: Vec<Plan>,
    plan_ids: FxHashMap<(TypeId, Direction), PlanId>,
    /// By the name of an intrinsic, and its `τ`.
    instances: FxHashMap<(&'static str, TypeId), FunctionId>,
    natives: Vec<(FunctionId, &'static str, TypeId)>,
    pointer_adapters: FxHashMap<(crossing::Way, LayoutId, TypeId), FunctionId>,
}

impl<'t> Glue<'t> {
    /// Its functions will be numbered from `first_function`.
    pub fn new(
        types: &'t mut Types,
        opaque: &'t Opaque,
        first_function: u32,
        before: &Progress,
        closures: &EffectfulClosures,
    ) -> Self {
        let cells = before.cells.iter().map(|(&ty, &id)| ((ty, Direction::IntoGuard), id));
        Self {
            has_effectful_closures: closures.are_any,
            has_hushed: false,
            types,
            opaque,
            first_function,
            first_plan: before.plans,
            functions: Vec::new(),
            plans: Vec::new(),
            plan_ids: cells.collect(),
            instances: FxHashMap::default(),
            natives: Vec::new(),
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
        // A location knows its type by its plan, so all the names for that type must share one.
        let is_location = matches!(self.types[ty], Type::Ref(_) | Type::Array(_));
        let ty = if is_location && !is_boundary { self.types.encoding(ty) } else { ty };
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

    /// The first line names the code that is to blame for a failure, and the rest describes it.
    fn blame(&self, name: &str, ty: TypeId) -> String {
        format!("{name}\nits type is `{}`", self.types.show(ty))
    }

    /// `first_loaded` is the number of the first function in the program that is being linked.
    pub fn finish(self, first_loaded: u32) -> Generated {
        let mut cells = FxHashMap::default();
        for ((ty, direction), id) in self.plan_ids {
            let is_location =
                matches!(self.types[ty], Type::Ref(_) | Type::Array(_) | Type::Handle(_));
            if is_location && direction == Direction::IntoGuard {
                cells.insert(ty, id);
            }
        }
        let natives = self.natives.into_iter().map(|(id, name, at)| NativeInstance {
            position: (id.0 - first_loaded) as usize,
            name,
            at,
        });
        Generated {
            functions: self.functions,
            plans: self.plans,
            cells,
            natives: natives.collect(),
        }
    }
}

pub(crate) struct Generated {
    pub functions: Vec<Function>,
    pub plans: Vec<Plan>,
    /// The plan that takes each type of location into a guard, earlier ones included.
    pub cells: FxHashMap<TypeId, PlanId>,
    pub natives: Vec<NativeInstance>,
}
