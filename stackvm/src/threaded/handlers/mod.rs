//! Threaded code, and the handlers that run it.
//!
//! Each [`Op`] holds the address of its handler, and each handler ends by jumping to the next.
//! That jump is a tail call, which the optimiser makes only if the handler has nothing left on
//! the native stack. So handlers are leaves: whatever needs real Rust code (collecting, unwinding,
//! formatting a message) leaves through an [`Exit`], and the machine does it and comes back.

mod arithmetic;
mod control;
mod cpu;
mod data;
mod division;
mod floats;
mod memory;
mod opcode;
mod pairs;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicUsize};

pub(crate) use arithmetic::word_arith;
use cpu::Cpu;
pub(crate) use cpu::{FramePointer, InstructionPointer, LINK_BYTES, Link, Registers, slot_offset};
pub(crate) use division::{int_reciprocal, word_reciprocal};
pub(crate) use floats::float_arith;
pub(crate) use opcode::{Arity, Division, Mode, Opcode, Place, Wanted};
pub(crate) use pairs::pair_handlers;

use crate::fault::Fault;
use crate::heap::Heap;
use crate::value::Value;

/// Whether handlers jump to each other. If not, each one returns to a loop.
const TAIL_DISPATCH: bool = cfg!(all(tail_dispatch, not(debug_assertions)));

/// The last argument is the stack limit. It drops to zero to interrupt the program, so one
/// comparison at each call and jump checks for both.
pub(crate) type Handler =
    fn(InstructionPointer, FramePointer, u64, &mut Core, &AtomicUsize) -> Exit;

/// One operation. [`Opcode`] says what each field means to each handler.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(crate) struct Op {
    pub handler: Handler,
    /// Usually the destination. A slot is named by its byte offset from the frame pointer.
    pub a: i32,
    pub b: i32,
    pub c: i32,
    /// An index into the image's sites: where this came from, and what is live here.
    pub site: u32,
    pub wide: u64,
}

impl Op {
    /// An operation with the plain handler of `opcode`, which runs no other.
    pub fn new(opcode: Opcode, fields: Fields, site: u32) -> Self {
        let Fields { a, b, c, wide } = fields;
        Self { handler: opcode.handler(), a, b, c, site, wide }
    }
}

/// The fields of an [`Op`] whose meaning depends on its opcode. Those that it does not use are 0.
#[derive(Clone, Copy)]
pub(crate) struct Fields {
    pub a: i32,
    pub b: i32,
    pub c: i32,
    pub wide: u64,
}

/// Each constructor is named for the fields that it sets.
impl Fields {
    pub const NONE: Self = Self { a: 0, b: 0, c: 0, wide: 0 };

    pub fn ab(a: i32, b: i32) -> Self {
        Self { a, b, ..Self::NONE }
    }

    pub fn bc(b: i32, c: i32) -> Self {
        Self { b, c, ..Self::NONE }
    }

    pub fn abc(a: i32, b: i32, c: i32) -> Self {
        Self { a, b, c, ..Self::NONE }
    }
}

/// Why the handlers returned. Except after `Next`, the registers are at the operation concerned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    /// Nothing happened: this is how the loop dispatcher goes from one handler to the next.
    Next,
    Halt,
    Fault,
    /// The stack limit was passed, or lowered by an interrupt.
    Guard,
    /// Ready a cell for [`Core::wanted_words`], and run the operation again.
    Refill,
    /// Make room on the data stack, and run the operation again.
    GrowData,
    /// Mark [`Core::hidden`], and go on with the next operation.
    Barrier,
    /// Carry out an instruction that has no handler.
    Service,
    /// Reinstate the continuation that was just called.
    Resume,
    /// Run machine code from this hotspot, or else go on with the next operation.
    Hot,
}

/// The part of the machine that handlers can reach.
pub(crate) struct Core {
    pub heap: Heap,
    pub globals: Vec<Value>,
    pub data: Vec<Value>,
    /// The values below this belong to the caller of a guard.
    pub data_floor: usize,
    /// Valid between an exit and the next entry.
    pub registers: Registers,
    pub fuel: u64,
    /// How often each hotspot has been passed.
    pub heat: Vec<i32>,
    /// What a profiler reads, to see where the code is.
    pub mark: Arc<AtomicU32>,
    pub fault: Fault,
    pub wanted_words: usize,
    pub hidden: Value,
}

impl Core {
    pub fn new(heap: Heap, globals: u32) -> Self {
        Self {
            heap,
            globals: vec![Value::ZERO; globals as usize],
            data: Vec::new(),
            data_floor: 0,
            registers: Registers::IDLE,
            fuel: 0,
            heat: Vec::new(),
            mark: Arc::new(u32::MAX.into()),
            fault: Fault::Null,
            wanted_words: 0,
            hidden: Value::NULL,
        }
    }

    /// Runs handlers from the saved registers until one needs the machine.
    #[inline]
    pub fn run(&mut self, guard: &AtomicUsize) -> Exit {
        loop {
            let Registers { ip, fp, acc } = self.registers;
            match (ip.op().handler)(ip, fp, acc, self, guard) {
                Exit::Next => {}
                exit => return exit,
            }
        }
    }
}
