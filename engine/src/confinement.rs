//! Which files a program may `use`.

use std::fs;
use std::path::{Component, Path, PathBuf};

use seam_base::Diagnostic;

use crate::native::Complain;
use crate::sources::Sources;

/// Where `path` really is, or else the nearest folder above it that exists. A link to nothing is
/// nowhere.
fn resolve(path: &Path) -> Option<PathBuf> {
    let mut parts = path.ancestors().map(|part| Path::new(".").join(part));
    fs::canonicalize(parts.find(|part| part.symlink_metadata().is_ok())?).ok()
}

/// Whether `path` is in or below `folder`, after links are followed.
pub fn is_inside(path: &Path, folder: &Path) -> bool {
    resolve(path).zip(resolve(folder)).is_some_and(|(path, folder)| path.starts_with(folder))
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

    /// Checks a file that the user has named, or that is in a folder they have named. It may still
    /// be a link that leads out, or a pipe.
    pub fn check_found(&self, path: &Path, error: Complain) -> Result<(), Diagnostic> {
        match path.parent().zip(path.file_name()) {
            Some((folder, name)) if self.confinement.is_some() && path.exists() => {
                self.check_usable(folder, name.as_ref(), error)
            }
            _ => Ok(()),
        }
    }

    /// Checks the file that a program in `folder` calls `written`.
    pub fn check_usable(
        &self,
        folder: &Path,
        written: &Path,
        error: Complain,
    ) -> Result<(), Diagnostic> {
        let path = folder.join(written);
        if !self.storage.is_on_disk(&path) {
            return Ok(());
        }
        if let Some(folders) = &self.confinement {
            let libraries = self.library_path.iter().filter_map(|it| fs::canonicalize(it).ok());
            let allowed: Vec<_> = folders.iter().cloned().chain(libraries).collect();
            let is_allowed = |real: &Path| allowed.iter().any(|it| real.starts_with(it));
            // The answer must not show what exists outside, even on the way back in.
            let is_known =
                |real: PathBuf| is_allowed(&real) || allowed.iter().any(|it| it.starts_with(&real));
            let mut turns = written.ancestors().filter(|it| it.ends_with(Component::ParentDir));
            if !resolve(&path).is_some_and(|real| is_allowed(&real))
                || !turns.all(|turn| {
                    turn.parent().and_then(|it| resolve(&folder.join(it))).is_some_and(is_known)
                })
            {
                return Err(error(format!("{} is outside the program's folders", path.display()))
                    .help("where files are not allowed, `use` stays in the folders of the named files"));
            }
        }
        // Reading a pipe or a terminal could wait for ever.
        if fs::metadata(&path).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            return Err(error(format!("{} is not an ordinary file", path.display())));
        }
        Ok(())
    }
}
