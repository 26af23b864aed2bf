//! The routines that turn a word or a stack into text. Each takes its value in slot 0.

use seam_base::deeper;
use seam_base::limits::spend;
use seam_bytecode::Assembler;
use seam_bytecode::Instr::*;

use super::Emitter;
use super::routines::Routine;
use crate::common::code::{GET, SUBTRACT};
use crate::common::terms::Term;
use crate::prompt::with_type;
use crate::stal::types::Node;

/// So many words of a stack are shown.
const SHOWN_WORDS: i64 = 32;
const LARGEST_SHOWN_TUPLE: u32 = 100_000;

impl Emitter<'_> {
    pub(super) fn show_with_type(&mut self, code: &mut Assembler, ty: Term) {
        code.emit_all([Local(0), self.call(Routine::Show(ty))]);
        with_type(code, &self.terms.show(ty));
    }

    /// Leaves the text on top. An int stands for its digits, and a tuple for its parts in a row.
    pub(super) fn show(&mut self, code: &mut Assembler, ty: Term) {
        if self.shown_size(ty) > LARGEST_SHOWN_TUPLE {
            code.text(b"<too large to show>");
            return;
        }
        match &self.terms[ty] {
            Node::Tuple(words) => self.show_tuple(code, words),
            Node::Nil | Node::Cons(..) | Node::Append(..) => self.show_stack(code, ty),
            Node::Int | Node::Bool => _ = code.emit(Local(0)),
            Node::Top => _ = code.text(b"ns"),
            Node::Var(_) => _ = code.text(b"<abstract>"),
            Node::Exists(..) => _ = code.text(b"<package>"),
            Node::Code(_) | Node::Forall(..) => _ = code.text(b"<code>"),
            Node::Pointer(_) => _ = code.text(b"ptr(").emit(Local(0)).text(b")").emit(Tuple(3)),
        }
    }

    fn show_tuple(&mut self, code: &mut Assembler, words: &[Term]) {
        spend(words.len() * 4);
        code.text(b"<");
        for (&word, index) in words.iter().zip(0..) {
            code.text(if index == 0 { b"" } else { b", " });
            code.emit_all([Local(0), Int(index), GET, self.call(Routine::Show(word))]);
        }
        code.text(b">").emit(Tuple(words.len() as u32 * 2 + 2));
    }

    /// The value is a pair of the stack's array and its depth.
    fn show_stack(&mut self, code: &mut Assembler, stack: Term) {
        let terms = self.terms;
        for (tail, position) in terms.tails(stack).zip(1..) {
            match terms[tail] {
                Node::Cons(word, _) if position <= SHOWN_WORDS => {
                    code.emit_all([Local(0), Field(0)]);
                    code.emit_all([Local(0), Field(1), Int(position), SUBTRACT]);
                    code.emit_all([GET, self.call(Routine::Show(word))]).text(b"::");
                }
                ref rest => {
                    code.text(if *rest == Node::Nil { "nil" } else { "…" }.as_bytes());
                    break;
                }
            }
        }
        // Everything above the parameter is a part of the text.
        code.emit(Tuple(code.height() - 1));
    }

    /// Tuples that share their parts can be exponentially long.
    fn shown_size(&mut self, ty: Term) -> u32 {
        let Node::Tuple(words) = &self.terms[ty] else { return 1 };
        if let Some(&known) = self.shown_sizes.get(&ty) {
            return known;
        }
        let mut size: u32 = 1;
        for &word in words {
            size = size.saturating_add(deeper(|| self.shown_size(word)));
        }
        self.shown_sizes.insert(ty, size);
        size
    }
}
