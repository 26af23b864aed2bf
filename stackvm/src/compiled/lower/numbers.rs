//! Integers, words and floats: their arithmetic, and the ways between them.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use seam_bytecode::{Arith, Compare, FloatArith, MIN_INT, WordArith};

use super::Lowering;
use super::bounds::{Bounds, and_bounds, corners, remainder_bounds};
use super::knowledge::{Definition, Question};
use crate::threaded::word_arith;
use crate::value;

impl Lowering<'_, '_> {
    pub(super) fn require_int(&mut self, value: Value) -> Bounds {
        if let Some(bounds) = self.bounds(value) {
            return bounds;
        }
        let tag = self.masked(value, 1);
        self.bail_unless(tag);
        self.narrow(value, Bounds::INT);
        Bounds::INT
    }

    /// Bails unless a word or an integer is within `wanted`.
    pub(super) fn require_within(&mut self, value: Value, wanted: Bounds) {
        let found = self.require_int(value);
        if found.is_within(wanted) {
            return;
        }
        let bits =
            |n: i64| if self.type_of(value) == I32 { n } else { value::Value::int(n).0 as i64 };
        let (least, most) = (bits(wanted.least), bits(wanted.most));
        let least_value = self.constant(self.type_of(value), least);
        let above_least = self.ins().isub(value, least_value);
        self.require(IntCC::UnsignedLessThanOrEqual, above_least, most.wrapping_sub(least));
        self.narrow(value, found.given(Compare::Ge, wanted).given(Compare::Le, wanted));
    }

    /// The number in an integer.
    pub(super) fn without_tag(&mut self, int: Value) -> Value {
        match self.definition(int) {
            Some(Definition::Constant(bits)) => self.constant(I64, bits >> 1),
            Some(Definition::Tagged(word)) => self.ins().sextend(I64, word),
            _ => self.ins().sshr_imm_u(int, 1),
        }
    }

    /// The integer that stands for a number, which is within `bounds`.
    pub(super) fn with_tag(&mut self, number: Value, bounds: Bounds) -> Value {
        let doubled = self.ins().iadd(number, number);
        let int = self.ins().iadd_imm_s(doubled, 1);
        self.defined(int, Definition::Number(bounds))
    }

    /// A word, as an integer.
    pub(super) fn tagged(&mut self, word: Value) -> Value {
        if let Some(n) = self.as_constant(word) {
            return self.literal(value::Value::int(n));
        }
        self.ask(Question::AsInt(word), |this| {
            let number = this.ins().sextend(I64, word);
            let int = this.with_tag(number, Bounds::WORD);
            this.defined(int, Definition::Tagged(word))
        })
    }

    /// An integer, as a word.
    pub(super) fn untagged(&mut self, int: Value) -> Value {
        if let Some(Definition::Tagged(word)) = self.definition(int) {
            return word;
        }
        self.ask(Question::AsWord(int), |this| {
            this.require_within(int, Bounds::WORD);
            match this.bounds(int).filter(|bounds| bounds.is_within(Bounds::WORD)) {
                Some(Bounds { least, most }) if least == most => this.word(least as i32),
                bounds => {
                    let number = this.without_tag(int);
                    let word = this.ins().ireduce(I32, number);
                    this.defined(word, Definition::Number(bounds.unwrap_or(Bounds::WORD)))
                }
            }
        })
    }

    pub(super) fn word_arith(&mut self, operator: WordArith) {
        let [left, right] = self.pop_array();
        let folded = (self.as_constant(left).zip(self.as_constant(right)))
            .and_then(|(left, right)| word_arith(operator, left as i32, right as i32).ok());
        let result = match folded {
            Some(word) => self.word(word),
            None => self.ask(Question::WordArith(operator, left, right), |this| {
                this.work_out_word(operator, left, right)
            }),
        };
        self.push(result);
    }

