//! Calls of bytecode: inlined, direct, or through the table of addresses.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{FuncRef, InstBuilder, SigRef, Value};
use seam_bytecode::verify::TypedInstr;
use seam_bytecode::{FunctionId, Instr, Kind};

use super::bail::Exit;
use super::emit::context_field;
use super::inline::Caller;
use super::knowledge::{Definition, Question};
use super::memory::tag_and_detail;
use super::throw::Catcher;
use super::{Lowering, Operand, signature};
use crate::heap::Tag;
use crate::threaded::landmarks::Head;
use crate::threaded::{InstructionPointer, Op};

/// Machine code that can be called.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Direct(FuncRef),
    Indirect(SigRef, Value),
}

impl Lowering<'_, '_> {
    /// Any of the four calls. Gives the next position to lower.
    pub(super) fn call(&mut self, typed: &TypedInstr) -> usize {
        let position = typed.position();
        let is_tail = !typed.instr().falls_through();
        let arguments = self.pop_many(typed.operands().count());
        let callee = match typed.instr() {
            Instr::Call(id, _) | Instr::TailCall(id, _) => Some(id),
            _ => self.known_closure(&arguments),
        };

        let own = self.frame().outline.code.id();
        if self.frame().has_entry && matches!(typed.instr(), Instr::TailCall(id, _) if id == own) {
            self.state.slots = arguments.into_iter().map(Operand::Ready).collect();
            self.jump_to(Head::Entry);
            return position + 1;
        }
        match callee.and_then(|id| self.choose_inlining(id, is_tail)) {
            Some(inlined) if is_tail => self.inline(inlined, arguments),
            Some(inlined) => return self.inline_waiting(position, inlined, arguments),
            None => {
                let target = self.target(callee, &arguments);
                if is_tail {
                    self.tail_call(callee, target, &arguments);
                } else {
                    self.call_waiting(position, callee, target, &arguments);
                }
            }
        }
        position + 1
    }

    /// The code of the closure that is the first of `arguments`, if it is known to take the rest.
    fn known_closure(&self, arguments: &[Value]) -> Option<FunctionId> {
        let source = self.job.source;
        let id = match self.definition(arguments[0])? {
            Definition::Closure(id) => id,
            _ => {
                let closure = self.as_literal(arguments[0])?.as_tagged(Tag::Closure)?;
                source.image.site(InstructionPointer::from_bits(closure.get(0).0)).function?
            }
        };
        (source.program.functions[id.index()].signature.params.len() == arguments.len())
            .then_some(id)
    }

    /// The code of `callee`, or else of the closure that is the first of `arguments`. If it has none
    /// yet, this bails, and the interpreter makes the call.
    pub(super) fn target(&mut self, callee: Option<FunctionId>, arguments: &[Value]) -> Target {
        self.makes_calls = true;
        let source = self.job.source;
        let Some(id) = callee else {
            let arity = arguments.len() - 1;
            let code = self.ask(Question::Code { closure: arguments[0], arity }, |this| {
                let hotspot = this.hotspot_of_closure(arguments[0], arity);
                this.look_up_code(hotspot)
            });
            let signature = signature(&vec![Kind::Any; arguments.len()], Kind::Any);
            return Target::Indirect(self.function.import_signature(signature), code);
        };
        let declared = &source.program.functions[id.index()].signature;
        let signature = signature(&declared.params, declared.result);
        let hotspot = source.image.landmarks.of(id).map_or(0, |it| it.hotspot);
        if let Some(code) = (self.job.compiled)(hotspot) {
            return Target::Direct(self.import(code, signature));
        }
        let hotspot = self.constant(I64, hotspot.into());
        let code = self.look_up_code(hotspot);
        Target::Indirect(self.function.import_signature(signature), code)
    }

    fn look_up_code(&mut self, hotspot: Value) -> Value {
        let table = self.load_from(I64, context_field!(self, addresses));
        let offset = self.ins().ishl_imm_u(hotspot, 3);
        let entry = self.ins().iadd(table, offset);
        let code = self.load(I64, entry, 0);
        let missing = self.cold_block();
        self.unless(code, missing);
        self.aside(missing, |this| {
            this.call_preserving(this.job.thunks.miss, hotspot);
            this.bail();
        });
        code
    }

    /// A closure has the address of its first operation, and that has the number of its hotspot.
    fn hotspot_of_closure(&mut self, closure: Value, arity: usize) -> Value {
        self.require_address(closure);
        let found = self.tag_and_detail(closure);
        self.require(IntCC::Equal, found, tag_and_detail(Tag::Closure, arity as u32));
        let first_op = self.load(I64, closure, 0);
        let hotspot = self.load(I32, first_op, offset_of!(Op, c) as i32);
        self.ins().uextend(I64, hotspot)
    }

    pub(super) fn tail_call(
        &mut self,
        callee: Option<FunctionId>,
        target: Target,
        arguments: &[Value],
    ) {
        // The innermost frame is gone, so it catches nothing.
        self.state.slots.clear();
        if let Some(&Caller { exit, .. }) = self.callers.last() {
            let catcher = self.catcher_among_callers();
            let result = self.emit_call(callee, target, arguments, exit, catcher);
            return self.give_back(result);
        }
        match target {
            Target::Direct(function) => self.ins().return_call(function, arguments),
            Target::Indirect(signature, code) => {
                self.ins().return_call_indirect(signature, code, arguments)
            }
        };
        self.block = None;
    }

    fn call_waiting(
        &mut self,
        position: usize,
        callee: Option<FunctionId>,
        target: Target,
        arguments: &[Value],
    ) {
        let exit = self.exit_while_waiting(position);
        let result = self.emit_call(callee, target, arguments, exit, self.catcher());
        self.push(result);
        self.checkpoint_after(position);
    }

    fn emit_call(
        &mut self,
        callee: Option<FunctionId>,
        target: Target,
        arguments: &[Value],
        exit: Exit,
        catcher: Catcher,
    ) -> Value {
        self.heavy_parts += 1;
        let call = self.telling_of(&catcher, callee, |this| match target {
            Target::Direct(function) => this.ins().call(function, arguments),
            Target::Indirect(signature, code) => {
                this.ins().call_indirect(signature, code, arguments)
            }
        });
        let &[result, status] = self.function.dfg.inst_results(call) else {
            unreachable!("machine code has two results")
        };
        self.state.known.forget(|_| true);
        let unusual = self.cold_block();
        self.when(status, unusual);
        self.aside(unusual, |this| {
            this.receive_throw(status, catcher);
            this.follow_bail(exit);
        });
        result
    }
}
