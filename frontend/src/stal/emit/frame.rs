//! Where the registers are, part of the way through a block.

use rustc_hash::FxHashMap;
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Function};

use crate::common::terms::{Term, Terms, Word};
use crate::stal::types::Node;

/// A function that is being written. Each write to a register takes a new slot.
pub(super) struct Frame<'a> {
    pub code: Assembler,
    /// Reads the array that holds the stack. NULL is an empty one.
    pub stack: Instr,
    /// Reads how many words of that array are in use.
    pub depth: Instr,
    /// How to read each register that has a value, other than `sp`.
    loads: FxHashMap<Word, Instr>,
    /// How many parameters it has, not counting a closure's own.
    arity: usize,
    terms: &'a Terms<Node>,
}

impl<'a> Frame<'a> {
    /// A function of no parameters, with an empty stack and no other register.
    pub fn empty(terms: &'a Terms<Node>) -> Self {
        Self {
            code: Assembler::new(0),
            stack: Null,
            depth: Int(0),
            loads: FxHashMap::default(),
            arity: 0,
            terms,
        }
    }

    /// The start of a closure whose type is `code`.
    pub fn of_block(terms: &'a Terms<Node>, code: Term) -> Self {
        let mut frame = Self::empty(terms);
        // Slot 0 is the closure itself.
        let mut last_slot = 0;
        for register in terms.registers_of(code) {
            if terms.is_sp(register.name) {
                frame.stack = Local(last_slot + 1);
                frame.depth = Local(last_slot + 2);
                last_slot += 2;
            } else {
                frame.set(register.name, Local(last_slot + 1));
                last_slot += 1;
            }
        }
        frame.arity = last_slot as usize;
        frame.code = Assembler::new(frame.arity + 1);
        frame
    }

    /// Finishes what [`of_block`](Self::of_block) began.
    pub fn into_closure(self, name: &str) -> Function {
        Function::closure(name, self.arity, 0, self.code.finish())
    }

    /// How to read a register. For `sp` that gives its depth, as it does for a pointer.
    pub fn load(&self, register: Word) -> Instr {
        if self.terms.is_sp(register) { self.depth } else { self.loads[&register] }
    }

    /// Says how to read a register from now on. It must not be `sp`.
    pub fn set(&mut self, register: Word, load: Instr) {
        self.loads.insert(register, load);
    }

    /// Makes the value on top that of a register.
    pub fn set_to_top(&mut self, register: Word) {
        self.set(register, Local(self.code.top()));
    }

    /// Pushes a register as the parameters of a block have it, so `sp` is two values.
    pub fn push(&mut self, register: Word) {
        if self.terms.is_sp(register) {
            self.code.emit(self.stack);
        }
        self.code.emit(self.load(register));
    }

    /// Pushes a register as one value, so `sp` is a pair.
    pub fn push_whole(&mut self, register: Word) {
        self.push(register);
        if self.terms.is_sp(register) {
            self.code.emit(Tuple(2));
        }
    }

    /// Jumps to the closure on top, whose type is `code`.
    pub fn jump(&mut self, code: Term) {
        let first_argument = self.code.height();
        for register in self.terms.registers_of(code) {
            self.push(register.name);
        }
        self.code.emit(TailCallClosure(self.code.height() - first_argument));
    }
}
