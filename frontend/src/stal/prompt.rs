//! At the prompt, the registers and the stack last from one entry's instructions to the next's.

use seam_base::Diagnostic;
use seam_base::limits::spend;
use seam_bytecode::Assembler;
use seam_bytecode::Instr::*;

use super::ast::{Instruction, Name, Operation};
use super::instructions::Sequence;
use super::program::{Compiler, NotedLabel};
use super::routines::Routine;
use super::types::{SP, Sort};
use crate::common::Fallible;
use crate::common::code::Structured;
use crate::common::terms::{Term, Word};

/// The function lent under this key gives a tuple of the registers. `sp` is itself a pair.
const KEY: crate::prompt::Key = crate::prompt::Key::Only("STAL machine");

struct Machine {
    registers: Vec<(Word, Term)>,
    /// Those that `unpack` has introduced.
    variables: Vec<(String, Term)>,
}

impl<'a> Compiler<'a, '_> {
    /// Instructions that end in `jmp` or `halt` run to a halt, and leave the machine as it was.
    pub fn entry(&mut self, instructions: &[Instruction<'a>]) -> Fallible<()> {
        let (mut sequence, name) =
            (self.resume(), Name { text: "<prompt>", span: instructions[0].span });
        self.instructions(&mut sequence, instructions)?;
        if instructions.last().is_some_and(Instruction::is_final) {
            let (code, mut shown) = (self.run_to_halt(name.text, sequence.code), Assembler::new(0));
            shown.emit(Global(self.module.global(name, code)));
            self.module.answer(None, shown, None);
            return Ok(());
        }
        match instructions.iter().find(|it| matches!(it.operation, Operation::Branch(..))) {
            Some(branch) => Err(Diagnostic::error(
                branch.span,
                "instructions that branch must end in `jmp` or `halt`",
            )
            .help("write them on one line, with `;` between them")),
            None => {
                self.suspend(sequence, name);
                Ok(())
            }
        }
    }

    fn resume(&mut self) -> Sequence {
        let (mut sequence, sp) = (self.empty_machine(), self.terms.word(SP));
        let Some((machine, getter)) =
            self.module.unit.recall_private::<Machine>(KEY).zip(self.module.borrow(KEY))
        else {
            return sequence;
        };
        machine
            .variables
            .iter()
            .for_each(|(name, variable)| self.variables.bind(name, (*variable, Sort::Word)));
        let kept = sequence.code.keep([Call(getter, 0)]);
        for (&(register, ty), index) in machine.registers.iter().zip(0..) {
            let mut load = sequence.code.keep([kept, Field(index)]);
            if register == sp {
                // A copy, so that an entry which fails or halts changes no word's type.
                let copy = Call(self.module.routine(Routine::Copy), 2);
                sequence.stack = sequence.code.keep([load, Field(0), load, Field(1), copy]);
                load = sequence.code.keep([load, Field(1)]);
            }
            sequence.registers.insert(register, (ty, load));
        }
        sequence
    }

    /// Keeps the registers, and shows those that have changed.
    fn suspend(&mut self, mut sequence: Sequence, name: Name) {
        let sp = self.terms.word(SP);
        let mut registers: Vec<_> =
            sequence.registers.iter().map(|(&register, it)| (register, it.0)).collect();
        registers.sort_unstable_by_key(|it| self.terms.text(it.0));
        for &(register, _) in &registers {
            sequence.pass(register, sp);
            sequence.code.emit_all((register == sp).then_some(Tuple(2)));
        }
        sequence.code.emit_all([Tuple(registers.len() as u32), Return]);
        let kept = self.module.global(name, sequence.code);
        for (&(register, ty), index) in registers.iter().zip(0..) {
            spend(sequence.written.len() / 8);
            if sequence.written.contains(&register) {
                let mut shown = Assembler::new(0);
                shown.emit_all([
                    Global(kept),
                    Field(index),
                    Call(self.module.routine(Routine::Show(ty)), 1),
                ]);
                self.module.answer(
                    Some(self.terms.text(register)),
                    shown,
                    Some(self.terms.show(ty)),
                );
            }
        }
        let getter = self.module.getter("<global>", kept, 0);
        self.module.lend(KEY, getter);
        let variables = self
            .variables
            .names()
            .filter_map(|name| Some((name.into(), self.variables.get(name)?.0)))
            .collect();
        self.module.note_privately(KEY, Machine { registers, variables });
    }

    /// An export would otherwise hide what STAL knows of an earlier label.
    pub fn renote(&mut self, name: Name) {
        let earlier = self.module.unit.recall::<NotedLabel>(name.text);
        if let Some(NotedLabel(ty, key)) = earlier.filter(|_| !self.labels.contains_key(name.text))
        {
            self.module.note(name.text, NotedLabel(*ty, *key), || None);
        }
    }
}
