//! Which object defines each name.

use rustc_hash::FxHashMap;
use seam_base::Diagnostic;
use seam_bytecode::FunctionId;

use crate::{Definition, Export, Import, Object, Stated};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ExportId {
    pub object: usize,
    pub export: usize,
}

impl ExportId {
    pub fn get(self, objects: &[Object]) -> &Export {
        &objects[self.object].exports[self.export]
    }
}

/// A definition in one of the objects that are being linked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct DefinitionId {
    pub object: usize,
    pub function: FunctionId,
}

impl DefinitionId {
    pub fn get(self, objects: &[Object]) -> &Definition {
        &objects[self.object].definitions[self.function.index()]
    }
}

pub(crate) struct Symbols<'o> {
    /// By library and name. The program's own files have no library.
    exports: FxHashMap<(Option<&'o str>, &'o str), ExportId>,
    libraries: Vec<&'o str>,
    pub duplicates: Vec<Diagnostic>,
}

impl<'o> Symbols<'o> {
    pub fn new(objects: &'o [Object]) -> Self {
        let libraries = objects.iter().filter_map(|object| object.library.as_deref()).collect();
        let mut symbols = Self { exports: FxHashMap::default(), libraries, duplicates: Vec::new() };
        for (object, Object { library, exports, .. }) in objects.iter().enumerate() {
            for (export, Export { name, span, .. }) in exports.iter().enumerate() {
                let id = ExportId { object, export };
                let first = *symbols.exports.entry((library.as_deref(), name)).or_insert(id);
                if first != id {
                    symbols.duplicates.push(
                        Diagnostic::error(*span, format!("two modules export `{name}`"))
                            .also(first.get(objects).span, "the other one is here")
                            .help("all of a program's files share one set of exported names"),
                    );
                }
            }
        }
        symbols
    }

    pub fn find(&self, import: &Import) -> Option<ExportId> {
        let get = |library| self.exports.get(&(library, import.name.as_str())).copied();
        get(import.library.as_deref()).or_else(|| match (&import.library, &import.stated) {
            // C0 sees a library only through its header.
            (None, Stated::Typed(_) | Stated::Guarded(_)) => {
                self.libraries.iter().find_map(|&name| get(Some(name)))
            }
            _ => None,
        })
    }

    pub fn names(&self) -> impl Iterator<Item = &'o str> {
        self.exports.keys().map(|&(_, name)| name)
    }
}
