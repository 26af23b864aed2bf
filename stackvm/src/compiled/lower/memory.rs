//! Structs and arrays. Their layouts are verified, so only NULL and bounds are left to check.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use seam_bytecode::{Cell, Compare, Instr, Kind, LayoutId};

use super::Lowering;
use super::bounds::Bounds;
use super::knowledge::{Cells, Definition, Fact, Question};
use crate::heap::{Blueprint, Header, Tag};
use crate::value::TAG_BITS;

/// A string that is read in place of something with no header. Its length is 0, and it is no array
/// or struct.
static EMPTY: [u64; 2] = [Blueprint::text(0).header.to_bits(), 0];

/// A cell that an instruction reads or writes, once it is known to exist.
struct Place {
    holder: Value,
    address: Value,
    offset: i32,
    cell: Cell,
    kind: Kind,
    question: Question,
}

/// What [`Lowering::tag_and_detail`] gives for such an object.
pub(super) fn tag_and_detail(tag: Tag, detail: u32) -> i64 {
    tag as i64 | i64::from(detail) << 8
}

impl Lowering<'_, '_> {
    pub(super) fn new_record(&mut self, layout: LayoutId) {
        let size = self.job.source.program.layouts.size(layout);
        let blueprint = Blueprint::record(layout, size.expect("the verifier has found a size"));
        let zeros = vec![self.constant(I64, 0); blueprint.dirty_words()];
        let record = self.allocate(blueprint, &zeros, Definition::New(Tag::Record));
        self.push(record);
    }

    /// The length of an array or a string, either of which may be NULL.
    pub(super) fn length(&mut self, value: Value) -> Value {
        if let Some(text) = self.as_literal(value).and_then(|it| it.as_text()) {
            return self.word(text.len() as i32);
        }
        self.ask(Question::Length(value), |this| {
            let object = this.or_empty(value);
            this.length_of_object(object)
        })
    }

    /// For NULL, gives the empty string, which can be read as an object.
    pub(super) fn or_empty(&mut self, value: Value) -> Value {
        let empty = self.address(&raw const EMPTY[1]);
        self.ins().select(value, value, empty)
    }

    fn length_of_object(&mut self, object: Value) -> Value {
        let length = self.load(I32, object, Header::LEN_AT);
        self.defined(length, Definition::Number(Bounds::LENGTH))
    }

    pub(super) fn require_index(&mut self, array: Value, index: Value) {
        let length = match self.as_constant(array) {
            Some(_) => self.length(array),
            // NULL has no elements, so a branch will do for it.
            None => self.ask(Question::Length(array), |this| {
                this.require_not_null(array);
                this.length_of_object(array)
            }),
        };
        let found = self.require_int(index);
        if found.least >= 0 && found.must(Compare::Lt, self.require_int(length)) {
            return;
        }
        self.establish(Fact::IsInside { index, length }, |this| {
            let is_inside = this.ins().icmp(IntCC::UnsignedLessThan, index, length);
            this.bail_unless(is_inside);
            let inside = Bounds::new(0, Bounds::LENGTH.most - 1);
            this.narrow(index, found.given(Compare::Eq, inside));
        });
    }

    /// The address of an element whose index has been checked.
    pub(super) fn element(&mut self, array: Value, index: Value, stride: u32) -> Value {
        let index = self.ins().uextend(I64, index);
        let offset = self.ins().imul_imm_u(index, i64::from(stride));
        self.ins().iadd(array, offset)
    }

    /// Pops the operands that say which cell a load or a store is for.
    fn pop_place(&mut self, instr: Instr) -> Place {
        let layouts = &self.job.source.program.layouts;
        let (holder, index, layout, at) = match instr {
            Instr::Load(layout, at) | Instr::Store(layout, at) => (self.pop(), None, layout, at),
            Instr::LoadElement(layout, at) | Instr::StoreElement(layout, at) => {
                let [array, index] = self.pop_array();
                (array, Some(index), layout, at)
            }
            other => unreachable!("{other:?} has no cell"),
        };
        let (cells, address) = match index {
            None => {
                self.require_not_null(holder);
                (Cells::Member(layout, at), holder)
            }
            Some(index) => {
                self.require_index(holder, index);
                let stride = layouts.size(layout).expect("the verifier has found a size");
                (Cells::Element(layout, at), self.element(holder, index, stride))
            }
        };
        let (cell, kind) = layouts.scalar_at(layout, at).expect("the verifier has found a scalar");
        let question = Question::Contents { cells, holder: Some(holder), index };
        Place { holder, address, offset: at as i32, cell, kind, question }
    }

