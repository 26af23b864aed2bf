//! A value is one word. Its low bits say what it is:
//!
//! | bits  | value |
//! | ----- | ----- |
//! | `xx1` | a 63-bit integer |
//! | `000` | NULL, or the address of an object, exactly as C would hold it |
//! | `010` | a left sum around an object |
//! | `100` | a right sum around an object |
//! | `110` | a sum around a 44-bit integer, with the side in the next bit |
//!
//! An address has 48 bits. In a sum, the 16 above them count further right sums around it. So a
//! variant's constructor is read in one step, however many come before it.
//!
//! A sum around anything else points to a [`Tag::Boxed`] object. So `inr inr inl (a, b)` costs one
//! object and `inr ()` none.

use std::num::NonZero;

use seam_bytecode::{LayoutId, MIN_INT, Side};

use crate::fault::Fault;
use crate::heap::{Object, Tag};

pub(crate) const TAG_BITS: u64 = 0b111;
pub(crate) const LEFT: u64 = 0b010;
pub(crate) const RIGHT: u64 = 0b100;
pub(crate) const SMALL_SUM: u64 = 0b110;
pub(crate) const SMALL_RIGHT: u64 = 0b1000;

/// No object may lie at an address with more bits than this.
pub(crate) const ADDRESS_BITS: u32 = 48;
pub(crate) const ONE_MORE_RIGHT: u64 = 1 << ADDRESS_BITS;
/// The bits of a sum that remain without its count of right sums.
pub(crate) const INNERMOST: u64 = ONE_MORE_RIGHT - 1;
/// Shifting by this fills the word with a small sum's integer.
pub(crate) const SMALL_SHIFT: u32 = 64 - ADDRESS_BITS + 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct Value(pub u64);

impl Value {
    pub const NULL: Self = Self(0);
    /// What a freed location holds. It is no value, since a sum around NULL has a box.
    pub const FREED: Self = Self(LEFT);
    pub const ZERO: Self = Self::int(0);

    /// `n` must lie between `MIN_INT` and `MAX_INT`.
    #[inline(always)]
    pub const fn int(n: i64) -> Self {
        Self((n << 1 | 1) as u64)
    }

    /// The integer that is left of `x` without its fraction.
    #[inline(always)]
    pub fn truncated(x: f64) -> Result<Self, Fault> {
        // A power of two, so a float holds it exactly.
        const LEAST: f64 = MIN_INT as f64;
        if (LEAST..-LEAST).contains(&x) { Ok(Self::int(x as i64)) } else { Err(Fault::NotAnInt(x)) }
    }

    #[inline(always)]
    pub fn as_int(self) -> Option<i64> {
        (self.0 & 1 == 1).then_some(self.0 as i64 >> 1)
    }

    #[inline(always)]
    pub fn as_object(self) -> Option<Object> {
        if self.0 & TAG_BITS == 0 { Object::at(self.0) } else { None }
    }

    /// The object that this value is, if it has the given tag.
    #[inline(always)]
    pub fn as_tagged(self, tag: Tag) -> Option<Object> {
        self.as_object().filter(|object| object.tag() == tag)
    }

    #[inline(always)]
    pub fn expect(self, tag: Tag) -> Result<Object, Fault> {
        self.as_tagged(tag).ok_or(Fault::Expected(tag.noun(), self))
    }

    /// The object that this value keeps alive.
    #[inline(always)]
    pub fn referent(self) -> Option<Object> {
        match self.0 & TAG_BITS {
            0 | LEFT | RIGHT => Object::at(self.0 & INNERMOST & !TAG_BITS),
            _ => None,
        }
    }

    /// The bytes of a string. Zeroed memory reads as NULL, so that is the empty string.
    /// Either way, a NUL follows them.
    pub fn as_text<'a>(self) -> Option<&'a [u8]> {
        if self == Self::NULL {
            Some(&b"\0"[..0])
        } else {
            self.as_tagged(Tag::Text).map(Object::bytes)
        }
    }

    #[inline(always)]
    pub fn as_float(self) -> Option<f64> {
        self.as_tagged(Tag::Float).map(|boxed| f64::from_bits(boxed.get(0).0))
    }

    /// Whether an array of ints is [wide](seam_bytecode::IntArrayOp).
    #[inline(always)]
    pub fn is_wide_array(self) -> bool {
        self.as_tagged(Tag::Array).is_some_and(|array| array.layout() == LayoutId::VALUE)
    }

    /// The bits that turn an object's address into a sum on this side, inside `rights` right sums.
    pub const fn sum_bits(rights: u16, side: Side) -> u64 {
        let side = match side {
            Side::Left => LEFT,
            Side::Right => RIGHT,
        };
        (rights as u64) << ADDRESS_BITS | side
    }

    /// The sum around this value, unless it needs a box.
    #[inline(always)]
    pub fn inject(self, sum_bits: u64) -> Option<Self> {
        if self.as_object().is_some() {
            return Some(Self(self.0 | sum_bits));
        }
        let rights = sum_bits & !INNERMOST;
        if let Some(n) = self.as_int() {
            let high = n << SMALL_SHIFT;
            let small = high as u64 >> (SMALL_SHIFT - 4) | (sum_bits & RIGHT) << 1 | SMALL_SUM;
            return (high >> SMALL_SHIFT == n).then_some(Self(small | rights));
        }
        if self == Self::NULL || sum_bits & RIGHT == 0 {
            return None;
        }
        Some(Self(self.0.checked_add(rights)?.checked_add(ONE_MORE_RIGHT)?))
    }

