//! Compiles a program's units in an order that gives each the types it needs: libraries, the
//! languages that are one unit, object files, and then each module after those that it uses.

use seam_base::limits::allow_for;
use seam_base::{Diagnostic, FileId, Severity};
use seam_frontend::prompt::History;
use seam_frontend::{
    Arena, BuiltInLibraries, C0, Emitted, FUNLANG, LANGUAGES, Language, Unit, Units,
};
use seam_linker::Types;

use crate::error::Error;
use crate::inputs::{Inputs, Library, LibraryCode};
use crate::native::c0::bind_built_in;
use crate::native::code::NativeCode;
use crate::pack::unusable_object;
use crate::relatives::FileRelatives;
use crate::settings::Settings;
use crate::sources::{FileKind, Sources};
use crate::units::{CompiledUnits, Origin};

pub(crate) struct Compiler<'s> {
    pub settings: &'s Settings,
    pub sources: &'s Sources,
    pub inputs: &'s Inputs,
    pub history: History<'s>,
    pub native: &'s mut dyn NativeCode,
    pub types: &'s mut Types,
    pub warnings: &'s mut Vec<Diagnostic>,
    pub units: CompiledUnits,
}

impl Compiler<'_> {
    pub fn run(mut self) -> Result<CompiledUnits, Error> {
        self.libraries()?;
        for language in LANGUAGES.iter().filter(|it| it.units == Units::OnePerProgram) {
            self.all_files_in(language)?;
        }
        let has_object_files = self.object_files()?;
        self.modules(has_object_files)?;
        Ok(self.units)
    }

    fn libraries(&mut self) -> Result<(), Error> {
        let mut siblings = Vec::new();
        let mut unbound = Vec::new();
        for (name, library) in &self.inputs.known.libraries {
            let is_new = self.inputs.is_new(library.header);
            if let LibraryCode::C0(code) = &library.code {
                siblings.push(code.path());
                unbound.extend(is_new.then_some((code, self.units.objects.len())));
            }
            if is_new {
                self.library(name, library)?;
            }
        }
        // These come last, since each may call any of the others.
        for (code, unit) in unbound {
            let object = &mut self.units.objects[unit];
            let lacking = code.bind(object, &siblings, self.settings, self.native, self.types)?;
            self.units.lacking.extend(lacking);
        }
        Ok(())
    }

    fn library(&mut self, name: &str, library: &Library) -> Result<(), Error> {
        let source = match &library.code {
            LibraryCode::Plugin(plugin) => {
                let origin = Origin { files: vec![library.header], stored_fingerprint: None };
                self.units.add(plugin.object.clone().into(), origin);
                return Ok(());
            }
            LibraryCode::Module => {
                let mut emitted = self.unit(FUNLANG, &[library.header], Some(name))?;
                emitted.object.library = Some(name.into());
                self.keep(emitted, vec![library.header], Some(name));
                return Ok(());
            }
            LibraryCode::BuiltIn { source } => *source,
            LibraryCode::C0(_) => None,
        };
        let files = self.sources.closure([library.header].into_iter().chain(source));
        let mut emitted = self.unit(C0, &files, Some(name))?;
        if let LibraryCode::BuiltIn { .. } = library.code {
            bind_built_in(&mut emitted.object, self.native, self.types);
        }
        self.keep(emitted, files, Some(name));
        Ok(())
    }

    /// The named files come in the user's order, and then those that only a module uses.
    fn all_files_in(&mut self, language: &Language) -> Result<(), Error> {
        let Self { sources, inputs, .. } = *self;
        let is_own = |id: FileId| sources[id].library.is_none();
        let used = inputs.order.iter().filter(|&&id| is_own(id));
        let roots = inputs.known.prelude.iter().chain(&inputs.named).chain(used).copied();
        let mut files = sources.closure(roots.filter(|&id| sources[id].is_in(language)));
        // A header is read again by each unit that uses it.
        files.retain(|&id| inputs.is_new(id) || !is_own(id));
        if files.iter().any(|&id| is_own(id)) {
            let emitted = self.unit(language, &files, None)?;
            self.keep(emitted, files, None);
        }
        Ok(())
    }

    /// Returns whether there are any.
    fn object_files(&mut self) -> Result<bool, Error> {
        let mut has_any = false;
        for &id in &self.inputs.order {
            let FileKind::Object(stored) = &self.sources[id].kind else { continue };
            has_any = true;
            // Linking it may take as much work as it would from its sources.
            allow_for(stored.file.source_bytes());
            let modules = stored.file.unpack(self.types, stored.first_source);
            for module in
                modules.map_err(|error| unusable_object(&self.sources[id].name, &error))?
            {
                let origin =
                    Origin { files: module.files, stored_fingerprint: Some(module.fingerprint) };
                if !self.units.merge_with_twin(&origin, self.sources) {
                    self.units.add(module.object.into(), origin);
                }
            }
        }
        Ok(has_any)
    }

    fn modules(&mut self, may_have_twins: bool) -> Result<(), Error> {
        let as_module = |&id: &FileId| {
            let language = self.sources[id].compiled_as()?;
            let is_own = self.sources[id].library.is_none();
            (is_own && language.units == Units::OnePerFile).then_some((id, language))
        };
        let modules: Vec<_> = self.inputs.order.iter().filter_map(as_module).collect();
        if modules.is_empty() {
            return Ok(());
        }
        self.units.publish(self.types);
        self.units.name_handles(self.types);
        for (id, language) in modules {
            let origin = Origin { files: vec![id], stored_fingerprint: None };
            if may_have_twins && self.units.merge_with_twin(&origin, self.sources) {
                continue;
            }
            let emitted = self.unit(language, &[id], None)?;
            self.units.add(emitted, origin);
            self.units.publish(self.types);
        }
        Ok(())
    }

    /// Analyses and emits. `library` is set when the unit is that library itself.
    fn unit(
        &mut self,
        language: &Language,
        files: &[FileId],
        library: Option<&str>,
    ) -> Result<Emitted, Error> {
        let sources: Vec<_> = files.iter().map(|&id| self.sources.source(id)).collect();
        let used = match language.units {
            Units::OnePerFile => self.units.used_by(files[0], self.sources, self.history),
            Units::OnePerProgram => Vec::new(),
        };
        let unit = Unit {
            sources: &sources,
            used: &used,
            handles: &self.units.handles,
            relatives: &FileRelatives { sources: self.sources, units: &self.units },
            library,
            libraries: BuiltInLibraries(self.native.built_in_libraries()),
            options: self.settings.options,
            // A library means the same whatever a prompt has defined.
            history: if library.is_some() { History::default() } else { self.history },
        };
        let arena = Arena::new();
        let analysis = (language.analyse)(unit, &arena, self.types);
        let (warnings, errors): (Vec<_>, Vec<_>) =
            analysis.diagnostics().iter().cloned().partition(|it| it.severity == Severity::Warning);
        self.warnings.extend(warnings);
        analysis.emit(self.types).ok_or(Error::Rejected(errors))
    }

    /// The headers of other libraries were read for the unit, but are not part of it.
    fn keep(&mut self, emitted: Emitted, mut files: Vec<FileId>, library: Option<&str>) {
        files.retain(|&id| self.sources[id].library.as_deref() == library);
        self.units.add(emitted, Origin { files, stored_fingerprint: None });
    }
}
