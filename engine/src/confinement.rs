//! Which files a program may `use`, when it is not trusted with the disk.

use std::fs;
use std::path::{Component, Path, PathBuf};

/// The folders of the files that the user has named. What is in or below them is theirs to offer.
#[derive(Default)]
pub(crate) struct Confinement {
    folders: Vec<PathBuf>,
}

impl Confinement {
    pub fn admit_beside(&mut self, file: &Path) {
        let Some(parent) = file.parent() else { return };
        if let Ok(folder) = fs::canonicalize(Path::new(".").join(parent))
            && !self.folders.contains(&folder)
        {
            self.folders.push(folder);
        }
    }

    /// Whether a program in `folder` may use the file that it calls `written`.
    pub fn allows(&self, folder: &Path, written: &Path, library_path: &[PathBuf]) -> bool {
        let libraries = library_path.iter().filter_map(|folder| fs::canonicalize(folder).ok());
        let allowed: Vec<_> = self.folders.iter().cloned().chain(libraries).collect();
        let is_allowed = |real: &Path| allowed.iter().any(|folder| real.starts_with(folder));
        if !resolve(&folder.join(written)).is_some_and(|real| is_allowed(&real)) {
            return false;
        }

        // The answer must not show what exists outside, even on the way back in. So each `..` must
        // leave a folder that the program knows of already.
        let is_known = |real: PathBuf| {
            is_allowed(&real) || allowed.iter().any(|folder| folder.starts_with(&real))
        };
        let mut turns = written.ancestors().filter(|path| path.ends_with(Component::ParentDir));
        turns.all(|turn| {
            turn.parent().and_then(|left| resolve(&folder.join(left))).is_some_and(is_known)
        })
    }
}

/// Whether `path` is in or below `folder`, after links are followed.
pub fn is_inside(path: &Path, folder: &Path) -> bool {
    resolve(path).zip(resolve(folder)).is_some_and(|(path, folder)| path.starts_with(folder))
}

/// Where `path` really is, or else the nearest folder above it that exists. A link to nothing is
/// nowhere.
fn resolve(path: &Path) -> Option<PathBuf> {
    let mut parts = path.ancestors().map(|part| Path::new(".").join(part));
    fs::canonicalize(parts.find(|part| part.symlink_metadata().is_ok())?).ok()
}
