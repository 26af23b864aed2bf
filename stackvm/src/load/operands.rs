//! Where the values of the operand stack really are.
//!
//! Pushing a constant or a local emits nothing. The copy is *deferred*, and the instruction that
//! consumes it reads the original. Most pushes never become an operation at all.

use std::ops::Range;

use seam_bytecode::Kind;

use super::translate::Translator;
use crate::exec::{Mode, Op, Opcode, Place, slot_offset};
use crate::value::Value;

/// Only this many slots at the top can be deferred, which keeps every search short.
const WINDOW: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// A slot that is not itself deferred.
    Slot(u32),
    /// A value, or a word extended from 32 bits.
    Constant(Value),
}

#[derive(Default)]
pub(super) struct Operands {
    /// Slots that have not been written yet, in ascending order.
    deferred: Vec<(u32, Source)>,
    /// The slot that the accumulator is a copy of.
    acc: Option<u32>,
    /// The last operation, if nothing jumps in after it.
    last: Option<Opcode>,
    /// The slot that it computed, if it could just as well compute another.
    last_result: Option<u32>,
    /// Inlined code cannot see the slots below this, so they stay deferred across its jumps.
    pub floor: u32,
}

impl Operands {
    pub fn lowest_deferred(&self) -> Option<u32> {
        self.deferred.first().map(|&(slot, _)| slot)
    }

    pub fn last(&self) -> Option<Opcode> {
        self.last
    }

    pub fn is_deferred(&self, slot: u32) -> bool {
        self.deferred.iter().any(|&(deferred, _)| deferred == slot)
    }

    pub fn source(&self, slot: u32) -> Source {
        let found = self.deferred.iter().find(|&&(deferred, _)| deferred == slot);
        found.map_or(Source::Slot(slot), |&(_, source)| source)
    }

    /// Forgets the slots from `height` up.
    pub fn truncate(&mut self, height: u32) {
        while self.deferred.pop_if(|&mut (slot, _)| slot >= height).is_some() {}
    }

    /// Control arrives from elsewhere, so nothing is known about what ran last.
    pub fn forget_history(&mut self) {
        (self.acc, self.last, self.last_result) = (None, None, None);
    }

    /// The slot was filled by something that cannot be redirected, such as a call.
    pub fn received(&mut self, slot: u32) {
        self.deferred.retain(|&(deferred, _)| deferred != slot);
        (self.acc, self.last_result) = (Some(slot), None);
    }
}

impl Translator<'_, '_> {
    /// The slot's distance from the frame pointer.
    pub(super) fn offset(&self, slot: u32) -> i32 {
        slot_offset(slot, self.params)
    }

    /// Appends an operation that computes no result.
    pub(super) fn emit(&mut self, opcode: Opcode, [a, b, c]: [i32; 3], wide: u64) {
        (self.operands.last, self.operands.last_result) = (Some(opcode), None);
        let site = self.site();
        let op = self.loader.push(opcode, site);
        *op = Op { a, b, c, wide, ..*op };
    }

    /// Appends an operation that computes `slot`.
    pub(super) fn produce(&mut self, slot: u32, opcode: Opcode, [b, c]: [i32; 2], wide: u64) {
        self.emit(opcode, [self.offset(slot), b, c], wide);
        self.operands.received(slot);
        self.operands.last_result = Some(slot);
    }

    /// The last operation, if it computed `slot` and nothing else has seen the result.
    pub(super) fn producer(&mut self, slot: u32) -> Option<(Opcode, &mut Op)> {
        let operands = &self.operands;
        let is_fresh = operands.last_result == Some(slot) && !operands.is_deferred(slot);
        operands.last.filter(|_| is_fresh).zip(self.loader.ops.last_mut())
    }

    /// Removes the last operation, to fuse it with the next.
    pub(super) fn take_back(&mut self) -> Op {
        self.operands.forget_history();
        self.loader.pop()
    }

    /// Pushes a value without copying it. `slot` is the new top.
    pub(super) fn defer(&mut self, slot: u32, source: Source) {
        self.operands.truncate(slot);
        self.operands.deferred.push((slot, source));
    }

    /// Writes the deferred slots that are too far below `height`.
    pub(super) fn keep_window(&mut self, height: u32) {
        if height > WINDOW {
            self.settle(0..height - WINDOW);
        }
    }

    /// Writes the deferred slots in `range`.
    pub(super) fn settle(&mut self, range: Range<u32>) {
        let floor = self.operands.floor;
        self.settle_where(|slot, _| slot >= floor && range.contains(&slot));
    }

    fn settle_where(&mut self, wanted: impl Fn(u32, Source) -> bool) {
        while let Some(index) = self.operands.deferred.iter().position(|&(at, of)| wanted(at, of)) {
            let (slot, source) = self.operands.deferred.remove(index);
            self.copy(slot, source);
        }
    }

