//! STAL once it is checked: names are resolved, and every register and operand has its type.

use seam_base::Span;
use seam_bytecode::{Arith, Compare};
use seam_linker::TypeId;

use super::ast::Name;
use super::prompt::{EarlierLabel, Entry, SharedTerms};
use super::types::{RegisterType, Sort};
use crate::common::offers::Imported;
use crate::common::terms::{Term, Word};
use crate::unit::Unit;

seam_base::index_type!(
    /// An index into [`Module::labels`].
    pub(super) LabelId
);

/// After an error, it has whatever was checked before that.
pub(super) struct Module<'a> {
    pub unit: Unit<'a>,
    /// Says what each [`Term`] and [`Word`] is.
    pub terms: SharedTerms,
    pub abbreviations: Vec<Abbreviation<'a>>,
    /// Those of the imports, then those of the blocks, and then those of the tuples.
    pub labels: Vec<Label<'a>>,
    pub imports: Vec<Import>,
    pub blocks: Vec<Block<'a>>,
    pub tuples: Vec<Tuple<'a>>,
    /// Whether any instruction could change a labelled tuple.
    pub has_stores: bool,
    pub exports: Vec<Export<'a>>,
    pub start: Option<Start<'a>>,
}

impl<'a> Module<'a> {
    pub fn new(unit: Unit<'a>, terms: SharedTerms) -> Self {
        Self {
            unit,
            terms,
            abbreviations: Vec::new(),
            labels: Vec::new(),
            imports: Vec::new(),
            blocks: Vec::new(),
            tuples: Vec::new(),
            has_stores: false,
            exports: Vec::new(),
            start: None,
        }
    }

    pub fn label(&self, id: LabelId) -> Label<'a> {
        self.labels[id.index()]
    }
}

/// `type name[…] = …`
#[derive(Clone, Copy)]
pub(super) struct Abbreviation<'a> {
    pub name: Name<'a>,
    pub meaning: TypeMeaning,
}

/// What the name of a type stands for.
#[derive(Clone, Copy)]
pub(super) struct TypeMeaning {
    pub params: usize,
    /// It is under a `Forall` for each parameter.
    pub ty: Term,
    pub sort: Sort,
}

#[derive(Clone, Copy)]
pub(super) struct Label<'a> {
    pub name: Name<'a>,
    pub kind: LabelKind,
    /// That of a tuple is not known until those above it have theirs. So an error can leave it out.
    pub ty: Option<Term>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LabelKind {
    Import,
    Block,
    Tuple,
}

/// The label that a name turned out to mean.
#[derive(Clone, Copy)]
pub(super) enum LabelRef {
    Own(LabelId),
    Earlier(EarlierLabel),
}

pub(super) struct Block<'a> {
    pub label: LabelId,
    /// The type of the registers at its start, with the block's variables free.
    pub code: Term,
    pub instructions: Vec<Instruction<'a>>,
}

pub(super) struct Tuple<'a> {
    pub label: LabelId,
    pub words: &'a [Operand<'a>],
}

/// The instructions that have no label.
pub(super) enum Start<'a> {
    /// They begin with an empty stack, and no other register.
    Program(Vec<Instruction<'a>>),
    Entry(Entry<'a>),
}

/// Another language's function, which is used as a block.
pub(super) struct Import {
    pub label: LabelId,
    pub function: Imported,
    pub convention: Convention,
    /// Without one, what the function throws passes STAL by.
    pub handler: Option<Handler>,
}

/// Where an import goes if its function throws an int.
#[derive(Clone, Copy)]
pub(super) struct Handler {
    pub rex: RegisterType,
    /// The register `res`, if that holds a pointer to cut the stack back to.
    pub unwind_to: Option<Word>,
}

/// A block that other languages can call as a function.
pub(super) struct Export<'a> {
    pub name: Name<'a>,
    pub label: LabelRef,
    pub convention: Convention,
    /// At the least effect that its signature allows. The linker infers the rest.
    pub linking_type: TypeId,
}

/// How the type of a block corresponds to that of a function.
pub(super) struct Convention {
    /// The block's type, with its variables free.
    pub code: Term,
    /// One for each register of `code`, in the same order.
    pub inputs: Vec<Input>,
    /// From `r1` on.
    pub params: Vec<Crossing>,
    pub ra: RegisterType,
    /// The `r1` that `ra` takes.
    pub result: Crossing,
}

/// A register that a caller must fill.
#[derive(Clone, Copy)]
pub(super) struct Input {
    pub ty: Term,
    pub purpose: Purpose,
}

#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Stack,
    /// Counted from 0.
    Argument(usize),
    Return,
    Handler,
    /// A word that the callee can only keep, or a pointer to the empty stack that it is given.
    Nothing,
}

/// A register whose word is copied to or from another language.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub register: Word,
    pub ty: Term,
    pub linking_type: TypeId,
}

#[derive(Clone, Copy)]
pub(super) struct Instruction<'a> {
    pub operation: Operation<'a>,
    pub span: Span,
    /// The registers to which it gives a new value or a new type, with their types after it.
    pub changes: &'a [RegisterType],
}

#[derive(Clone, Copy)]
pub(super) enum Operation<'a> {
    /// Any instruction that puts a word in a register. That is never `sp`.
    Assign(Register, Value<'a>),
    /// `st rd(i), rs`
    Store(Address, Register),
    /// `mov sp, rs`
    CutStack(Register),
    StackAlloc(u32),
    StackFree(u32),
    /// `sst rd(i), rs`
    StackStore(Address, Register),
    Branch {
        compare: Compare,
        tested: Register,
        target: Operand<'a>,
    },
    Jump(Operand<'a>),
    /// The register is `r1`.
    Halt(Register),
}

/// The word that an instruction puts in `rd`.
#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Arith(Arith, Register, Operand<'a>),
    /// `mov rd, v`
    Move(Operand<'a>),
    /// `mov rd, sp`
    StackPointer,
    Malloc(&'a [Operand<'a>]),
    /// `ld rd, rs(i)`
    Load(Address),
    /// `sld rd, rs(i)`
    StackLoad(Address),
    Unpack {
        /// What the hidden type is called from here on.
        #[expect(dead_code, reason = "only an editor needs it")]
        variable: Name<'a>,
        package: Operand<'a>,
    },
}

/// A mention of a register, with the type of what is read from it or written to it.
#[derive(Clone, Copy)]
pub(super) struct Register {
    pub name: Word,
    pub ty: Term,
    pub span: Span,
}

/// `base(offset)`. The base is a tuple, or for the stack it is a pointer or `sp`.
#[derive(Clone, Copy)]
pub(super) struct Address {
    pub base: Register,
    pub offset: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Operand<'a> {
    pub kind: OperandKind<'a>,
    pub ty: Term,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum OperandKind<'a> {
    Register(Word),
    Label(LabelRef),
    Int(i64),
    Nonsense,
    /// Polymorphic code, which has been given a type for its first variable.
    Instance(&'a Operand<'a>),
    /// What is inside a package.
    Pack(&'a Operand<'a>),
}
