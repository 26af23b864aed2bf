//! Finds the files in a module's own language that it uses, even inside an object file.

use std::path::{Component, Path, PathBuf};

use seam_base::FileId;
use seam_frontend::{Relatives, Source, Used};

use crate::formats::is_object;
use crate::sources::{Dependency, FileKind, Sources};
use crate::units::CompiledUnits;

pub(crate) struct FileRelatives<'s> {
    pub sources: &'s Sources,
    pub units: &'s CompiledUnits,
}

impl Relatives for FileRelatives<'_> {
    fn used_by(&self, file: FileId) -> Vec<Source<'_>> {
        let used: Vec<_> = match self.sources[file].kind {
            FileKind::Record => self.used_in_object(file),
            _ => self.sources[file].uses.iter().filter_map(Dependency::file).collect(),
        };
        let language = self.sources[file].language();
        let parts = used.into_iter().flat_map(|id| self.units.parts_of(id, self.sources));
        let relatives = parts.filter(|&id| self.sources[id].language() == language);
        relatives.map(|id| self.sources.source(id)).collect()
    }

    fn relative_of(&self, file: FileId, other: FileId) -> Option<Source<'_>> {
        let is_related = self.sources[other].language() == self.sources[file].language();
        is_related.then(|| self.sources.source(other))
    }
}

impl FileRelatives<'_> {
    /// An object file has the text of everything that its sources use, but not which uses which.
    fn used_in_object(&self, record: FileId) -> Vec<FileId> {
        let file = &self.sources[record];
        let Some(language) = file.language() else { return Vec::new() };
        let siblings = self.sources.siblings_in_object(record);
        let mut found = Vec::new();
        for used in (language.uses)(self.sources.source(record)).unwrap_or_default() {
            let Used::File(written) = used.target else { continue };
            let path = simplified(&Path::new(&file.name).with_file_name(written));
            let name_of = |id: FileId| Path::new(&self.sources[id].name);
            // It keeps the name by which each was first reached, which may have been another.
            let exact = siblings.iter().find(|&&id| simplified(name_of(id)) == path);
            let similar =
                || siblings.iter().find(|&&id| name_of(id).file_stem() == path.file_stem());
            let likeliest = exact.or_else(similar);
            found.extend(likeliest);
            // Which sources another object file had is not recorded, only that they come earlier.
            if is_object(&path) {
                let earlier = siblings.iter().take_while(|&&id| id != record);
                found.extend(earlier.filter(|&id| Some(id) != likeliest));
            }
        }
        found
    }
}

/// The path without `.`, and without each folder that a `..` leaves.
fn simplified(path: &Path) -> PathBuf {
    let mut simple = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if simple.file_name().is_some() => _ = simple.pop(),
            other => simple.push(other),
        }
    }
    simple
}
