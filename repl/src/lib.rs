//! The prompt and the debugger. **Internal:** this API changes without notice.

mod assist;
mod commands;
mod console;
mod debugger;
mod draw;
mod interrupts;
mod prompt;
mod terminal;

use std::path::PathBuf;

pub use debugger::debug;
pub use prompt::prompt;
use seam_engine::internal::{Error, Limits, Session, Style};

/// What the command line asked for.
pub struct Setup<'a> {
    /// Makes a session with the command line's options and libraries.
    pub session: &'a dyn Fn() -> Session,
    pub libraries: Vec<String>,
    pub files: Vec<PathBuf>,
    pub limits: Limits,
    /// The program's own.
    pub arguments: Vec<Vec<u8>>,
    pub style: Style,
}

/// An error that has been shown already.
#[derive(Debug)]
pub struct Reported(pub Error);

impl Setup<'_> {
    /// A session that has read `files`.
    fn read(&self, files: &[PathBuf]) -> Result<Session, Reported> {
        let mut session = (self.session)();
        let read = self.libraries.iter().try_for_each(|name| session.add_library(name));
        match read.and_then(|()| files.iter().try_for_each(|path| session.add_file(path))) {
            Ok(()) => Ok(session),
            Err(error) => {
                console::complain(&session.render(&error, self.style));
                Err(Reported(error))
            }
        }
    }
}
