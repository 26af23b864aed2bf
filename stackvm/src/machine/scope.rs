//! Foreign functions, and the scope in which code outside the machine holds values. Either side
//! can call the other, to any depth that the native stack can be trusted with.

use std::any::Any;
use std::rc::Rc;

use seam_bytecode::{Failure, FailureCode, FunctionId, Kind, LayoutId, MAX_INT, MIN_INT, Side};

use super::view::{ValueRef, View};
use super::{Machine, Room};
use crate::fault::Fault;
use crate::heap::{Blueprint, Tag};
use crate::threaded::FramePointer;
use crate::value::Value;

const MAX_NESTING: u32 = 100;

/// A function outside the machine that needs more than a [`NativeFn`](crate::NativeFn) can do.
pub trait Foreign {
    fn call(&self, scope: &mut Scope<'_>) -> Result<Held, Failure>;

    /// Whether it may put addresses of its own where the program keeps pointers.
    fn shares_memory(&self) -> bool {
        false
    }
}

impl std::fmt::Debug for dyn Foreign {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("Foreign")
    }
}

/// A value that stays alive while its [`Scope`] lasts.
#[derive(Clone, Copy, Debug)]
pub struct Held(usize);

impl Held {
    pub(super) fn index(self) -> usize {
        self.0
    }

    /// For an argument, the one that is `count` places further on.
    #[must_use]
    pub fn after(self, count: usize) -> Self {
        Self(self.0 + count)
    }
}

pub struct Scope<'m> {
    pub(super) machine: &'m mut Machine,
    pub(super) host: &'m mut dyn Any,
    /// Where its values start among those that the machine has pinned. Arguments come first.
    pub(super) first: usize,
    is_throwing: bool,
}

impl<'m> Scope<'m> {
    pub(super) fn new(machine: &'m mut Machine, host: &'m mut dyn Any) -> Self {
        Self { first: machine.pinned.len(), machine, host, is_throwing: false }
    }

    #[inline]
    pub(super) fn hold(&mut self, value: Value) -> Held {
        self.machine.pinned.push(value);
        Held(self.machine.pinned.len() - 1)
    }

    #[inline]
    pub(super) fn get(&self, held: Held) -> Value {
        self.machine.pinned[held.0]
    }

    #[inline]
    pub fn argument(&self, index: usize) -> Held {
        Held(self.first + index)
    }

    pub fn host(&mut self) -> &mut dyn Any {
        self.host
    }

    /// The heap's limit, which a function must respect before it makes anything large.
    pub fn room(&self) -> Room {
        Room(self.machine.limits.heap_bytes)
    }

    /// Fails if the program has been interrupted. A loop that may run for long must ask.
    pub fn check_interrupt(&self) -> Result<(), Failure> {
        self.machine.check_interrupt()
    }

    /// Puts the value of `from` in `to`, so that a loop can release all else that it has held.
    pub fn copy(&mut self, from: Held, to: Held) {
        self.machine.pinned[to.0] = self.get(from);
    }

    /// A point to [`release`](Self::release) back to.
    pub fn mark(&self) -> Held {
        Held(self.machine.pinned.len())
    }

    /// Lets go of the values that have been held since `mark`.
    pub fn release(&mut self, mark: Held) {
        self.machine.pinned.truncate(mark.0.max(self.first));
    }

    #[inline]
    pub fn as_int(&self, held: Held) -> Result<i64, Failure> {
        let value = self.get(held);
        Ok(value.as_int().ok_or(Fault::Expected("an integer", value))?)
    }

    #[inline]
    pub fn as_float(&self, held: Held) -> Result<f64, Failure> {
        let value = self.get(held);
        Ok(value.as_float().ok_or(Fault::Expected("a float", value))?)
    }

    /// The bytes are followed by a NUL, and do not move.
    #[inline]
    pub fn as_text(&self, held: Held) -> Result<&[u8], Failure> {
        let value = self.get(held);
        Ok(value.as_text().ok_or(Fault::Expected("a string", value))?)
    }

    pub fn as_pair(&mut self, held: Held) -> Result<[Held; 2], Failure> {
        match ValueRef::new(self.get(held)).view() {
            View::Tuple(&[first, second]) => {
                Ok([first, second].map(|part| self.hold(part.value())))
            }
            _ => Err(Fault::Expected("a pair", self.get(held)).into()),
        }
    }

