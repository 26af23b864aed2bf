//! FunLang once it is checked: names are resolved, and only the types that matter remain.

use seam_base::Span;
use seam_bytecode::{Arith, Compare, FunctionId, GlobalId, Side};
use seam_linker::Effect;

use super::infer::Ty;
use crate::common::frame::Variable;

#[derive(Clone, Copy, Debug)]
pub(super) struct Term<'a> {
    pub kind: TermKind<'a>,
    pub span: Span,
}

type Sub<'a> = &'a Term<'a>;

#[derive(Clone, Copy, Debug)]
pub(super) enum TermKind<'a> {
    /// Also `()`, a bool, of which `true` is 0, and a char.
    Int(i64),
    Text(&'a [u8]),
    Variable(Variable),
    Global(GlobalId),
    /// A `def` or an imported function, and its arity.
    Function(FunctionId, u32),
    /// An imported value.
    Fetch(FunctionId),
    Pair(Sub<'a>, Sub<'a>),
    Project(u32, Sub<'a>),
    Inject(Side, Sub<'a>),
    Arith(Arith, Sub<'a>, Sub<'a>),
    /// With the type of the operands.
    Compare(Compare, Ty, Sub<'a>, Sub<'a>),
    Not(Sub<'a>),
    And(Sub<'a>, Sub<'a>),
    Or(Sub<'a>, Sub<'a>),
    Call(Sub<'a>, &'a [Sub<'a>]),
    If(Sub<'a>, Sub<'a>, Sub<'a>),
    Match(Sub<'a>, [(Variable, Sub<'a>); 2]),
    Let(Variable, Sub<'a>, Sub<'a>),
    Sequence(Sub<'a>, Sub<'a>),
    Fun(&'a Lambda<'a>),
    /// With the type of the body.
    Boundary(Effect, Ty, Sub<'a>),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Lambda<'a> {
    pub name: &'a str,
    /// In the order of their slots. A closure's first is itself.
    pub params: &'a [Variable],
    pub body: Sub<'a>,
}
