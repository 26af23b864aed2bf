//! C0 once it is checked. A C0 type is a [`LayoutId`].

use std::collections::BTreeMap;

use seam_base::Span;
use seam_bytecode::{Compare, FunctionId, FunctionLayout, LayoutId, WordArith};
use seam_linker::StructDefinition;

use super::ast::{ContractKind, Name};
use crate::prompt::Step;

#[derive(Default)]
pub(super) struct Program<'a> {
    /// A [`FunctionId`] is an index into this.
    pub functions: Vec<Function<'a>>,
    pub function_types: BTreeMap<LayoutId, FunctionType<'a>>,
    /// Typedefs and struct tags, with the type that each means to other languages.
    pub type_names: Vec<(Name<'a>, LayoutId)>,
    pub structs: Vec<StructDefinition>,
    pub typedefs: Vec<(Name<'a>, LayoutId)>,
    /// The statements of an entry, whose functions are among those above.
    pub steps: Vec<Step>,
}

pub(super) struct Function<'a> {
    /// In its definition, or else its first declaration.
    pub name: Name<'a>,
    pub prototype: FunctionLayout,
    /// The library whose header declares it.
    pub library: Option<&'a str>,
    /// Those of its definition.
    pub contracts: Vec<Contract<'a>>,
    /// Those of each prototype that has any. As in cc0, each is a layer around the last, and a
    /// call goes through the layers that are declared above it.
    pub layers: Vec<Vec<Contract<'a>>>,
    pub body: Option<Body<'a>>,
    /// Every function that its body or a contract mentions.
    pub calls: Vec<(FunctionId, Span)>,
    pub first_use: Option<Span>,
    pub role: Role,
}

impl Function<'_> {
    /// Whether the source has a body for it.
    pub fn is_defined(&self) -> bool {
        self.body.is_some() && matches!(self.role, Role::Declared)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Role {
    Declared,
    /// Gives a pointer to a new variable at the prompt.
    NewCell,
    /// Gives a pointer to the variable of an earlier entry.
    EarlierCell(seam_linker::Callee),
    /// Runs a statement at the prompt.
    Step,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Callee {
    pub function: FunctionId,
    /// How many of its layers of contracts apply.
    pub layers: usize,
}

#[derive(Default)]
pub(super) struct FunctionType<'a> {
    pub contracts: Vec<Contract<'a>>,
    /// Every function that they mention.
    pub calls: Vec<(FunctionId, Span)>,
}

pub(super) struct Body<'a> {
    pub block: &'a Stmt<'a>,
    /// The parameters come first.
    pub locals: Vec<Local<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Local<'a> {
    pub name: Name<'a>,
    pub ty: LayoutId,
    pub is_read: bool,
}

seam_base::index_type!(pub(super) LocalId);

#[derive(Clone, Copy, Debug)]
pub(super) struct Contract<'a> {
    pub kind: ContractKind,
    pub condition: Sub<'a>,
    /// The variables in it, as it names them, and `\result`.
    pub variables: &'a [(&'a str, Sub<'a>)],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Stmt<'a> {
    pub kind: StmtKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum StmtKind<'a> {
    Declare(LocalId, Option<Sub<'a>>),
    Set(LocalId, Sub<'a>),
    Store(&'a Place<'a>, Option<WordArith>, Sub<'a>),
    Expr(Sub<'a>),
    If(Sub<'a>, &'a Stmt<'a>, Option<&'a Stmt<'a>>),
    Loop(&'a Loop<'a>),
    Return(Option<Sub<'a>>),
    Block(&'a [&'a Stmt<'a>]),
    Assert(&'a Contract<'a>),
    Error(Sub<'a>),
    Break,
    Continue,
    Annotation(&'a [Contract<'a>]),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Loop<'a> {
    pub condition: Sub<'a>,
    pub invariants: &'a [Contract<'a>],
    pub body: &'a Stmt<'a>,
    pub step: Option<&'a Stmt<'a>>,
}

/// Somewhere in memory. C0 cannot take the address of a field, so a path through nested structs
/// is always just an offset.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place<'a> {
    /// A pointer, or an array if there is an index.
    pub holder: Sub<'a>,
    pub index: Option<Sub<'a>>,
    /// What the holder points to, or has as its elements.
    pub layout: LayoutId,
    pub offset: u32,
    pub is_field: bool,
    /// What is at fault if it does not exist: the pointer, or the indexing.
    pub blame: Span,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub ty: LayoutId,
    pub span: Span,
}

pub(super) type Sub<'a> = &'a Expr<'a>;

#[derive(Clone, Copy, Debug)]
pub(super) enum ExprKind<'a> {
    Word(i32),
    Text(&'a [u8]),
    Null,
    Local(LocalId),
    Result,
    Load(&'a Place<'a>),
    Arith(WordArith, Sub<'a>, Sub<'a>),
    Compare(Compare, Sub<'a>, Sub<'a>),
    Not(Sub<'a>),
    And(Sub<'a>, Sub<'a>),
    Or(Sub<'a>, Sub<'a>),
    Conditional(Sub<'a>, Sub<'a>, Sub<'a>),
    Call(Callee, &'a [Sub<'a>]),
    /// A call through a pointer to this function type.
    Invoke(LayoutId, Sub<'a>, &'a [Sub<'a>]),
    AddressOf(Callee),
    /// The calls that a `printf` stands for.
    Sequence(&'a [Sub<'a>]),
    New(LayoutId),
    NewArray(LayoutId, Sub<'a>),
    /// With the type of the elements.
    Length(LayoutId, Sub<'a>),
    /// Each of these has the type that the typed pointer points to.
    ToVoid(LayoutId, Sub<'a>),
    FromVoid(LayoutId, Sub<'a>),
    HasTag(LayoutId, Sub<'a>),
}

impl<'a> Place<'a> {
    pub fn operands(&self) -> impl Iterator<Item = Sub<'a>> + use<'a> {
        [self.holder].into_iter().chain(self.index)
    }
}

impl<'a> Expr<'a> {
    /// The expressions directly inside this one, from left to right.
    pub fn operands(&self) -> impl Iterator<Item = Sub<'a>> + use<'a> {
        use ExprKind::*;
        let (few, many): ([Option<Sub>; 3], &[Sub]) = match self.kind {
            Word(_) | Text(_) | Null | Local(_) | Result | AddressOf(_) | New(_) => {
                ([None; 3], &[])
            }
            Not(a)
            | NewArray(_, a)
            | Length(_, a)
            | ToVoid(_, a)
            | FromVoid(_, a)
            | HasTag(_, a) => ([Some(a), None, None], &[]),
            Load(place) => ([Some(place.holder), place.index, None], &[]),
            Arith(_, a, b) | Compare(_, a, b) | And(a, b) | Or(a, b) => {
                ([Some(a), Some(b), None], &[])
            }
            Conditional(a, b, c) => ([Some(a), Some(b), Some(c)], &[]),
            Call(_, parts) | Sequence(parts) => ([None; 3], parts),
            Invoke(_, pointer, arguments) => ([Some(pointer), None, None], arguments),
        };
        few.into_iter().flatten().chain(many.iter().copied())
    }

    /// Visits this expression and all that is in it, from left to right.
    pub fn walk(&'a self, visit: &mut impl FnMut(Sub<'a>)) {
        visit(self);
        self.operands().for_each(|operand| seam_base::deeper(|| operand.walk(visit)));
    }
}
