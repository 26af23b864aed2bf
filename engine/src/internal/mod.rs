//! What the `seam` command is built on. **Internal:** this API changes without notice.

pub mod archive;

use std::io;
use std::path::{Path, PathBuf};

use seam_base::Diagnostic;
use seam_base::limits::bounded;
use seam_frontend::Earlier;
use seam_linker::{Linked, Object, Types};
use seam_stackvm::LoadError;

use crate::sources::Sources;
use crate::{interface, storage};

pub use crate::confinement::is_inside;
pub use crate::interactive::{Answer, Cell, Figure, Part, Start, Workspace};
pub use crate::load::{is_object, is_source, language_of, read_text};
pub use crate::report::{Style, render_remark};
pub use crate::run::{RunOptions, out_of_time};
pub use crate::storage::Snapshot;
pub use seam_base::{FileId, Span, closest, one_line, printable};
pub use seam_bytecode::{Cause, Failure, FailureCode, FunctionId, Seen};
pub use seam_ffi::C0_RUNTIME_HEADER;
pub use seam_frontend::{
    Class, HEADER_LANGUAGE, LANGUAGES, Language, Options as CompileOptions, Reading, STACKLANG,
    Standard, Warnings,
};
pub use seam_stackvm::{Held, Interrupter, Limits, Machine, Observer, Pause, Scope, StoppedFrame};
pub use seam_stdlib::{Host, Streams, write_failure};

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
            LoadError::Invalid(_)
            | LoadError::NotOpen
            | LoadError::NoCode(_)
            | LoadError::Struct(_) => Diagnostic::unplaced(error.to_string()).into(),
            _ => Failure::new(FailureCode::Limit, error.to_string()).into(),
        }
    }
}

/// One program: its files, and what is known about them.
#[derive(Default)]
pub struct Session {
    pub(crate) options: CompileOptions,
    pub(crate) sources: Sources,
    pub(crate) types: Types,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) earlier: Earlier,
}

/// A program that is ready to run.
pub struct Program(pub(crate) Linked, pub(crate) Vec<seam_stackvm::External>);

impl Session {
    pub fn new(options: CompileOptions) -> Self {
        Self { options, ..Self::default() }
    }

    /// A session that reads from `snapshot`, and never from the disk.
    pub fn replaying(options: CompileOptions, snapshot: Snapshot) -> Self {
        let mut session = Self::new(options);
        session.sources.storage = storage::Storage::replaying(snapshot);
        session
    }

    pub fn snapshot(&self) -> &Snapshot {
        &self.sources.storage.snapshot
    }

    /// Adds a folder in which to look for libraries.
    pub fn add_library_folder(&mut self, folder: &Path) {
        self.sources.library_path.push(folder.into());
    }

    /// Makes it an error to need native code, so that none is loaded.
    pub fn forbid_native(&mut self) {
        self.sources.native.is_forbidden = true;
    }

    /// Keeps `use` inside the library folders and those of the files that are added, such as
    /// `named`. Native code must be in a library folder.
    pub fn confine<'a>(&mut self, named: impl IntoIterator<Item = &'a Path>) {
        self.sources.confinement = Some(Vec::new());
        named.into_iter().for_each(|path| self.sources.admit_beside(path));
    }

    /// The native libraries that have been loaded so far.
    pub fn native_libraries(&self) -> impl Iterator<Item = &str> {
        self.sources.native.open.values().map(|library| library.name())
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
        bounded(|| self.sources.add_named_file(path))
    }

    /// Adds a library, as if every C0 file began by using it.
    pub fn add_library(&mut self, name: &str) -> Result<(), Error> {
        bounded(|| self.sources.add_named_library(name))
    }

    /// Runs the front ends, and links nothing.
    pub fn compile_alone(&mut self) -> Result<(), Error> {
        bounded(|| self.compile().map(drop))
    }

    /// Compiles, and checks the links that can be made. Imports may stay open.
    pub fn check(&mut self) -> Result<(), Error> {
        bounded(|| self.checked().map(drop))
    }

    /// Like [`check`](Self::check), and lists the exports of the files that were added.
    pub fn interface(&mut self) -> Result<String, Error> {
        bounded(|| {
            let (objects, named) = self.checked()?;
            Ok(interface::describe(&objects, &named, &self.sources, &self.types))
        })
    }

    /// The objects at their final types, and the files that were named.
    fn checked(&mut self) -> Result<(Vec<Object>, Vec<FileId>), Error> {
        let compiled = self.compile()?;
        let named = compiled.named(&self.sources).collect();
        let mut objects = self.objects(compiled)?;
        seam_linker::check(&mut objects, seam_stdlib::libraries(), &mut self.types)
            .map_err(Error::Rejected)?;
        Ok((objects, named))
    }

    pub fn link(&mut self) -> Result<Program, Error> {
        bounded(|| {
            let linked = seam_linker::link(
                self.compile_objects()?,
                false,
                seam_stdlib::libraries(),
                &mut self.types,
            );
            linked
                .map(|it| Program(it, self.sources.native.externals.clone()))
                .map_err(Error::Rejected)
        })
    }
}

impl std::fmt::Display for Program {
    /// The linked bytecode.
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.program.fmt(out)
    }
}

/// Whether the environment asks for a collection at every allocation, to test the runtime.
pub fn stresses_collector() -> bool {
    std::env::var_os("SEAM_STRESS_COLLECTOR").is_some()
}
