//! Why a program is refused.

use super::MAX_FRAME_SLOTS;

/// Bytecode that is not safe to run, or is over a limit. Its message says where and why.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {place}: {problem}", problem.heading())]
pub struct VerifyError {
    place: String,
    problem: Problem,
}

/// What is wrong, without the place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Problem {
    #[error("it takes more from the stack than this frame has put there")]
    Underflow,
    #[error("the frame needs more than {MAX_FRAME_SLOTS} slots")]
    FrameTooLarge,
    #[error("it names a {0} that does not exist")]
    Missing(&'static str),
    #[error("it uses a handler as a value")]
    HandlerAsValue,
    #[error("it overwrites the running closure")]
    OverwritesClosure,
    #[error("the stack differs from that of an earlier way to the same label")]
    ShapeMismatch,
    #[error("the label is placed twice")]
    DuplicateLabel,
    #[error("one of its cases has a label that is in use already")]
    SharedCase,
    #[error("it jumps to code that is not reached from above")]
    JumpIntoDeadCode,
    #[error("control runs off the end")]
    FallsOffEnd,
    #[error("the number of values does not match the function")]
    WrongArity,
    #[error("the function cannot be entered in this way")]
    WrongEntry,
    #[error("the integer does not fit in 63 bits")]
    IntOutOfRange,
    #[error("the layout has no size")]
    Unsized,
    #[error("the layout has no scalar at offset {0}")]
    NoSuchField(u32),
    #[error("the program has more than 65,536 types")]
    TooManyLayouts,
    #[error("a closure has more than 65,534 parameters")]
    TooManyParameters,
}

impl Problem {
    pub fn at(self, place: String) -> VerifyError {
        VerifyError { place, problem: self }
    }

    /// A correct front end can go over a limit, so that must not sound like a bug.
    fn heading(self) -> &'static str {
        match self {
            Self::FrameTooLarge | Self::TooManyLayouts | Self::TooManyParameters => {
                "the program is too large"
            }
            _ => "the bytecode is not valid",
        }
    }
}

pub(super) fn require(holds: bool, problem: Problem) -> Result<(), Problem> {
    if holds { Ok(()) } else { Err(problem) }
}
