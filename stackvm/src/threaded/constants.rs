//! The objects that are made while code is loaded: strings, floats, and closures that capture nothing.

use rustc_hash::FxHashMap;
use seam_bytecode::FunctionId;

use super::{Image, Loader};
use crate::heap::{Blueprint, Object};
use crate::value::Value;

/// The heap could not take a constant. A collection may make room.
pub(crate) struct NoRoomForConstants;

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
    /// An object that lives as long as the code.
    fn constant(&mut self, blueprint: Blueprint) -> Result<Object, NoRoomForConstants> {
        let object = self.heap.take_permanent(blueprint).ok_or(NoRoomForConstants)?;
        self.image.constants.push(object.into());
        Ok(object)
    }

    pub(super) fn text(&mut self, bytes: &[u8]) -> Result<Value, NoRoomForConstants> {
        let len = u32::try_from(bytes.len()).map_err(|_| NoRoomForConstants)?;
        let text = self.constant(Blueprint::text(len))?;
        text.init_items(bytes);
        Ok(text.into())
    }

    pub(super) fn float(&mut self, bits: u64) -> Result<Value, NoRoomForConstants> {
        let boxed = self.constant(Blueprint::FLOAT)?;
        boxed.init(0, Value(bits));
        Ok(boxed.into())
    }

    /// The closure of a function that captures nothing.
    pub(super) fn static_closure(
        &mut self,
        mut id: FunctionId,
    ) -> Result<Value, NoRoomForConstants> {
        let functions = &self.program.functions;
        // Pointers to one C function are equal, whichever unit made them.
        if let Some(callee) = functions[id.index()].forwards_to() {
            if let Some(&closure) = self.image.pointers.get(&callee) {
                return Ok(closure.into());
            }
            id = *self.closures.pointers.entry(callee).or_insert(id);
        }
        if let Some(&closure) = self.closures.objects.get(&id) {
            return Ok(closure.into());
        }
        let closure = self.constant(Blueprint::closure_of(&functions[id.index()]))?;
        self.closures.objects.insert(id, closure);
        Ok(closure.into())
    }
}
