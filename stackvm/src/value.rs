//! A value is one word. Its low bits say what it is:
//!
//! | bits  | value |
//! | ----- | ----- |
//! | `xx1` | a 63-bit integer |
//! | `000` | NULL, or the address of an object, exactly as C would hold it |
//! | `010` | a left sum around an object |
//! | `100` | a right sum around an object |
//! | `110` | a sum around a 60-bit integer, with the side in the next bit |
//!
//! A sum around anything else points to a [`Tag::Boxed`] object. So `inl (a, b)` costs one
//! object and `inr ()` none.

use seam_bytecode::Side;

use crate::fault::Fault;
use crate::heap::{Object, Tag};

const TAG_BITS: u64 = 0b111;
const LEFT: u64 = 0b010;
const RIGHT: u64 = 0b100;
const SMALL_SUM: u64 = 0b110;
const SMALL_RIGHT: u64 = 0b1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct Value(pub u64);

impl Value {
    pub const NULL: Self = Self(0);
    pub const ZERO: Self = Self::int(0);

    /// `n` must lie between `MIN_INT` and `MAX_INT`.
    #[inline(always)]
    pub const fn int(n: i64) -> Self {
        Self((n << 1 | 1) as u64)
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
            0 | LEFT | RIGHT => Object::at(self.0 & !TAG_BITS),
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

    /// The bits that turn an object's address into a sum around it.
    pub const fn side_bits(side: Side) -> u64 {
        match side {
            Side::Left => LEFT,
            Side::Right => RIGHT,
        }
    }

    /// The sum around this value, unless it needs a box.
    #[inline(always)]
    pub fn inject(self, side_bits: u64) -> Option<Self> {
        if self.as_object().is_some() {
            return Some(Self(self.0 | side_bits));
        }
        let n = self.as_int().filter(|n| n << 4 >> 4 == *n)?;
        Some(Self((n << 4) as u64 | (side_bits & RIGHT) << 1 | SMALL_SUM))
    }

    #[inline(always)]
    pub fn as_sum(self) -> Option<(Side, Self)> {
        let unwrap = |bits: u64| match Object::at(self.0 - bits) {
            Some(object) if object.tag() == Tag::Boxed => object.get(0),
            _ => Self(self.0 - bits),
        };
        match self.0 & TAG_BITS {
            LEFT => Some((Side::Left, unwrap(LEFT))),
            RIGHT => Some((Side::Right, unwrap(RIGHT))),
            SMALL_SUM => {
                let side = if self.0 & SMALL_RIGHT == 0 { Side::Left } else { Side::Right };
                Some((side, Self::int(self.0 as i64 >> 4)))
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
            for n in [0, 1, -1, (1 << 59) - 1, -(1 << 59)] {
                let sum = Value::int(n).inject(Value::side_bits(side)).unwrap();
                assert_eq!(sum.as_sum(), Some((side, Value::int(n))));
                assert_eq!((sum.as_int(), sum.referent()), (None, None));
            }
        }
    }

    #[test]
    fn other_payloads_need_a_box() {
        let small_sum = Value::ZERO.inject(LEFT).unwrap();
        for payload in
            [Value::int(1 << 59), Value::int(seam_bytecode::MIN_INT), Value::NULL, small_sum]
        {
            assert_eq!(payload.inject(RIGHT), None);
        }
    }
}
