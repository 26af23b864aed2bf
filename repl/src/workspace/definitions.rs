//! Everything that a prompt's entries have defined. Nothing else remembers them.

use std::any::Any;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::FileId;
use seam_frontend::prompt::{
    Additions, Earlier, Key, Local, Note, Step, Stores, Typedef, Variable,
};
use seam_linker::{
    Callee, Convention, Interface, LinkedModule, Loaded, LoadedExport, Progress, StructDefinition,
    Type, TypeExport, TypeId, Types,
};

/// All the languages share one set of names, and each map has the latest definition of a name.
pub struct Definitions {
    /// What the machine has, including the code of entries that failed while they ran.
    pub progress: Progress,
    pub values: FxHashMap<String, LoadedExport>,
    pub types: FxHashMap<String, TypeExport>,
    /// What each file has defined, even if it has since been defined again.
    files: FxHashMap<FileId, FileDefinitions>,
    /// Those that can stand for a struct which C never defines.
    exported_types: FxHashMap<String, TypeExport>,
    /// The latest name of each of those, which may since have been defined again.
    type_names: FxHashMap<TypeId, String>,
    /// The record or the variant that has each field and each constructor.
    pub labels: FxHashMap<String, TypeExport>,
    pub typedefs: FxHashMap<String, Typedef>,
    /// By tag.
    pub structs: FxHashMap<String, StructDefinition>,
    pub variables: FxHashMap<String, Variable>,
    pub notes: FxHashMap<String, Note>,
    pub libraries: Vec<Interface>,
    /// By library, and then by name.
    pub library_values: FxHashMap<String, FxHashMap<String, LoadedExport>>,
    pub stores: Stores,
    private_notes: FxHashMap<Key, Rc<dyn Any>>,
    lent: FxHashMap<Key, Callee>,
}

#[derive(Default)]
struct FileDefinitions {
    values: FxHashMap<String, LoadedExport>,
    types: FxHashMap<String, TypeExport>,
}

/// A definition that is worth announcing.
pub struct Defined {
    pub name: String,
    pub ty: String,
}

/// What is left to do for an entry once its definitions are known.
#[derive(Default)]
pub struct Agenda {
    pub defined: Vec<Defined>,
    pub steps: Vec<PendingStep>,
}

pub struct PendingStep {
    /// Its function is numbered as in the machine.
    pub step: Step,
    /// The variables that it declares. One exists only once its declaration has run.
    pub exports: Vec<LoadedExport>,
}

impl Definitions {
    pub fn new(types: &Types) -> Self {
        Self {
            progress: Progress::start(types),
            values: FxHashMap::default(),
            types: FxHashMap::default(),
            files: FxHashMap::default(),
            exported_types: FxHashMap::default(),
            type_names: FxHashMap::default(),
            labels: FxHashMap::default(),
            typedefs: FxHashMap::default(),
            structs: FxHashMap::default(),
            variables: FxHashMap::default(),
            notes: FxHashMap::default(),
            libraries: Vec::new(),
            library_values: FxHashMap::default(),
            stores: Stores::default(),
            private_notes: FxHashMap::default(),
            lent: FxHashMap::default(),
        }
    }

    /// What the next entry sees. `locals` are the variables of a debugger's frame.
    pub fn visible<'d>(&'d self, locals: &'d [Local]) -> Visible<'d> {
        Visible { definitions: self, locals, used: Vec::new() }
    }

    /// Lets a later `use` of the module's files find their own definitions.
    pub fn add_files(&mut self, module: &LinkedModule) {
        for loaded in &module.exports {
            let file = self.files.entry(loaded.export.span.file).or_default();
            file.values.insert(loaded.export.name.clone(), loaded.clone());
        }
        for named in module.types.iter().filter(|named| !named.is_c) {
            let file = self.files.entry(named.span.file).or_default();
            file.types.insert(named.name.clone(), named.clone());
        }
    }