    fn work_out_word(&mut self, operator: WordArith, left: Value, right: Value) -> Value {
        let (a, b) = (self.require_int(left), self.require_int(right));
        match operator {
            WordArith::Shl | WordArith::Shr => self.require_within(right, Bounds::new(0, 31)),
            WordArith::Div | WordArith::Rem => {
                self.require_divisible(left, right, i32::MIN.into());
            }
            _ => {}
        }
        let is_unsigned = a.least >= 0 && b.least >= 0;
        let exactly = |operation| corners(a, b, operation, Bounds::WORD);
        let (result, bounds) = match operator {
            WordArith::Add => (self.ins().iadd(left, right), exactly(i64::checked_add)),
            WordArith::Sub => (self.ins().isub(left, right), exactly(i64::checked_sub)),
            WordArith::Mul => (self.ins().imul(left, right), exactly(i64::checked_mul)),
            WordArith::Div if is_unsigned => {
                (self.ins().udiv(left, right), Some(Bounds::new(0, a.most)))
            }
            WordArith::Div => (self.ins().sdiv(left, right), None),
            WordArith::Rem if is_unsigned => {
                (self.ins().urem(left, right), Some(remainder_bounds(a, b)))
            }
            WordArith::Rem => (self.ins().srem(left, right), Some(remainder_bounds(a, b))),
            WordArith::And => (self.ins().band(left, right), and_bounds(a, b)),
            WordArith::Or => (self.ins().bor(left, right), None),
            WordArith::Xor => (self.ins().bxor(left, right), None),
            WordArith::Shl => (self.ins().ishl(left, right), None),
            WordArith::Shr => (self.ins().sshr(left, right), Some(a.hull(Bounds::new(0, 0)))),
        };
        self.defined(result, Definition::Number(bounds.unwrap_or(Bounds::WORD)))
    }

    /// Bails for a divisor of 0, and for `least` divided by -1. Both are words, or both integers.
    fn require_divisible(&mut self, dividend: Value, divisor: Value, least: i64) {
        let is_word = self.type_of(divisor) == I32;
        let bits = |n: i64| if is_word { n } else { value::Value::int(n).0 as i64 };
        let (a, b) = (self.require_int(dividend), self.require_int(divisor));
        let may_overflow = a.contains(least) && b.contains(-1);
        if !may_overflow {
            if b.contains(0) {
                self.require(IntCC::NotEqual, divisor, bits(0));
            }
            return;
        }
        let (unusual, usual) = (self.cold_block(), self.new_block());
        let is_positive = self.compare(IntCC::SignedGreaterThan, divisor, bits(0));
        self.ins().brif(is_positive, usual, &[], unusual, &[]);
        self.block = Some(unusual);
        self.require(IntCC::NotEqual, divisor, bits(0));
        let is_least = self.compare(IntCC::Equal, dividend, bits(least));
        let is_minus_one = self.compare(IntCC::Equal, divisor, bits(-1));
        let overflows = self.ins().band(is_least, is_minus_one);
        self.bail_if(overflows);
        self.go_to(usual, &[]);
        self.block = Some(usual);
    }

    /// An integer is twice its number, plus one. So 63 bits overflow exactly when 64 do.
    pub(super) fn int_arith(&mut self, operator: Arith) {
        let [left, right] = self.pop_array();
        let (a, b) = (self.require_int(left), self.require_int(right));
        let exactly = |operation| corners(a, b, operation, Bounds::INT);
        let (result, bounds) = match operator {
            Arith::Add => self.add_ints(left, right, exactly(i64::checked_add)),
            Arith::Sub => self.subtract_ints(left, right, exactly(i64::checked_sub)),
            Arith::Mul => self.multiply_ints(left, right, exactly(i64::checked_mul)),
            Arith::Div | Arith::Rem => {
                self.require_divisible(left, right, MIN_INT);
                let [left, right] = [left, right].map(|int| self.without_tag(int));
                let is_unsigned = a.least >= 0 && b.least >= 0;
                let (number, bounds) = match (operator, is_unsigned) {
                    (Arith::Div, true) => (self.ins().udiv(left, right), Bounds::new(0, a.most)),
                    (Arith::Div, false) => (self.ins().sdiv(left, right), Bounds::INT),
                    (_, true) => (self.ins().urem(left, right), remainder_bounds(a, b)),
                    (_, false) => (self.ins().srem(left, right), remainder_bounds(a, b)),
                };
                (self.with_tag(number, bounds), Some(bounds))
            }
            Arith::And => (self.ins().band(left, right), and_bounds(a, b)),
            Arith::Or => (self.ins().bor(left, right), None),
            Arith::Xor => {
                let doubled = self.doubled(right);
                (self.ins().bxor(left, doubled), None)
            }
            Arith::Shl | Arith::Shr => {
                self.require_within(right, Bounds::new(0, 62));
                let (doubled, by) = (self.doubled(left), self.without_tag(right));
                let shifted = match operator {
                    Arith::Shl => self.ins().ishl(doubled, by),
                    _ => self.ins().sshr(left, by),
                };
                (self.ins().bor_imm_u(shifted, 1), None)
            }
        };
        self.defined(result, Definition::Number(bounds.unwrap_or(Bounds::INT)));
        self.push(result);
    }

