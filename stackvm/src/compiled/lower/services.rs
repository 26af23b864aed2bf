//! The instructions and library functions that the machine's helpers carry out.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::{I32, I64};
use seam_bytecode::verify::TypedInstr;
use seam_bytecode::{Body, FunctionId, Instr};

use super::emit::context_field;
use super::knowledge::Cells;
use super::{Lowering, type_of};
use crate::machine::{External, Primitive};

impl Lowering<'_, '_> {
    /// Leaves the instruction to the machine.
    pub(super) fn serve(&mut self, typed: &TypedInstr) {
        let instr = typed.instr();
        self.instrs.push(Box::new(instr));
        let kept: *const Instr = &**self.instrs.last().expect("it has just been pushed");
        let kept = self.address(kept);
        self.help(self.job.source.targets.helpers.serve as usize, kept, typed);
        match instr {
            Instr::Free | Instr::Release | Instr::IntArray(_) => {
                self.state.known.forget(|cells| cells == Cells::Locations);
            }
            Instr::Store(..) | Instr::StoreElement(..) => self.state.known.forget(|_| true),
            _ => {}
        }
    }

    /// Calls a helper with the instruction's operands in the scratch slots.
    fn help(&mut self, helper: usize, argument: Value, typed: &TypedInstr) {
        let operands = self.pop_many(typed.operands().count());
        for (slot, operand) in operands.into_iter().enumerate() {
            self.store_scratch(slot, operand);
        }
        let call = self.call_helper(helper, argument, &[I32]);
        self.heavy_parts += 1;
        self.bail_if(self.function.dfg.first_result(call));
        if let Some(kind) = typed.result() {
            let result = self.load_from(type_of(kind), context_field!(self, scratch));
            self.push(result);
        }
        self.checkpoint_after(typed.position());
    }

    /// Gives the next position to lower.
    pub(super) fn call_external(&mut self, typed: &TypedInstr, id: FunctionId) -> usize {
        let source = self.job.source;
        let Body::External(external) = source.program.functions[id.index()].body else {
            unreachable!("the function is external")
        };
        let next = typed.position() + 1;
        if let External::Foreign(foreign) = &source.externals[external.index()] {
            if let Some(function) = foreign.scalar_function()
                && let Some(next) = self.call_c(typed, &function)
            {
                return next;
            }
            if !foreign.can_repeat() {
                self.bail();
                return next;
            }
        }

        self.coerce_operands(typed);
        if let Some(primitive) = Primitive::of(source.program, source.externals, id) {
            let result = self.primitive(primitive);
            self.push(result);
        } else {
            let number = self.constant(I64, id.0.into());
            self.help(source.targets.helpers.call_external as usize, number, typed);
            // A library may narrow an array of ints, which gives its location another.
            self.state.known.forget(|cells| cells == Cells::Locations);
        }
        next
    }
}
