//! How to make a threaded frame out of what machine code leaves when it bails.

use seam_bytecode::FunctionId;

use crate::threaded::InstructionPointer;
use crate::value::Value;

/// One frame, at one landmark.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    pub function: FunctionId,
    /// Where the interpreter goes on. For a frame that waits for a call, that is after the call.
    pub resume: InstructionPointer,
    /// The slot that the accumulator must be a copy of.
    pub acc: Option<u32>,
    /// For a frame that waits, those below the callee's parameters.
    pub slots: Box<[Saved]>,
    /// Where they start among the scratch slots.
    pub first: u32,
    /// The snapshot of the frame that this one is inlined in.
    pub caller: Option<u32>,
}

/// How to find the value of a slot.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Saved {
    /// It is in its scratch slot.
    Stored,
    Constant(Value),
    /// Its scratch slot has a sum, whose cases run from 0 to `last`. It is the payload of that.
    Payload {
        last: u16,
    },
}

impl Saved {
    pub fn value(self, scratch: Value) -> Value {
        match self {
            Self::Stored => scratch,
            Self::Constant(value) => value,
            Self::Payload { last } => scratch.as_case(last).expect("its case has been taken").1,
        }
    }
}
