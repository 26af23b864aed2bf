//! The functions that compiled STAL calls, other than the program's own blocks.

use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Compare, Function, FunctionId, Side, Test};
use seam_linker::Effect;

use super::Emitter;
use super::frame::Frame;
use crate::common::builder::direct;
use crate::common::code::{ARRAY_LENGTH, GET, MULTIPLY, NEW_ARRAY, PUT, SUBTRACT, Structured};
use crate::common::terms::Term;
use crate::stal::types::{Node, RegisterType};

/// What a listing calls every routine.
const NAME: &str = "<stal>";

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
    /// The reverse of `Lower`.
    Raise(Term),
    /// The `ra` of an export. Its `r1` becomes a right sum, where `halt` gives a left one.
    Return(Term),
    /// The `rex` of an export.
    Throw(Term),
}

impl Routine {
    /// Of one that is called. `Return` and `Throw` are blocks, which are jumped to.
    fn arity(self) -> u32 {
        match self {
            Self::Reserve | Self::Copy => 2,
            _ => 1,
        }
    }
}

impl Emitter<'_> {
    /// The instruction that calls a routine.
    pub(super) fn call(&mut self, routine: Routine) -> Instr {
        Call(self.builder.routine(routine), routine.arity())
    }

    pub(super) fn write_routine(&mut self, routine: Routine, place: FunctionId) {
        let arity = routine.arity() as usize;
        let mut code = Assembler::new(arity);
        match routine {
            Routine::Reserve => self.reserve(&mut code),
            Routine::Copy => copy(&mut code),
            Routine::Show(ty) => self.show(&mut code, ty),
            Routine::Describe(ty) => self.show_with_type(&mut code, ty),
            Routine::Lower(ty) => self.lower(&mut code, ty),
            Routine::Raise(ty) => self.raise(&mut code, ty),
            Routine::Return(ty) => {
                let block = self.returning_block(ty);
                self.builder.define(place, block);
                return;
            }
            Routine::Throw(ty) => {
                self.builder.define(place, self.throwing_block(ty));
                self.builder.reach(place, Effect::Exn, None);
                return;
            }
        }
        code.emit(Return);
        self.builder.define(place, direct(NAME, arity, code));
    }

    fn reserve(&mut self, code: &mut Assembler) {
        let stack = Local(0);
        let words = Local(1);
        code.when([words, stack, ARRAY_LENGTH], Test::Int(Compare::Le), |code| {
            code.emit_all([stack, Return]);
        });
        code.emit_all([stack, words, self.call(Routine::Copy)]);
    }

    fn lower(&mut self, code: &mut Assembler, ty: Term) {
        let Node::Tuple(words) = &self.terms[ty] else { return self.convert_scalar(code, ty) };
        for (&word, index) in words.iter().zip(0..) {
            code.emit_all([Local(0), Int(index), GET, self.call(Routine::Lower(word))]);
        }
        code.gather(words.len());
    }

    fn raise(&mut self, code: &mut Assembler, ty: Term) {
        let Node::Tuple(words) = &self.terms[ty] else { return self.convert_scalar(code, ty) };
        let tuple = code.keep([Int(words.len() as i64), NEW_ARRAY]);
        for (index, &word) in words.iter().enumerate() {
            code.emit_all([tuple, Int(index as i64), Local(0)]).project(index, words.len());
            code.emit_all([self.call(Routine::Raise(word)), PUT]);
        }
    }

    /// An int is the same on both sides. A bool is 0 when it is false in STAL, and when it is true
    /// at a linking type, so it is negated in either direction.
    fn convert_scalar(&self, code: &mut Assembler, ty: Term) {
        if self.terms[ty] != Node::Bool {
            code.emit(Local(0));
            return;
        }
        code.when([Local(0), Int(0)], Test::Int(Compare::Eq), |code| {
            code.emit_all([Int(1), Return]);
        });
        code.emit(Int(0));
    }

    fn returning_block(&mut self, code: Term) -> Function {
        let r1 = self.r1_of(code);
        let mut frame = Frame::of_block(self.terms, code);
        frame.push(r1.name);
        frame.code.emit_all([self.call(Routine::Lower(r1.ty)), Inject(Side::Right), Return]);
        frame.into_closure(NAME)
    }

    fn throwing_block(&self, code: Term) -> Function {
        let mut frame = Frame::of_block(self.terms, code);
        frame.push(self.r1_of(code).name);
        // An int is the second case of `U`.
        frame.code.emit_all([Inject(Side::Left), Inject(Side::Right), Throw]);
        frame.into_closure(NAME)
    }

    fn r1_of(&self, continuation: Term) -> RegisterType {
        let r1 = self.terms.register_in(continuation, "r1");
        r1.expect("by the calling convention, `ra` and `rex` take `r1`")
    }
}

fn copy(code: &mut Assembler) {
    let old = Local(0);
    let words = Local(1);
    // Doubling keeps down the number of copies as a stack grows.
    let new = code.keep([words, Int(2), MULTIPLY, NEW_ARRAY]);
    code.when([words, old, ARRAY_LENGTH], Test::Int(Compare::Gt), |code| {
        code.set(words, [old, ARRAY_LENGTH]);
    });
    // The same slot now holds the index of the last word to copy.
    let last = words;
    code.set(last, [words, Int(1), SUBTRACT]);
    code.count(Int(0), last, |code, index| {
        code.emit_all([new, index, old, index, GET, PUT]);
    });
}
