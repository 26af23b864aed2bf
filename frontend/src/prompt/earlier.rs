//! What a unit can ask about the entries before it.

use std::any::Any;

use seam_linker::{Callee, Interface, Loaded, LoadedExport, TypeExport, TypeId};

use super::additions::{Key, Note, Typedef, Variable};
use super::store::Stores;
use seam_bytecode::Seen;

/// The latest definition of each name, in any language. The prompt keeps them. A front end looks
/// up only the names that its sources mention, so an entry costs the same however many came before.
pub trait Earlier: Loaded {
    /// Every name of a function or a value, for suggestions.
    fn names(&self) -> Box<dyn Iterator<Item = &str> + '_>;

    /// The latest name under which `ty` is exported.
    fn name_of_type(&self, ty: TypeId) -> Option<&str>;

    /// The latest record or variant that has a field or a constructor of this name.
    fn declaring(&self, label: &str) -> Option<&TypeExport>;

    fn typedef(&self, name: &str) -> Option<&Typedef>;

    fn variable(&self, name: &str) -> Option<&Variable>;

    fn note(&self, name: &str) -> Option<&Note>;

    /// What a language has noted for its own use.
    fn private_note(&self, key: Key) -> Option<&dyn Any>;

    /// A function that a language has lent to its own later entries.
    fn lent(&self, key: Key) -> Option<Callee>;

    fn stores(&self) -> &Stores;

    /// The variables of a debugger's frame. Each step of the entry takes them as parameters.
    fn locals(&self) -> &[Local];
}

/// A variable of the frame that a debugger has stopped in.
#[derive(Clone, Debug)]
pub struct Local {
    pub name: String,
    pub seen: Seen,
}

/// The entries before a unit. Without a prompt there are none, and every look-up finds nothing.
#[derive(Clone, Copy, Default)]
pub struct History<'a>(pub Option<&'a dyn Earlier>);

impl<'a> History<'a> {
    pub fn value(self, name: &str) -> Option<&'a LoadedExport> {
        self.0?.value(name)
    }

    /// The libraries that are loaded. Every entry uses them, without saying so.
    pub fn libraries(self) -> &'a [Interface] {
        self.0.map_or(&[], |earlier| earlier.libraries())
    }

    pub(crate) fn named_type(self, name: &str) -> Option<&'a TypeExport> {
        self.0?.named_type(name)
    }

    pub(crate) fn exported_type(self, name: &str) -> Option<&'a TypeExport> {
        self.0?.exported_type(name)
    }

    pub(crate) fn declaring(self, label: &str) -> Option<&'a TypeExport> {
        self.0?.declaring(label)
    }

    pub(crate) fn names(self) -> impl Iterator<Item = &'a str> {
        self.0.into_iter().flat_map(|earlier| earlier.names())
    }

    pub(crate) fn locals(self) -> &'a [Local] {
        self.0.map_or(&[], |earlier| earlier.locals())
    }

    pub(crate) fn lent(self, key: Key) -> Option<Callee> {
        self.0?.lent(key)
    }
}
