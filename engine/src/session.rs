//! The driver, joined to the real disk and to real native code.

use std::path::Path;

use seam_driver::Error;
use seam_frontend::Options;

use crate::natives::Natives;
use crate::storage::Storage;

pub type Session = seam_driver::Session<Storage, Natives>;

pub fn new_session(options: Options) -> Session {
    let mut session = Session::default();
    session.settings.options = options;
    session
}

/// Adds a file that is in memory, and all that it uses. Later files can use it by `path`.
pub fn add_bytes(session: &mut Session, path: &Path, bytes: Vec<u8>) -> Result<(), Error> {
    session.files.insert(path, bytes);
    session.add_file(path)
}
