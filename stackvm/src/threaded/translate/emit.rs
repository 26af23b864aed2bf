//! Appends operations, in the forms that many instructions share.

use seam_bytecode::{FunctionId, Label};

use super::{LabelUse, Translator};
use crate::threaded::handlers::{Fields, Mode, Op, Opcode, Place};
use crate::threaded::loader::Patch;

/// The last operation, while it can still be changed or taken back.
pub(super) struct Producer<'o> {
    pub opcode: Opcode,
    pub op: &'o mut Op,
}

impl Translator<'_, '_> {
    /// Appends an operation that computes no result.
    #[inline(always)]
    pub(super) fn emit(&mut self, opcode: Opcode, fields: Fields) {
        self.operands.emitted(opcode);
        let site = self.site();
        self.loader.push(opcode, fields, site);
    }

    /// Appends an operation that computes `slot`, which becomes its field `a`.
    pub(super) fn produce(&mut self, slot: u32, opcode: Opcode, fields: Fields) {
        self.emit(opcode, Fields { a: self.offset(slot), ..fields });
        self.operands.computed(slot);
    }

    /// Appends an operation that replaces the operand in `base` with its result.
    pub(super) fn unary(&mut self, base: u32, opcode: impl Fn(Place) -> Opcode, c: i32) {
        let b = self.place(base);
        self.produce(base, opcode(b.mode), Fields { b: b.field, c, ..Fields::NONE });
    }

    /// Appends an operation that replaces the two operands from `base` up with its result.
    pub(super) fn binary(&mut self, base: u32, opcode: impl Fn(Mode, Mode) -> Opcode) {
        let b = self.operand(base);
        let c = self.operand(base + 1);
        self.produce(base, opcode(b.mode, c.mode), Fields::bc(b.field, c.field));
    }

    /// Appends an operation that takes the operand in `base`, and leaves nothing.
    pub(super) fn consume(&mut self, base: u32, opcode: fn(Place) -> Opcode, wide: u64) {
        let b = self.place(base);
        self.emit(opcode(b.mode), Fields { b: b.field, wide, ..Fields::NONE });
    }

    /// Appends an operation whose `wide` will be the address of `label`.
    pub(super) fn jump(&mut self, label: Label, opcode: Opcode, fields: Fields) {
        self.jumps.push(LabelUse { index: self.loader.ops.len(), label });
        self.emit(opcode, fields);
    }

    /// Appends an operation whose `wide` will be the entry of `function`.
    pub(super) fn emit_with_entry(&mut self, function: FunctionId, opcode: Opcode, fields: Fields) {
        self.loader.patch_later(Patch::Entry { op: self.loader.ops.len(), function });
        self.emit(opcode, fields);
    }

    /// The last operation, if it computed `slot` and nothing else has seen the result.
    pub(super) fn producer(&mut self, slot: u32) -> Option<Producer<'_>> {
        if !self.operands.is_fresh(slot) {
            return None;
        }
        Some(Producer { opcode: self.operands.last()?, op: self.loader.ops.last_mut()? })
    }

    /// Removes the last operation, to fuse it with the next.
    pub(super) fn take_back(&mut self) -> Op {
        self.operands.forget_history();
        self.loader.pop()
    }
}
