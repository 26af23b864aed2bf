//! Operations that do the work of two, or that have worked something out in advance.

use seam_bytecode::verify::TypedInstr;
use seam_bytecode::{Arith, FunctionId, Side, WordArith};

use super::Translator;
use super::emit::Producer;
use super::operands::Source;
use crate::threaded::handlers::{
    self, Division, Fields, Mode, Opcode, Place, int_reciprocal, word_reciprocal,
};
use crate::value::Value;

/// An operation `to = from + constant` on words. Its slots are named by their offsets.
pub(super) struct Addition {
    to: i32,
    pub from: i32,
    pub constant: i32,
}

impl Translator<'_, '_> {
    /// The last operation, if it computed `slot` by adding a constant to a word.
    fn last_addition(&mut self, slot: u32) -> Option<Addition> {
        let Producer { opcode, op } = self.producer(slot)?;
        let Opcode::WordArith(operator, Mode::Slot | Mode::Acc, Mode::Immediate) = opcode else {
            return None;
        };
        let constant = match operator {
            WordArith::Add => op.c,
            WordArith::Sub => op.c.wrapping_neg(),
            _ => return None,
        };
        Some(Addition { to: op.a, from: op.b, constant })
    }

    /// For an index such as `i + 1`, takes back the addition, so that the load can do it.
    pub(super) fn take_back_displacement(&mut self, index: u32) -> Option<Addition> {
        let addition = self.last_addition(index)?;
        self.take_back();
        Some(addition)
    }

    /// At the end of a loop, takes back a step such as `i += 1`, so that the jump can do it.
    /// `tested` is the jump's left operand.
    pub(super) fn take_back_step(&mut self, tested: u32) -> Option<Addition> {
        let Source::Slot(counter) = self.operands.source(tested) else { return None };
        let step = self.last_addition(counter)?;
        if step.to != step.from {
            return None;
        }
        self.take_back();
        Some(step)
    }

    /// A direct call, which takes in the move of its last argument.
    pub(super) fn direct_call(&mut self, callee: FunctionId, frame: i32) {
        if let Some(Opcode::Move(_)) = self.operands.last() {
            let moved = self.take_back();
            self.emit_with_entry(callee, Opcode::MoveAndCall, Fields::abc(moved.a, frame, moved.b));
        } else {
            self.emit_with_entry(callee, Opcode::Call, Fields { b: frame, ..Fields::NONE });
        }
    }

    /// A field of a tuple. If the tuple is itself a field, one operation takes both steps.
    /// So does one take both halves of a pair.
    pub(super) fn field(&mut self, base: u32, index: u32) {
        if let Some(Producer { opcode: Opcode::Field(place), .. }) = self.producer(base) {
            let outer = self.take_back();
            let fields = Fields { wide: index.into(), ..Fields::bc(outer.b, outer.c) };
            self.produce(base, Opcode::FieldOfField(place), fields);
        } else if index == 0
            && let Some(place) = self.second_half_just_taken(base)
        {
            let second = self.take_back();
            let fields = Fields { b: second.b, wide: second.a as u64, ..Fields::NONE };
            self.produce(base, Opcode::Unpair(place), fields);
        } else {
            self.unary(base, Opcode::Field, index as i32);
        }
    }

    /// Where the last operation found the pair in `slot`, if it put its second half just below.
    fn second_half_just_taken(&mut self, slot: u32) -> Option<Place> {
        let below = slot.checked_sub(1)?;
        let Source::Slot(pair) = self.operands.source(slot) else { return None };
        let offset = self.offset(pair);
        let Producer { opcode: Opcode::Field(place), op } = self.producer(below)? else {
            return None;
        };
        (pair < below && op.b == offset && op.c == 1).then_some(place)
    }

    /// A sum. One around a new pair or a small constant needs no operation of its own.
    pub(super) fn inject(&mut self, typed: &TypedInstr, rights: u16, side: Side) {
        let base = typed.base();
        let sum_bits = Value::sum_bits(rights, side);
        if let Some(Producer { opcode: Opcode::Pair(..), op }) = self.producer(base)
            // Otherwise the pair is in a sum already.
            && op.wide == 0
        {
            op.wide = sum_bits;
        } else if let Source::Constant(payload) = self.operands.source(base)
            && let Some(sum) = payload.inject(sum_bits)
        {
            self.defer(base, Source::Constant(sum));
        } else {
            let payload = self.operand(base);
            self.root_slots_and_operands(typed);
            let fields = Fields { b: payload.field, wide: sum_bits, ..Fields::NONE };
            self.produce(base, Opcode::Inject(payload.mode), fields);
        }
    }

    /// Arithmetic on integers. Division by a constant becomes a multiplication.
    pub(super) fn int_arith(&mut self, base: u32, operator: Arith) {
        let division = match operator {
            Arith::Div => Some(Division::Quotient),
            Arith::Rem => Some(Division::Remainder),
            _ => None,
        };
        if let Some(part) = division
            && let Some(divisor) = self.divisor(base + 1, Value::as_int)
        {
            self.divide(base, |b| Opcode::DivideInt(part, b), divisor, int_reciprocal(divisor));
        } else {
            self.binary(base, |b, c| Opcode::Arith(operator, b, c));
        }
    }

    /// The same for words. On two constants it is done now, unless it fails: that must wait until
    /// the program gets there.
    pub(super) fn word_arith(&mut self, base: u32, operator: WordArith) {
        if let Source::Constant(left) = self.operands.source(base)
            && let Source::Constant(right) = self.operands.source(base + 1)
            && let Ok(word) = handlers::word_arith(operator, left.0 as i32, right.0 as i32)
        {
            return self.defer(base, Source::Constant(Value(word as u64)));
        }
        let division = match operator {
            WordArith::Div => Some(Division::Quotient),
            WordArith::Rem => Some(Division::Remainder),
            _ => None,
        };
        if let Some(part) = division
            && let Some(divisor) = self.divisor(base + 1, |word| Some((word.0 as i32).into()))
        {
            self.divide(base, |b| Opcode::DivideWord(part, b), divisor, word_reciprocal(divisor));
        } else {
            self.binary(base, |b, c| Opcode::WordArith(operator, b, c));
        }
    }

    /// The number in `slot`, if it is a constant that has a reciprocal.
    fn divisor(&self, slot: u32, number: fn(Value) -> Option<i64>) -> Option<i32> {
        let Source::Constant(value) = self.operands.source(slot) else { return None };
        let divisor = i32::try_from(number(value)?).ok()?;
        if divisor > 1 { Some(divisor) } else { None }
    }

    fn divide(
        &mut self,
        base: u32,
        opcode: impl Fn(Place) -> Opcode,
        divisor: i32,
        reciprocal: u64,
    ) {
        let dividend = self.place(base);
        let fields = Fields { wide: reciprocal, ..Fields::bc(dividend.field, divisor) };
        self.produce(base, opcode(dividend.mode), fields);
    }
}
