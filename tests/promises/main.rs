//! What was written or built for a release keeps working in every later one.
//!
//! These tests stand for other people's programs and files. If one stops compiling or passing, mend
//! Seam and not the test.

#[path = "../cli/harness.rs"]
#[expect(dead_code, reason = "the `cli` tests use the rest")]
mod harness;
mod host;
mod objects;
mod plugins;
#[path = "../cli/toolchain.rs"]
mod toolchain;
mod transcript;
