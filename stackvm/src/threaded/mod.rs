//! The threaded back end: typed code becomes a list of operations, each with its handler's address.
//!
//! The [`Loader`] has each function [translated](translate), and adds the result to an [`Image`].
//! The [`handlers`] run it.

mod constants;
mod handlers;
mod image;
pub(crate) mod landmarks;
mod loader;
mod translate;

#[cfg(test)]
pub(crate) use handlers::Opcode;
pub(crate) use handlers::{
    Core, Exit, FramePointer, InstructionPointer, LINK_BYTES, Link, Op, Registers, slot_offset,
    word_arith,
};
pub(crate) use image::{ActiveCall, Image, PAUSE_AT_ENTRY, Role, Site};
pub(crate) use loader::{Instrumentation, Lines, Loader};
