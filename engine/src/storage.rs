//! Where files come from: the disk, memory, or a record of an earlier visit to the disk.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::decode;
use seam_driver::{Access, Error, FileSystem, Refusal, read_limited};
use serde::{Deserialize, Serialize};

use crate::confinement::Confinement;

/// Everything that a session has read. Another session can use it in place of the disk, and will
/// find the same program wherever it runs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Snapshot {
    identities: FxHashMap<PathBuf, PathBuf>,
    contents: FxHashMap<PathBuf, Vec<u8>>,
}

impl Snapshot {
    /// Whether `path` is one of its files, under any name.
    pub fn holds(&self, path: &Path) -> bool {
        fs::canonicalize(path).is_ok_and(|identity| self.contents.contains_key(&identity))
    }
}

/// What is on the disk is read afresh each time, so that a prompt sees a file that has changed.
#[derive(Default)]
pub struct Storage {
    snapshot: Snapshot,
    /// Whether the disk is out of bounds.
    is_closed: bool,
    /// The files that were never on the disk.
    inserted: FxHashSet<PathBuf>,
    confinement: Option<Confinement>,
}

impl Storage {
    /// Storage that reads from `snapshot`, and never from the disk.
    pub fn replaying(snapshot: Snapshot) -> Self {
        Self { snapshot, is_closed: true, ..Self::default() }
    }

    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// Makes a file that is only in memory. A program can name it, or use it, by `path`.
    pub fn insert(&mut self, path: &Path, bytes: Vec<u8>) {
        self.inserted.insert(path.into());
        self.snapshot.identities.insert(path.into(), path.into());
        self.snapshot.contents.insert(path.into(), bytes);
    }

    /// Keeps `use` inside the library folders and those of the files that the user names, such as
    /// `named`. Native code must be in a library folder.
    pub fn confine<'a>(&mut self, named: impl IntoIterator<Item = &'a Path>) {
        self.confinement = Some(Confinement::default());
        for path in named {
            self.admit_beside(path);
        }
    }

    fn is_on_disk(&self, path: &Path) -> bool {
        !self.is_closed && !self.inserted.contains(path)
    }

    fn admit_beside(&mut self, path: &Path) {
        if self.is_on_disk(path)
            && let Some(confinement) = &mut self.confinement
        {
            confinement.admit_beside(path);
        }
    }

    /// Checks a file that the user has named, or that is in a folder they have named. It may still
    /// be a link that leads out, or a pipe.
    fn check_found(&self, path: &Path, library_path: &[PathBuf]) -> Result<(), Refusal> {
        match path.parent().zip(path.file_name()) {
            Some((folder, name)) if self.is_confined() && path.exists() => {
                self.check_used(folder, name.as_ref(), library_path)
            }
            _ => Ok(()),
        }
    }

    fn check_used(
        &self,
        folder: &Path,
        written: &Path,
        library_path: &[PathBuf],
    ) -> Result<(), Refusal> {
        let path = folder.join(written);
        if !self.is_on_disk(&path) {
            return Ok(());
        }
        if let Some(confinement) = &self.confinement
            && !confinement.allows(folder, written, library_path)
        {
            return Err(Refusal {
                message: format!("{} is outside the program's folders", path.display()),
                help: Some(
                    "where files are not allowed, `use` stays in the folders of the named files",
                ),
            });
        }
        // Reading a pipe or a terminal could wait for ever.
        if fs::metadata(&path).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            let message = format!("{} is not an ordinary file", path.display());
            return Err(Refusal { message, help: None });
        }
        Ok(())
    }
}

impl FileSystem for Storage {
    fn identify(&mut self, path: &Path) -> io::Result<PathBuf> {
        if self.is_on_disk(path) {
            self.snapshot.identities.insert(path.into(), fs::canonicalize(path)?);
        }
        self.snapshot.identities.get(path).cloned().ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    fn read(&mut self, identity: &Path) -> io::Result<&[u8]> {
        // A snapshot knows where native libraries were, and does not hold them.
        if self.is_on_disk(identity) || !self.snapshot.contents.contains_key(identity) {
            self.snapshot
                .contents
                .insert(identity.into(), read_limited(fs::File::open(identity)?)?);
        }
        Ok(&self.snapshot.contents[identity])
    }

    fn permit(&mut self, access: Access, library_path: &[PathBuf]) -> Result<(), Refusal> {
        match access {
            Access::Named(path) => {
                self.admit_beside(path);
                self.check_found(path, library_path)
            }
            Access::Found(path) => self.check_found(path, library_path),
            Access::Used { folder, written } => self.check_used(folder, written, library_path),
        }
    }

    fn is_confined(&self) -> bool {
        self.confinement.is_some()
    }
}

/// The bytes of a file on the disk, unless it is too large to be a source.
pub fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    fs::File::open(path).and_then(read_limited).map_err(Error::unreadable(path))
}

/// The text of a file on the disk, decoded as a source would be.
pub fn read_text(path: &Path) -> Result<String, Error> {
    Ok(decode(&read_file(path)?))
}
