//! A safe look inside mutable memory, for as long as the machine stands still.

use seam_bytecode::{Cell, LayoutId};

use super::{Held, Machine, Scope, ValueRef};
use crate::heap::{Object, Tag};
use crate::value::Value;

/// What a pointer points to, or an array.
#[derive(Clone, Copy)]
pub struct Memory<'m> {
    machine: &'m Machine,
    object: Object,
    /// Of the target, or of each element.
    pub layout: LayoutId,
    /// `None` unless it is an array.
    pub len: Option<u32>,
}

impl Scope<'_> {
    pub fn machine(&self) -> &Machine {
        self.machine
    }

    /// `None` for an address of C's, which cannot be looked at.
    pub fn view(&self, held: Held) -> Option<ValueRef<'_>> {
        self.machine.visible(self.get(held))
    }
}

impl Machine {
    /// How many locations have been made and never freed.
    pub fn live_locations(&self) -> usize {
        self.core.heap.open_locations
    }

    fn visible(&self, value: Value) -> Option<ValueRef<'_>> {
        let is_shared = self.core.heap.is_shared();
        let is_ours = |object: Object| !is_shared || self.object(object.into()).is_some();
        value.referent().is_none_or(is_ours).then(|| ValueRef::new(value))
    }

    /// `None` unless the value is memory whose layout the machine knows.
    pub fn memory<'m>(&'m self, value: ValueRef<'m>) -> Option<Memory<'m>> {
        let object = self.core.heap.object(value.value())?;
        let len = match object.tag() {
            Tag::Record => None,
            Tag::Array => Some(object.len()),
            _ => return None,
        };
        let layout = object.layout();
        self.program.layouts.size(layout).map(|_| Memory { machine: self, object, layout, len })
    }

    /// What a location holds, unless it is freed.
    pub fn contents<'m>(&'m self, location: ValueRef<'m>) -> Option<ValueRef<'m>> {
        self.visible(location.value().as_tagged(Tag::Location)?.contents()?)
    }
}

impl<'m> Memory<'m> {
    /// An element of an array of floats. It is not boxed, so it is no value to look at.
    pub fn float(self, index: u32) -> Option<f64> {
        let exists = self.layout == LayoutId::FLOAT && index < self.len?;
        exists.then(|| f64::from_bits(self.object.get(index as usize).0))
    }

    /// The scalar that is `offset` bytes into an element, unless it is a [float](Self::float).
    /// What a pointer points to is element 0.
    pub fn get(self, index: u32, offset: u32) -> Option<ValueRef<'m>> {
        let layouts = &self.machine.program.layouts;
        let (cell, _) = layouts.scalar_at(self.layout, offset)?;
        let stride = layouts.size(self.layout).filter(|_| index < self.len.unwrap_or(1))?;
        // SAFETY: the object is live, and its own layout has this cell here.
        let value = unsafe {
            let at = self.object.payload().add(index as usize * stride as usize + offset as usize);
            match cell {
                Cell::Byte => Value::int(at.read().into()),
                Cell::Word => Value::int(at.cast::<i32>().read().into()),
                Cell::Value => at.cast::<Value>().read(),
                Cell::Float => return None,
            }
        };
        self.machine.visible(value)
    }
}
