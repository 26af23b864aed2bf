//! Seam's built-in libraries. **Internal:** this API changes without notice.
//!
//! A C0 library is a header in `c0/`, and natives here. One that needs memory of its own also has
//! a C0 source there, which declares the natives that only it uses.

mod args;
mod array;
mod conio;
mod exn;
mod file;
mod floats;
mod host;
mod img;
mod parse;
mod state;
mod string;
mod util;

pub use host::{Host, Streams, write_failure};
use seam_linker::Library;
use seam_stackvm::{Failure, FailureCode};

pub static LIBRARIES: &[Library] = &[
    state::LIBRARY,
    exn::LIBRARY,
    array::LIBRARY,
    conio::LIBRARY,
    string::LIBRARY,
    parse::LIBRARY,
    file::LIBRARY,
    args::LIBRARY,
    img::LIBRARY,
    util::RAND,
    util::UTIL,
    floats::FPT,
    floats::DUB,
];

/// The libraries that cc0 has and Seam does not.
pub const UNSUPPORTED: &[&str] = &["curses", "clock"];

pub fn library(name: &str) -> Option<&'static Library> {
    LIBRARIES.iter().find(|library| library.name == name)
}

/// Where cc0's libraries abort.
fn precondition(message: String) -> Failure {
    Failure::new(FailureCode::Assertion, message)
}
