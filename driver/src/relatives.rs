//! Gives a module the files in its own language that it uses, even those inside an object file.

use seam_base::FileId;
use seam_frontend::{Relatives, Source};

use crate::sources::Sources;
use crate::units::CompiledUnits;

pub(crate) struct FileRelatives<'s> {
    pub sources: &'s Sources,
    pub units: &'s CompiledUnits,
}

impl Relatives for FileRelatives<'_> {
    fn used_by(&self, file: FileId) -> Vec<Source<'_>> {
        let relatives = self.units.relatives_of(file, self.sources);
        relatives.into_iter().map(|id| self.sources.source(id)).collect()
    }

    fn relative_of(&self, file: FileId, other: FileId) -> Option<Source<'_>> {
        let is_related = self.sources[other].language() == self.sources[file].language();
        is_related.then(|| self.sources.source(other))
    }
}
