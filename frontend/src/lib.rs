//! Seam's compilers, each from sources to an object. **Internal:** this API changes without notice.
//!
//! A language is a folder here and a row of [`LANGUAGES`]. None of them reads a file: each says
//! what a source [`Use`]s, and is then given it.

mod c0;
mod common;
mod funlang;
mod prompt;
mod rsp;
mod stacklang;
mod stal;
mod svejk;

pub use c0::lexer::{is_c0_name, seam_lines};
pub use funlang::translate;
pub use prompt::{Class, Earlier, Prompt, Reading, cell_name};
use seam_base::{Diagnostic, FileId, Span};
use seam_linker::{Export, Library, Object, TypeExport, TypeId, Types};
use serde::{Deserialize, Serialize};
pub use stacklang::step::{Ending, Machine as SmallStep, run as small_step};

pub static LANGUAGES: &[&Language] = &[
    &funlang::LANGUAGE,
    &c0::LANGUAGE,
    &stacklang::LANGUAGE,
    &svejk::LANGUAGE,
    &rsp::LANGUAGE,
    &stal::LANGUAGE,
];

pub static FUNLANG: &Language = &funlang::LANGUAGE;
pub static STACKLANG: &Language = &stacklang::LANGUAGE;

/// The language of library headers.
pub static HEADER_LANGUAGE: &Language = &c0::LANGUAGE;

/// How the message of a failure starts when it is the caller's fault.
pub const PRECONDITION: &str = "@requires";

pub struct Language {
    pub name: &'static str,
    /// In lower case, without the dot.
    pub extensions: &'static [&'static str],
    /// Whether all of a program's files in this language are compiled together, in order. If so,
    /// they can use only libraries and each other. If not, each file is a module of its own.
    pub is_one_unit: bool,
    /// What must be loaded before the source can be compiled.
    pub uses: fn(Source) -> Result<Vec<Use>, Diagnostic>,
    /// Adds its errors and warnings to the list, which starts out empty.
    pub compile: fn(&Unit, &mut Types, &mut Vec<Diagnostic>) -> Option<Object>,
    pub prompt: Prompt,
}

#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    pub id: FileId,
    /// Lines end in `\n` alone.
    pub text: &'a str,
    /// In lower case, without the dot.
    pub extension: &'a str,
    /// The library that it is part of.
    pub library: Option<&'a str>,
    /// Whether its text must stay out of messages.
    pub is_secret: bool,
    /// Whether it was typed at a prompt.
    pub is_entry: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Use {
    pub target: Used,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Used {
    /// A path, relative to the source that names it.
    File(String),
    Library(String),
}

/// What one object is compiled from.
#[derive(Clone, Copy)]
pub struct Unit<'a> {
    pub sources: &'a [Source<'a>],
    /// For a module, what each of its uses provides, in order.
    pub used: &'a [Interface],
    /// The abstract types that have a name, among the objects compiled so far.
    pub handles: &'a [(String, TypeId)],
    /// Set when the object is this library itself.
    pub library: Option<&'a str>,
    /// The built-in libraries.
    pub libraries: &'static [Library],
    pub options: Options,
    /// What a prompt has defined before this.
    pub earlier: &'a Earlier,
}

impl Unit<'_> {
    /// Whether it was typed at a prompt, for a language whose units have one source.
    fn is_entry(&self) -> bool {
        self.sources[0].is_entry
    }

    /// Whether the object is the library that `source` is part of.
    fn is_library(&self, source: Source) -> bool {
        self.library.is_some() && self.library == source.library
    }

    fn built_in(&self, name: Option<&str>) -> Option<&'static Library> {
        self.libraries.iter().find(|library| Some(library.name) == name)
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Options {
    pub check_contracts: bool,
    pub skip_purity_check: bool,
    /// Applies to all of the program's own C0 files, whatever their extensions.
    pub standard: Option<Standard>,
    pub warnings: Warnings,
    /// Whether objects keep their private names and their variables, for a prompt or a debugger.
    pub is_interactive: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Standard {
    C0,
    C1,
}

/// The warnings that C0 gives only when asked.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Warnings {
    pub unused_variable: bool,
    pub unused_expression: bool,
    pub unreachable_code: bool,
    pub long_line: bool,
}

impl Warnings {
    /// Those that are about likely mistakes, rather than style.
    pub const MISTAKES: Self = Self {
        unused_variable: true,
        unused_expression: true,
        unreachable_code: true,
        long_line: false,
    };
}

/// What a file or a library exports.
#[derive(Clone, Debug, Default)]
pub struct Interface {
    pub library: Option<String>,
    pub values: Vec<Export>,
    pub types: Vec<TypeExport>,
}
