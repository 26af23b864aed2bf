//! Operations that do the work of two, or that have worked something out in advance.

use seam_bytecode::{Arith, Compare, WordArith};

use super::operands::Source;
use super::translate::Translator;
use crate::exec::{Division, Mode, Op, Opcode, Place, int_reciprocal, word_reciprocal};
use crate::value::Value;

impl Translator<'_, '_> {
    /// The last operation and its constant, if it computed `slot` by adding one to a word.
    fn last_addition(&mut self, slot: u32) -> Option<(Op, i32)> {
        let (Opcode::WordArith(operator, Mode::Slot | Mode::Acc, Mode::Immediate), &mut op) =
            self.producer(slot)?
        else {
            return None;
        };
        match operator {
            WordArith::Add => Some((op, op.c)),
            WordArith::Sub => Some((op, op.c.wrapping_neg())),
            _ => None,
        }
    }

    /// For an index such as `i + 1`, takes back the addition, and gives its two operands.
    pub(super) fn displaced_index(&mut self, slot: u32) -> Option<(i32, i32)> {
        let (op, displacement) = self.last_addition(slot)?;
        self.take_back();
        Some((op.b, displacement))
    }

    /// A jump on two words. At the end of a loop, it takes the step before it in as well.
    pub(super) fn word_jump(&mut self, base: u32, compare: Compare) -> (Opcode, [i32; 3]) {
        let ((left, b), (right, c)) = (self.operand(base), self.operand(base + 1));
        if let Source::Slot(counter) = self.operands.source(base)
            && let Some((op, step)) = self.last_addition(counter).filter(|(op, _)| op.a == op.b)
        {
            self.take_back();
            return (Opcode::StepAndJumpIf(compare, right), [op.a, step, c]);
        }
        (Opcode::JumpIfWord(compare, left, right), [0, b, c])
    }

    /// A direct call, which takes in the move of its last argument.
    pub(super) fn direct_call(&mut self, frame: i32) -> (Opcode, [i32; 3]) {
        if !matches!(self.operands.last(), Some(Opcode::Move(_))) {
            return (Opcode::Call, [0, frame, 0]);
        }
        let Op { a, b, .. } = self.take_back();
        (Opcode::MoveAndCall, [a, frame, b])
    }

    pub(super) fn field(&mut self, base: u32, index: u32) {
        if let Some((Opcode::Field(place), _)) = self.producer(base) {
            let Op { b, c, .. } = self.take_back();
            return self.produce(base, Opcode::FieldOfField(place), [b, c], index.into());
        }
        self.unary(base, Opcode::Field, index as i32);
    }

    pub(super) fn int_arith(&mut self, base: u32, operator: Arith) {
        let division = match operator {
            Arith::Div => Some(Division::Quotient),
            Arith::Rem => Some(Division::Remainder),
            _ => None,
        };
        match division.zip(self.divisor(base + 1, Value::as_int)) {
            Some((part, divisor)) => {
                self.divide(base, |b| Opcode::DivideInt(part, b), divisor, int_reciprocal(divisor))
            }
            None => self.binary(base, |b, c| Opcode::Arith(operator, b, c)),
        }
    }

    pub(super) fn word_arith(&mut self, base: u32, operator: WordArith) {
        let division = match operator {
            WordArith::Div => Some(Division::Quotient),
            WordArith::Rem => Some(Division::Remainder),
            _ => None,
        };
        if let [Source::Constant(left), Source::Constant(right)] =
            [base, base + 1].map(|it| self.operands.source(it))
            && let Ok(word) = crate::exec::word_arith(operator, left.0 as i32, right.0 as i32)
        {
            return self.defer(base, Source::Constant(Value(word as u64)));
        }
        match division.zip(self.divisor(base + 1, |word| Some((word.0 as i32).into()))) {
            Some((part, divisor)) => self.divide(
                base,
                |b| Opcode::DivideWord(part, b),
                divisor,
                word_reciprocal(divisor),
            ),
            None => self.binary(base, |b, c| Opcode::WordArith(operator, b, c)),
        }
    }

    /// The number in `slot`, if it is a constant that has a reciprocal.
    fn divisor(&self, slot: u32, number: fn(Value) -> Option<i64>) -> Option<i32> {
        let Source::Constant(value) = self.operands.source(slot) else { return None };
        i32::try_from(number(value)?).ok().filter(|&divisor| divisor > 1)
    }

    fn divide(
        &mut self,
        base: u32,
        opcode: impl Fn(Place) -> Opcode,
        divisor: i32,
        reciprocal: u64,
    ) {
        let (place, b) = self.place(base);
        self.produce(base, opcode(place), [b, divisor], reciprocal);
    }
}
