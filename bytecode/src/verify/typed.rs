//! Typed code: one function's body, with what the verifier has proved about it.

use std::borrow::Cow;
use std::ops::Range;

use seam_base::Span;

use super::body::{self, Facts};
use super::kinds::{Typing, typing};
use super::{CheckedProgram, FrameShape, Slot, VerifyError};
use crate::{Code, Function, FunctionId, Instr, Kind, Label, Signature, TextId};

/// A verified function body. It is all that a back end reads of one.
///
/// Only the verifier can make it, so whoever has one may rely on these things:
///
/// - Each instruction uses only slots of its own frame, and they hold what its
///   [`frame`](TypedInstr::frame) says, however control got there.
/// - Every label, function, global, plan, string, capture and field that it names exists.
/// - Control starts at position 0, and never runs off the end.
///
/// One duty is left to the back end: to convert or check each [`Operand`] that is not already of
/// the kind that is wanted.
///
/// ```
/// use seam_bytecode::verify::CheckedProgram;
/// use seam_bytecode::{Assembler, Function, FunctionId, Instr, Kind, Program, Signature};
///
/// let mut code = Assembler::new(0);
/// code.emit_all([Instr::Word(7), Instr::Return]);
/// let seven = Function::direct("seven", Signature::untyped(0), code.finish());
/// let program = CheckedProgram::new(Program { functions: vec![seven], ..Program::default() })?;
///
/// let code = program.typed_code(FunctionId(0))?.expect("it is not external");
/// let last = code.instrs().last().unwrap();
/// let returned = last.operands().next().unwrap();
/// // The word must be made an integer before it is returned.
/// assert_eq!(returned.found, Kind::Word);
/// assert_eq!(returned.wanted, Kind::Any);
/// # Ok::<(), seam_bytecode::verify::VerifyError>(())
/// ```
pub struct TypedCode<'p> {
    program: &'p CheckedProgram,
    id: FunctionId,
    function: &'p Function,
    /// Like the spans, they are the program's own until something is inlined.
    instrs: Cow<'p, [Instr]>,
    spans: Cow<'p, [Option<Span>]>,
    texts: &'p [Box<[u8]>],
    facts: Facts,
    inlined_calls: Vec<InlinedCall>,
}

/// A call that has been replaced with the callee's code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InlinedCall {
    /// Where that code is. Its spans are those of the callee's source.
    pub positions: Range<usize>,
    /// The function that was called.
    pub callee: FunctionId,
    /// Where the call was written.
    pub span: Option<Span>,
    /// The slot of the callee's first parameter, and then of its result. It touches none below.
    pub base: u32,
}

impl<'p> TypedCode<'p> {
    /// Verifies `code`, which is the body of the function `id`.
    pub(super) fn verify(
        program: &'p CheckedProgram,
        id: FunctionId,
        code: &'p Code,
    ) -> Result<Self, VerifyError> {
        let function = &program.functions[id.index()];
        Ok(Self {
            facts: body::check(program, function, &code.instrs, &code.texts)?,
            program,
            id,
            function,
            instrs: Cow::Borrowed(&code.instrs),
            spans: Cow::Borrowed(&code.spans),
            texts: &code.texts,
            inlined_calls: Vec::new(),
        })
    }

    /// Verifies other instructions for the same function. The inliner's work comes through here,
    /// so it is trusted no more than a front end's.
    pub(crate) fn verify_rewritten(
        &self,
        instrs: Vec<Instr>,
        spans: Vec<Option<Span>>,
        inlined_calls: Vec<InlinedCall>,
    ) -> Result<Self, VerifyError> {
        Ok(Self {
            facts: body::check(self.program, self.function, &instrs, self.texts)?,
            instrs: Cow::Owned(instrs),
            spans: Cow::Owned(spans),
            inlined_calls,
            ..*self
        })
    }

