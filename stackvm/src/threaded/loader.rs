//! Gathers translated functions into one chunk of operations, and gives them their addresses.

use seam_base::Span;
use seam_bytecode::verify::TypedCode;
use seam_bytecode::{FunctionId, Program};

use super::constants::Closures;
use super::handlers::{Fields, InstructionPointer, Op, Opcode, pair_handlers};
use super::image::Image;
use super::landmarks::Share;
use super::translate::translate;
use crate::machine::External;

/// The line that a place is on, if that is of any interest to the user.
pub type Lines<'a> = &'a dyn Fn(Span) -> Option<u32>;

/// What is added to code, beyond what its instructions ask for.
#[derive(Clone, Copy)]
pub(crate) struct Instrumentation<'a> {
    /// Whether each call and each label uses up fuel.
    pub burns_fuel: bool,
    /// Whether a pointer may be an address of C's, which has no header.
    pub shares_memory: bool,
    /// How many times a function or a loop runs before it is compiled, if it ever is.
    pub hot_after: Option<i32>,
    /// Set if code pauses for a debugger.
    pub lines: Option<Lines<'a>>,
    /// Set if code tells a profiler where it is.
    pub marks: Option<Lines<'a>>,
}

/// The state that outlasts the translation of one function.
///
/// It must be given each function that the image lacks, in order. None can run before
/// [`finish`](Self::finish).
pub(crate) struct Loader<'p> {
    /// For layouts and for what a function's callers may know. Bodies come only as typed code.
    pub(super) program: &'p Program,
    pub(super) externals: &'p [External],
    pub(super) image: &'p mut Image,
    pub(super) instrumentation: Instrumentation<'p>,
    pub(super) closures: Closures,
    pub(super) ops: Vec<Op>,
    /// Those of the function at hand.
    opcodes: Vec<Opcode>,
    /// Where each new function starts in `ops`.
    entries: Vec<usize>,
    /// What is recorded of each new function.
    pub(super) shares: Vec<Option<Share>>,
    /// `ops` moves as it grows, so addresses are written only at the end.
    patches: Vec<Patch>,
}

/// An address that is not known yet. `op` and `target` are positions in [`Loader::ops`].
pub(super) enum Patch {
    /// The `wide` of `op` is to be the address of `target`.
    Jump { op: usize, target: usize },
    /// The `wide` of `op` is to be the entry of `function`.
    Entry { op: usize, function: FunctionId },
    /// This entry of [`Image::catches`] is to lead to `target`.
    Catch { catch: usize, target: usize },
}

impl<'p> Loader<'p> {
    /// A loader that adds code to `image`.
    pub fn new(
        program: &'p Program,
        externals: &'p [External],
        image: &'p mut Image,
        instrumentation: Instrumentation<'p>,
    ) -> Self {
        Self {
            program,
            externals,
            image,
            instrumentation,
            closures: Closures::default(),
            ops: Vec::new(),
            opcodes: Vec::new(),
            entries: Vec::new(),
            shares: Vec::new(),
            patches: Vec::new(),
        }
    }

    /// Translates the next function.
    pub fn translate(&mut self, code: &TypedCode) {
        debug_assert_eq!(code.id().index(), self.image.functions() + self.entries.len());
        self.entries.push(self.ops.len());
        translate(self, code);
        self.join_pairs();
    }

    /// Passes over the next function, which is external. Its entry only keeps the numbering,
    /// because a service calls it.
    pub fn skip_external(&mut self) {
        self.entries.push(self.ops.len());
        self.shares.push(None);
    }

    /// Writes every address, and hands the code over to the image.
    pub fn finish(self) {
        let Self { image, mut ops, .. } = self;
        let start = InstructionPointer(ops.as_ptr());
        let address = |position: usize| start.step(position as isize);
        image.entries.extend(self.entries.into_iter().map(address));
        image.landmarks.shares.extend(self.shares);
        for patch in self.patches {
            match patch {
                Patch::Jump { op, target } => ops[op].wide = address(target).to_bits(),
                Patch::Entry { op, function } => ops[op].wide = image.entry(function).to_bits(),
                Patch::Catch { catch, target } => image.catches[catch].handler = address(target),
            }
        }
        self.closures.finish(image);
        image.chunks.push(ops);
    }

    pub(super) fn push(&mut self, opcode: Opcode, fields: Fields, site: u32) {
        self.opcodes.push(opcode);
        self.ops.push(Op::new(opcode, fields, site));
    }

    pub(super) fn pop(&mut self) -> Op {
        self.opcodes.pop();
        self.ops.pop().expect("an operation was just emitted")
    }

    pub(super) fn patch_later(&mut self, patch: Patch) {
        self.patches.push(patch);
    }

    /// Ends a function, by giving an operation a handler that runs the next as well, wherever
    /// there is such a handler.
    fn join_pairs(&mut self) {
        let first = self.ops.len() - self.opcodes.len();
        for (op, joined) in self.ops[first..].iter_mut().zip(pair_handlers(&self.opcodes)) {
            if let Some(handler) = joined {
                op.handler = handler;
            }
        }
        #[cfg(test)]
        self.image.opcodes.extend(&self.opcodes);
        self.opcodes.clear();
    }
}
