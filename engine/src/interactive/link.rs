//! Links new objects to what is loaded, and remembers what they define.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use seam_base::FileId;
use seam_base::limits::bounded;
use seam_frontend::{Interface, cell_name};
use seam_linker::{
    Convention, Definition, Effect, Export, Import, Linked, LinkedModule, LoadedExport, Object,
    PromptVariable, Stated, Step, StructDefinition, Type,
};

use super::Workspace;
use crate::internal::Error;
use crate::sources::Dependency;

/// The functions that an entry has defined, and its steps, each with the exports that wait for it.
pub(super) type News = (Vec<(String, String)>, Vec<(Step, Vec<LoadedExport>)>);

impl Workspace {
    /// Compiles the new files. Only one that `may_start` keeps its entry point.
    pub(super) fn objects(
        &mut self,
        may_start: impl Fn(FileId) -> bool,
    ) -> Result<Vec<Object>, Error> {
        let mut objects = self.session.compile_objects()?;
        objects
            .iter_mut()
            .for_each(|object| _ = object.entry.take_if(|it| !may_start(it.span.file)));
        Ok(objects)
    }

    pub(super) fn link(&mut self, may_start: impl Fn(FileId) -> bool) -> Result<Linked, Error> {
        bounded(|| self.link_new(may_start))
    }

    fn link_new(&mut self, may_start: impl Fn(FileId) -> bool) -> Result<Linked, Error> {
        let objects = self.objects(may_start)?;
        let stand_ins = self.stand_ins(&objects);
        let count = stand_ins.len();
        let objects = stand_ins.into_iter().chain(objects).collect();
        let linked = seam_linker::link_more(
            objects,
            &self.progress,
            seam_stdlib::libraries(),
            &mut self.session.types,
        );
        let mut linked = linked.map_err(Error::Rejected)?;
        linked.modules.drain(..count);
        Ok(linked)
    }

    /// An object for each library, and one for the program, with just what `objects` need of them.
    fn stand_ins(&mut self, objects: &[Object]) -> Vec<Object> {
        let own = objects.iter().filter(|object| object.library.is_none());
        let defined: FxHashSet<_> = own.flat_map(|it| &it.exports).map(|it| &it.name).collect();
        let mut wanted = BTreeMap::new();
        for (_, import) in objects.iter().flat_map(Object::imports) {
            if import.library.is_some() || !defined.contains(&import.name) {
                wanted.extend(
                    self.find(import)
                        .map(|(library, found)| ((library, import.name.clone()), found.clone())),
                );
            }
        }

        let mut stand_ins: BTreeMap<Option<String>, Object> = BTreeMap::new();
        for ((library, _), LoadedExport { export, callee }) in wanted {
            let object = stand_ins
                .entry(library.clone())
                .or_insert_with(|| Object { library, ..Object::default() });
            let function = object.add(Definition::Loaded(callee));
            object.exports.push(Export { function, ..export });
        }
        self.guard_kept_state(objects, stand_ins.entry(None).or_default());
        let earlier = &self.session.earlier;
        let named =
            objects.iter().flat_map(|object| &object.type_imports).filter_map(|(name, _)| {
                let mut of_libraries = earlier.libraries.iter().flat_map(|library| &library.types);
                earlier
                    .types
                    .get(name)
                    .or_else(|| of_libraries.find(|it| it.name == *name))
                    .cloned()
            });
        let structs = objects.iter().flat_map(|object| &object.structs);
        let structs = structs.filter_map(|it| earlier.structs.get(&self.tag(it)).cloned());
        let program = stand_ins.entry(None).or_default();
        program.type_exports.extend(named);
        program.structs.extend(structs);
        stand_ins.into_values().collect()
    }

    /// A closure that the prompt keeps may hold state that no boundary contains. FunLang checks
    /// each use of one. To C0 it counts as `io`, so that no boundary can reach it that way.
    fn guard_kept_state(&mut self, objects: &[Object], stand_in: &mut Object) {
        let types = &mut self.session.types;
        for export in
            stand_in.exports.iter_mut().filter(|it| matches!(it.convention, Convention::Value))
        {
            let mut imports = objects.iter().flat_map(Object::imports).map(|import| import.1);
            if let Type::Function { params, result, effect: Effect::State } =
                types[export.ty].clone()
                && imports
                    .any(|it| it.name == export.name && matches!(it.stated, Stated::Prototype(_)))
            {
                export.ty = types.function(params, Effect::Io, result);
            }
        }
    }

