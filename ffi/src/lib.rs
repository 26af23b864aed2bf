//! Loads and calls native libraries. **Internal:** this API changes without notice.
//!
//! Native code is *trusted*: each `unsafe` block that cites that holds only if the library does
//! what its declarations say.

pub mod c0;
mod library;
pub mod plugin;
mod runtime;
pub mod system;

pub use library::NativeLibrary;

/// The header that C0 libraries are built against.
pub const C0_RUNTIME_HEADER: &str = include_str!("../runtime/c0runtime.h");

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot load {name}: {reason}")]
    Unloadable { name: String, reason: String },
    #[error("{library} has no symbol `{symbol}`")]
    MissingSymbol { library: String, symbol: String },
    #[error("{0} cannot cross into a native library")]
    CannotCross(&'static str),
    #[error("{0} is not a Seam plugin, and has no .h0 header beside it")]
    NotAPlugin(String),
    #[error(
        "the plugin {name} has ABI version {found}, and this Seam needs version {}",
        seam_plugin::abi::VERSION
    )]
    WrongAbi { name: String, found: u32 },
    #[error("the plugin {name} describes `{function}` in a way that makes no sense")]
    BadDescription { name: String, function: String },
}

/// Makes what C has printed appear before anything that the program prints next.
fn flush_c_output() {
    // SAFETY: NULL stands for every open stream.
    unsafe { libc::fflush(std::ptr::null_mut()) };
}
