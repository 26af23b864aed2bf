//! Chooses the operations on floats.

use seam_bytecode::verify::TypedInstr;
use seam_bytecode::{Compare, FloatArith, Label};

use super::Translator;
use super::operands::{Located, Source};
use crate::threaded::handlers::{Fields, Mode, Opcode, Wanted, float_arith};
use crate::value::Value;

impl Translator<'_, '_> {
    /// Makes a value of the float in `slot`, which is one of the instruction's operands.
    pub(super) fn box_float(&mut self, typed: &TypedInstr, slot: u32) {
        if let Some(constant) = self.operands.constant_mut(slot) {
            *constant = self.loader.float(constant.0);
            return;
        }
        self.settle_copies_of(slot);
        // The box may need a collection, with other roots than the instruction itself has.
        let own_site = self.current.site.take();
        self.root_while_converting(typed, slot);
        self.unary(slot, Opcode::BoxFloat, 0);
        self.current.site = own_site;
    }

    pub(super) fn float_arith(&mut self, base: u32, operator: FloatArith) {
        let mut immediate = 0;
        if let Source::Constant(left) = self.operands.source(base)
            && let Source::Constant(right) = self.operands.source(base + 1)
        {
            let result = float_arith(operator, f64::from_bits(left.0), f64::from_bits(right.0));
            return self.defer(base, Source::Constant(Value(result.to_bits())));
        }
        let [b, c] = [base, base + 1].map(|slot| {
            if let Source::Constant(bits) = self.operands.source(slot) {
                immediate = bits.0;
                return Located { mode: Mode::Immediate, field: 0 };
            }
            self.operand(slot)
        });
        let fields = Fields { wide: immediate, ..Fields::bc(b.field, c.field) };
        self.produce(base, Opcode::FloatArith(operator, b.mode, c.mode), fields);
    }

    pub(super) fn jump_if_float(
        &mut self,
        base: u32,
        compare: Compare,
        wanted: Wanted,
        label: Label,
    ) {
        let left = self.place(base);
        let right = self.place(base + 1);
        let opcode = Opcode::JumpIfFloat(compare, wanted, left.mode, right.mode);
        self.jump(label, opcode, Fields::bc(left.field, right.field));
    }
}