    pub fn as_sum(&mut self, held: Held) -> Result<(Side, Held), Failure> {
        let value = self.get(held);
        let (side, payload) = value.as_sum().ok_or(Fault::Expected("a sum", value))?;
        Ok((side, self.hold(payload)))
    }

    fn contents(&mut self, location: Held) -> Result<Value, Fault> {
        let location = self.get(location).expect(Tag::Location)?;
        self.machine.core.heap.locations.contents(location).copied().ok_or(Fault::Freed)
    }

    /// The elements of the array that a location holds. They have the layout of an `int`, a `char`
    /// or a `bool`, and stay where they are while the scope lasts.
    pub fn as_array(&mut self, location: Held, element: LayoutId) -> Result<*mut [u8], Failure> {
        let array = self.contents(location)?;
        self.hold(array);
        assert!(matches!(element, LayoutId::INT | LayoutId::BOOL | LayoutId::CHAR));
        let size = if element == LayoutId::INT { 4 } else { 1 };
        match array.as_tagged(Tag::Array).filter(|array| array.layout() == element) {
            Some(array) => {
                Ok(std::ptr::slice_from_raw_parts_mut(array.payload(), array.len() as usize * size))
            }
            None if array == Value::NULL => {
                Ok(std::ptr::slice_from_raw_parts_mut(std::ptr::dangling_mut::<i32>().cast(), 0))
            }
            None => Err(Fault::Expected("an array of another type", array).into()),
        }
    }

    /// The elements of the array of chars that a location holds.
    pub fn as_bytes(&mut self, location: Held) -> Result<&[u8], Failure> {
        let bytes = self.as_array(location, LayoutId::CHAR)?;
        // SAFETY: they are the elements of a live array, and no code runs while the scope is lent.
        Ok(unsafe { &*bytes })
    }

    /// A copy of the `array int` that a location holds.
    pub fn as_ints(&mut self, location: Held) -> Result<Vec<i32>, Failure> {
        let bytes = self.as_array(location, LayoutId::INT)?;
        // SAFETY: they are the elements of a live array of ints.
        Ok(unsafe { std::slice::from_raw_parts(bytes.cast(), bytes.len() / 4) }.to_vec())
    }

    #[inline]
    pub fn int(&mut self, n: impl Into<i128>) -> Result<Held, Failure> {
        let n = n.into();
        if !(MIN_INT.into()..=MAX_INT.into()).contains(&n) {
            return Err(Failure::new(
                FailureCode::Arithmetic,
                format!("{n} does not fit in 63 bits"),
            ));
        }
        Ok(self.hold(Value::int(n as i64)))
    }

    pub fn float(&mut self, x: f64) -> Result<Held, Failure> {
        self.machine.float(x).map(|boxed| self.hold(boxed))
    }

    pub fn text(&mut self, bytes: &[u8]) -> Result<Held, Failure> {
        if bytes.contains(&0) {
            return Err(Failure::new(FailureCode::Arithmetic, "a string cannot hold a NUL"));
        }
        self.machine.text(bytes).map(|text| self.hold(text))
    }

    pub fn pair(&mut self, first: Held, second: Held) -> Result<Held, Failure> {
        let pair = self.machine.build(Blueprint::PAIR, &[self.get(first), self.get(second)])?;
        Ok(self.hold(pair.into()))
    }

    pub fn inject(&mut self, side: Side, payload: Held) -> Result<Held, Failure> {
        self.machine.inject(side, self.get(payload)).map(|sum| self.hold(sum))
    }

    /// `unit + T`
    pub fn optional(&mut self, present: Option<Held>) -> Result<Held, Failure> {
        let unit = self.hold(Value::ZERO);
        self.inject(
            if present.is_some() { Side::Right } else { Side::Left },
            present.unwrap_or(unit),
        )
    }

    fn in_location(&mut self, contents: Value) -> Result<Held, Failure> {
        self.hold(contents);
        self.machine.location(Some(contents)).map(|location| self.hold(location))
    }

    /// A location that holds a new `array int`.
    pub fn ints(&mut self, items: &[i32]) -> Result<Held, Failure> {
        self.machine.array_of(LayoutId::INT, items).and_then(|array| self.in_location(array))
    }

