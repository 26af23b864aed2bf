//! Where the values of the operand stack really are.
//!
//! Pushing a constant or a local emits nothing. The copy is *deferred*, and the instruction that
//! consumes it reads the original. Most pushes never become an operation at all.

use std::ops::Range;

use super::Translator;
use crate::threaded::handlers::{Fields, Mode, Opcode, Place};
use crate::value::Value;

/// Only this many slots at the top can be deferred, which keeps every search short.
const WINDOW: u32 = 16;

/// Where the value of a slot can be had.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// A slot that is not itself deferred.
    Slot(u32),
    /// A value, or a word extended from 32 bits.
    Constant(Value),
}

/// A slot that has not been written yet, and what belongs in it.
#[derive(Clone, Copy)]
struct Deferred {
    slot: u32,
    source: Source,
}

/// How an operation finds one of its operands.
#[derive(Clone, Copy)]
pub(super) struct Located<M> {
    /// A [`Mode`] or a [`Place`]. It goes into the opcode, and so chooses the handler.
    pub mode: M,
    /// The slot's offset, or the immediate. It goes into a field of the operation.
    pub field: i32,
}

/// What is known of the frame and the accumulator after the operations that have been emitted.
#[derive(Default)]
pub(super) struct Operands {
    /// In ascending order of slot.
    deferred: Vec<Deferred>,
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
        self.deferred.first().map(|it| it.slot)
    }

    /// The last operation, if nothing jumps in after it.
    pub fn last(&self) -> Option<Opcode> {
        self.last
    }

    pub fn acc(&self) -> Option<u32> {
        self.acc
    }

    pub fn is_deferred(&self, slot: u32) -> bool {
        self.deferred.iter().any(|it| it.slot == slot)
    }

    /// Whether the value in `slot` is the result of the last operation.
    pub fn is_fresh(&self, slot: u32) -> bool {
        self.last_result == Some(slot) && !self.is_deferred(slot)
    }

    /// Where the value of `slot` is. Unless it is deferred, that is the slot itself.
    pub fn source(&self, slot: u32) -> Source {
        match self.deferred.iter().find(|it| it.slot == slot) {
            Some(deferred) => deferred.source,
            None => Source::Slot(slot),
        }
    }

    /// The constant that belongs in `slot`, if it has not been written yet.
    pub fn constant_mut(&mut self, slot: u32) -> Option<&mut Value> {
        match &mut self.deferred.iter_mut().find(|it| it.slot == slot)?.source {
            Source::Constant(value) => Some(value),
            Source::Slot(_) => None,
        }
    }

    /// Forgets the slots from `height` up.
    pub fn truncate(&mut self, height: u32) {
        while self.deferred.last().is_some_and(|it| it.slot >= height) {
            self.deferred.pop();
        }
    }

    /// Control arrives from elsewhere, so nothing is known about what ran last.
    pub fn forget_history(&mut self) {
        self.acc = None;
        self.forget_operations();
    }

    /// The same, for control that brings the right accumulator with it.
    pub fn forget_operations(&mut self) {
        self.last = None;
        self.last_result = None;
    }

    /// An operation has been appended.
    pub fn emitted(&mut self, opcode: Opcode) {
        self.last = Some(opcode);
        self.last_result = None;
    }

    /// The slot was filled by something that cannot be redirected, such as a call.
    pub fn received(&mut self, slot: u32) {
        self.deferred.retain(|it| it.slot != slot);
        self.acc = Some(slot);
        self.last_result = None;
    }

    /// The slot was filled by the last operation, whose field `a` can be changed to fill another.
    pub fn computed(&mut self, slot: u32) {
        self.received(slot);
        self.last_result = Some(slot);
    }
}

impl Translator<'_, '_> {
    /// Pushes a value without copying it. `slot` is the new top.
    #[inline(always)]
    pub(super) fn defer(&mut self, slot: u32, source: Source) {
        self.operands.truncate(slot);
        self.operands.deferred.push(Deferred { slot, source });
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
        self.settle_where(|it| it.slot >= floor && range.contains(&it.slot));
    }

    /// `slot` is about to change, so its deferred copies cannot wait.
    pub(super) fn settle_copies_of(&mut self, slot: u32) {
        self.settle_where(|it| it.source == Source::Slot(slot));
    }

    fn settle_where(&mut self, is_wanted: impl Fn(&Deferred) -> bool) {
        while let Some(index) = self.operands.deferred.iter().position(&is_wanted) {
            let Deferred { slot, source } = self.operands.deferred.remove(index);
            self.copy(slot, source);
        }
    }

    fn copy(&mut self, slot: u32, source: Source) {
        let to = self.offset(slot);
        match source {
            Source::Slot(from) if from == slot => return,
            Source::Constant(value) => {
                self.emit(Opcode::Constant, Fields { a: to, wide: value.0, ..Fields::NONE });
            }
            Source::Slot(from) if self.operands.acc == Some(from) => {
                self.emit(Opcode::Move(Place::Acc), Fields::ab(to, self.offset(from)));
            }
            Source::Slot(from) if self.operands.last == Some(Opcode::Move(Place::Slot)) => {
                // This is not `take_back`, because what is known of the accumulator still holds.
                let first = self.loader.pop();
                let both = Fields { a: first.a, b: first.b, c: self.offset(from), wide: to as u64 };
                self.emit(Opcode::MoveTwo, both);
            }
            Source::Slot(from) => {
                self.emit(Opcode::Move(Place::Slot), Fields::ab(to, self.offset(from)));
            }
        }
        // A move leaves the accumulator alone, so it may be a copy of what was overwritten.
        if self.operands.acc == Some(slot) {
            self.operands.acc = None;
        }
    }

    /// Pops the `top` slot into a lower one.
    pub(super) fn assign(&mut self, slot: u32, top: u32) {
        let source = self.operands.source(top);
        self.operands.truncate(top);
        self.settle_copies_of(slot);
        self.operands.deferred.retain(|it| it.slot != slot);
        let offset = self.offset(slot);
        if source == Source::Slot(top)
            && let Some(producer) = self.producer(top)
        {
            // The operation that computed the value can put it there at once.
            producer.op.a = offset;
            self.operands.acc = Some(slot);
            self.operands.last_result = Some(slot);
        } else {
            self.copy(slot, source);
        }
    }

    /// Moves the `top` slot down to `slot`, which becomes the top.
    pub(super) fn slide(&mut self, slot: u32, top: u32) {
        match self.operands.source(top) {
            // The original is among the slots that go, so its copy cannot be deferred.
            source @ Source::Slot(from) if from >= slot => {
                self.operands.truncate(slot);
                if from == top { self.assign(slot, top) } else { self.copy(slot, source) }
            }
            source => self.defer(slot, source),
        }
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

    /// Names a slot as an operand that cannot be an immediate. This may emit an operation.
    pub(super) fn place(&mut self, slot: u32) -> Located<Place> {
        let slot = self.real_slot(slot);
        let mode = if self.operands.acc == Some(slot) { Place::Acc } else { Place::Slot };
        Located { mode, field: self.offset(slot) }
    }

    /// Names a slot as an operand. This may emit an operation.
    pub(super) fn operand(&mut self, slot: u32) -> Located<Mode> {
        if let Source::Constant(value) = self.operands.source(slot)
            && let Ok(immediate) = i32::try_from(value.0 as i64)
        {
            return Located { mode: Mode::Immediate, field: immediate };
        }
        let place = self.place(slot);
        Located { mode: place.mode.into(), field: place.field }
    }
}
