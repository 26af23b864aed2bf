//! Opens a shared library that exists only as bytes in memory.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A file that the system's loader can read, for as long as this lasts.
pub(crate) struct Image {
    path: PathBuf,
    _on_disk: Option<tempfile::TempPath>,
}

impl Image {
    /// This needs no folder that can be both written and run from.
    #[cfg(target_os = "linux")]
    pub fn in_memory(bytes: &[u8]) -> io::Result<Self> {
        use std::os::fd::{FromRawFd, IntoRawFd};

        // SAFETY: the name is a C string.
        let descriptor = unsafe { libc::memfd_create(c"seam".as_ptr(), libc::MFD_CLOEXEC) };
        if descriptor < 0 {
            return Err(io::Error::last_os_error());
        }
        // SAFETY: the descriptor is new, and nothing else owns it.
        let mut file = unsafe { std::fs::File::from_raw_fd(descriptor) };
        file.write_all(bytes)?;
        // It stays open, or the loader could take a later file with the same number for this one.
        Ok(Self { path: format!("/proc/self/fd/{}", file.into_raw_fd()).into(), _on_disk: None })
    }

    #[cfg(not(target_os = "linux"))]
    pub fn in_memory(_: &[u8]) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn on_disk(bytes: &[u8]) -> io::Result<Self> {
        let mut file = tempfile::NamedTempFile::new()?;
        file.write_all(bytes)?;
        Ok(Self { path: file.path().into(), _on_disk: Some(file.into_temp_path()) })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}