    /// `slot` is about to change, so its deferred copies cannot wait.
    fn settle_copies_of(&mut self, slot: u32) {
        self.settle_where(|_, source| source == Source::Slot(slot));
    }

    fn copy(&mut self, slot: u32, source: Source) {
        let to = self.offset(slot);
        match source {
            Source::Slot(from) if from == slot => return,
            Source::Constant(value) => self.emit(Opcode::Constant, [to, 0, 0], value.0),
            Source::Slot(from) if self.operands.acc == Some(from) => {
                self.emit(Opcode::Move(Place::Acc), [to, self.offset(from), 0], 0);
            }
            Source::Slot(from) if self.operands.last == Some(Opcode::Move(Place::Slot)) => {
                let first = self.loader.pop();
                self.emit(Opcode::MoveTwo, [first.a, first.b, self.offset(from)], to as u64);
            }
            Source::Slot(from) => {
                self.emit(Opcode::Move(Place::Slot), [to, self.offset(from), 0], 0)
            }
        }
        self.operands.acc.take_if(|cached| *cached == slot);
    }

    /// Pops the `top` slot into a lower one.
    pub(super) fn assign(&mut self, slot: u32, top: u32) {
        let source = self.operands.source(top);
        self.operands.truncate(top);
        self.settle_copies_of(slot);
        self.operands.deferred.retain(|&(deferred, _)| deferred != slot);
        let offset = self.offset(slot);
        match self.producer(top).filter(|_| source == Source::Slot(top)) {
            Some((_, op)) => {
                op.a = offset;
                (self.operands.acc, self.operands.last_result) = (Some(slot), Some(slot));
            }
            None => self.copy(slot, source),
        }
    }

    /// Moves the `top` slot down to `slot`, which becomes the top.
    pub(super) fn slide(&mut self, slot: u32, top: u32) {
        match self.operands.source(top) {
            source @ Source::Slot(from) if from >= slot => {
                self.operands.truncate(slot);
                if from == top { self.assign(slot, top) } else { self.copy(slot, source) }
            }
            source => self.defer(slot, source),
        }
    }

    /// Names a slot as an operand that cannot be an immediate.
    pub(super) fn place(&mut self, slot: u32) -> (Place, i32) {
        let slot = self.real_slot(slot);
        let place = if self.operands.acc == Some(slot) { Place::Acc } else { Place::Slot };
        (place, self.offset(slot))
    }

    /// The slot that really holds the value of `slot`.
    pub(super) fn real_slot(&mut self, slot: u32) -> u32 {
        match self.operands.source(slot) {
            Source::Slot(original) => original,
            Source::Constant(_) => {
                self.settle(slot..slot + 1);
                slot
            }
        }
    }

    /// Names a slot as an operand.
    pub(super) fn operand(&mut self, slot: u32) -> (Mode, i32) {
        if let Source::Constant(value) = self.operands.source(slot)
            && let Ok(immediate) = i32::try_from(value.0 as i64)
        {
            return (Mode::Immediate, immediate);
        }
        let (place, offset) = self.place(slot);
        (place.into(), offset)
    }

    /// Makes the value in `slot` one of kind `to`. This is where checks come from: there is none
    /// if the verifier already knows the kind.
    pub(super) fn coerce(&mut self, slot: u32, from: Kind, to: Kind) {
        if from == to {
            return;
        }
        if from == Kind::Word {
            self.convert(slot, Opcode::Tag, 0, |word| Some(Value::int((word.0 as i32).into())));
        }
        let null = |value| (value == Value::NULL).then_some(value);
        match to {
            Kind::Any => {}
            // Nothing can tell what C's own memory is, so a program that has any is trusted.
            Kind::Pointer(_) | Kind::Array(_) if self.loader.heap.is_shared() => {}
            Kind::Word => self.convert(slot, Opcode::Untag, 0, |value| {
                i32::try_from(value.as_int()?).ok().map(|word| Value(word as u64))
            }),
            Kind::Pointer(layout) => self.convert(slot, Opcode::AsPointer, layout.0 as i32, null),
            Kind::Array(layout) => self.convert(slot, Opcode::AsArray, layout.0 as i32, null),
        }
    }

    /// Converts a slot in place: now if `fold` can do it to a constant, otherwise at run time.
    fn convert(
        &mut self,
        slot: u32,
        opcode: fn(Place) -> Opcode,
        c: i32,
        fold: impl Fn(Value) -> Option<Value>,
    ) {
        for (deferred, source) in &mut self.operands.deferred {
            if let Source::Constant(value) = source
                && let Some(folded) = fold(*value).filter(|_| *deferred == slot)
            {
                return *value = folded;
            }
        }
        self.settle_copies_of(slot);
        let (place, b) = self.place(slot);
        self.produce(slot, opcode(place), [b, c], 0);
    }
}
