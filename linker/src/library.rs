//! How a built-in library describes itself.

use crate::Intrinsic;

/// What the compiler knows of one. The functions that it has no source for are bound as native
/// code is.
#[derive(Clone, Copy, Debug)]
pub struct Library {
    pub name: &'static str,
    /// Its C0 prototypes. A library that C0 cannot use has none.
    pub header: Option<&'static str>,
    /// C0 that defines what the natives do not.
    pub source: Option<&'static str>,
    /// Its text, if it is written in FunLang. Only that text can name its intrinsics.
    pub module: Option<&'static str>,
    /// Its global variables. Each is declared `T* NAME();`, and gives the same zeroed `T` always.
    pub cells: &'static [&'static str],
    /// One with the name of a C0 function takes its place for the other languages.
    pub intrinsics: &'static [Intrinsic],
    /// Whether it must leave its names to any program that has them already. If so, a library of
    /// the same name on the search path hides it, and an `import` does not find it without a `use`.
    /// Its names also give way to those of any other `use`.
    pub gives_way: bool,
}

impl Library {
    pub fn intrinsic(&self, name: &str) -> Option<&'static Intrinsic> {
        self.intrinsics.iter().find(|intrinsic| intrinsic.name == name)
    }
}

/// The built-in libraries, as the linker needs to know them.
pub trait Libraries {
    fn all(&self) -> &'static [Library];

    /// The library that offers the function `name`, for a message.
    fn defining(&self, name: &str) -> Option<&'static Library>;

    /// No two intrinsics have one name.
    fn intrinsic(&self, name: &str) -> Option<(&'static Library, &'static Intrinsic)> {
        self.all().iter().find_map(|library| Some((library, library.intrinsic(name)?)))
    }
}
