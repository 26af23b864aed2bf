//! Loads and calls native libraries. **Internal:** this API changes without notice.
//!
//! Native code is *trusted*: each `unsafe` block that cites that holds only if the library does
//! what its declarations say.

mod bundle;
pub mod c0;
mod image;
mod input;
mod library;
mod open;
pub mod plugin;
pub mod system;

pub use c0::built_ins::BuiltIn;
pub use input::SharedInput;
pub use library::NativeLibrary;
pub use open::{Company, Opened, load_c0_runtime, open};
use seam_bytecode::Failure;
use seam_stackvm::Scope;
use seam_stdlib::Host;

/// The header that C0 libraries are built against.
pub const C0_RUNTIME_HEADER: &str = include_str!("../runtime/c0runtime.h");

/// What a resource counts as if nothing says, so that those which a program has lost are disposed
/// of in good time. There is a collection after every few.
const USUAL_RESOURCE_BYTES: usize = 256 << 10;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot load {name}: {reason}")]
    Unloadable { name: String, reason: String },
    #[error("{library} has no symbol `{symbol}`")]
    MissingSymbol { library: String, symbol: String },
    #[error("`{symbol}` in {library} is data, and only a function can be imported")]
    NotAFunction { library: String, symbol: String },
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

/// Runs a part of the program that C has called and that may print. Each side has its own buffer.
fn printing_in_order<T>(
    scope: &mut Scope,
    run: impl FnOnce(&mut Scope) -> T,
) -> Result<T, Failure> {
    flush_c_output();
    let result = run(scope);
    if let Some(host) = scope.host().downcast_mut::<Host>() {
        host.flush()?;
    }
    Ok(result)
}

/// Most calls have few enough arguments to keep them on the stack.
#[inline(always)]
fn with_buffer<T: Copy, R>(len: usize, blank: T, work: impl FnOnce(&mut [T]) -> R) -> R {
    const FEW: usize = 6;
    let mut few = [blank; FEW];
    let mut many;
    work(if len <= FEW {
        &mut few[..len]
    } else {
        many = vec![blank; len];
        &mut many
    })
}
