//! Takes a program from its files to linked bytecode. **Internal:** this API changes without notice.
//!
//! A [`Session`] finds the files, orders the units, compiles, links and renders messages. It runs
//! nothing. Files reach it through a [`FileSystem`] and native code through [`NativeCode`], so the
//! same analysis can serve a command, a prompt or an editor.

pub mod archive;
mod compile;
mod error;
mod file_system;
mod formats;
mod inputs;
mod interface;
mod load;
mod native;
mod pack;
mod relatives;
mod report;
mod session;
mod settings;
mod sources;
mod stacklang;
mod units;

pub use error::Error;
pub use file_system::{Access, FileSystem, Refusal, read_limited};
pub use formats::{is_object, is_source, language_of};
pub use inputs::Checkpoint;
pub use native::code::{Bound, NativeCode, NativeKind, NativeLibraryId};
pub use report::{Style, render_error, render_remark};
pub use session::{Piece, Session};
pub use settings::Settings;
pub use sources::{File, Sources};
