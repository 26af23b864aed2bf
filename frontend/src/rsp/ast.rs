//! RSP1 as it is written.

use seam_base::Span;

use super::signature::Arrow;

pub(super) use crate::common::tokens::Name;

pub(super) enum Item<'a> {
    /// `name :: K` or `name :: T`
    Declaration(Name<'a>, &'a Type<'a>),
    Alias(Name<'a>, &'a Type<'a>),
    Import(Name<'a>, &'a Type<'a>),
    Export(Name<'a>),
    ExportTables(Name<'a>),
    Rec(&'a [Definition<'a>]),
    Let(Name<'a>, &'a Expr<'a>),
    Term(&'a Expr<'a>),
}

#[derive(Clone, Copy)]
pub(super) struct Definition<'a> {
    pub name: Name<'a>,
    pub ty: &'a Type<'a>,
    pub value: &'a Expr<'a>,
}

/// A type or a kind.
#[derive(Clone, Copy)]
pub(super) struct Type<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum TypeKind<'a> {
    /// The kind `type`.
    Type,
    Indexed(Name<'a>, &'a [&'a Expr<'a>]),
    Arrow(Arrow, Option<Name<'a>>, &'a Type<'a>, &'a Type<'a>),
    Record(&'a [Field<'a, Type<'a>>]),
}

#[derive(Clone, Copy)]
pub(super) struct Field<'a, T> {
    pub label: Name<'a>,
    pub contents: &'a T,
    /// What the fields after it call it.
    pub variable: Option<Name<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

type Sub<'a> = &'a Expr<'a>;

#[derive(Clone, Copy)]
pub(super) enum ExprKind<'a> {
    Null,
    Name(Name<'a>),
    /// With at least one argument.
    Apply(Sub<'a>, &'a [Sub<'a>]),
    Ascribe(Sub<'a>, &'a Type<'a>),
    Record(&'a [Field<'a, Expr<'a>>]),
    /// A field or an attribute.
    Dot(Sub<'a>, Name<'a>),
    Write(Sub<'a>, Name<'a>, Sub<'a>),
    Abstraction(&'a [Clause<'a>]),
    Let(Name<'a>, Sub<'a>, Sub<'a>),
    LetRec(&'a [Definition<'a>], Sub<'a>),
    If(Sub<'a>, Sub<'a>, Sub<'a>),
}

/// `whole \ pattern \ variables -> body`
#[derive(Clone, Copy)]
pub(super) struct Clause<'a> {
    pub whole: Name<'a>,
    pub pattern: Sub<'a>,
    pub variables: &'a [(Name<'a>, Option<&'a Type<'a>>)],
    pub body: Sub<'a>,
}
