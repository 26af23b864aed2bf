//! Takes cells from the heap in line, and keeps up its write barrier.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use seam_bytecode::Kind;

use super::Lowering;
use super::knowledge::Definition;
use crate::heap::{Blueprint, Cursor, Header, LARGE, SizeClass};
use crate::value::{INNERMOST, SMALL_SUM, TAG_BITS};

impl Lowering<'_, '_> {
    /// A new object that starts with `words`. The caller fills in any others.
    pub(super) fn allocate(
        &mut self,
        blueprint: Blueprint,
        words: &[Value],
        definition: Definition,
    ) -> Value {
        const FREE: i32 = offset_of!(Cursor, free) as i32;
        const FIRST: i32 = offset_of!(Cursor, first) as i32;
        let class = blueprint.class();
        let cursor = self.address(self.job.source.targets.cursors.wrapping_add(class.0.into()));

        let (empty, ready) = (self.cold_block(), self.block_like_this());
        let free = self.add_param(ready, I64);
        let found = self.load(I64, cursor, FREE);
        self.ins().brif(found, ready, &[found.into()], empty, &[]);

        self.block = Some(empty);
        let size = self.constant(I64, blueprint.words as i64);
        self.call_preserving(self.job.thunks.refill, size);
        let refilled = self.load(I64, cursor, FREE);
        self.bail_unless(refilled);
        self.go_to(ready, &[refilled]);

        self.block = Some(ready);
        let below = self.ins().iadd_imm_s(free, -1);
        let rest = self.ins().band(free, below);
        self.store(rest, cursor, FREE);
        let mut cell = self.load(I64, cursor, FIRST);
        // A large object is the only cell of its cursor.
        if blueprint.words <= SizeClass::MAX_SMALL_WORDS {
            let index = self.ins().ctz(free);
            let offset = self.ins().imul_imm_u(index, class.cell_bytes() as i64);
            cell = self.ins().iadd(cell, offset);
        }

        let object = self.ins().iadd_imm_s(cell, 8);
        let header = self.constant(I64, blueprint.header.to_bits() as i64);
        self.store(header, object, -8);
        for (index, &word) in words.iter().enumerate() {
            self.store(word, object, index as i32 * 8);
        }
        self.defined(object, definition)
    }

    /// Follows a store of `value` in `holder`. See [`Heap::hides`](crate::heap::Heap::hides).
    pub(super) fn write_barrier(&mut self, holder: Value, value: Value, kind: Kind) {
        let refers_to_nothing_young =
            self.bounds(value).is_some() || self.as_constant(value).is_some();
        if refers_to_nothing_young || self.new_tag(holder).is_some() {
            return;
        }
        let (is_old, done) = (self.new_block(), self.new_block());
        let age = self.epoch(holder);
        self.ins().brif(age, is_old, &[], done, &[]);

        self.block = Some(is_old);
        let mut referent = value;
        if kind == Kind::Any {
            let low = self.masked(value, TAG_BITS);
            let is_int = self.masked(value, 1);
            self.when(is_int, done);
            let is_small_sum = self.compare(IntCC::Equal, low, SMALL_SUM as i64);
            self.when(is_small_sum, done);
            referent = self.masked(value, INNERMOST & !TAG_BITS);
        }
        self.unless(referent, done);
        let (age, is_young) = (self.epoch(referent), self.cold_block());
        self.ins().brif(age, done, &[], is_young, &[]);

        self.block = Some(is_young);
        self.call_preserving(self.job.thunks.mark, value);
        self.go_to(done, &[]);
        self.block = Some(done);
    }

    /// It is 0 while the object is young.
    fn epoch(&mut self, object: Value) -> Value {
        let state = self.load(I8, object, Header::STATE_AT);
        self.masked(state, (!LARGE).into())
    }
}
