//! Writing the files that a command makes.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

pub const DATA: u32 = 0o666;
pub const EXECUTABLE: u32 = 0o777;

/// Puts the whole file at `path`, or leaves what was there.
pub fn write(
    path: &Path,
    mode: u32,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<(), String> {
    // The error's own text would name the draft.
    replace(path, mode, fill).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => {
            format!("cannot write {}: its folder does not exist", path.display())
        }
        kind => format!("cannot write {}: {kind}", path.display()),
    })
}

fn replace(
    path: &Path,
    mode: u32,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    // Something like /dev/null must be written to, not replaced.
    if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
        return fill(&mut File::options().write(true).open(path)?);
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    let mut draft =
        tempfile::Builder::new().permissions(Permissions::from_mode(mode)).tempfile_in(folder)?;
    fill(draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}
