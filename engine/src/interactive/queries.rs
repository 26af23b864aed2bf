//! What a prompt can be asked about its definitions.

use seam_base::Diagnostic;
use seam_bytecode::{LayoutId, Seen};
use seam_frontend::Language;
use seam_linker::{Convention, Export, LoadedExport, Shown, TypeId};
use seam_stackvm::Machine;

use super::Workspace;
use crate::internal::{Error, Session};

impl Workspace {
    /// Every name that an entry could use, in no order, and perhaps more than once.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let earlier = &self.session.earlier;
        let of_libraries = earlier.libraries.iter().flat_map(|library| {
            let built_in = library
                .library
                .as_deref()
                .and_then(|name| seam_stdlib::libraries().iter().find(|it| it.name == name));
            let generics = built_in.into_iter().flat_map(|it| it.generics).map(|it| it.name);
            library.values.iter().map(|export| export.name.as_str()).chain(generics)
        });
        let types = earlier.types.keys().chain(earlier.variables.keys()).map(String::as_str);
        earlier.names().chain(types).chain(of_libraries)
    }

    /// The C0 variables that have a value.
    pub fn variables(&self) -> Vec<String> {
        let assigned = self.session.earlier.variables.values().filter(|it| it.is_assigned);
        sorted(assigned.map(|variable| variable.name.clone()))
    }

    /// A line for each function and value, with its linking type.
    pub fn list_values(&self) -> Vec<String> {
        let Session { earlier, types, .. } = &self.session;
        let values = earlier.values.values().map(|loaded| &loaded.export);
        let values = values
            .filter(|it| !it.name.starts_with('&') && !earlier.variables.contains_key(&it.name));
        let noted = earlier.notes.iter().filter(|it| !earlier.values.contains_key(it.0));
        let noted =
            noted.filter_map(|(name, note)| Some(format!("{name} : {}", note.summary.as_ref()?)));
        sorted(
            values
                .map(|export| format!("{} : {}", export.name, types.show(export.ty)))
                .chain(noted),
        )
    }

    /// The C0 variables, and the types of every language, as their languages declare them.
    pub fn list_declarations(&self) -> Vec<String> {
        let Session { earlier, types, .. } = &self.session;
        let name = |layout| types.layouts.name(layout);
        let typedefs = earlier
            .typedefs
            .iter()
            .map(|(own, &(layout, _))| format!("typedef {} {own};", name(layout)));
        let aliases = earlier.types.values().filter(|it| !it.is_c);
        let aliases = aliases.map(|it| format!("type {} = {}", it.name, types.show_in_full(it.ty)));
        let variables =
            earlier.variables.values().map(|it| format!("{} {};", name(it.layout), it.name));
        [self.list_structs(), sorted(typedefs), sorted(aliases), sorted(variables)].concat()
    }

    pub fn list_structs(&self) -> Vec<String> {
        let name = |layout| self.session.types.layouts.name(layout);
        sorted(self.session.earlier.structs.values().map(|definition| {
            let fields = definition
                .fields
                .iter()
                .map(|(field, layout)| format!("{} {field}; ", name(*layout)));
            format!("{} {{ {}}};", name(definition.layout), fields.collect::<String>())
        }))
    }

    /// The type of a function, or of an expression, which is not run.
    pub fn type_of(&mut self, language: &'static Language, text: &str) -> Result<String, Error> {
        let is_own = !language.prompt.has_expressions || self.function(text).is_none();
        if is_own
            && let Some(summary) =
                self.session.earlier.notes.get(text).and_then(|it| it.summary.clone())
        {
            return Ok(summary);
        }
        if let Some(LoadedExport { export: Export { convention, ty, .. }, .. }) =
            self.function(text)
        {
            let types = &self.session.types;
            return Ok(match convention {
                Convention::C(prototype) if language.is_one_unit => {
                    types.layouts.prototype_name(prototype)
                }
                _ => types.show(*ty),
            });
        }
        let entry = self.add_entry(language, text)?;
        let objects = self.objects(|file| file == entry)?;
        let seen = objects.last().and_then(|object| match object.entry.map(|entry| entry.shown) {
            Some(Shown::Result(ty)) => Some(Seen::Type(ty.0)),
            _ => object.interactive.steps.last()?.result,
        });
        let own = objects.last().and_then(|object| object.interactive.result_type.clone());
        own.or_else(|| self.type_name(seen?))
            .ok_or_else(|| Diagnostic::unplaced("that has no type").into())
    }

    pub(super) fn type_name(&self, seen: Seen) -> Option<String> {
        let types = &self.session.types;
        match seen {
            Seen::Layout(layout) if types.layouts.target(layout) == Some(LayoutId::VALUE) => None,
            Seen::Layout(layout) => Some(types.layouts.name(layout)),
            Seen::Type(ty) => Some(types.show(TypeId(ty))),
            Seen::Untyped | Seen::Text | Seen::Through(_) => None,
        }
    }

    fn function(&self, name: &str) -> Option<&LoadedExport> {
        let own = self.session.earlier.values.get(name);
        let found =
            own.or_else(|| self.library_exports.iter().find(|it| it.0.1 == name).map(|it| it.1));
        found.filter(|it| !matches!(it.export.convention, Convention::Value))
    }

    pub fn bytecode(&self, name: &str, machine: &Machine) -> Result<String, Error> {
        let missing = || {
            Diagnostic::unplaced(format!("there is no function `{name}`"))
                .suggest(name, self.names())
        };
        Ok(machine
            .program()
            .listing(self.function(name).ok_or_else(missing)?.callee.function)
            .to_string())
    }
}

fn sorted(lines: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<_> = lines.collect();
    lines.sort();
    lines
}
