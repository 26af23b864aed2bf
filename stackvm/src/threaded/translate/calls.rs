//! Chooses the operations that leave the function: for a callee, or for a service of the machine.

use seam_bytecode::Instr;
use seam_bytecode::verify::TypedInstr;

use super::Translator;
use crate::machine::Primitive;
use crate::threaded::handlers::{Arity, Fields, Opcode};
use crate::threaded::image::Role;

impl Translator<'_, '_> {
    /// A `Call` of bytecode, a `CallClosure` or a `Reset`.
    pub(super) fn call(&mut self, typed: &TypedInstr) {
        let base = typed.base();
        let height = typed.frame().height();
        // The operands become the callee's parameters where they lie.
        self.settle(base..height);
        self.root_slots_below(typed);
        let frame = self.offset(height);
        if let Instr::Call(callee, _) = typed.instr() {
            self.direct_call(callee, frame);
        } else {
            let arguments = (height - base - 1) as i32;
            self.emit(Opcode::CallClosure, Fields::abc(self.offset(base), frame, arguments));
        }
        if typed.instr() == Instr::Reset {
            self.delimit();
        }
        self.operands.received(base);
    }

    /// Makes the call that was just emitted the limit of a shift. A shift removes its reset by
    /// returning past a twin of the call that is no delimiter.
    fn delimit(&mut self) {
        let call = self.site() as usize;
        let image = &mut *self.loader.image;
        self.current.site = Some(image.add_site(image.sites[call]));
        image.sites[call].role = Role::Delimiter;
        self.emit(Opcode::Skip, Fields::NONE);
    }

    /// A `TailCall` or a `TailCallClosure`. The frame does not wait, so it needs no roots.
    pub(super) fn tail_call(&mut self, typed: &TypedInstr) {
        let base = typed.base();
        let height = typed.frame().height();
        self.settle(base..height);
        let count = height - base;
        let fields = Fields::abc(self.bottom(), self.offset(base), count as i32);
        if let Instr::TailCall(callee, _) = typed.instr() {
            self.emit_with_entry(callee, Opcode::TailCall(Arity::of(count)), fields);
        } else {
            self.emit(Opcode::TailCallClosure(Arity::of(count)), fields);
        }
    }

    /// Leaves the instruction to the machine, which finds the operands in their own slots.
    pub(super) fn service(&mut self, typed: &TypedInstr) {
        let base = typed.base();
        let height = typed.frame().height();
        self.settle(base..height);
        self.root_slots_and_operands(typed);

        let services = &mut self.loader.image.services;
        let number = services.len() as u64;
        services.push(typed.instr());
        let fields = Fields { a: self.offset(base), b: self.offset(height), c: 0, wide: number };
        let opcode = match typed.instr() {
            Instr::Equal => Opcode::EqualTexts,
            Instr::TextOrder => Opcode::OrderTexts,
            Instr::Call(id, _) => {
                match Primitive::of(self.loader.program, self.loader.externals, id) {
                    Some(primitive) => Opcode::Primitive(primitive),
                    None => Opcode::Service,
                }
            }
            _ => Opcode::Service,
        };
        self.emit(opcode, fields);
        self.current.is_service = true;

        self.operands.forget_history();
        if typed.result().is_some() {
            self.operands.received(base);
        }
    }
}
