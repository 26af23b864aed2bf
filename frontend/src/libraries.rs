//! The built-in libraries, and which of them has a given name in it.

use seam_linker::{Libraries, Library};

use crate::c0::headers::{declares_function, declares_type};

#[derive(Clone, Copy, Debug)]
pub struct BuiltInLibraries(pub &'static [Library]);

impl BuiltInLibraries {
    pub fn named(self, name: &str) -> Option<&'static Library> {
        self.0.iter().find(|library| library.name == name)
    }

    /// The library that has the function `name`, generic or not.
    pub(crate) fn defining(self, name: &str) -> Option<&'static Library> {
        let has_generic = |library: &&Library| library.generics.iter().any(|it| it.name == name);
        self.0.iter().find(has_generic).or_else(|| self.declaring(name))
    }

    pub(crate) fn declaring_type(self, name: &str) -> Option<&'static Library> {
        self.0.iter().find(|library| library.header.is_some_and(|it| declares_type(it, name)))
    }
}

impl Libraries for BuiltInLibraries {
    fn all(&self) -> &'static [Library] {
        self.0
    }

    fn declaring(&self, name: &str) -> Option<&'static Library> {
        self.0.iter().find(|library| library.header.is_some_and(|it| declares_function(it, name)))
    }
}
