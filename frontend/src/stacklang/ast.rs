//! StackLang programs, with each name resolved to its binder.

use seam_stackvm::FailureCode;
use seam_stackvm::bytecode::{Arith, Span};

use crate::common::frame::Variable;

pub(super) type Program<'a> = &'a [Instruction<'a>];

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction<'a> {
    pub operation: Operation<'a>,
    pub span: Span,
    /// Whether running it may run a `shift`.
    pub may_shift: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Operation<'a> {
    Push(Value<'a>),
    Arith(Arith),
    Less,
    Equal,
    If0(Program<'a>, Program<'a>),
    Lam(Variable, Program<'a>),
    Call,
    Fix,
    Idx,
    Len,
    Alloc,
    Read,
    Write,
    Free,
    Release,
    Shift(Variable, Program<'a>),
    Reset,
    GetLocs,
    Noop,
    Fail(FailureCode),
    Swap,
    Dup,
    Drop,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Value<'a> {
    Int(i64),
    Variable(Variable),
    Thunk(Program<'a>),
    Array(&'a [Value<'a>]),
}

impl<'a> Instruction<'a> {
    pub fn new(operation: Operation<'a>, span: Span) -> Self {
        let within = |body: Program| body.iter().any(|instruction| instruction.may_shift);
        let may_shift = match operation {
            Operation::Call | Operation::Fix | Operation::Shift(..) | Operation::GetLocs => true,
            Operation::If0(zero, other) => within(zero) || within(other),
            Operation::Lam(_, body) => within(body),
            _ => false,
        };
        Self { operation, span, may_shift }
    }
}
