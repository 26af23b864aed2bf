//! Where native libraries are looked for, and when they may be opened.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};

use seam_base::Diagnostic;

use super::code::{NativeCode, NativeKind, NativeLibraryId};
use crate::error::Requester;
use crate::file_system::FileSystem;
use crate::settings::{Settings, looked_for};

/// As in `libNAME.so`.
pub(crate) fn file_name(library: &str) -> String {
    format!("{DLL_PREFIX}{library}{DLL_SUFFIX}")
}

/// Everything outside the compiler that a program can need, and the settings that govern it.
pub(crate) struct Outside<'s> {
    pub settings: &'s Settings,
    pub files: &'s mut dyn FileSystem,
    pub native: &'s mut dyn NativeCode,
}

/// The places where one library may be.
pub(crate) struct Search<'a> {
    /// What messages call it.
    pub name: &'a str,
    pub paths: Vec<PathBuf>,
    /// Whether the system is to look for `name`, if none of the paths exists.
    pub asks_system: bool,
}

/// A library that the program may open.
pub(crate) struct Found {
    pub path: PathBuf,
    /// The error if it cannot be opened, which lacks only the cause.
    blame: Diagnostic,
}

impl Found {
    pub fn open(
        &self,
        kind: NativeKind,
        settings: &Settings,
        native: &mut dyn NativeCode,
    ) -> Result<NativeLibraryId, Diagnostic> {
        let opened = native.open(&self.path, kind, &settings.library_path);
        opened.map_err(|cause| Diagnostic {
            message: self.blame.message.clone() + &cause,
            ..self.blame.clone()
        })
    }
}

impl Outside<'_> {
    /// For a library that the file called `user` names in quotes. A path is relative to that file.
    pub fn search_for<'a>(&self, name: &'a str, user: &str) -> Search<'a> {
        let is_path = name.contains('/');
        // An object file may have moved since it was built, so the search path applies to a path too.
        let last_part = Path::new(name).file_name().unwrap_or(name.as_ref());
        let mut paths = self.settings.candidates(&[last_part]);
        if is_path && !self.files.is_confined() {
            paths.insert(0, Path::new(user).with_file_name(name));
        }
        Search { name, paths, asks_system: !is_path }
    }

    /// The one way in for native code.
    pub fn find(&mut self, search: &Search, requester: Requester) -> Result<Found, Diagnostic> {
        let name = search.name;
        if self.settings.forbids_native {
            return Err(
                requester.error(format!("{name} is native code, which is not allowed here"))
            );
        }
        let mut blame = requester.error("");
        if let Some(path) = self.first_permitted(&search.paths) {
            return Ok(Found { path, blame });
        }
        if self.files.is_confined() {
            return Err(requester
                .error(format!("{name} is native code, and is in no library folder"))
                .help("where files are not allowed, no other native code is"));
        }
        if !search.asks_system {
            return Err(requester
                .error(format!("cannot find {name}"))
                .help(looked_for(&search.paths)));
        }
        blame = blame.help(match &search.paths[..] {
            [] => "looked in the system's library folders".into(),
            paths => format!("{}, and in the system's library folders", looked_for(paths)),
        });
        Ok(Found { path: name.into(), blame })
    }

    pub fn open(
        &mut self,
        search: &Search,
        kind: NativeKind,
        requester: Requester,
    ) -> Result<NativeLibraryId, Diagnostic> {
        self.find(search, requester)?.open(kind, self.settings, self.native)
    }

    fn first_permitted(&mut self, paths: &[PathBuf]) -> Option<PathBuf> {
        let is_confined = self.files.is_confined();
        let folders = &self.settings.library_path;
        let is_offered =
            |path: &&PathBuf| folders.iter().any(|folder| path.parent() == Some(folder));
        let mut permitted = paths.iter().filter(|path| !is_confined || is_offered(path));
        permitted.find_map(|path| self.files.identify(path).ok())
    }
}
