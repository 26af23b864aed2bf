//! What a prompt can be asked about its definitions.

use seam_base::Diagnostic;
use seam_frontend::BuiltInLibraries;
use seam_linker::{Convention, LoadedExport, Types};
use seam_stackvm::Machine;

use super::definitions::Definitions;

#[derive(Clone, Copy)]
pub struct Listing<'w> {
    pub(super) definitions: &'w Definitions,
    pub(super) types: &'w Types,
    pub(super) built_in: BuiltInLibraries,
}

impl<'w> Listing<'w> {
    /// Every name that an entry could use, in no order, and perhaps more than once.
    pub fn names(self) -> impl Iterator<Item = &'w str> {
        let Definitions { values, notes, types, labels, variables, libraries, .. } =
            self.definitions;
        let own = values.keys().chain(notes.keys()).chain(types.keys()).chain(variables.keys());
        let own = own.chain(labels.keys());
        let of_libraries = libraries.iter().flat_map(move |library| {
            let built_in = library.library.as_deref().and_then(|name| self.built_in.named(name));
            let intrinsics = built_in.into_iter().flat_map(|it| it.intrinsics).map(|it| it.name);
            library.values.iter().map(|export| export.name.as_str()).chain(intrinsics)
        });
        own.map(String::as_str).chain(of_libraries)
    }

    /// The C0 variables that have a value.
    pub fn variables(self) -> Vec<String> {
        let assigned = self.definitions.variables.values().filter(|it| it.is_assigned);
        sorted(assigned.map(|variable| variable.name.clone()))
    }

    /// A line for each function and value, with its type.
    pub fn values(self) -> Vec<String> {
        let Definitions { values, notes, variables, .. } = self.definitions;
        let mut lines = Vec::new();
        for (name, loaded) in values.iter().filter(|(name, _)| !variables.contains_key(*name)) {
            lines.push(format!("{name} : {}", self.types.show(loaded.export.ty)));
        }
        for (name, note) in notes.iter().filter(|(name, _)| !values.contains_key(*name)) {
            lines.extend(note.summary.as_ref().map(|summary| format!("{name} : {summary}")));
        }
        sorted(lines)
    }

    /// The C0 variables, and the types of every language, as their languages declare them.
    pub fn declarations(self) -> Vec<String> {
        let Definitions { typedefs, types, variables, .. } = self.definitions;
        let spell = |layout| self.types.layouts.name(layout);
        let typedefs =
            typedefs.values().map(|it| format!("typedef {} {};", spell(it.layout), it.name));
        let aliases = types.values().filter(|it| !it.is_c);
        let aliases = aliases.map(|it| self.types.show_declaration(&it.name, it.ty));
        let variables = variables.values().map(|it| format!("{} {};", spell(it.layout), it.name));
        [self.structs(), sorted(typedefs), sorted(aliases), sorted(variables)].concat()
    }

    pub fn structs(self) -> Vec<String> {
        let spell = |layout| self.types.layouts.name(layout);
        sorted(self.definitions.structs.values().map(|definition| {
            let fields = definition.fields.iter();
            let fields: String =
                fields.map(|(name, ty)| format!("{} {name}; ", spell(*ty))).collect();
            format!("{} {{ {fields}}};", spell(definition.layout))
        }))
    }

    pub fn bytecode(self, name: &str, machine: &Machine) -> Result<String, Diagnostic> {
        let Some(function) = self.function(name) else {
            let error = Diagnostic::unplaced(format!("there is no function `{name}`"));
            return Err(error.suggest(name, self.names()));
        };
        Ok(machine.program().listing(function.callee.function).to_string())
    }

    /// The program's own, or else a library's.
    pub(super) fn function(self, name: &str) -> Option<&'w LoadedExport> {
        let Definitions { values, library_values, .. } = self.definitions;
        let found =
            values.get(name).or_else(|| library_values.values().find_map(|it| it.get(name)));
        found.filter(|it| !matches!(it.export.convention, Convention::Value))
    }
}

fn sorted(lines: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut lines = Vec::from_iter(lines);
    lines.sort();
    lines
}