    /// With the library that it is in.
    fn find(&self, import: &Import) -> Option<(Option<String>, &LoadedExport)> {
        let earlier = &self.session.earlier;
        let in_library = |library: &String| {
            let found = self.library_exports.get(&(library.clone(), import.name.clone()))?;
            Some((Some(library.clone()), found))
        };
        match &import.library {
            Some(library) => in_library(library),
            None => earlier.values.get(&import.name).map(|found| (None, found)).or_else(|| {
                earlier.libraries.iter().filter_map(|it| it.library.as_ref()).find_map(in_library)
            }),
        }
    }

    pub(super) fn remember_structs(&mut self, structs: impl Iterator<Item = StructDefinition>) {
        for definition in structs {
            if !self.session.types.is_seal(definition.layout) {
                self.session.earlier.structs.insert(self.tag(&definition), definition);
            }
        }
    }

    fn tag(&self, definition: &StructDefinition) -> String {
        self.session.types.layouts.name(definition.layout).trim_start_matches("struct ").into()
    }

    /// From now on, every entry uses the libraries that any file so far has.
    pub(super) fn remember_libraries(&mut self, modules: Vec<LinkedModule>, first_new: usize) {
        let (sources, known) = (&mut self.session.sources, &mut self.session.earlier.libraries);
        for LinkedModule { library, exports, types, .. } in modules {
            let name = library.clone().unwrap_or_default();
            let header = sources.libraries[&name].files[0];
            if !sources.named_libraries.contains(&header) {
                sources.named_libraries.push(header);
            }
            known.push(Interface {
                library,
                values: exports.iter().map(|it| it.export.clone()).collect(),
                types,
            });
            self.library_exports
                .extend(exports.into_iter().map(|it| ((name.clone(), it.export.name.clone()), it)));
        }
        for dependency in sources.files[first_new..].iter().flat_map(|file| &file.uses) {
            if let Dependency::Library(name, None) = dependency
                && !known.iter().any(|it| it.library.as_ref() == Some(name))
            {
                known.push(Interface { library: Some(name.clone()), ..Interface::default() });
            }
        }
    }

    pub(super) fn remember(&mut self, modules: Vec<LinkedModule>) -> News {
        let (sources, earlier) = (&self.session.sources, &mut self.session.earlier);
        let (mut defined, mut all_steps) = (Vec::new(), Vec::new());
        for LinkedModule { mut exports, types, typedefs, steps, notes, .. } in modules {
            let subjects: FxHashSet<_> =
                steps.iter().filter_map(|it| it.subject.as_ref()).collect();
            let mut announced = FxHashSet::default();
            for (name, note) in &notes {
                if !note.is_import {
                    earlier.values.remove(name);
                }
                if let Some(summary) = note.summary.as_ref().filter(|_| !subjects.contains(name)) {
                    defined.push((name.clone(), summary.clone()));
                    announced.insert(name);
                }
            }
            // A variable exists once its declaration has run.
            for step in steps {
                let declares = |name: &str| {
                    step.variables.iter().any(|it| it.name == name.trim_start_matches('&'))
                };
                let waiting = exports.extract_if(.., |it| declares(&it.export.name)).collect();
                all_steps.push((step, waiting));
            }
            for loaded in exports {
                let Export { name, span, convention, ty, .. } = &loaded.export;
                let is_news = !name.starts_with('&') && !announced.contains(name);
                if is_news
                    && sources[span.file].is_entry
                    && !matches!(convention, Convention::Value)
                {
                    defined.push((name.clone(), self.session.types.show(*ty)));
                }
                earlier.notes.remove(name);
                earlier.variables.remove(name);
                earlier.typedefs.remove(name);
                earlier.values.insert(name.clone(), loaded);
            }
            earlier.notes.extend(notes);
            earlier.types.extend(types.into_iter().map(|it| (it.name.clone(), it)));
            earlier
                .typedefs
                .extend(typedefs.into_iter().map(|(name, layout, span)| (name, (layout, span))));
        }
        (defined, all_steps)
    }

    pub(super) fn keep_variables(
        &mut self,
        variables: Vec<PromptVariable>,
        exports: Vec<LoadedExport>,
    ) {
        let earlier = &mut self.session.earlier;
        for variable in variables {
            if exports.iter().any(|it| it.export.name == cell_name(&variable.name)) {
                earlier.values.remove(&variable.name);
                earlier.notes.remove(&variable.name);
            }
            earlier.variables.insert(variable.name.clone(), variable);
        }
        earlier.values.extend(exports.into_iter().map(|it| (it.export.name.clone(), it)));
    }
}
