//! Strings, and the library functions on them that are operations.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use seam_bytecode::verify::TypedInstr;

use super::Lowering;
use super::bounds::Bounds;
use super::knowledge::{Definition, Fact};
use crate::compiled::thunks;
use crate::heap::{Header, Tag, join_texts, text_of_word};
use crate::machine::Primitive;
use crate::value::{self, TAG_BITS};

/// Both values must be strings.
extern "C" fn compare_texts(left: value::Value, right: value::Value) -> i32 {
    left.as_text().cmp(&right.as_text()) as i32
}

impl Lowering<'_, '_> {
    /// Integers and strings are compared in line, and anything else by the machine.
    pub(super) fn equal(&mut self, typed: &TypedInstr) {
        let [left, right] = self.pop_array();
        if self.bounds(left).or(self.bounds(right)).is_some() {
            // Nothing but the same bits is equal to an integer.
            let differ = self.ins().icmp(IntCC::NotEqual, left, right);
            return self.push_zero_or_one(differ);
        }

        let (has_int, other) = (self.new_block(), self.new_block());
        let either = self.ins().bor(left, right);
        let low = self.masked(either, 1);
        self.when(low, has_int);
        let low = self.masked(either, TAG_BITS);
        self.when(low, other);
        for object in [left, right] {
            self.unless(object, other);
            let tag = self.load(I8, object, Header::TAG_AT);
            let is_text = self.compare(IntCC::Equal, tag, Tag::Text as i64);
            self.unless(is_text, other);
        }

        let mut edges = Vec::new();
        edges.extend(self.aside(has_int, |this| {
            let differ = this.ins().icmp(IntCC::NotEqual, left, right);
            this.push_zero_or_one(differ);
            this.take_edge()
        }));
        edges.extend(self.aside(other, |this| {
            this.push(left);
            this.push(right);
            this.serve(typed);
            let result = this.state.slots[typed.base() as usize].expect_ready();
            this.defined(result, Definition::Number(Bounds::new(0, 1)));
            this.take_edge()
        }));
        let differ = self.texts_differ(left, right);
        self.push_zero_or_one(differ);
        edges.extend(self.take_edge());
        self.merge(edges);
        self.checkpoint_after(typed.position());
    }

    fn push_zero_or_one(&mut self, truth: Value) {
        let number = self.ins().uextend(I64, truth);
        let int = self.with_tag(number, Bounds::new(0, 1));
        self.push(int);
    }

    /// Neither may be NULL. Each has at least one word, which is filled out with zeros.
    fn texts_differ(&mut self, left: Value, right: Value) -> Value {
        let done = self.new_block();
        let differ = self.add_param(done, I8);
        let [yes, no] = [1, 0].map(|truth| self.constant(I8, truth));
        let starts = [left, right].map(|text| self.load(I64, text, 0));
        let starts_differ = self.ins().icmp(IntCC::NotEqual, starts[0], starts[1]);
        self.finish_when(starts_differ, done, yes);
        let lengths = [left, right].map(|text| self.load(I32, text, Header::LEN_AT));
        let lengths_differ = self.ins().icmp(IntCC::NotEqual, lengths[0], lengths[1]);
        self.finish_when(lengths_differ, done, yes);
        let is_short = self.compare(IntCC::UnsignedLessThanOrEqual, lengths[0], 8);
        self.finish_when(is_short, done, no);

        let order = self.call_compare_texts(left, right);
        let rest_differs = self.compare(IntCC::NotEqual, order, 0);
        self.go_to(done, &[rest_differs]);
        self.block = Some(done);
        differ
    }

    /// Pops two strings, and gives -1, 0 or 1.
    pub(super) fn order_of_texts(&mut self) -> Value {
        let [left, right] = self.pop_array();
        self.require_text(left);
        self.require_text(right);
        self.call_compare_texts(left, right)
    }

    fn call_compare_texts(&mut self, left: Value, right: Value) -> Value {
        let order = self.call_rust(compare_texts as *const (), &[left, right], I32);
        self.defined(order, Definition::Number(Bounds::new(-1, 1)))
    }

    pub(super) fn primitive(&mut self, primitive: Primitive) -> Value {
        match primitive {
            Primitive::TextLength => {
                let text = self.pop();
                self.require_text(text);
                self.length(text)
            }
            Primitive::CharAt => {
                let [text, index] = self.pop_array();
                self.require_text(text);
                self.require_index(text, index);
                let address = self.element(text, index, 1);
                self.load_byte(address, 0)
            }
            Primitive::TextsAreEqual => {
                let texts = self.pop_array::<2>().map(|text| {
                    self.require_text(text);
                    self.or_empty(text)
                });
                let differ = self.texts_differ(texts[0], texts[1]);
                let are_equal = self.compare(IntCC::Equal, differ, 0);
                self.truth_as_word(are_equal)
            }
            Primitive::TextOrder => self.order_of_texts(),
            Primitive::JoinTexts => self.make_text(join_texts as *const (), 2),
            Primitive::TextOfWord => self.make_text(text_of_word as *const (), 1),
            Primitive::CharCode => self.pop(),
            Primitive::CharOfCode => {
                let code = self.pop();
                self.require_within(code, Bounds::new(0, 127));
                code
            }
        }
    }

    /// Calls `maker` with the heap and so many operands.
    fn make_text(&mut self, maker: *const (), operands: usize) -> Value {
        let mut arguments = vec![self.address(self.job.source.targets.heap)];
        arguments.extend(self.pop_many(operands));
        let text = self.call_rust(maker, &arguments, I64);
        self.bail_unless(text);
        self.defined(text, Definition::New(Tag::Text))
    }

    fn call_rust(&mut self, function: *const (), arguments: &[Value], result: Type) -> Value {
        let params: Vec<_> = arguments.iter().map(|&it| self.type_of(it)).collect();
        let signature = thunks::signature(self.job.c_convention, &params, &[result]);
        let signature = self.function.import_signature(signature);
        let address = self.address(function);
        let call = self.ins().call_indirect(signature, address, arguments);
        self.function.dfg.first_result(call)
    }

    /// NULL is the empty string.
    fn require_text(&mut self, value: Value) {
        if self.is_known_as(value, Tag::Text) || self.as_constant(value) == Some(0) {
            return;
        }
        self.establish(Fact::IsText(value), |this| {
            let (not_null, done) = (this.new_block(), this.new_block());
            this.ins().brif(value, not_null, &[], done, &[]);
            this.aside(not_null, |this| {
                this.state.known.learn(Fact::NotNull(value));
                this.require_object(value, Tag::Text);
                this.go_to(done, &[]);
            });
            this.block = Some(done);
        });
    }
}
