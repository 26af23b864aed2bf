//! The ways in which a running program can fail.

use std::fmt;
use std::ops::{Deref, DerefMut};

use seam_base::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FailureCode {
    Type,
    Index,
    Memory,
    Control,
    Arithmetic,
    Assertion,
    Limit,
    /// The program chose to stop with a message of its own.
    Error,
}

impl fmt::Display for FailureCode {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Type => "TYPE",
            Self::Index => "IDX",
            Self::Memory => "MEM",
            Self::Control => "CTRL",
            Self::Arithmetic => "ARITH",
            Self::Assertion => "ASSERT",
            Self::Limit => "LIMIT",
            Self::Error => "ERROR",
        })
    }
}

/// It is boxed so that a `Result` with one fits in registers, which every foreign call gains from.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {}", .0.code, .0.message)]
pub struct Failure(Box<FailureDetails>);

impl Deref for Failure {
    type Target = FailureDetails;

    fn deref(&self) -> &FailureDetails {
        &self.0
    }
}

impl DerefMut for Failure {
    fn deref_mut(&mut self) -> &mut FailureDetails {
        &mut self.0
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FailureDetails {
    pub code: FailureCode,
    pub message: String,
    pub cause: Option<Cause>,
    /// Innermost first.
    pub backtrace: Vec<TraceEntry>,
}

/// The failures that an embedder knows more about than the machine does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The innermost span is an expression that was NULL.
    Null,
    /// The innermost function was called with arguments that it does not accept.
    Precondition,
    Interrupt,
    /// Nothing is reading the output any more.
    ClosedOutput,
    /// The output cannot be written for some other reason, such as a full disk.
    UnwritableOutput,
    /// Nothing caught an exception. The machine still has it.
    Exception,
    /// A function of the host's has given an error.
    Host,
}

impl Failure {
    /// Whether the program has chosen to stop, so that only its own message is to be shown.
    pub fn is_chosen(&self) -> bool {
        self.code == FailureCode::Error && self.cause != Some(Cause::Host)
    }

    /// A failure whose backtrace the machine has yet to fill in.
    #[cold]
    pub fn new(code: FailureCode, message: impl Into<String>) -> Self {
        Self(Box::new(FailureDetails {
            code,
            message: message.into(),
            cause: None,
            backtrace: Vec::new(),
        }))
    }

    #[must_use]
    pub fn because(mut self, cause: Cause) -> Self {
        self.cause = Some(cause);
        self
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TraceEntry {
    /// `count` consecutive frames that wait at the same place.
    Frame { function: String, span: Span, count: usize },
    /// Frames left out of the middle of a very long backtrace.
    Omitted(usize),
}
