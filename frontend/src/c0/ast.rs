//! C0 as it is written.

use seam_base::Span;
use seam_bytecode::{Compare, LayoutId, WordArith};

pub(super) use crate::common::tokens::Name;
use crate::unit::Source;

pub(super) struct File<'a> {
    pub source: Source<'a>,
    pub items: Vec<Item<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Type<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum TypeKind<'a> {
    Base(LayoutId),
    Named(&'a str),
    Struct(&'a str),
    Pointer(&'a Type<'a>),
    Array(&'a Type<'a>),
}

/// A parameter, a field, or the start of a declaration.
#[derive(Clone, Copy, Debug)]
pub(super) struct Typed<'a> {
    pub ty: &'a Type<'a>,
    pub name: Name<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Item<'a> {
    Struct(Name<'a>, Option<&'a [Typed<'a>]>),
    Typedef(Typed<'a>),
    FunctionType(Header<'a>),
    Function(Header<'a>, Option<&'a Stmt<'a>>),
    /// Only at the prompt.
    Statement(&'a Stmt<'a>),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Header<'a> {
    pub result: &'a Type<'a>,
    pub name: Name<'a>,
    pub params: &'a [Typed<'a>],
    pub contracts: &'a [Contract<'a>],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ContractKind {
    Requires,
    Ensures,
    LoopInvariant,
    Assert,
}

impl ContractKind {
    pub fn spelling(self) -> &'static str {
        ["@requires", "@ensures", "@loop_invariant", "@assert"][self as usize]
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Contract<'a> {
    pub kind: ContractKind,
    pub keyword: Span,
    pub condition: &'a Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Stmt<'a> {
    pub kind: StmtKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum StmtKind<'a> {
    Declare(&'a Typed<'a>, Option<&'a Expr<'a>>),
    /// Also `++` and `--`.
    Assign(&'a Expr<'a>, Option<WordArith>, &'a Expr<'a>),
    Expr(&'a Expr<'a>),
    If(&'a Expr<'a>, &'a Stmt<'a>, Option<&'a Stmt<'a>>),
    Loop(&'a Loop<'a>),
    Return(Option<&'a Expr<'a>>),
    Block(&'a [&'a Stmt<'a>]),
    Assert(&'a Expr<'a>),
    Error(&'a Expr<'a>),
    Break,
    Continue,
    Annotation(&'a [Contract<'a>]),
}

/// A `while` is a `for` with no start and no step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Loop<'a> {
    pub start: Option<&'a Stmt<'a>>,
    pub condition: &'a Expr<'a>,
    pub step: Option<&'a Stmt<'a>>,
    pub invariants: &'a [Contract<'a>],
    pub body: &'a Stmt<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum ExprKind<'a> {
    /// An int, a bool or a char.
    Word(i32, LayoutId),
    Text(&'a [u8]),
    Null,
    Name(&'a str),
    Prefix(Prefix, &'a Expr<'a>),
    Binary(Operator, &'a Expr<'a>, &'a Expr<'a>),
    Conditional(&'a Expr<'a>, &'a Expr<'a>, &'a Expr<'a>),
    Call(&'a Expr<'a>, &'a [&'a Expr<'a>]),
    /// `e.f`
    Select(&'a Expr<'a>, &'a Name<'a>),
    /// `e->f`
    Arrow(&'a Expr<'a>, &'a Name<'a>),
    Index(&'a Expr<'a>, &'a Expr<'a>),
    Alloc(&'a Type<'a>),
    AllocArray(&'a Type<'a>, &'a Expr<'a>),
    Cast(&'a Type<'a>, &'a Expr<'a>),
    Result,
    Length(&'a Expr<'a>),
    HasTag(&'a Type<'a>, &'a Expr<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Prefix {
    Not,
    Complement,
    Negate,
    Dereference,
    AddressOf,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Arith(WordArith),
    Compare(Compare),
    And,
    Or,
}
