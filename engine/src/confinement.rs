//! Which files a program may `use`.

use std::fs;
use std::path::{Path, PathBuf};

use seam_linker::Diagnostic;

use crate::native::Complain;
use crate::sources::Sources;

/// Where `path` really is, or else the nearest folder above it that exists.
fn resolve(path: &Path) -> Option<PathBuf> {
    path.ancestors().find_map(|part| fs::canonicalize(Path::new(".").join(part)).ok())
}

impl Sources {
    /// The user has named `path`, so what is beside and below it is theirs to offer.
    pub fn admit_beside(&mut self, path: &Path) {
        if let Some(folders) = self.confinement.as_mut().filter(|_| self.storage.is_on_disk(path)) {
            let parent = path.parent().map(|parent| Path::new(".").join(parent));
            let folder = parent.and_then(|parent| fs::canonicalize(parent).ok());
            folders.extend(folder.filter(|folder| !folders.contains(folder)));
        }
    }

    pub fn check_usable(&self, path: &Path, error: Complain) -> Result<(), Diagnostic> {
        if !self.storage.is_on_disk(path) {
            return Ok(());
        }
        if let Some(folders) = &self.confinement {
            let libraries = self.library_path.iter().filter_map(|it| fs::canonicalize(it).ok());
            let mut allowed = folders.iter().cloned().chain(libraries);
            // The answer must not show whether a file outside exists.
            if !resolve(path).is_some_and(|real| allowed.any(|folder| real.starts_with(folder))) {
                return Err(error(format!("{} is outside the program's folders", path.display()))
                    .help("where files are not allowed, `use` stays in the folders of the named files"));
            }
        }
        // Reading a pipe or a terminal could wait for ever.
        if fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            return Err(error(format!("{} is not an ordinary file", path.display())));
        }
        Ok(())
    }
}
