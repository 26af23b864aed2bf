//! StackLang's data stack. What is put there is mostly taken off again soon, and then need not be
//! loaded.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Lowering;
use super::emit::context_field;
use super::knowledge::{Cells, Question};

const TOP: Question = Question::Contents { cells: Cells::DataTop, holder: None, index: None };

impl Lowering<'_, '_> {
    pub(super) fn stash(&mut self, position: usize) {
        let value = self.pop();
        let top = self.data_top();
        // Growing it is left to the interpreter, which knows its limit.
        self.require_data_top_is_not(top, context_field!(self, data_end));
        self.store(value, top, 0);
        let above = self.ins().iadd_imm_s(top, 8);
        self.state.known.remember(Question::Stashed(above), value);
        self.state.known.remember(Question::TopBefore(above), top);
        self.move_data_top(above, position);
    }

    pub(super) fn unstash(&mut self, position: usize) {
        let top = self.data_top();
        let below = self.state.known.answer(Question::TopBefore(top)).unwrap_or_else(|| {
            self.require_data_top_is_not(top, context_field!(self, data_floor));
            self.ins().iadd_imm_s(top, -8)
        });
        let known = self.state.known.answer(Question::Stashed(top));
        let value = known.unwrap_or_else(|| self.load(I64, below, 0));
        self.push(value);
        self.move_data_top(below, position);
    }

    fn data_top(&mut self) -> Value {
        self.ask(TOP, |this| this.load_from(I64, context_field!(this, data_top)))
    }

    fn require_data_top_is_not<T>(&mut self, top: Value, field: *const T) {
        let limit = self.load_from(I64, field);
        let differs = self.ins().icmp(IntCC::NotEqual, top, limit);
        self.bail_unless(differs);
    }

    fn move_data_top(&mut self, top: Value, position: usize) {
        self.store_to(top, context_field!(self, data_top));
        self.note_store(TOP, top);
        self.checkpoint_after(position);
    }
}
