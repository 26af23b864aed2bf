//! The bounds of numbers, which show that a check must pass or that arithmetic cannot overflow.

use seam_bytecode::{Compare, MAX_INT, MIN_INT};

/// The least and the most that a word or an integer can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Bounds {
    pub least: i64,
    pub most: i64,
}

impl Bounds {
    pub const INT: Self = Self::new(MIN_INT, MAX_INT);
    pub const WORD: Self = Self::new(i32::MIN as i64, i32::MAX as i64);
    pub const LENGTH: Self = Self::new(0, i32::MAX as i64);
    pub const BYTE: Self = Self::new(0, u8::MAX as i64);

    pub const fn new(least: i64, most: i64) -> Self {
        Self { least, most }
    }

    pub fn contains(self, n: i64) -> bool {
        self.least <= n && n <= self.most
    }

    pub fn is_within(self, other: Self) -> bool {
        other.least <= self.least && self.most <= other.most
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.least.min(other.least), self.most.max(other.most))
    }

    /// Whether `self compare other` holds for certain.
    pub fn must(self, compare: Compare, other: Self) -> bool {
        match compare {
            Compare::Eq => self.least == self.most && self == other,
            Compare::Ne => self.most < other.least || other.most < self.least,
            Compare::Lt => self.most < other.least,
            Compare::Le => self.most <= other.least,
            Compare::Gt => self.least > other.most,
            Compare::Ge => self.least >= other.most,
        }
    }

    /// What is left of it, given that `self compare other` holds.
    pub fn given(self, compare: Compare, other: Self) -> Self {
        let Self { least, most } = self;
        let narrowed = match compare {
            Compare::Eq => Self::new(least.max(other.least), most.min(other.most)),
            Compare::Ne if other == Self::new(least, least) => Self::new(least + 1, most),
            Compare::Ne => self,
            Compare::Lt => Self::new(least, most.min(other.most - 1)),
            Compare::Le => Self::new(least, most.min(other.most)),
            Compare::Gt => Self::new(least.max(other.least + 1), most),
            Compare::Ge => Self::new(least.max(other.least), most),
        };
        // Nothing is left on a path that is never taken, and then anything will do.
        if narrowed.least <= narrowed.most { narrowed } else { self }
    }
}

/// The bounds of a sum, a difference or a product, if it cannot go outside `limits`.
pub(super) fn corners(
    left: Bounds,
    right: Bounds,
    operation: fn(i64, i64) -> Option<i64>,
    limits: Bounds,
) -> Option<Bounds> {
    let mut all = Bounds::new(i64::MAX, i64::MIN);
    for a in [left.least, left.most] {
        for b in [right.least, right.most] {
            let corner = operation(a, b)?;
            all = all.hull(Bounds::new(corner, corner));
        }
    }
    all.is_within(limits).then_some(all)
}

/// A remainder has the sign of the dividend, and is nearer to 0 than the divisor.
pub(super) fn remainder_bounds(dividend: Bounds, divisor: Bounds) -> Bounds {
    let largest = (divisor.least.abs().max(divisor.most.abs()) - 1).max(0);
    Bounds::new(if dividend.least < 0 { -largest } else { 0 }, largest)
}

/// A bitwise and has no bit that a positive operand lacks.
pub(super) fn and_bounds(left: Bounds, right: Bounds) -> Option<Bounds> {
    let positive = [left, right].into_iter().filter(|it| it.least >= 0);
    positive.map(|it| it.most).min().map(|most| Bounds::new(0, most))
}
