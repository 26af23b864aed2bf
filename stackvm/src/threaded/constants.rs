//! The objects that are made while code is loaded: strings, floats, and closures that capture nothing.

use rustc_hash::FxHashMap;
use seam_bytecode::FunctionId;

use super::{Image, Loader};
use crate::heap::{Blueprint, Object};
use crate::value::Value;

/// The closures that one load has made. They have no code until it is finished.
#[derive(Default)]
pub(super) struct Closures {
    /// For a function without captures, its one closure, if any code asks for it.
    objects: FxHashMap<FunctionId, Object>,
    /// For a function that has a C pointer to it, the code of the closure that is the pointer.
    pointers: FxHashMap<FunctionId, FunctionId>,
}

impl Closures {
    /// Gives each closure its code, and keeps the pointers for later loads.
    pub fn finish(self, image: &mut Image) {
        for (callee, code) in self.pointers {
            image.pointers.insert(callee, self.objects[&code]);
        }
        for (function, closure) in self.objects {
            closure.init(0, Value(image.entry(function).to_bits()));
        }
    }
}

impl Loader<'_> {
    pub(super) fn text(&mut self, bytes: &[u8]) -> Value {
        let len = u32::try_from(bytes.len()).expect("no program is so large");
        let text = self.image.constants.add(Blueprint::text(len));
        text.init_items(bytes);
        text.into()
    }

    pub(super) fn float(&mut self, bits: u64) -> Value {
        let boxed = self.image.constants.add(Blueprint::FLOAT);
        boxed.init(0, Value(bits));
        boxed.into()
    }

    /// The closure of a function that captures nothing.
    pub(super) fn static_closure(&mut self, mut id: FunctionId) -> Value {
        let functions = &self.program.functions;
        // Pointers to one C function are equal, whichever unit made them.
        if let Some(callee) = functions[id.index()].forwards_to() {
            if let Some(&closure) = self.image.pointers.get(&callee) {
                return closure.into();
            }
            id = *self.closures.pointers.entry(callee).or_insert(id);
        }
        if let Some(&closure) = self.closures.objects.get(&id) {
            return closure.into();
        }
        let closure = self.image.constants.add(Blueprint::closure_of(&functions[id.index()]));
        self.closures.objects.insert(id, closure);
        closure.into()
    }
}
