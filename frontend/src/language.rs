//! What the driver knows of a language.

use seam_base::{Diagnostic, Span};
use seam_linker::Types;

use crate::analysis::{Analysis, Arena};
use crate::prompt::Prompt;
use crate::unit::{Source, Unit};

pub struct Language {
    pub name: &'static str,
    /// In lower case, without the dot.
    pub extensions: &'static [&'static str],
    pub units: Units,
    /// Whether a module reads the declarations of its [`Relatives`](crate::Relatives).
    pub has_relatives: bool,
    /// What must be loaded before the source can be analysed.
    pub uses: fn(Source) -> Result<Vec<Use>, Diagnostic>,
    /// Parses and checks a unit. The tree lives in the arena.
    pub analyse: for<'a> fn(Unit<'a>, &'a Arena, &mut Types) -> Analysis<'a>,
    pub prompt: Prompt,
}

impl PartialEq for Language {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// How a program's files in one language are divided into the [`Unit`]s that are compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Units {
    /// Each file is a module. It sees the interface of whatever it uses, in any language.
    OnePerFile,
    /// The files are read as one text, in order. So they can use only libraries and each other.
    OnePerProgram,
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
