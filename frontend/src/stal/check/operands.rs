//! The types of operands (Figure 11), and what the names in them mean.

use seam_base::limits::nested;
use seam_base::{Diagnostic, Span};

use super::Checker;
use crate::common::Fallible;
use crate::common::terms::Term;
use crate::stal::ast::{self, Name};
use crate::stal::tree::{LabelRef, Operand, OperandKind, Register};
use crate::stal::types::{Node, SP, Sort};

/// What a mention of a label gives.
pub(super) struct FoundLabel {
    pub label: LabelRef,
    pub ty: Term,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn operand(&mut self, written: &ast::Operand<'a>) -> Fallible<Operand<'a>> {
        let span = written.span;
        nested(span, || match written.kind {
            ast::OperandKind::Int(n) => {
                Ok(Operand { kind: OperandKind::Int(n), ty: self.terms.make(Node::Int), span })
            }
            ast::OperandKind::Nonsense => {
                Ok(Operand { kind: OperandKind::Nonsense, ty: self.terms.make(Node::Top), span })
            }
            ast::OperandKind::Named(name) => self.label_or_register(name, span),
            ast::OperandKind::Instance(code, argument) => {
                let code = self.operand(code)?;
                let ty = self.instantiate(code.ty, argument)?;
                Ok(Operand { kind: OperandKind::Instance(self.arena.alloc(code)), ty, span })
            }
            ast::OperandKind::Pack { hidden, value, stated } => {
                let hidden = self.ty(hidden, Sort::Word)?;
                let ty = self.ty(stated, Sort::Word)?;
                let Node::Exists(_, body) = self.terms[ty] else {
                    return Err(self.expected("an existential type", stated.span, ty));
                };
                let value = self.operand(value)?;
                let wanted = self.terms.open(body, hidden);
                self.require(wanted, value.ty, value.span)?;
                Ok(Operand { kind: OperandKind::Pack(self.arena.alloc(value)), ty, span })
            }
        })
    }

    /// The words of a tuple.
    pub(super) fn operands(
        &mut self,
        written: &[&ast::Operand<'a>],
    ) -> Fallible<&'a [Operand<'a>]> {
        let mut operands = Vec::new();
        for operand in written {
            operands.push(self.operand(operand)?);
        }
        Ok(self.arena.alloc_slice_copy(&operands))
    }

    fn label_or_register(&mut self, name: Name, span: Span) -> Fallible<Operand<'a>> {
        if let Some(FoundLabel { label, ty }) = self.find_label(name)? {
            return Ok(Operand { kind: OperandKind::Label(label), ty, span });
        }
        let register = self.register(name)?;
        Ok(Operand { kind: OperandKind::Register(register.name), ty: register.ty, span })
    }

    pub(super) fn is_label(&self, name: &str) -> bool {
        self.labels.contains_key(name) || self.earlier_label(name).is_some()
    }

    /// `None` if there is no label of that name.
    pub(super) fn find_label(&self, name: Name) -> Fallible<Option<FoundLabel>> {
        let Some(&id) = self.labels.get(name.text) else {
            return Ok(self.find_earlier_label(name.text));
        };
        let Some(ty) = self.module.label(id).ty else {
            let message = format!("the type of `{}` is not known yet", name.text);
            return Err(Diagnostic::error(name.span, message)
                .help("outside a `pack`, a tuple can hold only the tuples above it"));
        };
        Ok(Some(FoundLabel { label: LabelRef::Own(id), ty }))
    }

    /// Reads a register that holds a word.
    pub(super) fn register(&mut self, name: Name) -> Fallible<Register> {
        let Name { text, span } = name;
        if text == SP {
            return Err(Diagnostic::error(span, "`sp` cannot be used here").help(
                "`sld` and `sst` reach into the stack, and `mov r1, sp` gives a pointer to it",
            ));
        }
        let word = self.terms.word(text);
        if let Some(ty) = self.registers.get(word) {
            return Ok(Register { name: word, ty, span });
        }
        let message = if self.is_label(text) {
            format!("expected a register, but `{text}` is a label")
        } else if text.starts_with('r') {
            format!("the register `{text}` has no value here")
        } else {
            format!("`{text}` is neither a label nor a register with a value")
        };
        Err(Diagnostic::error(span, message).suggest(text, self.labels.keys().copied()))
    }

    /// Reads a register that must hold a word of the type that is `wanted`.
    pub(super) fn register_of_type(&mut self, name: Name, wanted: Term) -> Fallible<Register> {
        let register = self.register(name)?;
        self.require(wanted, register.ty, register.span)?;
        Ok(register)
    }
}
