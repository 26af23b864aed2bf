//! Compiles a program's files in an order that gives each the types it needs: libraries, then
//! the languages that are one unit, then each module after those that it uses.

use rustc_hash::{FxHashMap, FxHashSet};
use seam_frontend::{Interface, LANGUAGES, Unit};
use seam_linker::{Library, Object, Severity, Type, TypeId};
use seam_stackvm::bytecode::FileId;
use seam_stdlib::LIBRARIES;

use crate::sources::Dependency;
use crate::{Error, Session};

#[derive(Default)]
struct Compiled {
    objects: Vec<Object>,
    /// The object that has each file's definitions.
    owners: FxHashMap<FileId, usize>,
    handles: Vec<(String, TypeId)>,
}

impl Session {
    pub(crate) fn compile(&mut self) -> Result<Vec<Object>, Error> {
        self.warnings.clear();
        let mut compiled = Compiled::default();
        let finished = self.sources.finished.clone();
        for files in self.sources.libraries.clone().into_values() {
            let library = self.sources[files[0]].library;
            self.compile_unit(&self.sources.closure(files), library, &[], &mut compiled)?;
        }
        for language in LANGUAGES.iter().filter(|language| language.is_one_unit) {
            let sources = &self.sources;
            let used = finished.iter().filter(|&&id| sources[id].library.is_none());
            let roots = sources.named_libraries.iter().chain(&sources.named).chain(used).copied();
            let files =
                sources.closure(roots.filter(|&id| sources[id].language.name == language.name));
            if !files.is_empty() {
                self.compile_unit(&files, None, &[], &mut compiled)?;
            }
        }

        let modules: Vec<_> =
            finished.into_iter().filter(|&id| !self.sources[id].language.is_one_unit).collect();
        if !modules.is_empty() {
            seam_linker::infer_effects(&mut compiled.objects, &mut self.types);
            // The program's own names come first, as they do for the linker.
            let named = compiled.objects.iter().rev().flat_map(|object| &object.type_exports);
            let handles = named.filter(|export| matches!(self.types[export.ty], Type::Handle(_)));
            compiled.handles = handles.map(|export| (export.name.clone(), export.ty)).collect();
        }
        for id in modules {
            let used: Vec<_> =
                self.sources[id].uses.iter().map(|&it| self.provided_by(it, &compiled)).collect();
            self.compile_unit(&[id], None, &used, &mut compiled)?;
        }

        // A file that is only used has no say in what runs.
        let named = self.sources.named.iter().flat_map(|&id| self.sources.parts_of(id));
        let named: FxHashSet<_> = named.collect();
        for object in &mut compiled.objects {
            object.entry.take_if(|entry| !named.contains(&entry.span.file));
        }
        Ok(compiled.objects)
    }

    fn compile_unit(
        &mut self,
        files: &[FileId],
        library: Option<&'static Library>,
        used: &[Interface],
        compiled: &mut Compiled,
    ) -> Result<(), Error> {
        let sources: Vec<_> = files.iter().map(|&id| self.sources.source(id)).collect();
        let (handles, options) = (&compiled.handles, self.options);
        let unit =
            Unit { sources: &sources, used, handles, library, libraries: LIBRARIES, options };
        let mut diagnostics = Vec::new();
        let object =
            (self.sources[files[0]].language.compile)(&unit, &mut self.types, &mut diagnostics);
        self.warnings.extend(diagnostics.extract_if(.., |it| it.severity == Severity::Warning));

        compiled.objects.push(object.ok_or(Error::Rejected(diagnostics))?);
        let is_own = |id: &&FileId| {
            self.sources[**id].library.map(|it| it.name) == library.map(|it| it.name)
        };
        for &id in files.iter().filter(is_own) {
            compiled.owners.insert(id, compiled.objects.len() - 1);
        }
        Ok(())
    }

    fn provided_by(&self, dependency: Dependency, compiled: &Compiled) -> Interface {
        let (library, parts) = match dependency {
            Dependency::Library(library, _) => (Some(library), Vec::new()),
            Dependency::File(id) => (None, self.sources.parts_of(id)),
        };
        let mut interface = Interface { library, ..Interface::default() };
        if let Some(id) = dependency.file() {
            let object = &compiled.objects[compiled.owners[&id]];
            let is_provided = |file| library.is_some() || parts.contains(&file);
            let values = object.exports.iter().filter(|export| is_provided(export.span.file));
            interface.values = values.map(|export| (export.name.clone(), export.ty)).collect();
            let types = object.type_exports.iter().filter(|export| is_provided(export.span.file));
            interface.types = types.map(|export| (export.name.clone(), export.ty)).collect();
        }
        interface
    }
}
