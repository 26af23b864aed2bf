//! Seam's compilers, each from sources to an object. **Internal:** this API changes without notice.
//!
//! A language is a folder here and a row of [`LANGUAGES`]. It works in two steps. *Analysis* gives
//! a checked tree along with any errors, and *emission* turns a tree without errors into an object.
//! Neither reads a file: a language says what a source [`Use`]s, and is then given it.

mod analysis;
mod c0;
mod common;
mod funlang;
mod language;
mod libraries;
pub mod prompt;
mod rsp;
mod stacklang;
mod stal;
mod svejk;
mod unit;

pub use analysis::{Analysis, Arena, Defined, Emitted};
pub use c0::headers::{DeclaredEffect, NativeDirectives, PluginHeader};
pub use funlang::translate;
pub use language::{Language, Units, Use, Used};
pub use libraries::BuiltInLibraries;
pub use stacklang::step::{Ending, Machine as SmallStep, run as small_step};
pub use unit::{NoRelatives, Options, Relatives, Source, Standard, Unit, Warnings};

pub static LANGUAGES: &[&Language] =
    &[FUNLANG, C0, STACKLANG, &svejk::LANGUAGE, &rsp::LANGUAGE, &stal::LANGUAGE];

pub static FUNLANG: &Language = &funlang::LANGUAGE;
/// Also the language of every library's header.
pub static C0: &Language = &c0::LANGUAGE;
pub static STACKLANG: &Language = &stacklang::LANGUAGE;