    pub fn add_structs(&mut self, module: &LinkedModule, types: &Types) {
        for definition in &module.structs {
            if module.library.is_none() && !types.is_seal(definition.layout) {
                self.structs.insert(definition.tag(types).into(), definition.clone());
            }
        }
    }

    pub fn add_library(&mut self, name: &str, exports: Vec<LoadedExport>, types: Vec<TypeExport>) {
        if self.library_values.contains_key(name) {
            return;
        }
        let values = exports.iter().map(|loaded| loaded.export.clone()).collect();
        self.libraries.push(Interface { library: Some(name.into()), values, types });
        let by_name = exports.into_iter().map(|loaded| (loaded.export.name.clone(), loaded));
        self.library_values.insert(name.into(), by_name.collect());
    }

    /// `announce` gives the type of an export, if it is to be announced.
    pub fn add_module(
        &mut self,
        mut module: LinkedModule,
        additions: Additions,
        announce: impl Fn(&LoadedExport) -> Option<String>,
        agenda: &mut Agenda,
        types: &Types,
    ) {
        let announced = announce_notes(&additions, agenda);
        for note in additions.notes.iter().filter(|note| !note.is_import) {
            self.values.remove(&note.name);
        }
        for (key, function) in additions.lent {
            self.lent.insert(key, module.callee(function));
        }
        for mut step in additions.steps {
            step.function = module.callee(step.function).function;
            let is_declared = |name: &str| step.variables.iter().any(|it| it.name == name);
            let exports =
                module.exports.extract_if(.., |it| is_declared(&it.export.name)).collect();
            agenda.steps.push(PendingStep { step, exports });
        }

        for loaded in module.exports {
            let name = loaded.export.name.clone();
            // A step shows a value, along with its type.
            if !announced.contains(&name)
                && !matches!(loaded.export.convention, Convention::Value)
                && let Some(ty) = announce(&loaded)
            {
                agenda.defined.push(Defined { name: name.clone(), ty });
            }
            self.notes.remove(&name);
            self.variables.remove(&name);
            self.typedefs.remove(&name);
            self.values.insert(name, loaded);
        }
        self.notes.extend(additions.notes.into_iter().map(|it| (it.name.clone(), it)));
        self.private_notes.extend(additions.private_notes);
        self.add_types(module.private_types, module.types, types);
        self.typedefs.extend(additions.typedefs.into_iter().map(|it| (it.name.clone(), it)));
    }

    fn add_types(&mut self, private: Vec<TypeExport>, exported: Vec<TypeExport>, types: &Types) {
        let mut declared: Vec<_> = private.iter().chain(&exported).collect();
        declared.sort_by_key(|named| named.span);
        for named in declared {
            for label in types.labels(named.ty) {
                // A constructor replaces a function of its name, as any later definition does.
                if types.is_variant(named.ty) {
                    self.values.remove(label);
                    self.notes.remove(label);
                }
                self.labels.insert(label.into(), named.clone());
            }
        }
        for named in private {
            self.exported_types.remove(&named.name);
            self.types.insert(named.name.clone(), named);
        }
        for named in exported {
            let is_undefined_struct =
                matches!(types[named.ty], Type::Handle(it) if types.undefined_struct(it).is_some());
            if !named.is_c {
                self.type_names.insert(named.ty, named.name.clone());
                self.exported_types.insert(named.name.clone(), named.clone());
            } else if is_undefined_struct && self.exported_types.contains_key(&named.name) {
                // It stands for the exported type, and so does not hide it.
                continue;
            }
            self.types.insert(named.name.clone(), named);
        }
    }

