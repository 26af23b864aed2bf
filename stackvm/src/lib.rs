//! Seam's virtual machine. **Internal:** this API changes without notice.
//!
//! A [`Machine`] runs a [`Program`](seam_bytecode::Program). It has each function verified, and gives
//! the typed code to a back end: `threaded` interprets it, and `compiled` makes machine code of what
//! is hot. The values, faults and heap are outside both. Nothing here knows a source language.
//!
//! Memory safety rests on three facts, which the `unsafe` blocks cite by name:
//!
//! - *Verified:* every slot that an instruction uses lies in its own frame and holds the kind
//!   of value that its typed code says.
//! - *Loaded:* an operation's fields are what the loader wrote for its handler.
//! - *Rooted:* every value that the machine can still use is reachable from the roots, and
//!   objects never move.

// Threaded code records its landmarks in the same way whether or not anything can read them.
#![cfg_attr(not(feature = "jit"), allow(dead_code, unused_imports))]

#[cfg(not(target_pointer_width = "64"))]
compile_error!("Seam needs a 64-bit target: a value is one machine word");

#[cfg(feature = "jit")]
mod compiled;
mod fault;
mod heap;
mod machine;
mod threaded;
mod value;

pub use heap::Resource;
pub use machine::{
    Activity, Element, External, Foreign, FrameVariable, Held, Interrupter, Jit, Limits, LoadError,
    Loaded, Machine, Memory, NativeCall, NativeFn, Observer, Pause, Primitive, Probe, Reply, Room,
    Rooted, Sample, Scalar, ScalarFunction, Scope, StoppedFrame, ValueRef, View, checked_int,
};
