//! Conditional jumps, and what each of their outcomes shows.

use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use seam_bytecode::{Compare, Label, Test};

use super::Lowering;
use super::knowledge::{Definition, Fact};

fn int_condition(compare: Compare) -> IntCC {
    match compare {
        Compare::Eq => IntCC::Equal,
        Compare::Ne => IntCC::NotEqual,
        Compare::Lt => IntCC::SignedLessThan,
        Compare::Le => IntCC::SignedLessThanOrEqual,
        Compare::Gt => IntCC::SignedGreaterThan,
        Compare::Ge => IntCC::SignedGreaterThanOrEqual,
    }
}

fn float_condition(compare: Compare) -> FloatCC {
    match compare {
        Compare::Eq => FloatCC::Equal,
        Compare::Ne => FloatCC::NotEqual,
        Compare::Lt => FloatCC::LessThan,
        Compare::Le => FloatCC::LessThanOrEqual,
        Compare::Gt => FloatCC::GreaterThan,
        Compare::Ge => FloatCC::GreaterThanOrEqual,
    }
}

/// The comparison that holds with the operands the other way round.
fn mirrored(compare: Compare) -> Compare {
    match compare {
        Compare::Eq | Compare::Ne => compare,
        Compare::Lt => Compare::Gt,
        Compare::Le => Compare::Ge,
        Compare::Gt => Compare::Lt,
        Compare::Ge => Compare::Le,
    }
}

impl Lowering<'_, '_> {
    pub(super) fn jump_if(&mut self, test: Test, label: Label) {
        let [left, right] = self.pop_array();
        match test {
            Test::Int(compare) | Test::Word(compare) => {
                self.jump_if_numbers(compare, left, right, label)
            }
            Test::Float(compare) | Test::NotFloat(compare) => {
                let holds = float_condition(compare);
                let wanted =
                    if matches!(test, Test::Float(_)) { holds } else { holds.complement() };
                let condition = self.ins().fcmp(wanted, left, right);
                self.branch(condition, label, |_, _| {});
            }
            Test::Same => self.jump_if_same(true, left, right, label),
            Test::Distinct => self.jump_if_same(false, left, right, label),
        }
    }

    fn jump_if_numbers(&mut self, compare: Compare, left: Value, right: Value, label: Label) {
        let (a, b) = (self.require_int(left), self.require_int(right));
        if a.must(compare, b) {
            return self.jump(label);
        }
        if a.must(compare.negated(), b) {
            return;
        }
        let (x, y) = self.as_word(left).zip(self.as_word(right)).unwrap_or((left, right));
        let condition = self.ins().icmp(int_condition(compare), x, y);
        self.branch(condition, label, |this, is_taken| {
            let holds = if is_taken { compare } else { compare.negated() };
            this.narrow(left, a.given(holds, b));
            this.narrow(right, b.given(mirrored(holds), a));
            if holds == Compare::Lt && a.least >= 0 {
                this.state.known.learn(Fact::IsInside { index: left, length: right });
            }
        });
    }

    /// The word that an integer has been made from, or that it is equal to.
    fn as_word(&mut self, int: Value) -> Option<Value> {
        match self.definition(int)? {
            Definition::Tagged(word) => Some(word),
            Definition::Constant(bits) if self.type_of(int) == I64 => {
                Some(self.word(i32::try_from(bits >> 1).ok()?))
            }
            _ => None,
        }
    }

    fn jump_if_same(&mut self, wanted: bool, left: Value, right: Value, label: Label) {
        let is_null = |value| self.as_constant(value) == Some(0);
        let tested = [(left, right), (right, left)].into_iter().find(|&(_, other)| is_null(other));
        let tested = tested.map(|(pointer, _)| pointer);
        let is_distinct = tested.is_some_and(|it| self.is_not_null_on(&self.state.known, it));
        if left == right || is_distinct {
            if wanted != is_distinct {
                self.jump(label);
            }
            return;
        }
        let condition = if wanted { IntCC::Equal } else { IntCC::NotEqual };
        let condition = self.ins().icmp(condition, left, right);
        self.branch(condition, label, |this, is_taken| {
            if let Some(pointer) = tested.filter(|_| is_taken != wanted) {
                this.state.known.learn(Fact::NotNull(pointer));
            }
        });
    }
}