    /// A step has run, so its variables exist.
    pub fn add_variables(&mut self, variables: Vec<Variable>, exports: Vec<LoadedExport>) {
        for variable in variables {
            let known = self.variables.get(&variable.name);
            let is_new = known.is_none_or(|known| known.span != variable.span);
            if is_new {
                self.values.remove(&variable.name);
                self.notes.remove(&variable.name);
            }
            self.variables.insert(variable.name.clone(), variable);
        }
        self.values.extend(exports.into_iter().map(|it| (it.export.name.clone(), it)));
    }
}

/// Announces what a language has a type of its own for, unless a step will show it. Gives the names.
fn announce_notes(additions: &Additions, agenda: &mut Agenda) -> FxHashSet<String> {
    let shown: FxHashSet<_> = additions.steps.iter().filter_map(|it| it.subject.as_ref()).collect();
    let mut announced = FxHashSet::default();
    for Note { name, summary, .. } in &additions.notes {
        if let Some(ty) = summary.clone().filter(|_| !shown.contains(name)) {
            agenda.defined.push(Defined { name: name.clone(), ty });
            announced.insert(name.clone());
        }
    }
    announced
}

/// The definitions, as the compiler and the linker ask about them.
pub struct Visible<'d> {
    definitions: &'d Definitions,
    locals: &'d [Local],
    /// What these define hides any later definition.
    used: Vec<&'d FileDefinitions>,
}

impl Visible<'_> {
    /// The same, for code that has a `use` of each of these files.
    pub fn using(self, files: &[FileId]) -> Self {
        let used = files.iter().filter_map(|file| self.definitions.files.get(file));
        Self { used: used.collect(), ..self }
    }
}

impl Loaded for Visible<'_> {
    fn progress(&self) -> &Progress {
        &self.definitions.progress
    }

    fn value(&self, name: &str) -> Option<&LoadedExport> {
        let of_file = self.used.iter().find_map(|file| file.values.get(name));
        of_file.or_else(|| self.definitions.values.get(name))
    }

    fn libraries(&self) -> &[Interface] {
        &self.definitions.libraries
    }

    fn library_value(&self, library: &str, name: &str) -> Option<&LoadedExport> {
        self.definitions.library_values.get(library)?.get(name)
    }

    fn named_type(&self, name: &str) -> Option<&TypeExport> {
        let of_file = self.used.iter().find_map(|file| file.types.get(name));
        of_file.or_else(|| self.definitions.types.get(name))
    }

    fn exported_type(&self, name: &str) -> Option<&TypeExport> {
        self.definitions.exported_types.get(name)
    }

    fn structure(&self, tag: &str) -> Option<&StructDefinition> {
        self.definitions.structs.get(tag)
    }
}

impl Earlier for Visible<'_> {
    fn names(&self) -> Box<dyn Iterator<Item = &str> + '_> {
        let Definitions { values, notes, .. } = self.definitions;
        let locals = self.locals.iter().map(|local| &local.name);
        Box::new(values.keys().chain(notes.keys()).chain(locals).map(String::as_str))
    }

    fn name_of_type(&self, ty: TypeId) -> Option<&str> {
        let name = self.definitions.type_names.get(&ty)?;
        (self.exported_type(name)?.ty == ty).then_some(name)
    }

    fn declaring(&self, label: &str) -> Option<&TypeExport> {
        self.definitions.labels.get(label)
    }

    fn typedef(&self, name: &str) -> Option<&Typedef> {
        self.definitions.typedefs.get(name)
    }

    fn variable(&self, name: &str) -> Option<&Variable> {
        self.definitions.variables.get(name)
    }

    fn note(&self, name: &str) -> Option<&Note> {
        self.definitions.notes.get(name)
    }

    fn private_note(&self, key: Key) -> Option<&dyn Any> {
        self.definitions.private_notes.get(&key).map(|note| &**note)
    }

    fn lent(&self, key: Key) -> Option<Callee> {
        self.definitions.lent.get(&key).copied()
    }

    fn stores(&self) -> &Stores {
        &self.definitions.stores
    }

    fn locals(&self) -> &[Local] {
        self.locals
    }
}