    /// The program that it was verified against.
    pub fn program(&self) -> &'p CheckedProgram {
        self.program
    }

    /// The function that it is the body of.
    pub fn id(&self) -> FunctionId {
        self.id
    }

    /// The kinds of that function's parameters and result.
    pub fn signature(&self) -> &'p Signature {
        &self.function.signature
    }

    /// The positions of all the instructions, whether control can reach them or not.
    pub fn positions(&self) -> Range<usize> {
        0..self.instrs.len()
    }

    /// The instruction at `position`. Dead code is not verified, so there this gives `None`.
    #[inline(always)]
    pub fn instr(&self, position: usize) -> Option<TypedInstr<'_>> {
        let frame = self.facts.shapes.get((*self.facts.before.get(position)?)?);
        let instr = self.instrs[position];
        // Working the typing out again is cheaper than storing one for each instruction.
        let typing = typing(instr, self.function, self.program)
            .expect("the verifier has typed this instruction");
        let (pops, _) = instr.stack_effect();
        let base = frame.height() - pops;
        Some(TypedInstr { position, instr, span: self.span(position), frame, base, typing })
    }

    /// The instructions that control can reach, in order.
    pub fn instrs(&self) -> impl Iterator<Item = TypedInstr<'_>> {
        self.positions().filter_map(|position| self.instr(position))
    }

    /// The bytes of a string that an [`Instr::Text`] of this code names.
    pub fn text(&self, id: TextId) -> &'p [u8] {
        &self.texts[id.index()]
    }

    /// Every shape that the frame takes, from the empty one on. Each comes after the shape of all
    /// but its top slot, so a back end can work out what it needs of each from that one.
    #[inline]
    pub fn frame_shapes(&self) -> impl ExactSizeIterator<Item = FrameShape<'_>> {
        self.facts.shapes.iter()
    }

    /// The labels that an instruction after them jumps back to.
    pub fn loop_labels(&self) -> impl Iterator<Item = Label> {
        self.facts.loop_labels.iter().copied()
    }

    /// The calls that have been [inlined](crate::Inliner), in order. They never overlap.
    pub fn inlined_calls(&self) -> &[InlinedCall] {
        &self.inlined_calls
    }

    /// Every instruction, dead ones included, for the inliner to copy.
    pub(crate) fn untyped_instrs(&self) -> &[Instr] {
        &self.instrs
    }

    #[inline]
    pub(crate) fn span(&self, position: usize) -> Option<Span> {
        self.spans.get(position).copied().flatten()
    }
}

/// An instruction that control can reach, with the kinds of all that it touches.
#[derive(Clone, Copy)]
pub struct TypedInstr<'c> {
    position: usize,
    instr: Instr,
    span: Option<Span>,
    frame: FrameShape<'c>,
    base: u32,
    typing: Typing<'c>,
}

/// A value that an instruction takes from the top of the frame.
///
/// If `found` differs from `wanted`, a back end must convert or check the value first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand {
    /// Where it is.
    pub slot: u32,
    /// What it is known to be.
    pub found: Kind,
    /// What the instruction needs it to be.
    pub wanted: Kind,
}

impl<'c> TypedInstr<'c> {
    /// Its place among the code's [positions](TypedCode::positions).
    #[inline]
    pub fn position(&self) -> usize {
        self.position
    }

    /// What it does.
    #[inline]
    pub fn instr(&self) -> Instr {
        self.instr
    }

    /// The source that it came from. Generated code has none.
    #[inline]
    pub fn span(&self) -> Option<Span> {
        self.span
    }

    /// The frame just before it runs.
    #[inline]
    pub fn frame(&self) -> FrameShape<'c> {
        self.frame
    }

    /// It takes the slots from this one up, and its result goes to this one.
    #[inline]
    pub fn base(&self) -> u32 {
        self.base
    }

    /// The values that it takes, the deepest first. The slots that `Drop` and `Slide` discard are
    /// not among them, since those may be handlers.
    #[inline]
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        let height = self.frame.height();
        let first = match self.instr {
            Instr::Drop(_) => height,
            Instr::Slide(_) => height - 1,
            _ => self.base,
        };
        (first..height).map(|slot| self.operand(slot))
    }

    /// The kind of the value that it leaves, if it leaves one. A `Try` leaves only a handler.
    pub fn result(&self) -> Option<Kind> {
        let (_, pushes) = self.instr.stack_effect();
        match self.instr {
            Instr::Try(_) => None,
            Instr::Local(slot) => Some(self.kind_at(slot)),
            Instr::Slide(_) => Some(self.kind_at(self.frame.height() - 1)),
            _ if pushes => Some(self.typing.result),
            _ => None,
        }
    }

    #[inline(always)]
    fn operand(&self, slot: u32) -> Operand {
        let found = self.kind_at(slot);
        let wanted = match self.instr {
            // A slot keeps its kind for as long as it lasts.
            Instr::SetLocal(target) => self.kind_at(target),
            Instr::Slide(_) => found,
            _ => self.typing.operand(slot - self.base),
        };
        Operand { slot, found, wanted }
    }

    #[inline(always)]
    fn kind_at(&self, slot: u32) -> Kind {
        match self.frame.slot(slot) {
            Slot::Value(kind) => kind,
            Slot::Handler(_) => unreachable!("the verifier refuses a handler as a value"),
        }
    }
}
