//! The code that the linker writes itself.

pub(crate) mod crossing;
mod wrappers;

use rustc_hash::FxHashMap;
use seam_stackvm::bytecode::{Assembler, Function, FunctionId, Instr, LayoutId, Layouts};
use seam_stackvm::bytecode::{Plan, PlanId, Signature};
use wrappers::Direction;

use crate::{TypeId, Types};

pub(crate) struct Glue<'t> {
    pub types: &'t mut Types,
    first_function: u32,
    functions: Vec<Function>,
    plans: Vec<Plan>,
    plan_ids: FxHashMap<(TypeId, Direction), PlanId>,
    instances: FxHashMap<(&'static str, LayoutId), FunctionId>,
}

impl<'t> Glue<'t> {
    /// Its functions will be numbered from `first_function`.
    pub fn new(types: &'t mut Types, first_function: u32) -> Self {
        Self {
            types,
            first_function,
            functions: Vec::new(),
            plans: Vec::new(),
            plan_ids: FxHashMap::default(),
            instances: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId(self.first_function + self.functions.len() as u32 - 1)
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
