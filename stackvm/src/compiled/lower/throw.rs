//! Exceptions. One that machine code will catch is a jump, or a return with another status.
//!
//! Any other may fail, and then the backtrace needs the frames as they were at the throw. So code
//! must know before it throws, and the context has a flag for that, which callers keep up.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{Inst, Value};
use seam_bytecode::FunctionId;

use super::emit::context_field;
use super::{Lowering, Operand};
use crate::compiled::Status;
use crate::threaded::landmarks::Head;

/// What would stop an exception on its way out of this unit.
pub(super) enum Catcher {
    /// A handler of this frame, which has `slots` below it.
    Handler {
        frame: usize,
        head: Head,
        slots: Vec<Operand>,
    },
    /// A frame that no exception may pass.
    Sealed,
    Nothing,
}

impl Lowering<'_, '_> {
    pub(super) fn catcher(&self) -> Catcher {
        self.catcher_in(self.frames.len() - 1, &self.state.slots)
            .unwrap_or_else(|| self.catcher_among_callers())
    }

    pub(super) fn catcher_among_callers(&self) -> Catcher {
        let mut callers = self.callers.iter().rev();
        callers.find_map(|it| self.catcher_in(it.frame, &it.slots)).unwrap_or(Catcher::Nothing)
    }

    fn catcher_in(&self, frame: usize, slots: &[Operand]) -> Option<Catcher> {
        let outline = &self.frames[frame].outline;
        for (slot, &operand) in slots.iter().enumerate().rev() {
            if let Operand::Handler(label) = operand {
                let head = outline.head(label);
                return Some(Catcher::Handler { frame, head, slots: slots[..slot].to_vec() });
            }
        }
        outline.is_sealed.then_some(Catcher::Sealed)
    }

    pub(super) fn throw(&mut self) {
        let exception = self.pop();
        match self.catcher() {
            Catcher::Sealed => self.bail(),
            Catcher::Nothing => {
                let is_caught = self.load_from(I8, context_field!(self, is_throw_caught));
                self.bail_unless(is_caught);
                self.store_to(exception, context_field!(self, exception));
                self.return_without_result(Status::Threw);
            }
            Catcher::Handler { frame, head, slots } => self.catch(exception, frame, head, slots),
        }
    }

    fn catch(&mut self, exception: Value, frame: usize, head: Head, slots: Vec<Operand>) {
        self.state.slots = slots;
        self.push(exception);
        self.jump_in_frame(frame, head);
    }

    /// Emits a call, with the flag as it must be for the callee.
    pub(super) fn telling_of(
        &mut self,
        catcher: &Catcher,
        callee: Option<FunctionId>,
        call: impl FnOnce(&mut Self) -> Inst,
    ) -> Inst {
        // A sealed callee stops exceptions itself, unless it leaves its frame by a tail call.
        let outline = callee.and_then(|id| self.outline(id));
        let may_throw = outline.is_none_or(|it| !it.is_sealed || it.has_tail_calls);
        let is_caught = match catcher {
            Catcher::Handler { .. } if may_throw => true,
            Catcher::Sealed if may_throw => false,
            _ => return call(self),
        };
        let flag = context_field!(self, is_throw_caught);
        let before = self.load_from(I8, flag);
        let during = self.constant(I8, is_caught.into());
        self.store_to(during, flag);
        let call = call(self);
        self.store_to(before, flag);
        call
    }

    /// Deals with the `status` of a call that has not returned, unless it is that of a bail.
    pub(super) fn receive_throw(&mut self, status: Value, catcher: Catcher) {
        if let Catcher::Sealed = catcher {
            return;
        }
        let (threw, has_thrown) =
            (self.cold_block(), self.compare(IntCC::Equal, status, Status::Threw as i64));
        self.when(has_thrown, threw);
        self.aside(threw, |this| match catcher {
            Catcher::Handler { frame, head, slots } => {
                let exception = this.load_from(I64, context_field!(this, exception));
                this.catch(exception, frame, head, slots);
            }
            _ => this.return_without_result(Status::Threw),
        });
    }
}