    pub(super) fn load_cell(&mut self, instr: Instr) {
        let Place { address, offset, cell, question, .. } = self.pop_place(instr);
        let value = self.ask(question, |this| match cell {
            Cell::Byte => this.load_byte(address, offset),
            Cell::Word => this.load(I32, address, offset),
            Cell::Value => this.load(I64, address, offset),
            Cell::Float => this.load(F64, address, offset),
        });
        self.push(value);
    }

    pub(super) fn load_byte(&mut self, address: Value, offset: i32) -> Value {
        let byte = self.ins().uload8(I32, MemFlagsData::trusted(), address, offset);
        self.defined(byte, Definition::Number(Bounds::BYTE))
    }

    pub(super) fn store_cell(&mut self, instr: Instr, position: usize) {
        let mut value = self.pop();
        let Place { holder, address, offset, cell, kind, question } = self.pop_place(instr);
        if cell == Cell::Byte {
            let byte = self.ins().ireduce(I8, value);
            self.store(byte, address, offset);
            if !self.require_int(value).is_within(Bounds::BYTE) {
                value = self.ins().uextend(I32, byte);
            }
        } else {
            self.store(value, address, offset);
        }
        if cell == Cell::Value {
            self.write_barrier(holder, value, kind);
        }
        if self.job.source.shares_memory {
            // C may have given out one address under several types.
            self.state.known.forget(|_| true);
        }
        self.note_store(question, value);
        self.checkpoint_after(position);
    }

    /// The tag of any value, with the detail above it.
    fn type_in_header(&mut self, value: Value) -> Value {
        self.ask(Question::TypeOf(value), |this| {
            let (low, null) = (this.masked(value, TAG_BITS), this.constant(I64, 0));
            let address = this.ins().select(low, null, value);
            let object = this.or_empty(address);
            this.tag_and_detail(object)
        })
    }

    /// Both fields of an object's header, in one word.
    pub(super) fn tag_and_detail(&mut self, object: Value) -> Value {
        const { assert!(Header::TAG_AT == -7 && Header::DETAIL_AT == -6) };
        let start = self.load(I32, object, -8);
        self.ins().ushr_imm_u(start, 8)
    }

    fn has_type(&mut self, value: Value, tag: Tag, layout: LayoutId) -> Value {
        let found = self.type_in_header(value);
        self.compare(IntCC::Equal, found, tag_and_detail(tag, layout.0))
    }

    /// `kind` is that of a pointer or an array.
    pub(super) fn require_kind(&mut self, value: Value, kind: Kind) {
        let (tag, layout) = match kind {
            Kind::Pointer(layout) => (Tag::Record, layout),
            Kind::Array(layout) => (Tag::Array, layout),
            other => unreachable!("{other:?} has no layout"),
        };
        self.establish(Fact::HasKind(value, kind), |this| {
            let (other, done) = (this.cold_block(), this.new_block());
            let matches = this.has_type(value, tag, layout);
            this.ins().brif(matches, done, &[], other, &[]);
            this.block = Some(other);
            this.bail_if(value);
            this.go_to(done, &[]);
            this.block = Some(done);
        });
    }

    pub(super) fn points_to(&mut self, layout: LayoutId) {
        let value = self.pop();
        let matches = self.has_type(value, Tag::Record, layout);
        let is_null = self.compare(IntCC::Equal, value, 0);
        let either = self.ins().bor(matches, is_null);
        let word = self.truth_as_word(either);
        self.push(word);
    }

    pub(super) fn is_wide(&mut self) {
        let array = self.pop();
        let is_wide = self.has_type(array, Tag::Array, LayoutId::VALUE);
        let word = self.truth_as_word(is_wide);
        self.push(word);
    }

    pub(super) fn truth_as_word(&mut self, truth: Value) -> Value {
        let word = self.ins().uextend(I32, truth);
        self.defined(word, Definition::Number(Bounds::new(0, 1)))
    }
}