    /// A location that holds a new array of bools or chars.
    pub fn bytes(&mut self, element: LayoutId, items: &[u8]) -> Result<Held, Failure> {
        assert!(matches!(element, LayoutId::BOOL | LayoutId::CHAR));
        self.machine.array_of(element, items).and_then(|array| self.in_location(array))
    }

    /// A handle to the resource at `address`, which programs see as a pointer to the undefined
    /// struct `layout`. `make` is called unless the program has that resource already. Its result
    /// is dropped when the handle is freed, when it is collected, or with the machine.
    pub fn resource(
        &mut self,
        layout: LayoutId,
        address: usize,
        make: impl FnOnce() -> Rc<dyn Any>,
    ) -> Result<Held, Failure> {
        let machine = &mut *self.machine;
        if machine.program.layouts.size(layout).is_some() || layout.0 > u16::MAX.into() {
            return Err(Failure::new(FailureCode::Type, "a resource must have a type of its own"));
        }
        if let Some(known) = machine.core.heap.resources.find((layout, address)) {
            return self.in_location(known.into());
        }
        let resource = make();
        let object = machine.allocate_zeroed(Blueprint::record(layout, 0))?;
        machine.core.heap.add_resource(object, (layout, address), resource);
        self.in_location(object.into())
    }

    pub fn as_resource<T: Any>(&mut self, handle: Held) -> Result<Rc<T>, Failure> {
        let object = self.contents(handle)?.as_object();
        let resource = object.and_then(|object| self.machine.core.heap.resources.get(object));
        let resource = resource
            .ok_or_else(|| Failure::new(FailureCode::Memory, "the resource has been freed"))?;
        Rc::clone(resource)
            .downcast()
            .map_err(|_| Failure::new(FailureCode::Type, "the resource has another type"))
    }

    /// Frees a location, and the resource in it.
    pub fn free(&mut self, location: Held) -> Result<(), Failure> {
        let location = self.get(location).expect(Tag::Location)?;
        self.machine.core.heap.free(location);
        Ok(())
    }

    /// Makes the foreign function's result an exception, which is thrown when it returns.
    pub fn throw(&mut self, exception: Held) -> Held {
        self.is_throwing = true;
        exception
    }
}

impl Machine {
    /// A value of any kind, as one of kind `Any`. A float needs a box, so this may collect.
    #[inline]
    pub(super) fn boxed(&mut self, value: Value, kind: Kind) -> Result<Value, Failure> {
        match kind {
            Kind::Word => Ok(Value::int((value.0 as i32).into())),
            Kind::Float => self.float(f64::from_bits(value.0)),
            Kind::Any | Kind::Pointer(_) | Kind::Array(_) => Ok(value),
        }
    }

    pub(super) fn call_foreign(
        &mut self,
        id: FunctionId,
        foreign: &dyn Foreign,
        arguments: FramePointer,
        host: &mut dyn Any,
    ) -> Result<(), Failure> {
        if self.nesting >= MAX_NESTING {
            let message =
                format!("calls to native code and back are nested more than {MAX_NESTING} deep");
            return Err(Failure::new(FailureCode::Limit, message));
        }
        let first = self.pinned.len();
        let signature = &self.program.functions[id.index()].signature;
        let kind = signature.result;
        for index in 0..signature.params.len() {
            let kind = self.program.functions[id.index()].signature.params[index];
            let argument = self.boxed(arguments.get(index as i32 * 8), kind)?;
            self.pinned.push(argument);
        }

        self.nesting += 1;
        let mut scope = Scope { first, ..Scope::new(self, host) };
        let outcome = foreign.call(&mut scope);
        scope.machine.nesting -= 1;
        let result = match ((scope.get(outcome?), scope.is_throwing), kind) {
            ((exception, true), _) => return self.throw(exception),
            ((result, _), Kind::Word) => {
                Value(result.as_int().ok_or(Fault::Expected("an integer", result))? as u64)
            }
            ((result, _), Kind::Float) => {
                Value(result.as_float().ok_or(Fault::Expected("a float", result))?.to_bits())
            }
            // Only a function that shares memory is trusted to give a pointer.
            ((result, _), _) if kind == Kind::Any || foreign.shares_memory() => result,
            ((result, _), _) => return Err(Fault::Expected("memory", result).into()),
        };
        self.finish_service(Some(result));
        Ok(())
    }
}
