//! RSP1 once it is checked: names are resolved, and `let` and `if` are matches.

use seam_base::Span;

use super::signature::SymbolId;
use crate::common::frame::Variable;
use crate::common::terms::Term;
use crate::common::tokens::Name;

pub(super) enum Item<'a> {
    /// A family, a constructor, an attribute or an alias.
    Declared(Name<'a>, SymbolId),
    Import(Name<'a>, SymbolId),
    Export(Name<'a>, SymbolId),
    ExportTables(Name<'a>),
    /// Evaluated each time that it is used.
    Rec(Name<'a>, SymbolId, &'a Expr<'a>),
    /// Evaluated once. Here and below, the flag is set if that can reach an attribute.
    Let(Name<'a>, SymbolId, &'a Expr<'a>, bool),
    Term(&'a Expr<'a>, Term, bool),
}

#[derive(Clone, Copy)]
pub(super) struct Expr<'a> {
    pub kind: Kind<'a>,
    pub span: Span,
    pub may_be_null: bool,
}

type Sub<'a> = &'a Expr<'a>;

#[derive(Clone, Copy)]
pub(super) enum Kind<'a> {
    Null,
    Variable(Variable),
    Definition(SymbolId),
    /// With any number of its arguments.
    Construct(SymbolId, &'a [Sub<'a>]),
    Call(Sub<'a>, Sub<'a>),
    /// Each field with the variable by which later ones know it.
    Record(&'a [(Variable, Sub<'a>)]),
    Select(Sub<'a>, u32),
    Read(SymbolId, Sub<'a>),
    Write(SymbolId, Sub<'a>, Sub<'a>),
    Abstraction(&'a [Clause<'a>]),
    /// An abstraction that is applied where it stands.
    Match(Sub<'a>, &'a [Clause<'a>]),
    /// The variable stands for all the definitions together.
    LetRec(Variable, &'a [Sub<'a>], Sub<'a>),
    /// Evaluates one of the definitions of a `LetRec`.
    Unfold(Variable, u32),
}

#[derive(Clone, Copy)]
pub(super) struct Clause<'a> {
    pub whole: Option<Binder<'a>>,
    pub pattern: Pattern<'a>,
    pub body: Sub<'a>,
}

#[derive(Clone, Copy)]
pub(super) struct Binder<'a> {
    pub variable: Variable,
    pub name: &'a str,
    pub ty: Term,
}

/// Only `Null` matches null.
#[derive(Clone, Copy)]
pub(super) enum Pattern<'a> {
    Null,
    Any(Option<Binder<'a>>),
    /// What equals a pure term. The flag is set if that is a record.
    Equal(Sub<'a>, bool),
    Constructor(SymbolId, &'a [Pattern<'a>]),
    Record(&'a [Pattern<'a>]),
}
