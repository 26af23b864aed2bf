//! Compiles a program's files in an order that gives each the types it needs: libraries, the
//! languages that are one unit, object files, and then each module after those that it uses.

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::limits::{bounded, spend};
use seam_base::{FileId, Severity};
use seam_frontend::{Earlier, HEADER_LANGUAGE, Interface, LANGUAGES, Language, Source, Unit};
use seam_linker::{Object, Type, TypeId};

use crate::internal::{CompileOptions, Error, Session};
use crate::libraries::Code;
use crate::native::plugin;
use crate::sources::{Dependency, FileKind, Sources};

#[derive(Clone)]
pub(crate) struct CompiledUnit {
    pub object: Object,
    pub files: Vec<FileId>,
    /// Set if it comes from an object file.
    pub fingerprint: Option<[u8; 32]>,
}

#[derive(Clone, Default)]
pub(crate) struct Compiled {
    pub units: Vec<CompiledUnit>,
    /// The unit that has each file's definitions.
    owners: FxHashMap<FileId, usize>,
    /// An object file holds all that its sources use, so a module can arrive twice. These lead
    /// from each module to the first copy of it, and from the files of a later copy to that one's.
    fingerprints: FxHashMap<[u8; 32], usize>,
    twins: FxHashMap<FileId, FileId>,
    fingerprinted: usize,
    handles: Vec<(String, TypeId)>,
}

impl Compiled {
    pub fn add(&mut self, object: Object, files: Vec<FileId>, fingerprint: Option<[u8; 32]>) {
        self.owners.extend(files.iter().map(|&file| (file, self.units.len())));
        self.units.push(CompiledUnit { object, files, fingerprint });
    }

    /// Whether the module is here already. If so, its `files` now stand for those of that copy.
    pub fn has_twin(&mut self, sources: &Sources, fingerprint: [u8; 32], files: &[FileId]) -> bool {
        for (index, unit) in self.units.iter().enumerate().skip(self.fingerprinted) {
            let fingerprint = unit.fingerprint.unwrap_or_else(|| sources.fingerprint(&unit.files));
            self.fingerprints.entry(fingerprint).or_insert(index);
        }
        self.fingerprinted = self.units.len();
        let twin = self.fingerprints.get(&fingerprint).map(|&index| &self.units[index].files);
        twin.inspect(|twin| self.twins.extend(files.iter().copied().zip(twin.iter().copied())))
            .is_some()
    }

    fn parts_of(&self, id: FileId, sources: &Sources) -> impl Iterator<Item = FileId> {
        sources.parts_of(id).into_iter().map(|part| self.twins.get(&part).copied().unwrap_or(part))
    }

    /// The files that the user named, and those that count as part of them.
    pub fn named(&self, sources: &Sources) -> impl Iterator<Item = FileId> {
        sources.named.iter().flat_map(|&id| self.parts_of(id, sources))
    }

    /// The objects to link. A file that is only used has no say in what runs.
    fn into_objects(self, sources: &Sources) -> Vec<Object> {
        let named: FxHashSet<_> = self.named(sources).collect();
        let mut objects: Vec<_> = self.units.into_iter().map(|unit| unit.object).collect();
        objects
            .iter_mut()
            .for_each(|object| _ = object.entry.take_if(|entry| !named.contains(&entry.span.file)));
        objects
    }

    /// What each of a module's uses provides.
    pub fn used_by(&self, id: FileId, session: &Session) -> Vec<Interface> {
        let provide = |dependency: &Dependency| {
            let mut loaded = session.earlier.libraries.iter();
            let is_it = |it: &&Interface| matches!(dependency, Dependency::Library(name, _) if it.library.as_ref() == Some(name));
            loaded
                .find(is_it)
                .cloned()
                .unwrap_or_else(|| self.provided_by(dependency, &session.sources))
        };
        session.sources[id].uses.iter().map(provide).collect()
    }

    fn provided_by(&self, dependency: &Dependency, sources: &Sources) -> Interface {
        let (library, parts): (_, Vec<_>) = match dependency {
            Dependency::Library(library, header) => {
                (Some(library), header.iter().copied().collect())
            }
            Dependency::File(id) => (None, self.parts_of(*id, sources).collect()),
        };
        let mut owners: Vec<_> = parts.iter().filter_map(|part| self.owners.get(part)).collect();
        owners.dedup();
        let parts = FxHashSet::from_iter(parts);
        let is_provided = |file| library.is_some() || parts.contains(&file);
        let mut interface = Interface { library: library.cloned(), ..Interface::default() };
        for object in owners.into_iter().map(|&owner| &self.units[owner].object) {
            let names = object
                .exports
                .iter()
                .map(|it| &it.name)
                .chain(object.type_exports.iter().map(|it| &it.name));
            spend(names.map(|name| 4 + name.len() / 16).sum());
            interface
                .values
                .extend(object.exports.iter().filter(|it| is_provided(it.span.file)).cloned());
            interface
                .types
                .extend(object.type_exports.iter().filter(|it| is_provided(it.span.file)).cloned());
        }
        interface
    }

