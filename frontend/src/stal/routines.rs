//! The functions that compiled STAL calls, other than the program's own blocks.

use seam_base::deeper;
use seam_base::limits::spend;
use seam_bytecode::Instr::*;
use seam_bytecode::{Assembler, Compare, Function, FunctionId, Side, Test};
use seam_linker::Effect;

use super::program::Compiler;
use super::types::Node;
use crate::common::builder::direct;
use crate::common::code::{ARRAY_LENGTH, GET, MULTIPLY, NEW_ARRAY, PUT, SUBTRACT, Structured};
use crate::common::terms::Term;
use crate::prompt::with_type;

/// So many words of a stack are shown.
const SHOWN_WORDS: usize = 32;
const LARGEST_SHOWN_TUPLE: u32 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Routine {
    /// `stack words`: the stack, or a copy of it, with room for so many.
    Reserve,
    /// `stack words`: a copy of so many, with room to spare.
    Copy,
    /// The text of a word, or of a stack's array and depth.
    Show(Term),
    /// The same, with its type.
    Describe(Term),
    /// From a word to a value of the corresponding linking type.
    Lower(Term),
    Raise(Term),
    /// The `ra` of an export. Its `r1` becomes a right sum, where `halt` gives a left one.
    Return(Term),
    /// The `rex` of an export.
    Throw(Term),
}

impl Compiler<'_, '_> {
    pub fn write(&mut self, routine: Routine, id: FunctionId) {
        let arity = if let Routine::Reserve | Routine::Copy = routine { 2 } else { 1 };
        let mut assembler = Assembler::new(arity);
        let code = &mut assembler;
        match routine {
            Routine::Return(ty) | Routine::Throw(ty) => return self.continuation(routine, ty, id),
            Routine::Reserve => {
                let has_room = [Local(1), Local(0), ARRAY_LENGTH];
                code.when(has_room, Test::Int(Compare::Le), |code| {
                    _ = code.emit_all([Local(0), Return])
                });
                code.emit_all([Local(0), Local(1), Call(self.module.routine(Routine::Copy), 2)]);
            }
            Routine::Copy => {
                let (old, words) = (Local(0), Local(1));
                let new = code.keep([words, Int(2), MULTIPLY, NEW_ARRAY]);
                code.when([words, old, ARRAY_LENGTH], Test::Int(Compare::Gt), |code| {
                    _ = code.set(words, [old, ARRAY_LENGTH])
                });
                code.set(words, [words, Int(1), SUBTRACT]);
                code.count(Int(0), words, |code, index| {
                    _ = code.emit_all([new, index, old, index, GET, PUT])
                });
            }
            Routine::Show(ty) => self.show(code, ty),
            Routine::Describe(ty) => {
                code.emit_all([Local(0), Call(self.module.routine(Routine::Show(ty)), 1)]);
                with_type(code, &self.terms.show(ty));
            }
            Routine::Lower(ty) if let Node::Tuple(words) = &self.terms[ty] => {
                for (&word, index) in words.iter().zip(0..) {
                    code.emit_all([
                        Local(0),
                        Int(index),
                        GET,
                        Call(self.module.routine(Routine::Lower(word)), 1),
                    ]);
                }
                code.gather(words.len());
            }
            Routine::Raise(ty) if let Node::Tuple(words) = &self.terms[ty] => {
                let tuple = code.keep([Int(words.len() as i64), NEW_ARRAY]);
                for (index, &word) in words.iter().enumerate() {
                    code.emit_all([tuple, Int(index as i64), Local(0)]).project(index, words.len());
                    code.emit_all([Call(self.module.routine(Routine::Raise(word)), 1), PUT]);
                }
            }
            Routine::Lower(_) | Routine::Raise(_) => _ = code.emit(Local(0)),
        }
        code.emit(Return);
        self.module.define(id, direct("<stal>", arity, assembler));
    }

    fn continuation(&mut self, routine: Routine, ty: Term, id: FunctionId) {
        let (mut sequence, r1) = (self.enter(ty), self.terms.word("r1"));
        let (arity, (word, load)) = (sequence.code.height() as usize - 1, sequence.registers[&r1]);
        let (ending, effect) = match routine {
            Routine::Return(_) => (
                [Call(self.module.routine(Routine::Lower(word)), 1), Inject(Side::Right), Return],
                Effect::Pure,
            ),
            // An int is the second case of `U`.
            _ => ([Inject(Side::Left), Inject(Side::Right), Throw], Effect::Exn),
        };
        sequence.code.emit(load).emit_all(ending);
        self.module.define(id, Function::closure("<stal>", arity, 0, sequence.code.finish()));
        self.module.reach(id, effect, None);
    }

    /// Tuples that share their parts can be exponentially long.
    fn shown_size(&mut self, ty: Term) -> u32 {
        match &self.terms[ty] {
            Node::Tuple(_) if let Some(&known) = self.sizes.get(&ty) => known,
            Node::Tuple(words) => {
                let sizes = words.clone().into_iter().map(|word| deeper(|| self.shown_size(word)));
                let size = sizes.fold(1, u32::saturating_add);
                *self.sizes.entry(ty).or_insert(size)
            }
            _ => 1,
        }
    }

    fn show(&mut self, code: &mut Assembler, ty: Term) {
        if self.shown_size(ty) > LARGEST_SHOWN_TUPLE {
            code.text(b"<too large to show>");
            return;
        }
        let mut show = |ty| Call(self.module.routine(Routine::Show(ty)), 1);
        match &self.terms[ty] {
            Node::Int => code.emit(Local(0)),
            Node::Top => code.text(b"ns"),
            Node::Var(_) => code.text(b"<abstract>"),
            Node::Exists(..) => code.text(b"<package>"),
            Node::Code(_) | Node::Forall(..) => code.text(b"<code>"),
            Node::Pointer(_) => code.text(b"ptr(").emit(Local(0)).text(b")").emit(Tuple(3)),
            Node::Tuple(words) => {
                spend(words.len() * 4);
                code.text(b"<");
                for (&word, index) in words.iter().zip(0..) {
                    code.text(if index == 0 { b"" } else { b", " }).emit_all([
                        Local(0),
                        Int(index),
                        GET,
                        show(word),
                    ]);
                }
                code.text(b">").emit(Tuple(words.len() as u32 * 2 + 2))
            }
            Node::Nil | Node::Cons(..) | Node::Append(..) => {
                for (tail, depth) in self.terms.tails(ty).zip(1..) {
                    let (Node::Cons(word, _), ..=SHOWN_WORDS) = (&self.terms[tail], depth) else {
                        code.text(
                            if self.terms[tail] == Node::Nil { "nil" } else { "…" }.as_bytes(),
                        );
                        break;
                    };
                    code.emit_all([
                        Local(0),
                        Field(0),
                        Local(0),
                        Field(1),
                        Int(depth as i64),
                        SUBTRACT,
                        GET,
                        show(*word),
                    ])
                    .text(b"::");
                }
                code.emit(Tuple(code.height() - 1))
            }
        };
    }
}
