//! A program's labels and its start: the rules (mach), (heap), (tuple) and (code) of Figure 11.

use seam_base::Diagnostic;

use super::Checker;
use super::registers::RegisterFile;
use crate::common::Fallible;
use crate::common::errors::{defined_twice, require_distinct};
use crate::common::terms::Term;
use crate::stal::ast::{self, Name, Program, TypeKind};
use crate::stal::tree::{Block, Label, LabelId, LabelKind, Start, Tuple};
use crate::stal::types::{Node, RegisterType, SP, Sort};

impl<'a> Checker<'a, '_> {
    /// Every label gets its type before any block is checked, since a block can mention any label.
    pub(super) fn program(&mut self, program: &Program<'a>) -> Fallible<()> {
        self.module.has_stores = self.may_store_later() || has_store(program);
        for abbreviation in &program.abbreviations {
            self.abbreviate(abbreviation)?;
        }
        for import in &program.imports {
            self.import(import)?;
        }
        let mut block_labels = Vec::new();
        for block in &program.blocks {
            block_labels.push(self.declare_block(block)?);
        }
        self.tuples(&program.tuples)?;

        for (block, label) in program.blocks.iter().zip(block_labels) {
            self.block(block, label)?;
        }
        require_distinct(program.exports.iter().copied())?;
        for &name in &program.exports {
            self.export(name)?;
        }
        self.start(&program.start)
    }

    pub(super) fn add_label(&mut self, label: Label<'a>) -> Fallible<LabelId> {
        let name = label.name;
        if is_always_a_register(name.text) {
            let message = format!("`{}` is a register, so it cannot be a label", name.text);
            return Err(Diagnostic::error(name.span, message));
        }
        if let Some(&first) = self.labels.get(name.text) {
            return Err(defined_twice(name, self.module.label(first).name.span));
        }
        let id = LabelId::next(&self.module.labels);
        self.module.labels.push(label);
        self.labels.insert(name.text, id);
        Ok(id)
    }

    fn declare_block(&mut self, block: &ast::Block<'a>) -> Fallible<LabelId> {
        let ty = self.quantified(block.variables, |this| this.any_type(block.registers))?.ty;
        self.add_label(Label { name: block.label, kind: LabelKind::Block, ty: Some(ty) })
    }

    fn tuples(&mut self, tuples: &[ast::Tuple<'a>]) -> Fallible<()> {
        // A labelled tuple exists before any instruction runs, so no register has a value.
        self.registers = RegisterFile::default();
        let mut labels = Vec::new();
        for tuple in tuples {
            let label = Label { name: tuple.label, kind: LabelKind::Tuple, ty: None };
            labels.push(self.add_label(label)?);
        }
        for (tuple, label) in tuples.iter().zip(&labels) {
            let mut words = Vec::new();
            for word in &tuple.words {
                words.push(self.stated_type(word)?);
            }
            self.module.labels[label.index()].ty = Some(self.terms.make(Node::Tuple(words)));
        }
        // Only now can the packages be looked into, since they may hold any of the tuples.
        for (tuple, label) in tuples.iter().zip(labels) {
            let words = self.operands(&tuple.words)?;
            self.module.tuples.push(Tuple { label, words });
        }
        Ok(())
    }

    /// The type of a word in a labelled tuple. A package is taken at its word, and checked later.
    fn stated_type(&mut self, word: &ast::Operand<'a>) -> Fallible<Term> {
        match word.kind {
            ast::OperandKind::Pack { stated, .. } => self.ty(stated, Sort::Word),
            _ => Ok(self.operand(word)?.ty),
        }
    }

    fn block(&mut self, block: &ast::Block<'a>, label: LabelId) -> Fallible<()> {
        let mark = self.variables.mark();
        self.introduce(block.variables)?;
        let code = self.ty(block.registers, Sort::Word)?;
        if let TypeKind::Code(registers) = block.registers.kind {
            for register in registers {
                self.require_no_label(register.name, "be a register")?;
            }
        }

        // Every block gives `sp` its word, whether or not it has a stack. See `Node::Code`.
        self.terms.word(SP);
        self.registers = RegisterFile::new(self.terms.registers_of(code));
        let mut instructions = Vec::new();
        let outcome = self.instructions(&block.instructions, &mut instructions);
        self.module.blocks.push(Block { label, code, instructions });
        self.variables.leave(mark);
        outcome
    }

    /// `role` finishes the sentence "…, so it cannot".
    pub(super) fn require_no_label(&self, name: Name, role: &str) -> Fallible<()> {
        if !self.is_label(name.text) {
            return Ok(());
        }
        let message = format!("`{}` is a label, so it cannot {role}", name.text);
        Err(Diagnostic::error(name.span, message))
    }

    fn start(&mut self, written: &[ast::Instruction<'a>]) -> Fallible<()> {
        if written.is_empty() {
            return Ok(());
        }
        let sp = RegisterType { name: self.terms.word(SP), ty: self.terms.make(Node::Nil) };
        self.registers = RegisterFile::new(&[sp]);
        if self.machine_lasts() {
            return self.entry(written);
        }
        let mut instructions = Vec::new();
        let outcome = self.instructions(written, &mut instructions);
        self.module.start = Some(Start::Program(instructions));
        outcome
    }
}

/// Any other name is a register only if it is not a label.
fn is_always_a_register(name: &str) -> bool {
    let is_numbered = name.strip_prefix('r').is_some_and(|number| number.parse::<u32>().is_ok());
    is_numbered || [SP, "ra", "rex", "res"].contains(&name)
}

/// Whether there is an `st` anywhere in it.
fn has_store(program: &Program) -> bool {
    let in_blocks = program.blocks.iter().flat_map(|block| &block.instructions);
    let mut instructions = in_blocks.chain(&program.start);
    instructions.any(|instruction| matches!(instruction.operation, ast::Operation::Store(..)))
}