    pub fn unit<'a>(
        &'a self,
        sources: &'a [Source<'a>],
        used: &'a [Interface],
        options: CompileOptions,
        earlier: &'a Earlier,
    ) -> Unit<'a> {
        Unit {
            sources,
            used,
            handles: &self.handles,
            library: None,
            libraries: seam_stdlib::libraries(),
            options,
            earlier,
        }
    }
}

impl Session {
    pub(crate) fn compile_objects(&mut self) -> Result<Vec<Object>, Error> {
        bounded(|| self.compile().and_then(|compiled| self.objects(compiled)))
    }

    pub(crate) fn compile(&mut self) -> Result<Compiled, Error> {
        self.warnings.clear();
        let mut compiled = Compiled::default();
        let mut libraries = self.sources.libraries.clone();
        libraries.retain(|_, library| self.sources.is_new(library.files[0]));
        for (name, library) in libraries {
            if let Code::Plugin(functions) = &library.code {
                let mut native = std::mem::take(&mut self.sources.native);
                let header = self.sources.source(library.files[0]);
                let object = plugin::object(&name, functions, header, &mut self.types, &mut native);
                self.sources.native = native;
                compiled.add(object, library.files, None);
                continue;
            }
            let files = self.sources.closure(library.files);
            self.compile_unit(HEADER_LANGUAGE, &files, Some(&name), &mut compiled)?;
            match (&library.code, compiled.units.last_mut()) {
                (Code::C0(code), Some(unit)) => {
                    code.bind(&mut unit.object, &self.types, &mut self.sources.native)?
                }
                (_, Some(unit)) => self.sources.native.bind_built_in(&mut unit.object, &self.types),
                _ => {}
            }
        }
        for language in LANGUAGES.iter().filter(|language| language.is_one_unit) {
            let sources = &self.sources;
            let used = sources.finished.iter().filter(|&&id| sources[id].library.is_none());
            let roots = sources.named_libraries.iter().chain(&sources.named).chain(used).copied();
            let mut files = sources.closure(roots.filter(|&id| sources[id].is_in(language)));
            files.retain(|&id| sources.is_new(id) || sources[id].library.is_some());
            if files.iter().any(|&id| sources[id].library.is_none()) {
                self.compile_unit(language, &files, None, &mut compiled)?;
            }
        }
        self.unpack_objects(&mut compiled)?;

        let modules = self.sources.modules();
        if !modules.is_empty() {
            self.publish_interfaces(&mut compiled);
        }
        let is_object = |&id: &FileId| matches!(self.sources[id].kind, FileKind::Object(_));
        let has_objects = self.sources.finished.iter().any(is_object);
        for (id, language) in modules {
            if !has_objects
                || !compiled.has_twin(&self.sources, self.sources.fingerprint(&[id]), &[id])
            {
                self.compile_unit(language, &[id], None, &mut compiled)?;
            }
        }
        Ok(compiled)
    }

    /// The objects to link, with their native imports bound.
    pub(crate) fn objects(&mut self, compiled: Compiled) -> Result<Vec<Object>, Error> {
        let mut objects = compiled.into_objects(&self.sources);
        self.sources.bind_imports(&mut objects, &mut self.types)?;
        Ok(objects)
    }

    /// Works out what modules will see of the units that are compiled so far.
    fn publish_interfaces(&mut self, compiled: &mut Compiled) {
        let mut objects: Vec<_> =
            compiled.units.iter_mut().map(|unit| std::mem::take(&mut unit.object)).collect();
        seam_linker::infer_effects(&mut objects, &mut self.types);
        // The program's own names come first, as they do for the linker.
        let named = objects.iter().rev().flat_map(|object| &object.type_exports);
        let handles =
            named.filter(|export| export.is_c && matches!(self.types[export.ty], Type::Handle(_)));
        compiled.handles = handles.map(|export| (export.name.clone(), export.ty)).collect();
        compiled.units.iter_mut().zip(objects).for_each(|(unit, object)| unit.object = object);
    }

    fn compile_unit(
        &mut self,
        language: &Language,
        files: &[FileId],
        library: Option<&str>,
        compiled: &mut Compiled,
    ) -> Result<(), Error> {
        let sources: Vec<_> = files.iter().map(|&id| self.sources.source(id)).collect();
        let used = if language.is_one_unit { Vec::new() } else { compiled.used_by(files[0], self) };
        let nothing = Earlier::default();
        let earlier = if library.is_some() { &nothing } else { &self.earlier };
        let unit = Unit { library, ..compiled.unit(&sources, &used, self.options, earlier) };
        let mut diagnostics = Vec::new();
        let object = (language.compile)(&unit, &mut self.types, &mut diagnostics);
        self.warnings.extend(diagnostics.extract_if(.., |it| it.severity == Severity::Warning));

        let is_own = |&id: &FileId| self.sources[id].library.as_deref() == library;
        compiled.add(
            object.ok_or(Error::Rejected(diagnostics))?,
            files.iter().copied().filter(is_own).collect(),
            None,
        );
        Ok(())
    }
}
