//! A safe look at values, for as long as the machine stands still.

use std::marker::PhantomData;

use seam_bytecode::Side;

use super::{Held, Machine};
use crate::heap::Tag;
use crate::value::Value;

#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct ValueRef<'m>(Value, PhantomData<&'m Machine>);

#[derive(Clone, Copy, Debug)]
pub enum View<'m> {
    Int(i64),
    Float(f64),
    /// A NULL pointer, or the empty string or array that zeroed memory holds.
    Null,
    Text(&'m [u8]),
    Tuple(&'m [ValueRef<'m>]),
    Sum(Side, ValueRef<'m>),
    Closure,
    Location,
    /// A pointer or a mutable array.
    Memory,
}

impl<'m> ValueRef<'m> {
    pub(super) fn new(value: Value) -> Self {
        Self(value, PhantomData)
    }

    pub(super) fn value(self) -> Value {
        self.0
    }

    /// The same for two values just when they are the very same.
    pub fn identity(self) -> u64 {
        self.0.0
    }

    /// The number and the payload of its case, if it is a sum of so many cases.
    pub fn case(self, cases: usize) -> Option<(usize, Self)> {
        if cases == 1 {
            return Some((0, self));
        }
        let (index, payload) = self.0.as_case(u16::try_from(cases.checked_sub(1)?).ok()?)?;
        Some((index.into(), Self::new(payload)))
    }

    pub fn view(self) -> View<'m> {
        if let Some(n) = self.0.as_int() {
            return View::Int(n);
        }
        if let Some((side, payload)) = self.0.as_sum() {
            return View::Sum(side, Self::new(payload));
        }
        let Some(object) = self.0.as_object() else { return View::Null };
        match object.tag() {
            Tag::Text => View::Text(object.bytes()),
            Tag::Tuple => {
                // SAFETY: `ValueRef` is a transparent wrapper of `Value`.
                View::Tuple(unsafe { &*(std::ptr::from_ref(object.values()) as *const [Self]) })
            }
            Tag::Float => View::Float(f64::from_bits(object.get(0).0)),
            Tag::Closure => View::Closure,
            Tag::Location => View::Location,
            Tag::Boxed | Tag::Record | Tag::Array => View::Memory,
        }
    }
}

impl Machine {
    /// What the last scope held. It stays alive until the machine is next entered.
    pub fn still_held(&self, held: Held) -> ValueRef<'_> {
        ValueRef::new(self.pinned[held.index()])
    }
}
