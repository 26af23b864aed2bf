//! The types and values of operands (Figure 11).

use seam_base::limits::nested;
use seam_base::{Diagnostic, Span};
use seam_bytecode::Assembler;
use seam_bytecode::Instr::{self, *};

use super::ast::{Name, Operand, OperandKind};
use super::instructions::Sequence;
use super::program::{Compiler, NotedLabel};
use super::types::{Node, SP, Sort};
use crate::common::Fallible;
use crate::common::terms::Term;

impl<'a> Compiler<'a, '_> {
    /// Pushes its value, and gives its type.
    pub fn operand(&mut self, sequence: &mut Sequence, operand: &Operand<'a>) -> Fallible<Term> {
        nested(operand.span, || {
            let (ty, load) = match operand.kind {
                OperandKind::Int(n) => (self.terms.make(Node::Int), Int(n)),
                OperandKind::Nonsense => (self.terms.make(Node::Top), Int(0)),
                OperandKind::Named(name) => {
                    self.label(name)?.map_or_else(|| self.register(sequence, name), Ok)?
                }
                OperandKind::Instance(code, argument) => {
                    return self
                        .operand(sequence, code)
                        .and_then(|ty| self.instantiate(ty, argument));
                }
                OperandKind::Pack { hidden, value, stated } => {
                    let (hidden, package) =
                        (self.ty(hidden, Sort::Word)?, self.ty(stated, Sort::Word)?);
                    let Node::Exists(_, body) = self.terms[package] else {
                        return Err(self.expected("an existential type", stated.span, package));
                    };
                    let (found, wanted) =
                        (self.operand(sequence, value)?, self.terms.open(body, hidden));
                    return self.require(wanted, found, value.span).map(|()| package);
                }
            };
            sequence.code.emit(load);
            Ok(ty)
        })
    }

    /// The type of a word in a labelled tuple. A package is taken at its word, and checked later.
    pub fn stated_type(&mut self, word: &Operand<'a>) -> Fallible<Term> {
        match word.kind {
            OperandKind::Pack { stated, .. } => self.ty(stated, Sort::Word),
            _ => self.operand(&mut Sequence::new(Assembler::new(0)), word),
        }
    }

    pub fn is_label(&self, name: &str) -> bool {
        self.labels.contains_key(name) || self.module.unit.recall::<NotedLabel>(name).is_some()
    }

    pub fn label(&mut self, name: Name) -> Fallible<Option<(Term, Instr)>> {
        if let Some(label) = self.labels.get(name.text) {
            let ty = label.ty.ok_or_else(|| {
                Diagnostic::error(
                    name.span,
                    format!("the type of `{}` is not known yet", name.text),
                )
                .help("outside a `pack`, a tuple can hold only the tuples above it")
            })?;
            return Ok(Some((ty, label.load)));
        }
        let noted = self.module.unit.recall::<NotedLabel>(name.text);
        Ok(noted.and_then(|NotedLabel(ty, key)| Some((*ty, Call(self.module.borrow(*key)?, 0)))))
    }

    /// One that holds a word.
    pub fn register(&mut self, sequence: &Sequence, name: Name) -> Fallible<(Term, Instr)> {
        if name.text == SP {
            return Err(Diagnostic::error(name.span, "`sp` cannot be used here").help(
                "`sld` and `sst` reach into the stack, and `mov r1, sp` gives a pointer to it",
            ));
        }
        sequence.registers.get(&self.terms.word(name.text)).copied().ok_or_else(|| {
            let error = Diagnostic::error(
                name.span,
                match self.is_label(name.text) {
                    true => format!("expected a register, but `{}` is a label", name.text),
                    false if name.text.starts_with('r') => {
                        format!("the register `{}` has no value here", name.text)
                    }
                    false => {
                        format!("`{}` is neither a label nor a register with a value", name.text)
                    }
                },
            );
            error.suggest(name.text, self.labels.keys().copied())
        })
    }

    pub fn require(&self, wanted: Term, found: Term, span: Span) -> Fallible<()> {
        if wanted == found {
            Ok(())
        } else {
            Err(self.expected(&format!("`{}`", self.terms.show(wanted)), span, found))
        }
    }

    pub fn expected(&self, wanted: &str, span: Span, found: Term) -> Diagnostic {
        Diagnostic::error(
            span,
            format!("expected {wanted}, but found `{}`", self.terms.show(found)),
        )
    }
}
