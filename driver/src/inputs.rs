//! Which of a session's files make up the program, or the piece of it, that is compiled next.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use seam_base::FileId;

use crate::native::c0::C0Library;
use crate::native::plugin::Plugin;

#[derive(Default)]
pub(crate) struct Inputs {
    pub known: Checkpoint,
    /// The files before this index belong to earlier pieces, and are not compiled again.
    pub first_new: usize,
    /// The files that the user named.
    pub named: Vec<FileId>,
    /// Every new file, after all that it uses.
    pub order: Vec<FileId>,
    /// The size of the new files together, once they are unpacked.
    pub bytes: u64,
}

/// The files and libraries that have been found, and so are not looked for again.
#[derive(Clone, Default)]
pub struct Checkpoint {
    pub(crate) by_identity: FxHashMap<PathBuf, FileId>,
    /// Those that have a header.
    pub(crate) libraries: BTreeMap<String, Library>,
    /// The headers that every C0 file begins by using.
    pub(crate) prelude: Vec<FileId>,
}

#[derive(Clone)]
pub(crate) struct Library {
    pub header: FileId,
    pub code: LibraryCode,
}

/// What defines the functions that a library's header declares.
#[derive(Clone)]
pub(crate) enum LibraryCode {
    /// The runtime itself, and perhaps some C0.
    BuiltIn {
        source: Option<FileId>,
    },
    /// It is built in, and its one file is a FunLang module.
    Module,
    C0(Rc<C0Library>),
    Plugin(Rc<Plugin>),
}

impl Inputs {
    pub fn is_new(&self, id: FileId) -> bool {
        id.index() >= self.first_new
    }
}

impl Checkpoint {
    /// `identity` is what the [file system](crate::FileSystem::identify) calls the file.
    pub fn has_file(&self, identity: &Path) -> bool {
        self.by_identity.contains_key(identity)
    }
}
