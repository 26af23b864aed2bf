//! What can go wrong with a program, and who is to hear of it.

use std::io;
use std::path::{Path, PathBuf};

use seam_base::{Diagnostic, Span};
use seam_bytecode::Failure;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {}: {source}", path.display())]
    Unreadable { path: PathBuf, source: io::Error },
    #[error("cannot tell the language of {} from its extension", .0.display())]
    UnknownLanguage(PathBuf),
    #[error("the program was rejected")]
    Rejected(Vec<Diagnostic>),
    /// The driver never gives this. It renders it for whoever has run the program.
    #[error(transparent)]
    Failed(#[from] Failure),
}

impl Error {
    /// For `map_err`.
    pub fn unreadable(path: &Path) -> impl Fn(io::Error) -> Self + Copy {
        move |source| Self::Unreadable { path: path.into(), source }
    }

    /// For a program that must run, and has no entry point.
    pub fn nothing_to_run() -> Self {
        let help = "it needs a C0 `int main()`, or code outside any definition in another language";
        Diagnostic::unplaced("the program has nothing to run").help(help).into()
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Rejected(vec![diagnostic])
    }
}

impl From<Vec<Diagnostic>> for Error {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self::Rejected(diagnostics)
    }
}

/// What has asked for a file or a library. An error about that points here.
#[derive(Clone, Copy)]
pub(crate) enum Requester<'a> {
    /// The command line, or a host.
    User,
    Source(Span),
    /// The object file of this name.
    Object(&'a str),
}

impl Requester<'_> {
    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        match self {
            Self::User => Diagnostic::unplaced(message),
            Self::Source(span) => Diagnostic::error(span, message),
            Self::Object(name) => {
                Diagnostic::unplaced(format!("cannot link {name}: {}", message.into()))
            }
        }
    }
}
