//! The kinds that each instruction takes and gives.

use super::Problem;
use crate::{Function, FunctionId, Instr, Kind, LayoutId, Program, Test};

#[derive(Clone, Copy)]
pub struct Typing<'p> {
    operands: Operands<'p>,
    pub result: Kind,
}

#[derive(Clone, Copy)]
enum Operands<'p> {
    All(Kind),
    Each([Kind; 3]),
    Params(&'p [Kind]),
}

impl Typing<'_> {
    pub fn operand(&self, index: u32) -> Kind {
        match self.operands {
            Operands::All(kind) => kind,
            Operands::Each(kinds) => kinds[index as usize],
            Operands::Params(kinds) => kinds[index as usize],
        }
    }
}

/// The typing of `instr` within `function`, once its immediates are found to make sense.
/// Instructions that only move slots take their kinds from the stack, not from here.
#[inline(always)]
pub fn typing<'p>(
    instr: Instr,
    function: &Function,
    program: &'p Program,
) -> Result<Typing<'p>, Problem> {
    use Instr::*;
    use Kind::{Any, Array, Pointer};
    use Operands::{All, Each, Params};
    const WORD: Kind = Kind::Word;

    let scalar = |layout: LayoutId, offset: u32| {
        let found = program.layouts.scalar_at(sized(layout, program)?, offset);
        found.map(|(_, kind)| kind).ok_or(Problem::NoSuchField(offset))
    };
    let (operands, result) = match instr {
        Word(_) | WordArith(_) | JumpIf(Test::Word(_), _) => (All(WORD), WORD),
        Cast(kind) => (All(known(kind)?), kind),
        Return => (All(function.signature.result), Any),
        Call(id, count) | TailCall(id, count) => {
            let signature = &callee(id, program)?.signature;
            if signature.params.len() != count as usize {
                return Err(Problem::WrongArity);
            }
            (Params(&signature.params), signature.result)
        }
        New(layout) => (All(Any), Pointer(sized(layout, program)?)),
        Downcast(layout) => (All(Any), known(Pointer(layout))?),
        NewArray(layout) => (All(WORD), Array(sized(layout, program)?)),
        Load(layout, at) => (All(Pointer(layout)), scalar(layout, at)?),
        Store(layout, at) => (Each([Pointer(layout), scalar(layout, at)?, Any]), Any),
        LoadElement(layout, at) => (Each([Array(layout), WORD, Any]), scalar(layout, at)?),
        StoreElement(layout, at) => (Each([Array(layout), WORD, scalar(layout, at)?]), Any),
        ArrayLength(layout) | CheckIndex(layout) => {
            (Each([known(Array(layout))?, WORD, Any]), WORD)
        }
        PointsTo(_) => (All(Any), WORD),
        _ => (All(Any), Any),
    };
    Ok(Typing { operands, result })
}

pub(super) fn callee(id: FunctionId, program: &Program) -> Result<&Function, Problem> {
    program.functions.get(id.index()).ok_or(Problem::Missing("function"))
}

/// An object's header has sixteen bits for its layout.
pub(super) fn known(kind: Kind) -> Result<Kind, Problem> {
    match kind {
        Kind::Pointer(id) | Kind::Array(id) if id.0 > u16::MAX.into() => {
            Err(Problem::TooManyLayouts)
        }
        _ => Ok(kind),
    }
}

fn sized(layout: LayoutId, program: &Program) -> Result<LayoutId, Problem> {
    known(Kind::Pointer(layout))?;
    program.layouts.size(layout).map(|_| layout).ok_or(Problem::Unsized)
}
