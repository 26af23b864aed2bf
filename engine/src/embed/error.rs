//! What an embedder is told when something goes wrong.

use std::fmt;

use seam_bytecode::FailureCode;
use seam_driver::Style;

use crate::session::Session;

/// Displays as the `seam` command would report it, with source lines and a backtrace.
#[derive(Clone, thiserror::Error)]
#[error("{}", report.trim_end())]
pub struct Error {
    kind: ErrorKind,
    report: Box<str>,
}

/// The kinds after `Rejected` are failures of a running program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file cannot be read, or its language is unknown.
    Unreadable,
    /// The program does not compile or link, or has no such export.
    Rejected,
    /// `TYPE`: a value has the wrong shape.
    Type,
    /// `IDX`: an index is out of bounds.
    Index,
    /// `MEM`: NULL, or memory that was freed.
    Memory,
    /// `CTRL`: an exception that nothing caught.
    Control,
    /// `ARITH`: division by zero, or a number out of range.
    Arithmetic,
    /// `ASSERT`: a failed assertion or contract, or a panic in a host function.
    Assertion,
    /// `LIMIT`: out of heap, stack or fuel, or interrupted.
    Limit,
    /// The program called `error`, or a host function returned one.
    Error,
}

impl Error {
    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    #[cold]
    pub(super) fn new(session: &Session, error: impl Into<seam_driver::Error>) -> Self {
        use seam_driver::Error::{Failed, Rejected, UnknownLanguage, Unreadable};
        let error = error.into();
        let kind = match &error {
            Unreadable { .. } | UnknownLanguage(_) => ErrorKind::Unreadable,
            Rejected(_) => ErrorKind::Rejected,
            Failed(failure) => match failure.code {
                FailureCode::Type => ErrorKind::Type,
                FailureCode::Index => ErrorKind::Index,
                FailureCode::Memory => ErrorKind::Memory,
                FailureCode::Control => ErrorKind::Control,
                FailureCode::Arithmetic => ErrorKind::Arithmetic,
                FailureCode::Assertion => ErrorKind::Assertion,
                FailureCode::Limit => ErrorKind::Limit,
                FailureCode::Error => ErrorKind::Error,
            },
        };
        Self { kind, report: session.render(&error, Style::Plain).into() }
    }
}

/// The report, so that `unwrap` and `main` show it as it was laid out.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:?}\n{self}", self.kind)
    }
}
