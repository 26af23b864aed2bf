//! The built-in libraries, and which of them has a given name in it.

use seam_linker::{Libraries, Library};

use crate::c0::headers::{declares_function, declares_type};

#[derive(Clone, Copy, Debug)]
pub struct BuiltInLibraries(pub &'static [Library]);

impl BuiltInLibraries {
    pub fn named(self, name: &str) -> Option<&'static Library> {
        self.0.iter().find(|library| library.name == name)
    }

    /// The library whose C0 header declares the function `name`.
    pub(crate) fn declaring(self, name: &str) -> Option<&'static Library> {
        self.0.iter().find(|library| library.header.is_some_and(|it| declares_function(it, name)))
    }

    pub(crate) fn declaring_type(self, name: &str) -> Option<&'static Library> {
        self.0.iter().find(|library| library.header.is_some_and(|it| declares_type(it, name)))
    }
}

impl Libraries for BuiltInLibraries {
    fn all(&self) -> &'static [Library] {
        self.0
    }

    fn defining(&self, name: &str) -> Option<&'static Library> {
        let offers = |library: &&Library| match library.module {
            Some(text) => {
                text.contains(&format!("export def {name}["))
                    || text.contains(&format!("export def {name}("))
            }
            None => library.intrinsic(name).is_some(),
        };
        self.declaring(name).or_else(|| self.0.iter().find(offers))
    }
}