    /// Twice the number in an integer.
    fn doubled(&mut self, int: Value) -> Value {
        match self.as_constant(int) {
            Some(bits) => self.constant(I64, bits.wrapping_sub(1)),
            None => self.ins().iadd_imm_s(int, -1),
        }
    }

    /// Each of these three is given the bounds of its result, if that is known not to overflow.
    fn add_ints(&mut self, left: Value, right: Value, bounds: Option<Bounds>) -> Bounded {
        let doubled = self.doubled(right);
        if bounds.is_some() {
            return (self.ins().iadd(left, doubled), bounds);
        }
        // Where the sign of one operand is known, a comparison is cheaper than the processor's flag.
        if self.require_int(right).least >= 0 {
            let sum = self.ins().iadd(left, doubled);
            let has_wrapped = self.ins().icmp(IntCC::SignedLessThan, sum, left);
            return self.unless_overflow((sum, has_wrapped));
        }
        if self.require_int(left).least >= 0 {
            return self.add_ints(right, left, bounds);
        }
        let checked = self.ins().sadd_overflow(left, doubled);
        self.unless_overflow(checked)
    }

    fn subtract_ints(&mut self, left: Value, right: Value, bounds: Option<Bounds>) -> Bounded {
        let doubled = self.doubled(right);
        if bounds.is_some() {
            return (self.ins().isub(left, doubled), bounds);
        }
        if self.require_int(right).least >= 0 {
            let difference = self.ins().isub(left, doubled);
            let has_wrapped = self.ins().icmp(IntCC::SignedGreaterThan, difference, left);
            return self.unless_overflow((difference, has_wrapped));
        }
        let checked = self.ins().ssub_overflow(left, doubled);
        self.unless_overflow(checked)
    }

    fn multiply_ints(&mut self, left: Value, right: Value, bounds: Option<Bounds>) -> Bounded {
        let (doubled, number) = (self.doubled(left), self.without_tag(right));
        let product = if bounds.is_some() {
            self.ins().imul(doubled, number)
        } else {
            let checked = self.ins().smul_overflow(doubled, number);
            self.unless_overflow(checked).0
        };
        (self.ins().iadd_imm_s(product, 1), bounds)
    }

    fn unless_overflow(&mut self, (result, has_overflowed): (Value, Value)) -> Bounded {
        self.bail_if(has_overflowed);
        (result, None)
    }

    pub(super) fn float_arith(&mut self, operator: FloatArith) {
        let [left, right] = self.pop_array();
        let result = match operator {
            FloatArith::Add => self.ins().fadd(left, right),
            FloatArith::Sub => self.ins().fsub(left, right),
            FloatArith::Mul => self.ins().fmul(left, right),
            FloatArith::Div => self.ins().fdiv(left, right),
        };
        self.push(result);
    }

    pub(super) fn int_to_float(&mut self) {
        let int = self.pop();
        self.require_int(int);
        let number = self.without_tag(int);
        let float = self.ins().fcvt_from_sint(F64, number);
        self.push(float);
    }

    pub(super) fn truncate(&mut self) {
        let x = self.pop();
        let least = MIN_INT as f64;
        for (condition, limit) in
            [(FloatCC::GreaterThanOrEqual, least), (FloatCC::LessThan, -least)]
        {
            let limit = self.constant(F64, limit.to_bits() as i64);
            let fits = self.ins().fcmp(condition, x, limit);
            self.bail_unless(fits);
        }
        let number = self.ins().fcvt_to_sint_sat(I64, x);
        let int = self.with_tag(number, Bounds::INT);
        self.push(int);
    }
}

/// A result, and its bounds if they are known.
type Bounded = (Value, Option<Bounds>);
