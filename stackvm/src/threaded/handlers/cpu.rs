//! The machine's registers, and the few things that a handler can do with them.
//!
//! A frame lies around its frame pointer, and the stack grows upwards:
//!
//! ```text
//! … caller │ parameters │ return address, distance to the caller │ locals and operands
//!                       ▲ fp
//! ```
//!
//! The caller's topmost operands become the parameters without being copied.

use std::ptr;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Core, Exit, Fault, Handler, Mode, Op, TAIL_DISPATCH};
use crate::heap::{Heap, Object};
use crate::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct InstructionPointer(pub *const Op);

impl InstructionPointer {
    #[inline(always)]
    pub fn from_bits(address: u64) -> Self {
        Self(ptr::with_exposed_provenance(address as usize))
    }

    pub fn to_bits(self) -> u64 {
        self.0.expose_provenance() as u64
    }

    #[inline(always)]
    pub fn op<'a>(self) -> &'a Op {
        // SAFETY: verified code never runs off its end, and jumps only to loaded operations,
        // which live as long as the machine.
        unsafe { &*self.0 }
    }

    #[inline(always)]
    pub fn step(self, ops: isize) -> Self {
        Self(self.0.wrapping_offset(ops))
    }
}

/// The way back from a frame. The distance is relative, so frames can be copied elsewhere.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(crate) struct Link {
    pub resume: InstructionPointer,
    pub distance: isize,
}

pub(crate) const LINK_BYTES: i32 = size_of::<Link>() as i32;

/// A slot's distance from the frame pointer, in a function with this many parameters.
pub(crate) fn slot_offset(slot: u32, params: u32) -> i32 {
    let above_params = (slot as i32 - params as i32) * 8;
    if slot < params { above_params } else { above_params + LINK_BYTES }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct FramePointer(pub *mut u8);

impl FramePointer {
    #[inline(always)]
    pub fn offset(self, bytes: isize) -> Self {
        Self(self.0.wrapping_offset(bytes))
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        self.0.addr()
    }

    #[inline(always)]
    pub fn get(self, slot: i32) -> Value {
        // SAFETY: verified and loaded: the slot is in this frame, and the stack has room for the
        // largest frame above its limit.
        unsafe { self.offset(slot as isize).0.cast::<Value>().read() }
    }

    #[inline(always)]
    pub fn set(self, slot: i32, value: Value) {
        // SAFETY: as for `get`. The write is volatile only to keep the optimiser from turning
        // short loops into calls of `memmove`.
        unsafe { self.offset(slot as isize).0.cast::<Value>().write_volatile(value) }
    }

    #[inline(always)]
    pub fn link(self) -> Link {
        // SAFETY: whoever entered the frame wrote its link, and no slot overlaps it.
        unsafe { self.0.cast::<Link>().read() }
    }

    #[inline(always)]
    pub fn set_link(self, link: Link) {
        self.set(0, Value(link.resume.to_bits()));
        self.set(8, Value(link.distance as u64));
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Registers {
    pub ip: InstructionPointer,
    pub fp: FramePointer,
    /// A copy of the slot that was computed last. It is never the only copy, so it is no root.
    pub acc: u64,
}

impl Registers {
    pub const IDLE: Self =
        Self { ip: InstructionPointer(ptr::null()), fp: FramePointer(ptr::null_mut()), acc: 0 };
}

/// A handler's arguments. Every method is inlined, so the fields stay in machine registers.
pub(super) struct Cpu<'a> {
    pub ip: InstructionPointer,
    pub fp: FramePointer,
    pub acc: u64,
    pub core: &'a mut Core,
    pub guard: &'a AtomicUsize,
    /// The handler of the next operation, where that is a constant.
    pub then: Option<Handler>,
}

impl<'a> Cpu<'a> {
    #[inline(always)]
    pub fn op(&self) -> &'a Op {
        self.ip.op()
    }

    /// An operand. `mode` is a constant in every handler, so this is one instruction or none.
    #[inline(always)]
    pub fn read(&self, mode: impl Into<Mode>, field: i32) -> Value {
        match mode.into() {
            Mode::Slot => self.fp.get(field),
            Mode::Acc => Value(self.acc),
            Mode::Immediate => Value(field as i64 as u64),
        }
    }

    /// An operand of kind `Word`. The upper half of its slot means nothing.
    #[inline(always)]
    pub fn word(&self, mode: impl Into<Mode>, field: i32) -> i32 {
        self.read(mode, field).0 as i32
    }

    /// Runs the operation at `ip`.
    #[inline(always)]
    pub fn dispatch(self, ip: InstructionPointer) -> Exit {
        if TAIL_DISPATCH {
            (ip.op().handler)(ip, self.fp, self.acc, self.core, self.guard)
        } else {
            self.core.registers = Registers { ip, fp: self.fp, acc: self.acc };
            Exit::Next
        }
    }

    #[inline(always)]
    pub fn next(self) -> Exit {
        let ip = self.ip.step(1);
        match self.then {
            Some(handler) => handler(ip, self.fp, self.acc, self.core, self.guard),
            None => self.dispatch(ip),
        }
    }

    /// Puts `value` in the destination and in the accumulator.
    #[inline(always)]
    pub fn set_result(&mut self, value: Value) {
        self.fp.set(self.op().a, value);
        self.acc = value.0;
    }

    #[inline(always)]
    pub fn produce(mut self, value: Value) -> Exit {
        self.set_result(value);
        self.next()
    }

    #[inline(always)]
    pub fn produce_word(self, word: i32) -> Exit {
        self.produce(Value(word as u32 as u64))
    }

    /// Whether a frame at `fp` must not run: it is too high, or there is an interrupt.
    #[inline(always)]
    pub fn is_guarded(&self, fp: FramePointer) -> bool {
        fp.address() > self.guard.load(Ordering::Relaxed)
    }

    /// Jumps to the operation's target. Every loop passes through here or through a call.
    #[inline(always)]
    pub fn jump(self) -> Exit {
        if self.is_guarded(self.fp) {
            return self.exit(Exit::Guard);
        }
        let target = InstructionPointer::from_bits(self.op().wide);
        self.dispatch(target)
    }

    /// Goes on after storing `value` in `holder`, by way of the write barrier.
    #[inline(always)]
    pub fn stored(self, holder: Object, value: Value) -> Exit {
        if Heap::hides(holder, value) {
            self.core.hidden = value;
            return self.exit(Exit::Barrier);
        }
        self.next()
    }

    #[inline(always)]
    pub fn exit(self, exit: Exit) -> Exit {
        std::hint::cold_path();
        self.core.registers = Registers { ip: self.ip, fp: self.fp, acc: self.acc };
        exit
    }

    #[inline(always)]
    pub fn refill(self, words: usize) -> Exit {
        self.core.wanted_words = words;
        self.exit(Exit::Refill)
    }

    #[inline(always)]
    pub fn fail(self, fault: Fault) -> Exit {
        self.core.fault = fault;
        self.exit(Exit::Fault)
    }
}

/// The value of a `Result<_, Fault>`, or the end of the handler.
macro_rules! or_fail {
    ($cpu:ident, $result:expr) => {
        match $result {
            Ok(value) => value,
            Err(fault) => return $cpu.fail(fault),
        }
    };
}
pub(super) use or_fail;
