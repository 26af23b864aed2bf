//! Tuples, closures, boxed floats, locations and globals.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use seam_bytecode::{FunctionId, GlobalId, Kind};

use super::Lowering;
use super::emit::context_field;
use super::knowledge::{Cells, Definition, Fact, Question};
use crate::heap::{Blueprint, Header, Tag};
use crate::value::{self, TAG_BITS};

impl Lowering<'_, '_> {
    pub(super) fn require_not_null(&mut self, value: Value) {
        if !self.is_not_null_on(&self.state.known, value) {
            self.bail_unless(value);
            self.state.known.learn(Fact::NotNull(value));
        }
    }

    pub(super) fn is_known_as(&self, value: Value, tag: Tag) -> bool {
        self.new_tag(value) == Some(tag)
            || self.state.known.has(Fact::Is(value, tag))
            || self.as_literal(value).is_some_and(|it| it.as_tagged(tag).is_some())
    }

    pub(super) fn require_object(&mut self, value: Value, tag: Tag) {
        if !self.is_known_as(value, tag) {
            self.require_address(value);
            self.require_tag(value, tag);
        }
    }

    /// Bails unless it is some object.
    pub(super) fn require_address(&mut self, value: Value) {
        let low = self.masked(value, TAG_BITS);
        self.bail_if(low);
        if !self.is_not_null_on(&self.state.known, value) {
            self.bail_unless(value);
        }
    }

    /// Bails unless an object has `tag`.
    pub(super) fn require_tag(&mut self, object: Value, tag: Tag) {
        if tag == Tag::Tuple && self.job.source.image.has_only_pairs {
            // Asking for more than is needed can only cost a bail, and one check serves for all.
            let header = self.load(I64, object, -8);
            let without_state = self.ins().ushr_imm_u(header, 8);
            self.require(
                IntCC::Equal,
                without_state,
                (Blueprint::PAIR.header.to_bits() >> 8) as i64,
            );
            self.state.known.learn(Fact::HasFields(object, 2));
        } else {
            let found = self.load(I8, object, Header::TAG_AT);
            self.require(IntCC::Equal, found, tag as i64);
        }
        self.state.known.learn(Fact::Is(object, tag));
    }

    /// Makes an object of the words, and remembers them.
    fn immutable(&mut self, blueprint: Blueprint, words: &[Value], definition: Definition) {
        let object = self.allocate(blueprint, words, definition);
        for (index, &word) in (0..4).zip(words) {
            self.state.known.remember(Question::Field(object, index), word);
        }
        self.push(object);
    }

    pub(super) fn tuple(&mut self, len: u32) {
        let fields = self.pop_many(len as usize);
        self.immutable(Blueprint::tuple(len), &fields, Definition::New(Tag::Tuple));
    }

    pub(super) fn closure(&mut self, id: FunctionId) {
        let function = &self.job.source.program.functions[id.index()];
        let mut words = vec![self.address(self.job.source.image.entry(id).0)];
        words.extend(self.pop_many(function.captures.unwrap_or(0) as usize));
        self.immutable(Blueprint::closure_of(function), &words, Definition::Closure(id));
    }

    pub(super) fn field(&mut self, index: u32) {
        let operand = self.pop_operand();
        let tuple = self.ready_as(operand, Tag::Tuple);
        let field = self.ask(Question::Field(tuple, index), |this| {
            let least = if this.job.source.image.has_only_pairs { 2 } else { 1 };
            let needed = index.saturating_add(1).max(least);
            this.establish(Fact::HasFields(tuple, needed), |this| {
                let len = this.load(I32, tuple, Header::LEN_AT);
                this.require(IntCC::UnsignedGreaterThanOrEqual, len, (needed as i32).into());
            });
            this.load_at(I64, tuple, u64::from(index) * 8)
        });
        self.push(field);
    }

    pub(super) fn capture(&mut self, index: u32) {
        let closure = self.ready(self.state.slots[0]);
        let load = |this: &mut Self| this.load_at(I64, closure, (u64::from(index) + 1) * 8);
        let captured = self.ask(Question::Field(closure, index + 1), load);
        self.push(captured);
    }

    fn load_at(&mut self, ty: Type, start: Value, offset: u64) -> Value {
        let address = self.ins().iadd_imm_u(start, offset as i64);
        self.load(ty, address, 0)
    }

    pub(super) fn boxed(&mut self, float: Value) -> Value {
        self.allocate(Blueprint::FLOAT, &[float], Definition::Boxed(float))
    }

    pub(super) fn unboxed(&mut self, value: Value) -> Value {
        if let Some(Definition::Boxed(float)) = self.definition(value) {
            return float;
        }
        self.ask(Question::AsFloat(value), |this| {
            this.require_object(value, Tag::Float);
            this.load(F64, value, 0)
        })
    }

    pub(super) fn new_location(&mut self, position: usize) {
        let contents = self.pop();
        let location =
            self.allocate(Blueprint::LOCATION, &[contents], Definition::New(Tag::Location));
        let open = self.load_from(I64, self.job.source.targets.open_locations);
        let open = self.ins().iadd_imm_s(open, 1);
        self.store_to(open, self.job.source.targets.open_locations);
        self.state.known.remember(contents_of(location), contents);
        self.push(location);
        self.checkpoint_after(position);
    }

    /// What a location holds. It must not have been freed.
    fn contents(&mut self, location: Value) -> Value {
        self.ask(contents_of(location), |this| {
            let contents = this.load(I64, location, 0);
            this.require(IntCC::NotEqual, contents, value::Value::FREED.0 as i64);
            contents
        })
    }

    fn pop_location(&mut self) -> Value {
        let operand = self.pop_operand();
        self.ready_as(operand, Tag::Location)
    }

    pub(super) fn read(&mut self) {
        let location = self.pop_location();
        let contents = self.contents(location);
        self.push(contents);
    }

    pub(super) fn write(&mut self, position: usize) {
        let value = self.pop();
        let location = self.pop_location();
        self.contents(location);
        self.store(value, location, 0);
        self.write_barrier(location, value, Kind::Any);
        self.note_store(contents_of(location), value);
        self.checkpoint_after(position);
    }

    /// Any of the same cells may be the one that has changed.
    pub(super) fn note_store(&mut self, cell: Question, value: Value) {
        let Question::Contents { cells: changed, .. } = cell else { return };
        self.state.known.forget(|cells| cells == changed);
        self.state.known.remember(cell, value);
    }

    fn address_of_global(&mut self, id: GlobalId) -> Value {
        let globals = self.load_from(I64, context_field!(self, globals));
        self.ins().iadd_imm_u(globals, i64::from(id.0) * 8)
    }

    pub(super) fn global(&mut self, id: GlobalId) {
        let value = self.ask(global_cell(id), |this| {
            let address = this.address_of_global(id);
            this.load(I64, address, 0)
        });
        self.push(value);
    }

    pub(super) fn set_global(&mut self, id: GlobalId, position: usize) {
        let value = self.pop();
        let address = self.address_of_global(id);
        self.store(value, address, 0);
        self.note_store(global_cell(id), value);
        self.checkpoint_after(position);
    }
}

fn contents_of(location: Value) -> Question {
    Question::Contents { cells: Cells::Locations, holder: Some(location), index: None }
}

fn global_cell(id: GlobalId) -> Question {
    Question::Contents { cells: Cells::Global(id), holder: None, index: None }
}
