//! STAL as it is written (Figure 6).

use seam_base::Span;
use seam_bytecode::{Arith, Compare};

use super::types::Sort;

pub(super) use crate::common::tokens::Name;

#[derive(Default)]
pub(super) struct Program<'a> {
    pub abbreviations: Vec<Abbreviation<'a>>,
    pub imports: Vec<Import<'a>>,
    pub exports: Vec<Name<'a>>,
    pub blocks: Vec<Block<'a>>,
    pub tuples: Vec<Tuple<'a>>,
    /// The instructions that have no label. At a prompt, they need not end in a jump.
    pub start: Vec<Instruction<'a>>,
}

/// A type variable, where it is bound.
#[derive(Clone, Copy)]
pub(super) struct Variable<'a> {
    pub name: Name<'a>,
    pub sort: Sort,
}

pub(super) type Variables<'a> = &'a [Variable<'a>];

pub(super) struct Abbreviation<'a> {
    pub name: Name<'a>,
    pub params: Variables<'a>,
    pub meaning: &'a Type<'a>,
}

pub(super) struct Import<'a> {
    pub label: Name<'a>,
    pub ty: &'a Type<'a>,
}

pub(super) struct Tuple<'a> {
    pub label: Name<'a>,
    pub words: Vec<&'a Operand<'a>>,
}

pub(super) struct Block<'a> {
    pub label: Name<'a>,
    pub variables: Variables<'a>,
    pub registers: &'a Type<'a>,
    pub instructions: Vec<Instruction<'a>>,
}

/// A type or a stack type.
#[derive(Clone, Copy)]
pub(super) struct Type<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum TypeKind<'a> {
    Int,
    Top,
    /// A variable, or an abbreviation with its arguments.
    Named(Name<'a>, &'a [&'a Type<'a>]),
    Tuple(&'a [&'a Type<'a>]),
    Code(&'a [RegisterType<'a>]),
    Forall(Variables<'a>, &'a Type<'a>),
    Exists(Name<'a>, &'a Type<'a>),
    Pointer(&'a Type<'a>),
    Nil,
    Cons(&'a Type<'a>, &'a Type<'a>),
    Append(&'a Type<'a>, &'a Type<'a>),
}

/// `register: type`
#[derive(Clone, Copy)]
pub(super) struct RegisterType<'a> {
    pub name: Name<'a>,
    pub ty: &'a Type<'a>,
}

#[derive(Clone, Copy)]
pub(super) struct Operand<'a> {
    pub kind: OperandKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum OperandKind<'a> {
    /// A register or a label.
    Named(Name<'a>),
    Int(i64),
    Nonsense,
    Instance(&'a Operand<'a>, &'a Type<'a>),
    Pack {
        hidden: &'a Type<'a>,
        value: &'a Operand<'a>,
        stated: &'a Type<'a>,
    },
}

/// `register(offset)`
#[derive(Clone, Copy)]
pub(super) struct Address<'a> {
    pub base: Name<'a>,
    pub offset: u32,
}

pub(super) struct Instruction<'a> {
    pub operation: Operation<'a>,
    pub span: Span,
}

/// The first name is the register that is written, if one is. `sp` can be any of them.
pub(super) enum Operation<'a> {
    Arith(Arith, Name<'a>, Name<'a>, &'a Operand<'a>),
    Branch(Compare, Name<'a>, &'a Operand<'a>),
    Move(Name<'a>, &'a Operand<'a>),
    Load(Name<'a>, Address<'a>),
    Store(Address<'a>, Name<'a>),
    Malloc(Name<'a>, Vec<&'a Operand<'a>>),
    Unpack { variable: Name<'a>, register: Name<'a>, package: &'a Operand<'a> },
    StackAlloc(u32),
    StackFree(u32),
    StackLoad(Name<'a>, Address<'a>),
    StackStore(Address<'a>, Name<'a>),
    Jump(&'a Operand<'a>),
    Halt(&'a Type<'a>),
}

impl Instruction<'_> {
    pub fn is_final(&self) -> bool {
        matches!(self.operation, Operation::Jump(_) | Operation::Halt(_))
    }
}
