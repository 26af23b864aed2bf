//! A built-in library: what the compiler is told of it, and the Rust behind it.

use seam_linker::{Effect, Generic, Library};
use seam_stackvm::NativeFn;

pub(crate) struct BuiltIn {
    pub library: Library,
    pub natives: &'static [Native],
}

/// The code for a prototype that a library's C0 does not define.
#[derive(Debug)]
pub struct Native {
    pub name: &'static str,
    pub effect: Effect,
    pub run: NativeFn,
}

impl BuiltIn {
    /// A library that every language can use, through the C0 prototypes in `header`.
    pub const fn of_natives(
        name: &'static str,
        header: &'static str,
        natives: &'static [Native],
    ) -> Self {
        let library =
            Library { name, header: Some(header), source: None, cells: &[], generics: &[] };
        Self { library, natives }
    }

    /// A library that C0 cannot use, since its functions work at any type.
    pub const fn of_generics(name: &'static str, generics: &'static [Generic]) -> Self {
        let library = Library { name, header: None, source: None, cells: &[], generics };
        Self { library, natives: &[] }
    }

    pub const fn with_source(mut self, source: &'static str) -> Self {
        self.library.source = Some(source);
        self
    }

    pub const fn with_cells(mut self, cells: &'static [&'static str]) -> Self {
        self.library.cells = cells;
        self
    }
}

impl Native {
    pub(crate) const fn pure(name: &'static str, run: NativeFn) -> Self {
        Self { name, effect: Effect::Pure, run }
    }

    pub(crate) const fn io(name: &'static str, run: NativeFn) -> Self {
        Self { name, effect: Effect::Io, run }
    }
}
