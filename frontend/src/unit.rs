//! What a front end is given: sources, options, and what it may use.

use seam_base::{FileId, Span};
use seam_linker::{Interface, TypeExport};
use serde::{Deserialize, Serialize};

use crate::libraries::BuiltInLibraries;
use crate::prompt::History;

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

/// What one object is compiled from.
#[derive(Clone, Copy)]
pub struct Unit<'a> {
    pub sources: &'a [Source<'a>],
    /// For a module, what each of its uses provides, in order.
    pub used: &'a [Interface],
    /// The abstract types that have a name, among the objects compiled so far.
    pub handles: &'a [TypeExport],
    pub relatives: &'a dyn Relatives,
    /// Set when the object is this library itself.
    pub library: Option<&'a str>,
    pub libraries: BuiltInLibraries,
    pub options: Options,
    /// What a prompt has defined before this.
    pub history: History<'a>,
}

/// Linking types cannot say all that a language's own types do. So a module may read the
/// declarations of the files in its own language that it uses.
pub trait Relatives {
    /// Those that `file` uses directly, in order. A module always has the same id, even if it
    /// arrives both as a source and in an object file.
    fn used_by(&self, file: FileId) -> Vec<Source<'_>>;

    /// The text of `other`, if it is in the language of `file`. An entry at a prompt needs no
    /// `use`, and knows a loaded file only from the place of one of its exports.
    fn relative_of(&self, _file: FileId, _other: FileId) -> Option<Source<'_>> {
        None
    }
}

/// For a unit that is only read, or that uses nothing.
pub struct NoRelatives;

impl Relatives for NoRelatives {
    fn used_by(&self, _: FileId) -> Vec<Source<'_>> {
        Vec::new()
    }
}

impl Unit<'_> {
    /// The start of the source, for what has no place of its own.
    pub(crate) fn start(&self) -> Span {
        Span { file: self.sources[0].id, start: 0, end: 0 }
    }

    /// Whether the object is the library that `source` is part of.
    pub(crate) fn is_library(&self, source: Source) -> bool {
        self.library.is_some() && self.library == source.library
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
