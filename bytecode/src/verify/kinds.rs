//! The kinds that each instruction takes and gives.

use super::error::{Problem, require};
use crate::{Function, FunctionId, Instr, Kind, LayoutId, Program, Test};

/// The kinds that one instruction wants of its operands, and the kind of its result.
#[derive(Clone, Copy)]
pub(super) struct Typing<'p> {
    operands: Operands<'p>,
    /// It means nothing if the instruction leaves no value.
    pub result: Kind,
}

#[derive(Clone, Copy)]
enum Operands<'p> {
    All(Kind),
    /// Only a call has more than three of different kinds. Unused entries are `Any`.
    Each([Kind; 3]),
    Params(&'p [Kind]),
}

impl<'p> Typing<'p> {
    fn new(operands: Operands<'p>, result: Kind) -> Self {
        Self { operands, result }
    }

    /// The deepest operand is number 0.
    #[inline]
    pub fn operand(&self, index: u32) -> Kind {
        match &self.operands {
            Operands::All(kind) => *kind,
            Operands::Each(kinds) => kinds[index as usize],
            Operands::Params(kinds) => kinds[index as usize],
        }
    }
}

/// The typing of `instr` within `function`, once its immediates are found to make sense.
/// Instructions that only move slots take their kinds from the frame, not from here.
#[inline(always)]
pub(super) fn typing<'p>(
    instr: Instr,
    function: &Function,
    program: &'p Program,
) -> Result<Typing<'p>, Problem> {
    use Instr::*;
    use Kind::{Any, Array, Pointer};
    use Operands::{All, Each, Params};
    const WORD: Kind = Kind::Word;
    const FLOAT: Kind = Kind::Float;

    Ok(match instr {
        Word(_) | WordArith(_) | JumpIf(Test::Word(_), _) => Typing::new(All(WORD), WORD),
        Float(_) | FloatArith(_) | SquareRoot | JumpIf(Test::Float(_) | Test::NotFloat(_), _) => {
            Typing::new(All(FLOAT), FLOAT)
        }
        ToFloat => Typing::new(All(Any), FLOAT),
        Truncate => Typing::new(All(FLOAT), Any),
        Cast(kind) => Typing::new(All(representable(kind)?), kind),
        Return => Typing::new(All(function.signature.result), Any),
        Call(id, count) | TailCall(id, count) => {
            let signature = &callee(id, program)?.signature;
            require(signature.params.len() == count as usize, Problem::WrongArity)?;
            Typing::new(Params(&signature.params), signature.result)
        }
        New(layout) => Typing::new(All(Any), Pointer(sized(layout, program)?)),
        Downcast(layout) => Typing::new(All(Any), representable(Pointer(layout))?),
        NewArray(layout) => Typing::new(All(WORD), Array(sized(layout, program)?)),
        Load(layout, at) => Typing::new(All(Pointer(layout)), scalar(layout, at, program)?),
        Store(layout, at) => {
            Typing::new(Each([Pointer(layout), scalar(layout, at, program)?, Any]), Any)
        }
        LoadElement(layout, at) => {
            Typing::new(Each([Array(layout), WORD, Any]), scalar(layout, at, program)?)
        }
        StoreElement(layout, at) => {
            Typing::new(Each([Array(layout), WORD, scalar(layout, at, program)?]), Any)
        }
        ArrayLength(layout) | CheckIndex(layout) => {
            Typing::new(Each([representable(Array(layout))?, WORD, Any]), WORD)
        }
        PointsTo(_) | IntArray(crate::IntArrayOp::IsWide) => Typing::new(All(Any), WORD),
        _ => Typing::new(All(Any), Any),
    })
}

pub(super) fn callee(id: FunctionId, program: &Program) -> Result<&Function, Problem> {
    program.functions.get(id.index()).ok_or(Problem::Missing("function"))
}

/// Refuses a kind that no object could have: a header has sixteen bits for its layout.
pub(super) fn representable(kind: Kind) -> Result<Kind, Problem> {
    match kind {
        Kind::Pointer(id) | Kind::Array(id) if id.0 > u16::MAX.into() => {
            Err(Problem::TooManyLayouts)
        }
        _ => Ok(kind),
    }
}

/// Refuses a layout that cannot be allocated.
fn sized(layout: LayoutId, program: &Program) -> Result<LayoutId, Problem> {
    representable(Kind::Pointer(layout))?;
    require(program.layouts.size(layout).is_some(), Problem::Unsized)?;
    Ok(layout)
}

/// The kind of the scalar that starts `offset` bytes into `layout`.
fn scalar(layout: LayoutId, offset: u32, program: &Program) -> Result<Kind, Problem> {
    match program.layouts.scalar_at(sized(layout, program)?, offset) {
        Some((_, kind)) => Ok(kind),
        None => Err(Problem::NoSuchField(offset)),
    }
}
