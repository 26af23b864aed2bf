//! Gives an operand the kind that its instruction wants. This is where checks come from.

use seam_bytecode::Kind;
use seam_bytecode::verify::{Operand, TypedInstr};

use super::Translator;
use crate::threaded::handlers::{Opcode, Place};
use crate::value::Value;

impl Translator<'_, '_> {
    /// Converts or checks an operand that the verifier has found to be of another kind.
    pub(super) fn coerce(&mut self, typed: &TypedInstr, operand: Operand) {
        let slot = operand.slot;
        match operand.found {
            Kind::Word => self.convert(slot, Opcode::Tag, 0, tagged),
            Kind::Float => self.box_float(typed, slot),
            // Every other kind is a value as it stands.
            Kind::Any | Kind::Pointer(_) | Kind::Array(_) => {}
        }
        match operand.wanted {
            Kind::Any => {}
            Kind::Word => self.convert(slot, Opcode::Untag, 0, untagged),
            Kind::Float => self.convert(slot, Opcode::UnboxFloat, 0, |_| None),
            // Nothing can tell what C's own memory is, so a program that has any is trusted.
            Kind::Pointer(_) | Kind::Array(_) if self.loader.instrumentation.shares_memory => {}
            Kind::Pointer(layout) => {
                self.convert(slot, Opcode::AsPointer, layout.0 as i32, if_null)
            }
            Kind::Array(layout) => self.convert(slot, Opcode::AsArray, layout.0 as i32, if_null),
        }
    }

    /// Converts a slot in place: now if `fold` can do it to a constant, otherwise at run time.
    fn convert(
        &mut self,
        slot: u32,
        opcode: fn(Place) -> Opcode,
        c: i32,
        fold: fn(Value) -> Option<Value>,
    ) {
        if let Some(constant) = self.operands.constant_mut(slot)
            && let Some(folded) = fold(*constant)
        {
            *constant = folded;
            return;
        }
        self.settle_copies_of(slot);
        self.unary(slot, opcode, c);
    }
}

fn tagged(word: Value) -> Option<Value> {
    Some(Value::int((word.0 as i32).into()))
}

fn untagged(value: Value) -> Option<Value> {
    let word = i32::try_from(value.as_int()?).ok()?;
    Some(Value(word as u64))
}

/// NULL is the only constant that is a pointer or an array. Any other must fail when it runs.
fn if_null(value: Value) -> Option<Value> {
    if value == Value::NULL { Some(value) } else { None }
}
