//! Arrays of scalars in locations, which is how every language but C0 holds them.

use std::ptr;

use seam_bytecode::{Failure, FailureCode, IntArrayOp, LayoutId};

use super::data::held_in;
use super::shared_memory::UNTYPED;
use super::{Held, Machine, Scope};
use crate::fault::Fault;
use crate::heap::{Object, Tag};
use crate::threaded::FramePointer;
use crate::value::Value;

/// A Rust type that is held in an array just as `LAYOUT` is. Any bits are a value of it.
pub trait Element: Copy + sealed::Sealed {
    const LAYOUT: LayoutId;
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for u8 {}
    impl Sealed for i32 {}
    impl Sealed for f64 {}
}

impl Element for u8 {
    const LAYOUT: LayoutId = LayoutId::CHAR;
}

impl Element for i32 {
    const LAYOUT: LayoutId = LayoutId::INT;
}

impl Element for f64 {
    const LAYOUT: LayoutId = LayoutId::FLOAT;
}

fn too_wide(n: i64, reason: &str) -> Failure {
    Failure::new(FailureCode::Arithmetic, format!("{n} does not fit in a 32-bit int\n{reason}"))
}

/// The elements of `array`, each of which must have the layout `element` and the size of a `T`.
fn elements<T>(array: Value, element: LayoutId) -> Result<*mut [T], Fault> {
    if array == Value::NULL {
        return Ok(ptr::slice_from_raw_parts_mut(ptr::dangling_mut(), 0));
    }
    // What C has allocated is trusted to be as its header says.
    match array.as_tagged(Tag::Array).filter(|it| [element, UNTYPED].contains(&it.layout())) {
        Some(array) => {
            Ok(ptr::slice_from_raw_parts_mut(array.payload().cast(), array.len() as usize))
        }
        None => Err(Fault::Expected("an array of another type", array)),
    }
}

/// A copy of an array of ints, of either width.
fn read_ints(array: Value) -> Result<Vec<i64>, Fault> {
    if !array.is_wide_array() {
        // SAFETY: they are the elements of a live array, and no code runs while they are read.
        let narrow: &[i32] = unsafe { &*elements(array, LayoutId::INT)? };
        return Ok(narrow.iter().map(|&n| n.into()).collect());
    }
    // SAFETY: as above.
    let wide: &[Value] = unsafe { &*elements(array, LayoutId::VALUE)? };
    wide.iter().map(|&it| it.as_int().ok_or(Fault::Expected("an integer", it))).collect()
}

/// The ints in 32 bits each, or else the first that does not fit.
fn narrowed(ints: &[i64]) -> Result<Vec<i32>, i64> {
    ints.iter().map(|&n| i32::try_from(n).map_err(|_| n)).collect()
}

impl Machine {
    pub(super) fn int_array_op(
        &mut self,
        op: IntArrayOp,
        operands: FramePointer,
    ) -> Result<Value, Failure> {
        let location = operands.get(0).expect(Tag::Location)?;
        match op {
            IntArrayOp::IsWide => unreachable!("it has a handler"),
            IntArrayOp::Own => {
                location.set_owns_array(true);
                Ok(location.into())
            }
            IntArrayOp::Widen => {
                let ints = read_ints(held_in(location)?)?;
                self.widen(location, &ints, operands.get(8).as_int().unwrap_or_default())
            }
            IntArrayOp::Share => self.share(location),
        }
    }

    fn wide_array(&mut self, ints: &[i64]) -> Result<Value, Failure> {
        let values: Vec<_> = ints.iter().map(|&n| Value::int(n)).collect();
        self.array_of(LayoutId::VALUE, &values)
    }

    /// Puts a wide array of `ints` in the location, because `n` does not fit in a narrow one.
    fn widen(&mut self, location: Object, ints: &[i64], n: i64) -> Result<Value, Failure> {
        if !location.owns_array() {
            return Err(too_wide(n, "the array is shared with C, or is held in another array"));
        }
        let wide = self.wide_array(ints)?;
        self.overwrite(location, wide)?;
        Ok(wide)
    }

    fn share(&mut self, location: Object) -> Result<Value, Failure> {
        let mut array = held_in(location)?;
        if array.is_wide_array() {
            let reason = "it is in an array that is given to C, or is put in another array";
            let narrow = narrowed(&read_ints(array)?).map_err(|n| too_wide(n, reason))?;
            array = self.array_of(LayoutId::INT, &narrow)?;
            self.overwrite(location, array)?;
        }
        location.set_owns_array(false);
        Ok(array)
    }
}

impl Scope<'_> {
    /// The first element of the array that a location holds, for C to read and write. It stays
    /// where it is while the scope lasts.
    pub fn lend_array(&mut self, location: Held, element: LayoutId) -> Result<*mut u8, Failure> {
        let location = self.location(location)?;
        let array = match element {
            LayoutId::INT => self.machine.share(location)?,
            _ => held_in(location)?,
        };
        self.hold(array);
        Ok(elements::<u64>(array, element)?.cast())
    }

    /// The elements of the array that a location holds. An array of ints must be narrow.
    pub fn as_items<T: Element>(&mut self, location: Held) -> Result<&mut [T], Failure> {
        let array = held_in(self.location(location)?)?;
        // SAFETY: they are the elements of a live array, and no code runs while the scope is lent.
        Ok(unsafe { &mut *elements(array, T::LAYOUT)? })
    }

    /// A copy of the array of ints that a location holds.
    pub fn as_ints(&self, location: Held) -> Result<Vec<i64>, Failure> {
        Ok(read_ints(held_in(self.location(location)?)?)?)
    }

    /// The same, if each element fits in 32 bits.
    pub fn as_narrow_ints(&mut self, location: Held) -> Result<Vec<i32>, Failure> {
        if !held_in(self.location(location)?)?.is_wide_array() {
            return Ok(self.as_items(location)?.to_vec());
        }
        narrowed(&self.as_ints(location)?).map_err(|n| {
            Failure::new(FailureCode::Arithmetic, format!("{n} does not fit in `i32`"))
        })
    }

    /// Replaces the elements of an array of ints. There must be as many as it has, and each must
    /// fit in 63 bits.
    pub fn set_ints(&mut self, held: Held, ints: &[i64]) -> Result<(), Failure> {
        let location = self.location(held)?;
        let array = held_in(location)?;
        if array.is_wide_array() {
            // SAFETY: as in `as_items`. An int needs no write barrier.
            let wide: &mut [Value] = unsafe { &mut *elements(array, LayoutId::VALUE)? };
            for (element, &n) in wide.iter_mut().zip(ints) {
                *element = Value::int(n);
            }
            return Ok(());
        }
        match narrowed(ints) {
            Ok(narrow) => self.as_items(held)?.copy_from_slice(&narrow),
            Err(n) => _ = self.machine.widen(location, ints, n)?,
        }
        Ok(())
    }

    /// A location that holds a new array.
    pub fn array<T: Element>(&mut self, items: &[T]) -> Result<Held, Failure> {
        let array = self.machine.array_of(T::LAYOUT, items)?;
        self.owned(array)
    }

    pub fn array_of_bools(&mut self, items: &[bool]) -> Result<Held, Failure> {
        let array = self.machine.array_of(LayoutId::BOOL, items)?;
        self.owned(array)
    }

    fn owned(&mut self, array: Value) -> Result<Held, Failure> {
        let array = self.hold(array);
        let location = self.reference(array)?;
        self.location(location)?.set_owns_array(true);
        Ok(location)
    }
}
