//! Švejk once it is checked: names are resolved, and every expression has its type.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use seam_base::Span;
use seam_bytecode::{Arith, Compare};
use seam_linker::TypeId;

use super::types::{StructId, Structs, Ty};
use crate::common::builder::Visibility;
use crate::common::offers::Imported;
use crate::common::tokens::Name;
use crate::prompt::Key;
use crate::unit::Unit;

seam_base::index_type!(
    /// An index into [`Module::callees`].
    pub(super) CalleeId
);

pub(super) struct Module<'a> {
    pub unit: Unit<'a>,
    /// Says what each [`StructId`] stands for.
    pub structs: Rc<RefCell<Structs>>,
    pub declared: Vec<DeclaredStruct<'a>>,
    /// The functions that are written out, and then the others that the module calls.
    pub callees: Vec<Origin>,
    pub functions: Vec<Function<'a>>,
    /// Those outside any function.
    pub statements: Vec<Statement<'a>>,
}

impl<'a> Module<'a> {
    pub fn new(unit: Unit<'a>, structs: Rc<RefCell<Structs>>) -> Self {
        Self {
            unit,
            structs,
            declared: Vec::new(),
            callees: Vec::new(),
            functions: Vec::new(),
            statements: Vec::new(),
        }
    }
}

pub(super) struct DeclaredStruct<'a> {
    pub name: Name<'a>,
    pub id: StructId,
    pub exported_as: Option<TypeId>,
}

/// Where the code of a function is.
pub(super) enum Origin {
    /// Among the module's [functions](Module::functions).
    Defined,
    /// In another module, so its arguments and its result cross as copies.
    Imported(Imported),
    /// In Švejk that a prompt has loaded already.
    Earlier(Key),
}

pub(super) struct Function<'a> {
    pub name: Name<'a>,
    pub id: CalleeId,
    pub signature: Signature<'a>,
    pub params: Vec<&'a Variable<'a>>,
    pub body: Block<'a>,
    /// `None` if no other language can call it.
    pub export: Option<Export>,
}

/// A function as other languages see it.
pub(super) struct Export {
    pub linked: LinkingSignature,
    pub visibility: Visibility,
}

pub(super) struct LinkingSignature {
    pub params: Vec<TypeId>,
    pub result: TypeId,
}

#[derive(Clone, Copy)]
pub(super) struct Signature<'a> {
    pub params: &'a [Param],
    pub result: Ty,
}

impl Signature<'_> {
    /// Those of the parameters, and then that of the result.
    pub fn types(&self) -> impl Iterator<Item = Ty> {
        self.params.iter().map(|param| param.ty).chain([self.result])
    }

    pub fn show(&self, structs: &Structs) -> String {
        let params: Vec<_> = self.params.iter().map(|param| structs.show(param.ty)).collect();
        format!("({}) -> {}", params.join(", "), structs.show(self.result))
    }
}

#[derive(Clone)]
pub(super) struct Param {
    pub ty: Ty,
    /// Whether it is passed as a cell, since some call may pass a reference.
    pub is_cell: Cell<bool>,
    /// Where the function binds a part of it to something that only lasts as long as the call.
    pub refuses_reference: Cell<Option<Span>>,
}

pub(super) struct Variable<'a> {
    pub name: Name<'a>,
    pub number: u32,
    pub ty: Ty,
    /// Whether it lives in a region. One of a safe type does not, if it refers into unsafe memory.
    pub is_safe: bool,
    /// How many scopes are around its own. A parameter has none.
    pub depth: u32,
    /// Set if a prompt keeps it from one entry to the next.
    pub kept: Option<Key>,
    /// For the variable of a `for`, the one whose list it goes through.
    pub parent: Option<&'a Variable<'a>>,
    /// Whether it needs cells, because it is referred to or changed in part.
    pub is_stored: Cell<bool>,
}

impl Variable<'_> {
    /// The variable of a `for` is an element, so its list then needs cells too.
    pub fn require_cells(&self) {
        let mut next = Some(self);
        while let Some(variable) = next
            && !variable.is_stored.get()
        {
            variable.is_stored.set(true);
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
    Let(&'a Variable<'a>, Given<'a>),
    Assign(Place<'a>, Given<'a>),
    Push(Place<'a>, Sub<'a>),
    Free(Place<'a>),
    Return(Sub<'a>),
    Expr(Sub<'a>),
    If(Sub<'a>, Block<'a>, Option<Block<'a>>),
    While(Sub<'a>, Block<'a>),
    For(ForLoop<'a>),
}

#[derive(Clone, Copy)]
pub(super) struct ForLoop<'a> {
    pub variable: &'a Variable<'a>,
    pub list: Place<'a>,
    pub body: Block<'a>,
    /// Whether the body could take the elements out of the list.
    pub may_replace: bool,
}

/// What a variable, a part or a parameter is given.
#[derive(Clone, Copy)]
pub(super) enum Given<'a> {
    Value(Sub<'a>),
    Reference(Place<'a>),
}

/// A variable or a value, or a part of one.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub root: Root<'a>,
    pub selections: &'a [Selection<'a>],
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

/// One `.name` or `[index]` of a place.
#[derive(Clone, Copy)]
pub(super) struct Selection<'a> {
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
    /// `== nil`
    IsNil(Place<'a>),
    Concatenate(Sub<'a>, Sub<'a>),
    /// `+` of two `alpha`s, which may be ints or lists.
    Plus(Sub<'a>, Sub<'a>),
    In(Sub<'a>, Sub<'a>),
    Length(Place<'a>),
    Slice(Place<'a>, Sub<'a>, Sub<'a>),
    Pop(Place<'a>),
    /// A struct, or else a list. Its parts are in the order in which they are written.
    Build(Option<StructId>, &'a [BuiltPart<'a>]),
    Call(CalleeId, &'a [Param], &'a [Given<'a>]),
    /// A call to another module, which takes no references.
    Import(CalleeId, &'a [Param], &'a [Sub<'a>]),
}

#[derive(Clone, Copy)]
pub(super) struct BuiltPart<'a> {
    /// Counted from 1.
    pub position: u32,
    pub value: Sub<'a>,
}
