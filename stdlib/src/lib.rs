//! Seam's built-in libraries. **Internal:** this API changes without notice.
//!
//! A C0 library is a header in `c0/`, and natives here. One that needs memory of its own also has
//! a C0 source there, which declares the natives that only it uses.

mod args;
mod array;
mod built_in;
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

use std::sync::LazyLock;

use built_in::BuiltIn;
use seam_bytecode::{Failure, FailureCode};
use seam_linker::Library;

pub use built_in::Native;
pub use host::{Host, Streams, write_failure};

static BUILT_IN: &[BuiltIn] = &[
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

/// What the compiler must know of each built-in library.
pub fn libraries() -> &'static [Library] {
    static LIBRARIES: LazyLock<Vec<Library>> =
        LazyLock::new(|| BUILT_IN.iter().map(|built_in| built_in.library).collect());
    &LIBRARIES
}

/// The Rust behind the function `name` of a built-in library.
pub fn native(library: &str, name: &str) -> Option<&'static Native> {
    let built_in = BUILT_IN.iter().find(|built_in| built_in.library.name == library)?;
    built_in.natives.iter().find(|native| native.name == name)
}

/// Where cc0's libraries abort.
fn precondition(message: String) -> Failure {
    Failure::new(FailureCode::Assertion, message)
}
