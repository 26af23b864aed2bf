//! Finds a program's files, then compiles, links and runs it. **Internal:** this API changes
//! without notice.

pub mod archive;
mod compile;
mod decode;
mod interface;
mod load;
mod objects;
mod print;
#[cfg(test)]
mod properties;
mod report;
mod run;
mod sources;
mod step;
mod storage;

use std::io;
use std::path::{Path, PathBuf};

pub use load::{is_object, is_source, read_text};
pub use report::Style;
pub use run::RunOptions;
pub use seam_frontend::{Options as CompileOptions, Standard, Warnings};
use seam_linker::{Diagnostic, Linked, Types};
pub use seam_stackvm::{Cause, FailureCode, Interrupter, Limits};
use seam_stackvm::{Failure, LoadError};
use seam_stdlib::LIBRARIES;
pub use seam_stdlib::{Host, Streams};
use sources::Sources;
pub use storage::Snapshot;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {}: {source}", path.display())]
    Unreadable { path: PathBuf, source: io::Error },
    #[error("cannot tell the language of {} from its extension", .0.display())]
    UnknownLanguage(PathBuf),
    #[error("the program was rejected")]
    Rejected(Vec<Diagnostic>),
    #[error(transparent)]
    Failed(#[from] Failure),
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Rejected(vec![diagnostic])
    }
}

impl From<LoadError> for Error {
    fn from(error: LoadError) -> Self {
        match error {
            LoadError::Invalid(_) => Diagnostic::unplaced(error.to_string()).into(),
            _ => Failure::new(FailureCode::Limit, error.to_string()).into(),
        }
    }
}

/// One program: its files, and what is known about them.
#[derive(Default)]
pub struct Session {
    options: CompileOptions,
    sources: Sources,
    types: Types,
    warnings: Vec<Diagnostic>,
}

/// A program that is ready to run.
pub struct Program(Linked);

impl Session {
    pub fn new(options: CompileOptions) -> Self {
        Self { options, ..Self::default() }
    }

    /// A session that reads from `snapshot`, and never from the disk.
    pub fn replaying(options: CompileOptions, snapshot: Snapshot) -> Self {
        let mut session = Self::new(options);
        session.sources.storage = storage::Storage { snapshot, is_closed: true };
        session
    }

    pub fn snapshot(&self) -> &Snapshot {
        &self.sources.storage.snapshot
    }

    /// Adds a folder in which to look for a library's `NAME.h0` and `NAME.c0`.
    pub fn add_library_folder(&mut self, folder: &Path) {
        self.sources.library_path.push(folder.into());
    }

    /// Takes a file whose extension is unknown to be C0, as cc0 does.
    pub fn assume_c0(&mut self) {
        self.sources.assumed_extension = Some("c0");
    }

    /// Adds a file that is in memory, and all that it uses. Later files can use it by `path`.
    pub fn add_bytes(&mut self, path: &Path, bytes: Vec<u8>) -> Result<(), Error> {
        self.sources.storage.insert(path, bytes);
        self.add_file(path)
    }

    /// Adds a file and all that it uses.
    pub fn add_file(&mut self, path: &Path) -> Result<(), Error> {
        self.sources.add_named_file(path)
    }

    /// Adds a library, as if every C0 file began by using it.
    pub fn add_library(&mut self, name: &str) -> Result<(), Error> {
        self.sources.add_named_library(name)
    }

    /// Compiles, and checks the links that can be made. Imports may stay open.
    pub fn check(&mut self) -> Result<(), Error> {
        self.interface().map(drop)
    }

    /// Like [`check`](Self::check), and lists the exports of the files that were added.
    pub fn interface(&mut self) -> Result<String, Error> {
        let compiled = self.compile()?;
        let named: Vec<_> = compiled.named(&self.sources).collect();
        let mut objects = compiled.into_objects(&self.sources);
        seam_linker::check(&mut objects, LIBRARIES, &mut self.types).map_err(Error::Rejected)?;
        Ok(interface::describe(&objects, &named, &self.sources, &self.types))
    }

    pub fn link(&mut self) -> Result<Program, Error> {
        let objects = self.compile()?.into_objects(&self.sources);
        seam_linker::link(objects, LIBRARIES, &mut self.types).map(Program).map_err(Error::Rejected)
    }
}

impl std::fmt::Display for Program {
    /// The linked bytecode.
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.program.fmt(out)
    }
}
