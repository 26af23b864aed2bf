//! Closure conversion, for the languages that have closures.

use rustc_hash::FxHashMap;
use seam_base::limits::spend;
use seam_bytecode::{Assembler, Function, Instr};
use seam_linker::Object;

/// A variable, told apart from others of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Variable(pub u32);

/// A function that is being compiled. It captures whatever it loads and has not bound.
pub(crate) struct Frame {
    pub code: Assembler,
    loads: FxHashMap<Variable, Instr>,
    /// In the order of their first use.
    captures: Vec<Variable>,
}

impl Frame {
    pub fn new(params: usize) -> Self {
        Self { code: Assembler::new(params), loads: FxHashMap::default(), captures: Vec::new() }
    }

    pub fn bind(&mut self, variable: Variable, slot: u32) {
        self.loads.insert(variable, Instr::Local(slot));
    }

    pub fn bind_top(&mut self, variable: Variable) {
        self.bind(variable, self.code.top());
    }

    pub fn load(&mut self, variable: Variable) {
        let load = *self.loads.entry(variable).or_insert_with(|| {
            self.captures.push(variable);
            Instr::Capture(self.captures.len() as u32 - 1)
        });
        self.code.emit(load);
    }

    /// How to load a variable that it has bound or captured.
    pub fn load_of(&self, variable: Variable) -> Option<Instr> {
        self.loads.get(&variable).copied()
    }

    pub fn captures(&self) -> &[Variable] {
        &self.captures
    }

    /// Adds `inner` to the object, and pushes a closure of it.
    pub fn close(&mut self, inner: Self, name: &str, arity: usize, object: &mut Object) {
        let count = inner.captures.len() as u32;
        spend(inner.captures.len() * 6 + name.len() / 16);
        let id = object.add_function(Function::closure(name, arity, count, inner.code.finish()));
        inner.captures.into_iter().for_each(|variable| self.load(variable));
        self.code.emit(Instr::Closure(id, count));
    }
}
