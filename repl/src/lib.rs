//! The prompt and the debugger. **Internal:** this API changes without notice.

mod assist;
mod commands;
mod console;
mod debugger;
mod draw;
mod interrupts;
mod prompt;
mod terminal;
mod workspace;

use std::path::PathBuf;

use seam_driver::{Error, Style};
use seam_engine::internal::Session;
use seam_stackvm::Limits;

pub use console::complain;
pub use debugger::debug;
pub use prompt::prompt;
pub use workspace::{Answer, Workspace};

/// What the command line asked for.
pub struct Setup<'a> {
    /// Makes a session with the command line's options and libraries, and these files.
    pub read: &'a dyn Fn(&[PathBuf]) -> Result<Session, Reported>,
    pub files: Vec<PathBuf>,
    pub limits: Limits,
    /// The program's own.
    pub arguments: Vec<Vec<u8>>,
    pub forbids_files: bool,
    pub style: Style,
}

/// An error that has been shown already.
#[derive(Debug)]
pub struct Reported(pub Error);
