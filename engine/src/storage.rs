//! Where files come from: the disk, or a record of an earlier visit to it.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

/// For one file, and for all of a program's together.
pub(crate) const MAX_FILE_BYTES: u64 = 64 << 20;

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

#[derive(Default)]
pub(crate) struct Storage {
    pub snapshot: Snapshot,
    /// Whether the disk is out of bounds.
    is_closed: bool,
    /// The files that were never on the disk.
    inserted: FxHashSet<PathBuf>,
    bytes_used: u64,
}

impl Storage {
    pub fn replaying(snapshot: Snapshot) -> Self {
        Self { snapshot, is_closed: true, ..Self::default() }
    }

    pub fn is_on_disk(&self, path: &Path) -> bool {
        !self.is_closed && !self.inserted.contains(path)
    }

    /// Counts a file, as it is once unpacked, towards the size of the program.
    pub fn count(&mut self, bytes: usize) -> io::Result<()> {
        self.bytes_used += bytes as u64;
        if self.bytes_used > MAX_FILE_BYTES {
            let limit = MAX_FILE_BYTES >> 20;
            return Err(io::Error::other(format!(
                "with it, the program is over the limit of {limit}M"
            )));
        }
        Ok(())
    }

    pub fn insert(&mut self, path: &Path, bytes: Vec<u8>) {
        self.inserted.insert(path.into());
        self.snapshot.identities.insert(path.into(), path.into());
        self.snapshot.contents.insert(path.into(), bytes);
    }

    /// Forgets what it has read, so that a file which has changed since is read again.
    pub fn forget(&mut self) {
        (self.snapshot, self.bytes_used) = Default::default();
    }

    /// The one name that a file has, whatever path leads to it.
    pub fn identify(&mut self, path: &Path) -> io::Result<PathBuf> {
        let identity = match self.snapshot.identities.get(path) {
            Some(known) => return Ok(known.clone()),
            None if self.is_closed => return Err(io::ErrorKind::NotFound.into()),
            None => fs::canonicalize(path)?,
        };
        self.snapshot.identities.insert(path.into(), identity.clone());
        Ok(identity)
    }

    pub fn read(&mut self, identity: &Path) -> io::Result<&[u8]> {
        if !self.snapshot.contents.contains_key(identity) {
            self.snapshot.contents.insert(identity.into(), read_file(identity)?);
        }
        Ok(&self.snapshot.contents[identity])
    }
}

pub(crate) fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    read_limited(fs::File::open(path)?)
}

pub(crate) fn read_limited(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(io::Error::other(format!("it is over the limit of {}M", MAX_FILE_BYTES >> 20)));
    }
    Ok(bytes)
}
