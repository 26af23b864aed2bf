//! What a user can say about how a program is to be found and compiled.

use std::path::{Path, PathBuf};

use seam_frontend::Options;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub options: Options,
    /// Where libraries that are not built in are looked for.
    pub library_path: Vec<PathBuf>,
    /// The extension that a named file counts as having, if Seam does not know its own.
    pub assumed_extension: Option<&'static str>,
    /// Makes it an error to need native code, so that none is loaded.
    pub forbids_native: bool,
}

impl Settings {
    /// Each place on the search path where a file with one of the names could be, in order.
    pub(crate) fn candidates(&self, names: &[impl AsRef<Path>]) -> Vec<PathBuf> {
        let in_folder =
            |folder: &PathBuf| names.iter().map(|name| folder.join(name)).collect::<Vec<_>>();
        self.library_path.iter().flat_map(in_folder).collect()
    }
}

/// The help for a search that has found nothing.
pub(crate) fn looked_for(paths: &[PathBuf]) -> String {
    let paths: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
    format!("looked for {}", paths.join(", "))
}
