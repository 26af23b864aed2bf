//! FunLang as it is written.

use seam_base::Span;
use seam_bytecode::{Arith, Compare, Side};
use seam_linker::Effect;

pub(super) use crate::common::tokens::Name;

#[derive(Default)]
pub(super) struct Program<'a> {
    pub uses: Vec<Span>,
    pub types: Vec<TypeItem<'a>>,
    pub imports: Vec<Import<'a>>,
    pub defs: Vec<Def<'a>>,
    pub lets: Vec<LetItem<'a>>,
    pub result: Option<&'a Expr<'a>>,
}

pub(super) struct TypeItem<'a> {
    pub exported: bool,
    pub name: Name<'a>,
    pub origin: TypeOrigin<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum TypeOrigin<'a> {
    Defined(&'a TypeExpr<'a>),
    Imported,
    Native { library: &'a str, drop: Option<&'a str> },
}

pub(super) struct Import<'a> {
    pub name: Name<'a>,
    pub local: Name<'a>,
    /// The native library that it comes from.
    pub library: Option<&'a str>,
    pub ty: &'a TypeExpr<'a>,
}

pub(super) struct Def<'a> {
    pub exported: bool,
    pub effect: Effect,
    pub name: Name<'a>,
    pub params: Vec<(Name<'a>, &'a TypeExpr<'a>)>,
    pub result: &'a TypeExpr<'a>,
    pub body: &'a Expr<'a>,
}

pub(super) struct LetItem<'a> {
    pub exported: bool,
    pub binder: Binder<'a>,
    pub value: &'a Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Binder<'a> {
    pub name: Name<'a>,
    pub annotation: Option<&'a TypeExpr<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TypeExpr<'a> {
    pub(super) kind: TypeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum TypeKind<'a> {
    Named(&'a str),
    Pair(&'a TypeExpr<'a>, &'a TypeExpr<'a>),
    Sum(&'a TypeExpr<'a>, &'a TypeExpr<'a>),
    Mu(&'a str, &'a TypeExpr<'a>),
    Function(&'a [&'a TypeExpr<'a>], Effect, &'a TypeExpr<'a>),
    Ref(&'a TypeExpr<'a>),
    Array(&'a TypeExpr<'a>),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum ExprKind<'a> {
    Unit,
    Bool(bool),
    Int(i64),
    Char(u8),
    Text(&'a [u8]),
    Name(&'a str),
    Pair(&'a Expr<'a>, &'a Expr<'a>),
    Annotated(&'a Expr<'a>, &'a TypeExpr<'a>),
    Prefix(Prefix, &'a Expr<'a>),
    Binary(Operator, &'a Expr<'a>, &'a Expr<'a>),
    Call(&'a Expr<'a>, &'a [&'a Expr<'a>]),
    If(&'a Expr<'a>, &'a Expr<'a>, &'a Expr<'a>),
    Match(&'a Expr<'a>, &'a [(Name<'a>, &'a Expr<'a>); 2]),
    Let(&'a Binder<'a>, &'a Expr<'a>, &'a Expr<'a>),
    Sequence(&'a Expr<'a>, &'a Expr<'a>),
    Fun(&'a Fun<'a>),
    Boundary(Effect, &'a Expr<'a>),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fun<'a> {
    pub name: Name<'a>,
    pub params: &'a [Binder<'a>],
    pub result: Option<&'a TypeExpr<'a>>,
    pub body: &'a Expr<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Prefix {
    /// `fst` is 0 and `snd` is 1.
    Project(u32),
    Inject(Side),
    Fold,
    Unfold,
    Negate,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Arith(Arith),
    Compare(Compare),
    And,
    Or,
}
