//! Puts the functions of `c0runtime.h` where libraries will find them.
//!
//! They are a shared library of their own, so that they are there in any program that embeds Seam,
//! however it is linked.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use libloading::os::unix::RTLD_GLOBAL;

use crate::{Error, NativeLibrary};

const IMAGE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/c0runtime.so"));

/// Loads the runtime once, for as long as the process lasts.
pub(crate) fn load() -> Result<&'static NativeLibrary, Error> {
    static RUNTIME: OnceLock<Result<NativeLibrary, String>> = OnceLock::new();
    let runtime = RUNTIME.get_or_init(|| {
        let open =
            |path: &Path| NativeLibrary::open_with(path, RTLD_GLOBAL).map_err(io::Error::other);
        in_memory()
            .and_then(|path| open(&path))
            .or_else(|_| on_disk(open))
            .map_err(|error| error.to_string())
    });
    runtime.as_ref().map_err(|reason| Error::Unloadable {
        name: "the C0 runtime".into(),
        reason: reason.clone(),
    })
}

/// This needs no folder that can be both written and run from.
#[cfg(target_os = "linux")]
fn in_memory() -> io::Result<PathBuf> {
    use std::os::fd::{FromRawFd, IntoRawFd};

    // SAFETY: the name is a C string.
    let descriptor = unsafe { libc::memfd_create(c"c0runtime".as_ptr(), libc::MFD_CLOEXEC) };
    if descriptor < 0 {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the descriptor is new, and nothing else owns it.
    let mut file = unsafe { std::fs::File::from_raw_fd(descriptor) };
    file.write_all(IMAGE)?;
    // It stays open, or the loader could take a later file with the same number for this one.
    Ok(format!("/proc/self/fd/{}", file.into_raw_fd()).into())
}

#[cfg(not(target_os = "linux"))]
fn in_memory() -> io::Result<PathBuf> {
    Err(io::ErrorKind::Unsupported.into())
}

fn on_disk(open: impl Fn(&Path) -> io::Result<NativeLibrary>) -> io::Result<NativeLibrary> {
    let mut file = tempfile::NamedTempFile::new()?;
    file.write_all(IMAGE)?;
    open(file.path())
}
