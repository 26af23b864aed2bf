//! Checking at a prompt, where the registers and the stack last from one entry to the next.

use seam_base::Diagnostic;

use super::Checker;
use super::operands::FoundLabel;
use super::registers::RegisterFile;
use super::type_syntax::Sorted;
use crate::common::Fallible;
use crate::stal::ast;
use crate::stal::prompt::{EarlierLabel, Entry, Machine, UnpackedVariable};
use crate::stal::tree::{LabelRef, Start, TypeMeaning};
use crate::stal::types::Sort;

impl<'a> Checker<'a, '_> {
    /// Whether an `st` that has yet to be typed could reach this unit's labelled tuples.
    pub(super) fn may_store_later(&self) -> bool {
        self.module.unit.is_entry()
    }

    /// Whether the instructions with no label are an [`entry`](Self::entry), and not a program.
    pub(super) fn machine_lasts(&self) -> bool {
        self.module.unit.is_entry()
    }

    pub(super) fn earlier_abbreviation(&self, name: &str) -> Option<TypeMeaning> {
        self.module.unit.recall(name).copied()
    }

    pub(super) fn earlier_label(&self, name: &str) -> Option<EarlierLabel> {
        self.module.unit.recall(name).copied()
    }

    /// `None` unless the label's value can be had too, so that emission is sure to find it.
    pub(super) fn find_earlier_label(&self, name: &str) -> Option<FoundLabel> {
        let earlier = self.earlier_label(name)?;
        self.module.unit.history.lent(earlier.getter)?;
        Some(FoundLabel { label: LabelRef::Earlier(earlier), ty: earlier.ty })
    }

    /// Checks instructions that carry on from the machine that earlier entries have left.
    pub(super) fn entry(&mut self, written: &[ast::Instruction<'a>]) -> Fallible<()> {
        let mut entry = Entry { before: self.resume(), instructions: Vec::new(), after: None };
        let outcome = self.entry_instructions(written, &mut entry);
        self.module.start = Some(Start::Entry(entry));
        outcome
    }

    fn entry_instructions(
        &mut self,
        written: &[ast::Instruction<'a>],
        entry: &mut Entry<'a>,
    ) -> Fallible<()> {
        self.instructions(written, &mut entry.instructions)?;
        if written.last().is_some_and(ast::Instruction::is_final) {
            return Ok(());
        }
        // A branch that is taken never comes back, so there would be no machine to keep.
        for instruction in written {
            if let ast::Operation::Branch(..) = instruction.operation {
                let message = "instructions that branch must end in `jmp` or `halt`";
                return Err(Diagnostic::error(instruction.span, message)
                    .help("write them on one line, with `;` between them"));
            }
        }
        entry.after = Some(self.suspend());
        Ok(())
    }

    /// Takes up the registers and the type variables of the last machine, if there is one.
    fn resume(&mut self) -> Option<&'a Machine> {
        let machine: &Machine = self.module.unit.recall_private(Machine::KEY)?;
        self.module.unit.history.lent(Machine::KEY)?;
        self.registers = RegisterFile::new(&machine.registers);
        for variable in &machine.variables {
            self.variables.bind(&variable.name, Sorted { ty: variable.ty, sort: Sort::Word });
        }
        Some(machine)
    }

    /// The machine as it is now.
    fn suspend(&self) -> Machine {
        let mut registers: Vec<_> = self.registers.all().collect();
        registers.sort_unstable_by_key(|register| self.terms.text(register.name));
        let mut variables = Vec::new();
        for name in self.variables.names() {
            if let Some(Sorted { ty, .. }) = self.variables.get(name) {
                variables.push(UnpackedVariable { name: name.into(), ty });
            }
        }
        Machine { registers, variables }
    }
}
