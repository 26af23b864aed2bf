//! The ways in which a plugin's function can fail.

use crate::abi::{Kind, Value};

/// How a plugin's function can end without a result. Any standard error converts to it.
///
/// ```
/// use seam_plugin::Error;
///
/// fn half(n: i64) -> Result<i64, Error> {
///     match n {
///         ..0 => Err(Error::new("it is negative")),
///         _ if n % 2 == 1 => Err(Error::throw(n)),
///         _ => Ok(n / 2),
///     }
/// }
/// assert_eq!(half(8).ok(), Some(4));
/// ```
#[derive(Debug)]
pub struct Error(Reason);

#[derive(Debug)]
enum Reason {
    Failure(Kind, String),
    Throw(i64),
}

impl Error {
    /// Fails the program with `ASSERT`, this message and a backtrace.
    pub fn new(message: impl std::fmt::Display) -> Self {
        Self(Reason::Failure(Kind::ERROR, message.to_string()))
    }

    /// Throws the exception `fold inr inl code`. The function must be declared `exn` or `io`.
    pub fn throw(code: i64) -> Self {
        Self(Reason::Throw(code))
    }

    pub(crate) fn out_of_range(message: String) -> Self {
        Self(Reason::Failure(Kind::OUT_OF_RANGE, message))
    }

    pub(crate) fn as_value(&self) -> Value {
        match &self.0 {
            Reason::Failure(kind, message) => Value::slice(*kind, message.as_bytes()),
            Reason::Throw(code) => Value::number(Kind::THROW, *code),
        }
    }
}

impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Self {
        Self::new(error)
    }
}
