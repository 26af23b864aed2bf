//! What a file's extension says about it.

use std::path::Path;

use seam_frontend::{LANGUAGES, Language};

use crate::archive;

const OBJECT_EXTENSION: &str = "seam";

#[derive(Clone, Copy)]
pub(crate) struct Format {
    pub language: &'static Language,
    /// That of the source, which an archive has inside it.
    pub extension: &'static str,
    pub is_archive: bool,
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        let written = path.extension()?.to_str()?.to_ascii_lowercase();
        let archive = archive::KINDS.iter().find(|kind| kind.archive == written);
        let of_source = archive.map_or(written.as_str(), |kind| kind.source);
        LANGUAGES.iter().find_map(|&language| {
            let &extension = language.extensions.iter().find(|&&known| known == of_source)?;
            Some(Self { language, extension, is_archive: archive.is_some() })
        })
    }
}

pub fn language_of(path: &Path) -> Option<&'static Language> {
    Format::of(path).map(|format| format.language)
}

/// Whether Seam would take a file of this name as the source of a program.
pub fn is_source(path: &Path) -> bool {
    Format::of(path).is_some()
}

pub fn is_object(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(OBJECT_EXTENSION))
}

/// The help for a file of no known language.
pub(crate) fn known_extensions() -> String {
    let sources = LANGUAGES.iter().flat_map(|language| language.extensions.iter().copied());
    let extensions: Vec<_> = sources.chain(archive::KINDS.map(|kind| kind.archive)).collect();
    format!("Seam reads .{} and .{OBJECT_EXTENSION}", extensions.join(", ."))
}
