//! Checked patterns. They take apart a value's encoding, so they know only pairs and sums.

use seam_base::limits::{deeper, spend};
use seam_bytecode::Side;

use super::infer::Ty;
use crate::analysis::Arena;
use crate::common::frame::Variable;

#[derive(Clone, Copy, Debug)]
pub(super) enum Pattern<'a> {
    Any,
    Bind(Variable),
    Constant(Constant<'a>),
    Pair(&'a Pattern<'a>, &'a Pattern<'a>),
    /// Its sum has two cases or more.
    Case(Case, &'a Pattern<'a>),
    /// Some fields of a record of this type. None is left once a module is checked.
    Fields(Ty, &'a [(&'a str, &'a Pattern<'a>)]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Constant<'a> {
    Bool(bool),
    Int(i64),
    Char(u8),
    /// Its bits. It is never NaN or a negative zero, so equal floats have equal bits.
    Float(u64),
    Text(&'a [u8]),
}

/// One of the cases of a sum that is grouped to the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Case {
    pub index: u16,
    pub count: u16,
}

impl Case {
    pub fn of(side: Side) -> Self {
        Self { index: u16::from(side == Side::Right), count: 2 }
    }

    pub fn is_last(self) -> bool {
        self.index + 1 == self.count
    }
}

impl<'a> Pattern<'a> {
    pub const ANY: &'static Pattern<'static> = &Pattern::Any;

    /// Whether it matches every value, without looking at it.
    pub fn is_blind(&self) -> bool {
        matches!(self, Self::Any | Self::Bind(_))
    }

    /// The pattern for a product of these parts.
    pub fn product(parts: &[&'a Self], arena: &'a Arena) -> &'a Self {
        let pair = |rest: &'a Self, first: &'a Self| match (first, rest) {
            (Self::Any, Self::Any) => Pattern::ANY,
            _ => arena.alloc(Self::Pair(first, rest)),
        };
        parts.iter().copied().rev().reduce(pair).unwrap_or(Pattern::ANY)
    }

    /// A variant with one constructor is only its payload.
    pub fn case(case: Case, payload: &'a Self, arena: &'a Arena) -> &'a Self {
        if case.count == 1 { payload } else { arena.alloc(Self::Case(case, payload)) }
    }

    /// The fewest cases that any of the patterns sees in the value. `inl p` sees two in a variant
    /// that has many.
    pub fn fewest_cases(patterns: impl Iterator<Item = &'a Self>) -> Option<u16> {
        let count = |pattern: &Self| {
            if let Self::Case(case, _) = pattern { Some(case.count) } else { None }
        };
        patterns.filter_map(count).min()
    }

    /// Its case and its payload, where the last of `count` cases takes in all the later ones.
    pub fn among(&self, count: u16, arena: &'a Arena) -> Option<(u16, &'a Self)> {
        let Self::Case(case, payload) = *self else { return None };
        let last = count - 1;
        if case.index < last {
            return Some((case.index, payload));
        }
        let within_last = Case { index: case.index - last, count: case.count - last };
        Some((last, Self::case(within_last, payload, arena)))
    }

    /// Turns each record's fields into pairs. `labels` gives all the fields of a record's type, and
    /// if it cannot, nor can this.
    pub fn finish(
        &'a self,
        labels: &mut dyn FnMut(Ty) -> Option<Vec<String>>,
        arena: &'a Arena,
    ) -> Option<&'a Self> {
        deeper(|| match *self {
            Self::Any | Self::Bind(_) | Self::Constant(_) => Some(self),
            Self::Pair(first, second) => {
                let parts = [first.finish(labels, arena)?, second.finish(labels, arena)?];
                Some(Self::product(&parts, arena))
            }
            Self::Case(case, payload) => {
                Some(Self::case(case, payload.finish(labels, arena)?, arena))
            }
            Self::Fields(ty, fields) => {
                let names = labels(ty)?;
                let mut parts = vec![Pattern::ANY; names.len()];
                for &(field, pattern) in fields {
                    spend(names.len() / 8);
                    parts[names.iter().position(|name| name == field)?] =
                        pattern.finish(labels, arena)?;
                }
                Some(Self::product(&parts, arena))
            }
        })
    }
}
