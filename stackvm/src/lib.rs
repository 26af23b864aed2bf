//! Seam's virtual machine. **Internal:** this API changes without notice.
//!
//! A [`Program`](seam_bytecode::Program) is verified, translated to threaded code and run by a [`Machine`].
//! Nothing here knows a source language.
//!
//! Memory safety rests on three facts, which the `unsafe` blocks cite by name:
//!
//! - *Verified:* every slot that an instruction uses lies in its own frame and holds the kind
//!   of value that its shape says.
//! - *Loaded:* an operation's fields are what the loader wrote for its handler.
//! - *Rooted:* every value that the machine can still use is reachable from the roots, and
//!   objects never move.

#[cfg(not(target_pointer_width = "64"))]
compile_error!("Seam needs a 64-bit target: a value is one machine word");

mod exec;
mod heap;
mod load;
mod machine;
mod value;

pub use machine::{
    External, Foreign, Held, Interrupter, Limits, LoadError, Machine, Memory, NativeCall, NativeFn,
    Observer, Pause, Reply, Room, Scope, StoppedFrame, ValueRef, View,
};
