//! The only way in which files reach the compiler.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// For one file, and for all of a program's together.
pub(crate) const MAX_FILE_BYTES: u64 = 64 << 20;

/// The disk, a record of it, or an editor's buffers.
pub trait FileSystem {
    /// The one name that a file has, whatever path leads to it. Fails if there is no such file.
    fn identify(&mut self, path: &Path) -> io::Result<PathBuf>;

    /// Takes what [`identify`](Self::identify) has given.
    fn read(&mut self, identity: &Path) -> io::Result<&[u8]>;

    /// Is asked before a file is read. `library_path` has the folders that the user has offered.
    fn permit(&mut self, access: Access, library_path: &[PathBuf]) -> Result<(), Refusal>;

    /// Whether the program is kept inside its own folders. If so, native code must be in a library
    /// folder, and the name of a library cannot be a path.
    fn is_confined(&self) -> bool;
}

/// How a program has come to want a file.
#[derive(Clone, Copy, Debug)]
pub enum Access<'a> {
    /// The user has named it.
    Named(&'a Path),
    /// It is in a library folder.
    Found(&'a Path),
    /// A source in `folder` has a `use` that says `written`.
    Used { folder: &'a Path, written: &'a Path },
}

/// Why a file may not be read.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub message: String,
    pub help: Option<&'static str>,
}

/// Reads to the end, unless that is too far for a source.
pub fn read_limited(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(io::Error::other(format!("it is over the limit of {}M", MAX_FILE_BYTES >> 20)));
    }
    Ok(bytes)
}
