//! How code outside the machine makes values, and takes them apart.

use std::any::Any;
use std::rc::Rc;

use seam_bytecode::{Failure, FailureCode, LayoutId, MAX_INT, MIN_INT, Side};

use super::view::{ValueRef, View};
use super::{Collection, Held, Scope};
use crate::fault::Fault;
use crate::heap::{Blueprint, Object, Resource, Tag};
use crate::value::Value;

/// `n`, if a program's int can hold it.
#[inline]
pub fn checked_int(n: i128) -> Result<i64, Failure> {
    if !(MIN_INT.into()..=MAX_INT.into()).contains(&n) {
        return Err(Failure::new(FailureCode::Arithmetic, format!("{n} does not fit in 63 bits")));
    }
    Ok(n as i64)
}

#[inline]
pub(super) fn held_in(location: Object) -> Result<Value, Fault> {
    location.contents().ok_or(Fault::Freed)
}

impl Scope<'_> {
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

    #[inline]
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

    /// The reverse of [`product`](Self::product).
    #[inline]
    pub fn as_product<const N: usize>(&mut self, held: Held) -> Result<[Held; N], Failure> {
        let mut parts = [held; N];
        for last in 1..N {
            [parts[last - 1], parts[last]] = self.as_pair(parts[last - 1])?;
        }
        Ok(parts)
    }

    /// The number and the payload of its case, in a sum of so many cases.
    pub fn as_case(&mut self, held: Held, cases: usize) -> Result<(usize, Held), Failure> {
        let value = self.get(held);
        let (case, payload) =
            ValueRef::new(value).case(cases).ok_or(Fault::Expected("a sum", value))?;
        Ok((case, self.hold(payload.value())))
    }

    #[inline]
    pub fn int(&mut self, n: impl Into<i128>) -> Result<Held, Failure> {
        Ok(self.hold(Value::int(checked_int(n.into())?)))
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

    #[inline]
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

    /// One of a sum of so many cases, grouped to the right.
    pub fn case(&mut self, case: usize, cases: usize, payload: Held) -> Result<Held, Failure> {
        let mut sum = if case + 1 < cases { self.inject(Side::Left, payload)? } else { payload };
        for _ in 0..case {
            sum = self.inject(Side::Right, sum)?;
        }
        Ok(sum)
    }

    /// The parts in pairs, grouped to the right. With none, it is unit.
    pub fn product(&mut self, parts: &[Held]) -> Result<Held, Failure> {
        let Some((&last, others)) = parts.split_last() else { return self.int(0) };
        others.iter().try_rfold(last, |rest, &part| self.pair(part, rest))
    }

    /// A list of what `make` makes of each item. It starts from the last.
    pub fn list<Item>(
        &mut self,
        items: impl DoubleEndedIterator<Item = Item>,
        mut make: impl FnMut(&mut Self, Item) -> Result<Held, Failure>,
    ) -> Result<Held, Failure> {
        let list = self.optional(None)?;
        let mark = self.mark();
        for item in items.rev() {
            let first = make(self, item)?;
            let cell = self.pair(first, list)?;
            let longer = self.inject(Side::Right, cell)?;
            self.copy(longer, list);
            self.release(mark);
        }
        Ok(list)
    }

    /// Visits each item of a list. What `visit` holds is let go after each.
    pub fn for_each_item(
        &mut self,
        list: Held,
        mut visit: impl FnMut(&mut Self, Held) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let rest = self.hold(self.get(list));
        let mark = self.mark();
        while let (Side::Right, cell) = self.as_sum(rest)? {
            let [first, later] = self.as_pair(cell)?;
            visit(self, first)?;
            self.copy(later, rest);
            self.release(mark);
        }
        Ok(())
    }

    /// Whether the two are the very same value.
    pub fn are_same(&self, one: Held, other: Held) -> bool {
        self.get(one) == self.get(other)
    }

    pub(super) fn location(&self, held: Held) -> Result<Object, Fault> {
        self.get(held).expect(Tag::Location)
    }

    /// A new location.
    pub fn reference(&mut self, contents: Held) -> Result<Held, Failure> {
        self.machine.location(Some(self.get(contents))).map(|location| self.hold(location))
    }

    pub fn read(&mut self, location: Held) -> Result<Held, Failure> {
        let contents = held_in(self.location(location)?)?;
        Ok(self.hold(contents))
    }

    pub fn write(&mut self, location: Held, contents: Held) -> Result<(), Failure> {
        Ok(self.machine.overwrite(self.location(location)?, self.get(contents))?)
    }

    /// A handle to the resource at `address`, which programs see as a pointer to the undefined
    /// struct `layout`. `make` is called unless the program has that resource already.
    pub fn resource(
        &mut self,
        layout: LayoutId,
        address: usize,
        make: impl FnOnce() -> Resource,
    ) -> Result<Held, Failure> {
        let machine = &mut *self.machine;
        if machine.program.layouts.size(layout).is_some() || layout.0 > u16::MAX.into() {
            return Err(Failure::new(FailureCode::Type, "a resource must have a type of its own"));
        }
        if let Some(known) = machine.core.heap.resources.find((layout, address)) {
            let known = self.hold(known.into());
            return self.reference(known);
        }
        // First, so that whatever is outside has an owner if an allocation fails.
        let resource = make();
        // Resources take next to no cells, so nothing else would bring a collection about.
        if machine.core.heap.is_due() {
            let is_full = machine.core.heap.wants_full_collection();
            machine.collect(if is_full { Collection::Full } else { Collection::Minor });
        }
        let object = machine.allocate_zeroed(Blueprint::record(layout, 0))?;
        let held = self.hold(object.into());
        let handle = self.reference(held)?;
        self.machine.core.heap.add_resource(object, (layout, address), resource);
        Ok(handle)
    }

    #[inline]
    pub fn as_resource<T: Any>(&self, handle: Held) -> Result<Rc<T>, Failure> {
        let object = held_in(self.location(handle)?)?.as_object();
        let resource = object.and_then(|object| self.machine.core.heap.resources.get(object));
        let resource = resource
            .ok_or_else(|| Failure::new(FailureCode::Memory, "the resource has been freed"))?;
        Rc::clone(resource)
            .downcast()
            .map_err(|_| Failure::new(FailureCode::Type, "the resource has another type"))
    }

    /// Frees a location, and the resource in it.
    pub fn free(&mut self, location: Held) -> Result<(), Failure> {
        let location = self.location(location)?;
        self.machine.core.heap.free(location);
        Ok(())
    }
}