    #[inline(always)]
    pub fn as_sum(self) -> Option<(Side, Self)> {
        if self.0 < ONE_MORE_RIGHT {
            return self.open_innermost();
        }
        self.is_sum().then_some((Side::Right, Self(self.0 - ONE_MORE_RIGHT)))
    }

    /// The number and the payload of a case, in a sum whose cases run from 0 to `last`.
    #[inline(always)]
    pub fn as_case(self, last: u16) -> Option<(u16, Self)> {
        let rights = (self.0 >> ADDRESS_BITS) as u16;
        if rights >= last {
            let payload = Self(self.0 - (u64::from(last) << ADDRESS_BITS));
            return self.is_sum().then_some((last, payload));
        }
        match Self(self.0 & INNERMOST).open_innermost()? {
            (Side::Left, payload) => Some((rights, payload)),
            (Side::Right, payload) if rights + 1 == last => Some((last, payload)),
            (Side::Right, rest) => {
                let (case, payload) = rest.as_later_case(rights + 1, last)?;
                Some((case.get(), payload))
            }
        }
    }

    /// The same, once `passed` cases have been ruled out. This happens only to a count that was too
    /// large for its bits. With `NonZero`, the result fits in registers. One in memory would keep
    /// a handler from ending in a jump.
    #[cold]
    #[inline(never)]
    fn as_later_case(mut self, passed: u16, last: u16) -> Option<(NonZero<u16>, Self)> {
        for case in passed..last {
            let side;
            (side, self) = self.as_sum()?;
            if side == Side::Left {
                return Some((NonZero::new(case)?, self));
            }
        }
        Some((NonZero::new(last)?, self))
    }

    #[inline(always)]
    fn is_sum(self) -> bool {
        matches!(self.0 & TAG_BITS, LEFT | RIGHT | SMALL_SUM)
    }

    /// Takes apart a sum whose count of right sums is 0.
    #[inline(always)]
    fn open_innermost(self) -> Option<(Side, Self)> {
        let unwrap = |bits: u64| match Object::at(self.0 - bits) {
            Some(object) if object.tag() == Tag::Boxed => object.get(0),
            _ => Self(self.0 - bits),
        };
        match self.0 & TAG_BITS {
            LEFT => Some((Side::Left, unwrap(LEFT))),
            RIGHT => Some((Side::Right, unwrap(RIGHT))),
            SMALL_SUM => {
                let side = if self.0 & SMALL_RIGHT == 0 { Side::Left } else { Side::Right };
                Some((side, Self::int((self.0 << (SMALL_SHIFT - 4)) as i64 >> SMALL_SHIFT)))
            }
            _ => None,
        }
    }

    /// What the value is, for a message.
    pub fn describe(self) -> String {
        if let Some(n) = self.as_int() {
            return format!("the integer {n}");
        }
        let noun = match self.as_object() {
            Some(object) => object.tag().noun(),
            None if self == Self::NULL => "NULL",
            None => Tag::Boxed.noun(),
        };
        noun.to_owned()
    }
}

impl From<Object> for Value {
    #[inline(always)]
    fn from(object: Object) -> Self {
        Self(object.address())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_sums_keep_their_side_and_sign() {
        for side in [Side::Left, Side::Right] {
            for n in [0, 1, -1, (1 << 43) - 1, -(1 << 43)] {
                let sum = Value::int(n).inject(Value::sum_bits(0, side)).unwrap();
                assert_eq!(sum.as_sum(), Some((side, Value::int(n))));
                assert_eq!((sum.as_int(), sum.referent()), (None, None));
            }
        }
    }

    #[test]
    fn other_payloads_need_a_box() {
        for payload in [Value::int(1 << 43), Value::int(MIN_INT), Value::NULL] {
            assert_eq!(payload.inject(RIGHT), None);
        }
        assert_eq!(Value::ZERO.inject(LEFT).unwrap().inject(LEFT), None);
        let fullest = Value::ZERO.inject(Value::sum_bits(u16::MAX, Side::Left)).unwrap();
        assert_eq!(fullest.inject(RIGHT), None);
    }

    #[test]
    fn a_case_is_the_same_as_its_sums_one_by_one() {
        let payload = Value::int(-7);
        let mut stepwise = payload.inject(LEFT).unwrap();
        for rights in 0..300 {
            assert_eq!(payload.inject(Value::sum_bits(rights, Side::Left)), Some(stepwise));
            assert_eq!(stepwise.as_case(rights + 1), Some((rights, payload)));
            let outer = stepwise.inject(RIGHT).unwrap();
            assert_eq!(outer.as_sum(), Some((Side::Right, stepwise)));
            assert_eq!(outer.as_case(1), Some((1, stepwise)));
            stepwise = outer;
        }
        let last = payload.inject(Value::sum_bits(4, Side::Right)).unwrap();
        assert_eq!(last.as_case(5), Some((5, payload)));
        assert_eq!((last.as_case(6), payload.as_case(1)), (None, None));
    }
}
