//! Švejk once it is checked: names are resolved, and every expression has its type.

use std::cell::Cell;

use seam_base::Span;
use seam_bytecode::{Arith, Compare, FunctionId};
use seam_linker::TypeId;

use super::types::{StructId, Ty};
use crate::common::tokens::Name;

pub(super) struct Program<'a> {
    pub structs: Vec<(Name<'a>, StructId)>,
    pub functions: Vec<Function<'a>>,
    pub statements: &'a [Statement<'a>],
}

pub(super) struct Function<'a> {
    pub name: Name<'a>,
    pub signature: Signature<'a>,
    pub params: Vec<&'a Variable<'a>>,
    pub body: Block<'a>,
    pub id: FunctionId,
    /// Its parameters and result as linking types, and whether the file exports it.
    pub crossing: Option<(Vec<TypeId>, TypeId, bool)>,
}

#[derive(Clone, Copy)]
pub(super) struct Signature<'a> {
    pub params: &'a [Param],
    pub result: Ty,
}

/// What a prompt notes of a function.
pub(super) struct KeptFunction {
    pub key: crate::prompt::Key,
    pub params: Vec<Param>,
    pub result: Ty,
}

#[derive(Clone)]
pub(super) struct Param {
    pub ty: Ty,
    /// Whether it is passed as a cell, since some call may pass a reference.
    pub is_cell: Cell<bool>,
    /// Where the function binds a part of it to something that only lasts as long as the call.
    pub refuses_reference: Cell<Option<Span>>,
}

/// What a prompt notes of a variable.
pub(super) struct KeptVariable {
    pub key: crate::prompt::Key,
    pub ty: Ty,
    pub is_safe: bool,
}

pub(super) struct Variable<'a> {
    pub name: Name<'a>,
    pub number: u32,
    pub ty: Ty,
    /// Whether it lives in a region. One of a safe type does not, if it refers into unsafe memory.
    pub is_safe: bool,
    /// How many scopes are around its own. A parameter has none.
    pub depth: u32,
    /// At a prompt, the key of the function that gives its address.
    pub key: Option<crate::prompt::Key>,
    /// For the variable of a `for`, the one whose list it goes through.
    pub parent: Option<&'a Variable<'a>>,
    /// Whether it needs cells, because it is referred to or changed in part.
    pub is_stored: Cell<bool>,
}

impl Variable<'_> {
    pub fn require_cells(&self) {
        let mut next = Some(self);
        while let Some(variable) = next.filter(|it| !it.is_stored.replace(true)) {
            next = variable.parent;
        }
    }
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
    Let(&'a Variable<'a>, Source<'a>),
    Assign(Place<'a>, Source<'a>),
    Push(Place<'a>, Sub<'a>),
    Free(Place<'a>),
    Return(Sub<'a>),
    Expr(Sub<'a>),
    If(Sub<'a>, Block<'a>, Option<Block<'a>>),
    While(Sub<'a>, Block<'a>),
    For {
        variable: &'a Variable<'a>,
        list: Place<'a>,
        body: Block<'a>,
        /// Whether the body could take the elements out of the list.
        may_replace: bool,
    },
}

/// What a variable, a part or a parameter is given.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Value(Sub<'a>),
    Reference(Place<'a>),
}

/// A variable or a value, or a part of one.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub root: Root<'a>,
    pub steps: &'a [Step<'a>],
    pub ty: Ty,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum Root<'a> {
    Variable(&'a Variable<'a>),
    Value(Sub<'a>),
}

impl<'a> Place<'a> {
    pub fn variable(&self) -> Option<&'a Variable<'a>> {
        if let Root::Variable(variable) = self.root { Some(variable) } else { None }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    pub part: Part<'a>,
    /// The type of what it is a part of.
    pub whole: Ty,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum Part<'a> {
    Element(Sub<'a>),
    /// Counted from 1.
    Attribute(u32),
    /// An attribute of an `alpha`.
    Named(&'a str),
}

#[derive(Clone, Copy)]
pub(super) struct Expr<'a> {
    pub kind: Kind<'a>,
    pub ty: Ty,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum Kind<'a> {
    Int(i64),
    Bool(bool),
    /// `nil`, as a value of this expression's type.
    Nil,
    Read(Place<'a>),
    Not(Sub<'a>),
    And(Sub<'a>, Sub<'a>),
    Or(Sub<'a>, Sub<'a>),
    Arith(Arith, Sub<'a>, Sub<'a>),
    Compare(Compare, Sub<'a>, Sub<'a>),
    Concatenate(Sub<'a>, Sub<'a>),
    /// `+` of two `alpha`s, which may be ints or lists.
    Plus(Sub<'a>, Sub<'a>),
    In(Sub<'a>, Sub<'a>),
    Length(Place<'a>),
    Slice(Place<'a>, Sub<'a>, Sub<'a>),
    Pop(Place<'a>),
    /// A list or a struct, with the position of each part.
    Build(Option<StructId>, &'a [(u32, Sub<'a>)]),
    Call(FunctionId, &'a [Param], &'a [Source<'a>]),
    /// A call to another language.
    Import(FunctionId, &'a [(Sub<'a>, Ty)]),
}
