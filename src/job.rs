//! What to compile, whichever command line asked for it.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use seam_engine::internal::{CompileOptions, Error, FailureCode, Session, new_session};
use seam_repl::{Reported, Setup};
use serde::{Deserialize, Serialize};

use crate::arguments::Memory;
use crate::console;

pub const USAGE_ERROR: u8 = 2;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Job {
    pub files: Vec<PathBuf>,
    pub libraries: Vec<String>,
    pub library_path: Vec<PathBuf>,
    pub options: CompileOptions,
    pub assumes_c0: bool,
    pub forbids_native: bool,
    pub forbids_files: bool,
}

impl Job {
    pub fn load(&self, session: &mut Session) -> Result<(), Error> {
        if self.assumes_c0 {
            session.settings.assumed_extension = Some("c0");
        }
        session.settings.forbids_native = self.forbids_native;
        session.settings.library_path.clone_from(&self.library_path);
        if self.forbids_files {
            session.files.confine(self.files.iter().map(PathBuf::as_path));
        }
        self.libraries.iter().try_for_each(|name| session.add_library(name))?;
        self.files.iter().try_for_each(|path| session.add_file(path))
    }

    /// Loads the files and does `action`. An error is reported, and becomes an exit status.
    pub fn attempt<T>(
        &self,
        action: impl FnOnce(&mut Session) -> Result<T, Error>,
    ) -> Result<T, ExitCode> {
        let mut session = new_session(self.options);
        self.load(&mut session).and_then(|()| action(&mut session)).map_err(|error| {
            console::report_error(&session, &error);
            ExitCode::from(status(&error))
        })
    }

    /// Hands over to the prompt or the debugger.
    pub fn interact(
        &self,
        memory: &Memory,
        arguments: &[OsString],
        tool: fn(&Setup) -> Result<(), Reported>,
    ) -> ExitCode {
        let read = |files: &[PathBuf]| {
            let mut session = new_session(self.options);
            let loaded = Self { files: files.into(), ..self.clone() }.load(&mut session);
            let loaded = loaded.inspect_err(|error| console::report_error(&session, error));
            loaded.map(|()| session).map_err(Reported)
        };
        let setup = Setup {
            read: &read,
            files: self.files.clone(),
            limits: memory.limits(),
            arguments: console::encode(arguments),
            forbids_files: self.forbids_files,
            style: console::style(),
        };
        tool(&setup).map_or_else(|Reported(error)| status(&error).into(), |()| ExitCode::SUCCESS)
    }

    pub fn conclude(&self, action: impl FnOnce(&mut Session) -> Result<(), Error>) -> ExitCode {
        self.attempt(action).err().unwrap_or(ExitCode::SUCCESS)
    }
}

pub fn status(error: &Error) -> u8 {
    match error {
        Error::Failed(failure) if failure.code == FailureCode::Error => 1,
        Error::Unreadable { .. } | Error::UnknownLanguage(_) => USAGE_ERROR,
        Error::Rejected(_) => 3,
        Error::Failed(_) => 4,
    }
}
