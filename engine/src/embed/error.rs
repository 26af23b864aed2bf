//! What an embedder is told when something goes wrong.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use seam_bytecode::FailureCode;
use seam_driver::{Sources, Style, render_error};

/// Displays as the `seam` command would report it, with source lines and a backtrace.
///
/// If a host function has failed, its own error is the [`source`](std::error::Error::source).
#[derive(Clone)]
pub struct Error(Arc<Details>);

struct Details {
    kind: ErrorKind,
    report: String,
    source: Option<Source>,
    exception: Option<i64>,
}

pub(super) type Source = Arc<dyn std::error::Error + Send + Sync>;

// Nothing here changes the source, so a panic cannot leave it half-changed.
impl UnwindSafe for Error {}
impl RefUnwindSafe for Error {}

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
        self.0.kind
    }

    /// The `code`, if the program has thrown `fold inr inl code` and not caught it.
    pub fn exception(&self) -> Option<i64> {
        self.0.exception
    }

    #[cold]
    pub(super) fn new(sources: &Sources, error: impl Into<seam_driver::Error>) -> Self {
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
        let report = render_error(&error, sources, Style::Plain);
        Self(Arc::new(Details { kind, report, source: None, exception: None }))
    }

    pub(super) fn with_causes(self, source: Option<Source>, exception: Option<i64>) -> Self {
        let details = Arc::into_inner(self.0).expect("it is new");
        Self(Arc::new(Details { source, exception, ..details }))
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(super) fn shared_source(&self) -> Option<Source> {
        self.0.source.clone()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.0.report.trim_end())
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}

/// The report, so that `unwrap` and `main` show it as it was laid out.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:?}\n{self}", self.0.kind)
    }
}

/// How a host function can end without a result. Any standard error converts to it, and is kept as
/// the [`source`](std::error::Error::source) of the [`Error`] that the call gives.
///
/// ```
/// use seam_engine::HostError;
///
/// fn halve(text: String) -> Result<i64, HostError> {
///     match text.parse::<i64>()? {
///         ..0 => Err(HostError::new("it is negative")),
///         n if n % 2 == 1 => Err(HostError::throw(n)),
///         n => Ok(n / 2),
///     }
/// }
/// # assert_eq!(halve("8".into()).ok(), Some(4));
/// ```
#[derive(Debug)]
pub struct HostError(pub(super) Reason);

#[derive(Debug)]
pub(super) enum Reason {
    Failed(Source),
    Thrown(i64),
}

impl HostError {
    /// Stops the program with [`ErrorKind::Error`]. It takes a message, or an error in a box.
    pub fn new(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self(Reason::Failed(error.into().into()))
    }

    /// Throws `fold inr inl code`, which the program can catch. The function's effect must be
    /// [`Exn`](crate::Effect::Exn) or [`Io`](crate::Effect::Io).
    pub fn throw(code: i64) -> Self {
        Self(Reason::Thrown(code))
    }
}

impl<E: std::error::Error + Send + Sync + 'static> From<E> for HostError {
    fn from(error: E) -> Self {
        Self::new(error)
    }
}
