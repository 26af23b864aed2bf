//! Seam's built-in libraries. **Internal:** this API changes without notice.

mod array;
mod conio;
mod exn;
mod host;
mod state;
mod string;

pub use host::Host;
use seam_linker::Library;

pub static LIBRARIES: &[Library] =
    &[state::LIBRARY, exn::LIBRARY, array::LIBRARY, conio::LIBRARY, string::LIBRARY];

pub fn library(name: &str) -> Option<&'static Library> {
    LIBRARIES.iter().find(|library| library.name == name)
}
