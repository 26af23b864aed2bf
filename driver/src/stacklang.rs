//! A program of FunLang modules, as one StackLang text.

use seam_base::{Diagnostic, FileId};
use seam_bytecode::GlobalId;
use seam_frontend::prompt::History;
use seam_frontend::{BuiltInLibraries, FUNLANG, NoRelatives, Options, Unit, translate};
use seam_linker::{Definition, Types};

use crate::sources::Sources;
use crate::units::CompiledUnits;

const ONLY_RUN: &str = "only `seam run` can run this program";

/// `files` are all of the program's.
pub(crate) fn require_funlang(
    files: &[FileId],
    units: &CompiledUnits,
    sources: &Sources,
) -> Result<(), Diagnostic> {
    if let Some(&other) = files.iter().rfind(|&&id| !sources[id].is_in(FUNLANG)) {
        let name = &sources[other].name;
        let message =
            format!("only FunLang translates to StackLang, and this program has {name} in it");
        return Err(Diagnostic::unplaced(message).help(ONLY_RUN));
    }
    for definition in units.objects.iter().flat_map(|object| &object.definitions) {
        if let Definition::Native(import) = definition {
            let error = Diagnostic::error(import.span, "StackLang cannot call native code");
            return Err(error.help(ONLY_RUN));
        }
    }
    Ok(())
}

/// A program that has been linked, so that it is known to be whole.
pub(crate) struct Translation<'a> {
    pub modules: &'a [FileId],
    pub units: &'a CompiledUnits,
    /// The module whose final expression runs.
    pub entry: FileId,
    pub initialisation: &'a [GlobalId],
    pub libraries: BuiltInLibraries,
    pub options: Options,
}

impl Translation<'_> {
    /// Adds the text to `sources`, so that a failure in it has a place.
    pub fn add_to(
        self,
        sources: &mut Sources,
        types: &mut Types,
    ) -> Result<FileId, Vec<Diagnostic>> {
        let history = History::default();
        let input = |&id: &FileId| ([sources.source(id)], self.units.used_by(id, sources, history));
        let inputs: Vec<_> = self.modules.iter().map(input).collect();
        let mut units = Vec::new();
        for (sources, used) in &inputs {
            units.push(Unit {
                sources,
                used,
                handles: &self.units.handles,
                relatives: &NoRelatives,
                library: sources[0].library,
                libraries: self.libraries,
                options: self.options,
                history,
            });
        }
        let text = translate(&units, self.entry, self.initialisation, types)?;
        let name = format!("<{} as StackLang>", sources[self.entry].name);
        Ok(sources.add_record(name, text))
    }
}
