//! What machine code and the machine agree on.

use std::any::Any;
use std::ptr;
use std::sync::atomic::{AtomicU32, AtomicUsize};

use seam_bytecode::Instr;

use crate::heap::{Cursor, Heap};
use crate::machine::Machine;
use crate::value::Value;

/// No frame of machine code has more slots, with those of all the calls that are inlined in it.
pub(crate) const MAX_SLOTS: usize = 400;

/// How machine code has ended. It is the second result of every function, and of most helpers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub(crate) enum Status {
    Returned,
    /// The frame has left its snapshot, and its caller must do the same.
    Bailed,
    /// An exception is on its way to a handler in machine code.
    Threw,
}

/// Memory that machine code reads and writes at fixed addresses. The machine fills in the pointers
/// each time that it enters.
pub(crate) struct Context {
    pub machine: *mut Machine,
    pub host: *mut dyn Any,
    pub globals: *mut Value,
    /// By hotspot, the address of its code or else 0.
    pub addresses: *const usize,
    /// The data stack: where its next value goes, and how low and how high that may be.
    pub data_top: *mut Value,
    pub data_floor: *mut Value,
    pub data_end: *mut Value,
    /// Whether a throw would reach a handler in machine code. If not, the interpreter must do it,
    /// since it may fail and need the frames for a backtrace.
    pub is_throw_caught: bool,
    pub expects_callbacks: bool,
    pub exception: Value,
    /// The operands and the result of a helper, or the slots of a frame that bails.
    pub scratch: [Value; MAX_SLOTS],
    /// The snapshots of a bail, innermost first, and the slots of all of them.
    pub bailed: Vec<u32>,
    pub bailed_slots: Vec<Value>,
    /// It cannot unwind through machine code, so it waits here for a bail.
    pub panic: Option<Box<dyn Any + Send>>,
}

impl Default for Context {
    fn default() -> Self {
        Self {
            machine: ptr::null_mut(),
            host: ptr::null_mut::<()>(),
            globals: ptr::null_mut(),
            addresses: ptr::null(),
            data_top: ptr::null_mut(),
            data_floor: ptr::null_mut(),
            data_end: ptr::null_mut(),
            is_throw_caught: false,
            expects_callbacks: false,
            exception: Value::NULL,
            scratch: [Value::NULL; _],
            bailed: Vec::new(),
            bailed_slots: Vec::new(),
            panic: None,
        }
    }
}

/// The parts of a machine that its code has the addresses of. None of them ever moves.
#[derive(Clone, Copy)]
pub(crate) struct Targets {
    pub heap: *mut Heap,
    pub cursors: *mut Cursor,
    pub open_locations: *mut usize,
    pub fuel: *mut u64,
    pub stack_guard: *const AtomicUsize,
    pub native_floor: *const AtomicUsize,
    pub mark: *const AtomicU32,
    pub helpers: Helpers,
}

/// A function of the machine's. It takes the context and one word.
pub(crate) type Helper<Argument, Result = ()> =
    unsafe extern "C" fn(*mut Context, Argument) -> Result;

#[derive(Clone, Copy)]
pub(crate) struct Helpers {
    /// Takes the scratch slots as those of the snapshot with this number, and of its callers.
    pub bail: Helper<usize>,
    /// Readies cells of so many words, if that needs no collection.
    pub refill: Helper<usize>,
    /// The slow part of the write barrier.
    pub mark: Helper<Value>,
    /// Carries out an instruction on the scratch slots.
    pub serve: Helper<*const Instr, Status>,
    /// Calls the external function with this number on the scratch slots.
    pub call_external: Helper<usize, Status>,
    /// Makes the next call fail, since C has given the first scratch slot, which does not fit in an
    /// integer. The argument is whether that has a sign.
    pub refuse_result: Helper<usize>,
    /// Makes the next call fail for the interrupt that has come during it. It takes no argument.
    pub interrupt_call: Helper<usize>,
    /// Hurries the hotspot with this number along, since machine code wants to call it.
    pub miss: Helper<usize>,
}
