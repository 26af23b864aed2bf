//! Švejk as it is written.

use seam_base::Span;
use seam_bytecode::{Arith, Compare};

pub(super) use crate::common::tokens::Name;

#[derive(Default)]
pub(super) struct Program<'a> {
    pub structs: Vec<Struct<'a>>,
    pub functions: Vec<Function<'a>>,
    pub statements: Vec<Statement<'a>>,
}

pub(super) struct Struct<'a> {
    pub is_exported: bool,
    pub name: Name<'a>,
    pub attributes: Vec<TypedName<'a>>,
}

pub(super) struct Function<'a> {
    pub is_exported: bool,
    pub name: Name<'a>,
    pub params: Vec<TypedName<'a>>,
    /// Only an import can have none.
    pub result: Option<Type<'a>>,
    /// An import has none.
    pub body: Option<Block<'a>>,
}

/// An attribute or a parameter.
pub(super) struct TypedName<'a> {
    pub name: Name<'a>,
    pub ty: Type<'a>,
}

/// A name, in so many pairs of brackets.
#[derive(Clone, Copy)]
pub(super) struct Type<'a> {
    pub name: Name<'a>,
    pub depth: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    pub statements: &'a [Statement<'a>],
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub span: Span,
}

type Sub<'a> = &'a Expr<'a>;

#[derive(Clone, Copy)]
pub(super) enum StatementKind<'a> {
    Let(Name<'a>, Option<Type<'a>>, Sub<'a>),
    Assign(Sub<'a>, Sub<'a>),
    Push(Sub<'a>, Sub<'a>),
    Free(Sub<'a>),
    Return(Sub<'a>),
    Expr(Sub<'a>),
    If(Sub<'a>, Block<'a>, Option<Block<'a>>),
    While(Sub<'a>, Block<'a>),
    For(Name<'a>, Sub<'a>, Block<'a>),
}

#[derive(Clone, Copy)]
pub(super) struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum ExprKind<'a> {
    Int(i64),
    Bool(bool),
    Nil,
    Variable(Name<'a>),
    Attribute(Sub<'a>, Name<'a>),
    Index(Sub<'a>, Sub<'a>),
    Slice(Sub<'a>, Sub<'a>, Sub<'a>),
    Reference(Sub<'a>),
    Not(Sub<'a>),
    Length(Sub<'a>),
    Pop(Sub<'a>),
    Binary(Operator, Sub<'a>, Sub<'a>),
    List(&'a [Sub<'a>]),
    Struct(Name<'a>, &'a [(Name<'a>, Sub<'a>)]),
    Call(Name<'a>, &'a [Sub<'a>]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Arith(Arith),
    Compare(Compare),
    And,
    Or,
    In,
}
