//! How [`Instr::Reshape`](super::Instr::Reshape) rebuilds a value.

use crate::{FunctionId, PlanId};

/// Plans form a graph, with cycles for recursive data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plan {
    /// Gives the value as it is.
    Keep,
    /// Rebuilds each half of a pair by its own plan.
    Pair(PlanId, PlanId),
    /// Rebuilds the payload of a sum by the plan for its side.
    Sum(PlanId, PlanId),
    /// Frees a location if it is live, and gives 0.
    Release,
    /// Gives a location that is already freed.
    Revoked,
    /// With `release`, frees every location that occurs in the value. With a wrapper, gives a
    /// closure of it that captures the value.
    Wrap { wrapper: Option<FunctionId>, release: bool },

    /// Into a guard: makes a sum `[0, v]` or `[1, v]`.
    SumToArray(PlanId, PlanId),
    /// Into a guard: records that a location has this type. The plans convert what guarded code
    /// reads from it and writes to it. Without them, it can do neither.
    Cell(Option<(PlanId, PlanId)>),
    /// Out of a guard: the value must be of this type.
    Check(Scalar),
    /// Out of a guard: makes a sum of `[0, v]` or `[1, v]`.
    ArrayToSum(PlanId, PlanId),
    /// Out of a guard: a location must have the type of this `Cell`, or be given it now.
    Claim(PlanId),
    /// Out of a guard: gives a closure that captures the thunk and the guard's blame.
    Guard(FunctionId),
    /// Like `Guard`, for a function that could have a core type. No search for locations enters it.
    OpaqueGuard(FunctionId),
    /// Into a guard: gives a thunk that captures the function, and the number of the guarded call
    /// that is under way.
    Callback(FunctionId),
}

/// A type without parts, which [`Plan::Check`] can ask of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Unit,
    Bool,
    Char,
    Int,
    Float,
    Text,
    /// No value passes.
    Never,
}

/// A closure that a plan puts around a value.
#[derive(Clone, Copy)]
pub(crate) struct Wrapper {
    pub function: FunctionId,
    /// How many values the plan gives it.
    pub captures: u32,
}

impl Plan {
    /// The plans that this one refers to.
    pub fn parts(self) -> Vec<PlanId> {
        match self {
            Self::Pair(a, b)
            | Self::Sum(a, b)
            | Self::SumToArray(a, b)
            | Self::ArrayToSum(a, b)
            | Self::Cell(Some((a, b))) => vec![a, b],
            Self::Claim(cell) => vec![cell],
            _ => Vec::new(),
        }
    }

    /// The closure that it makes, if it makes one.
    pub(crate) fn wrapper(self) -> Option<Wrapper> {
        match self {
            Self::Wrap { wrapper: Some(function), .. } => Some(Wrapper { function, captures: 1 }),
            Self::Guard(function) | Self::OpaqueGuard(function) | Self::Callback(function) => {
                Some(Wrapper { function, captures: 2 })
            }
            _ => None,
        }
    }
}
