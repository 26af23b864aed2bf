//! A failure as running code records it: plain words, to be put into a message later.

use seam_bytecode::{Cause, Failure, FailureCode, LayoutId, float_text};

use crate::value::Value;

/// What went wrong. Making one allocates nothing, so a handler can do it and still be a leaf.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Fault {
    Expected(&'static str, Value),
    WrongArity {
        takes: u32,
        given: u32,
    },
    DataStackEmpty,
    OutOfBounds {
        index: i64,
        len: u32,
    },
    Null,
    Freed,
    /// A cast of this value to a pointer to this layout.
    WrongTarget(Value, LayoutId),
    DivisionByZero,
    Overflow,
    WordOverflow,
    BadShift(i32),
    BadIntShift(i64),
    NotAWord(i64),
    NotAnInt(f64),
    OutOfFuel,
}

impl From<Fault> for Failure {
    #[cold]
    fn from(fault: Fault) -> Self {
        use FailureCode::{Arithmetic, Index, Memory, Type};
        let (code, message) = match fault {
            Fault::Expected(what, found) => {
                (Type, format!("expected {what}, but found {}", found.describe()))
            }
            Fault::WrongArity { takes, given } => {
                (Type, format!("the function takes {takes} arguments, but was given {given}"))
            }
            Fault::DataStackEmpty => (Type, "the stack has too few values".into()),
            Fault::OutOfBounds { index, len } => {
                (Index, format!("index {index} is out of bounds for an array of length {len}"))
            }
            Fault::Null => return Self::new(Memory, "the pointer is NULL").because(Cause::Null),
            Fault::Freed => (Memory, "the location has been freed".into()),
            Fault::WrongTarget(..) => {
                (Memory, "the pointer is cast to a type that it never had".into())
            }
            Fault::DivisionByZero => (Arithmetic, "division by zero".into()),
            Fault::Overflow => (Arithmetic, "the result does not fit in 63 bits".into()),
            Fault::WordOverflow => (Arithmetic, "dividing -2147483648 by -1 overflows".into()),
            Fault::BadShift(by) => {
                (Arithmetic, format!("cannot shift by {by}: the amount must be from 0 to 31"))
            }
            Fault::BadIntShift(by) => {
                (Arithmetic, format!("cannot shift by {by}: the amount must be from 0 to 62"))
            }
            Fault::NotAnInt(x) => (Arithmetic, format!("{} does not fit in an int", float_text(x))),
            Fault::OutOfFuel => (FailureCode::Limit, "the program ran out of fuel".into()),
            Fault::NotAWord(n) => (Arithmetic, format!("{n} does not fit in a 32-bit int")),
        };
        Self::new(code, message)
    }
}
