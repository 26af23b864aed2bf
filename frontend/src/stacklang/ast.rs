//! StackLang programs, with each name resolved to its binder.

use seam_base::Span;
use seam_bytecode::{Arith, FailureCode};

use crate::common::frame::Variable;
use crate::common::tokens::Name;
use crate::funlang::TypeExpr;

pub(super) struct File<'a> {
    pub uses: Vec<Span>,
    /// Those that are written out, and then those that a `use` offers and the code names.
    pub imports: Vec<Import<'a>>,
    pub exports: Vec<Export<'a>>,
    /// A library has none.
    pub main: Option<Main<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct Main<'a> {
    pub body: Program<'a>,
    pub start: Span,
}

pub(super) struct Import<'a> {
    pub name: Name<'a>,
    /// `None` if it takes the type that it is offered at.
    pub stated: Option<&'a TypeExpr<'a>>,
}

pub(super) struct Export<'a> {
    pub name: Name<'a>,
    pub ty: &'a TypeExpr<'a>,
    pub value: Value<'a>,
}

pub(super) type Program<'a> = &'a [Instruction<'a>];

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction<'a> {
    pub operation: Operation<'a>,
    pub span: Span,
    /// Whether running it may run a `shift`.
    pub may_shift: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Binder<'a> {
    pub name: &'a str,
    pub variable: Variable,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Operation<'a> {
    Push(Value<'a>),
    If0(Program<'a>, Program<'a>),
    Lam(&'a Binder<'a>, Program<'a>),
    Shift(&'a Binder<'a>, Program<'a>),
    Fail(FailureCode),
    Simple(Simple),
}

/// The instructions that are a single word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Simple {
    Arith(Arith),
    Less,
    Equal,
    Call,
    Fix,
    Idx,
    Len,
    Alloc,
    Read,
    Write,
    Free,
    Release,
    Reset,
    GetLocs,
    Noop,
    Swap,
    Dup,
    Drop,
}

pub(super) const SIMPLE: [(&str, Simple); 22] = [
    ("add", Simple::Arith(Arith::Add)),
    ("sub", Simple::Arith(Arith::Sub)),
    ("mul", Simple::Arith(Arith::Mul)),
    ("div", Simple::Arith(Arith::Div)),
    ("rem", Simple::Arith(Arith::Rem)),
    ("less?", Simple::Less),
    ("equal?", Simple::Equal),
    ("call", Simple::Call),
    ("fix", Simple::Fix),
    ("idx", Simple::Idx),
    ("len", Simple::Len),
    ("alloc", Simple::Alloc),
    ("read", Simple::Read),
    ("write", Simple::Write),
    ("free", Simple::Free),
    ("release", Simple::Release),
    ("reset", Simple::Reset),
    ("getlocs", Simple::GetLocs),
    ("noop", Simple::Noop),
    ("SWAP", Simple::Swap),
    ("DUP", Simple::Dup),
    ("DROP", Simple::Drop),
];

#[derive(Clone, Copy, Debug)]
pub(super) enum Value<'a> {
    Int(i64),
    Variable(&'a Binder<'a>),
    /// With its place among the file's imports.
    Import(u32),
    Thunk(Program<'a>),
    Array(&'a [Value<'a>]),
    /// These two arise only in the small-step machine.
    Location(usize),
    /// What was substituted for a name. It has no names in it, so later substitutions pass it by.
    Closed(&'a Value<'a>),
}

impl<'a> Instruction<'a> {
    pub fn new(operation: Operation<'a>, span: Span) -> Self {
        let within = |body: Program| body.iter().any(|instruction| instruction.may_shift);
        let may_shift = match operation {
            Operation::Simple(Simple::Call | Simple::Fix | Simple::GetLocs)
            | Operation::Shift(..) => true,
            Operation::If0(zero, other) => within(zero) || within(other),
            Operation::Lam(_, body) => within(body),
            _ => false,
        };
        Self { operation, span, may_shift }
    }

    pub fn is_reset(&self) -> bool {
        matches!(self.operation, Operation::Simple(Simple::Reset))
    }
}
