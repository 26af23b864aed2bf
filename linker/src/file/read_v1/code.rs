//! Reads functions and their instructions.

use seam_bytecode::{
    Arith, Body, Code, Compare, FailureCode, Function, FunctionId, GlobalId, GuardOp, Instr, Kind,
    Label, LayoutId, Permits, PlanId, Side, Signature, Test, TextId, WordArith,
};

use super::preconditions;
use super::tables::Tables;
use crate::file::{Checked, convert_all, v1};

impl Tables<'_> {
    /// Today's form of a function.
    pub(super) fn function(&self, function: &v1::Function) -> Checked<Function> {
        let v1::Function { name, signature, captures, sealed, body: v1::Body::Code(code) } =
            function;
        Ok(Function {
            name: name.clone(),
            signature: self.signature(signature)?,
            captures: *captures,
            sealed: *sealed,
            body: Body::Code(self.code(code)?),
            inserted: false,
        })
    }

    fn signature(&self, signature: &v1::Signature) -> Checked<Signature> {
        let v1::Signature { params, result } = signature;
        let layout = |id| self.layout(id);
        Ok(Signature {
            params: convert_all(params, |&param| kind(param, layout))?,
            result: kind(*result, layout)?,
        })
    }

    fn code(&self, code: &v1::Code) -> Checked<Code> {
        let v1::Code { instrs: stored, spans, texts } = code;
        let mut instrs = Vec::with_capacity(stored.len());
        for (position, &stored) in stored.iter().enumerate() {
            if preconditions::fails_at(code, position) {
                instrs.push(Instr::FailPrecondition);
            } else {
                instrs.push(instr(stored, |id| self.layout(id))?);
            }
        }
        Ok(Code {
            instrs,
            spans: convert_all(spans, |span| span.map(|span| self.span(span)).transpose())?,
            texts: texts.clone(),
            variables: Vec::new(),
        })
    }
}

/// For the fuzzer: takes one instruction of version 1 from the front of `bytes`, with its indices
/// as they are. If there is none, `bytes` stays as it is.
pub fn take_v1_instr(bytes: &mut &[u8]) -> Option<Instr> {
    let (stored, rest) = postcard::take_from_bytes(bytes).ok()?;
    *bytes = rest;
    instr(stored, |id| Ok(LayoutId(id.0))).ok()
}

fn instr(stored: v1::Instr, layout: impl Fn(v1::LayoutId) -> Checked<LayoutId>) -> Checked<Instr> {
    Ok(match stored {
        v1::Instr::Int(n) => Instr::Int(n),
        v1::Instr::Word(word) => Instr::Word(word),
        v1::Instr::Text(id) => Instr::Text(TextId(id.0)),
        v1::Instr::Null => Instr::Null,
        v1::Instr::Local(slot) => Instr::Local(slot),
        v1::Instr::SetLocal(slot) => Instr::SetLocal(slot),
        v1::Instr::Capture(index) => Instr::Capture(index),
        v1::Instr::Global(id) => Instr::Global(GlobalId(id.0)),
        v1::Instr::SetGlobal(id) => Instr::SetGlobal(GlobalId(id.0)),
        v1::Instr::Drop(count) => Instr::Drop(count),
        v1::Instr::Slide(count) => Instr::Slide(count),
        v1::Instr::Cast(known) => Instr::Cast(kind(known, layout)?),
        v1::Instr::Arith(operator) => Instr::Arith(arith(operator)),
        v1::Instr::WordArith(operator) => Instr::WordArith(word_arith(operator)),
        v1::Instr::Equal => Instr::Equal,
        v1::Instr::Label(label) => Instr::Label(Label(label.0)),
        v1::Instr::Jump(label) => Instr::Jump(Label(label.0)),
        v1::Instr::JumpIf(condition, label) => Instr::JumpIf(test(condition), Label(label.0)),
        v1::Instr::Case(label) => Instr::Case(Label(label.0)),
        v1::Instr::Call(id, count) => Instr::Call(FunctionId(id.0), count),
        v1::Instr::TailCall(id, count) => Instr::TailCall(FunctionId(id.0), count),
        v1::Instr::CallClosure(count) => Instr::CallClosure(count),
        v1::Instr::TailCallClosure(count) => Instr::TailCallClosure(count),
        v1::Instr::Return => Instr::Return,
        v1::Instr::Try(label) => Instr::Try(Label(label.0)),
        v1::Instr::Throw => Instr::Throw,
        v1::Instr::Reset => Instr::Reset,
        v1::Instr::Shift => Instr::Shift,
        v1::Instr::Format(count) => Instr::Format(count),
        v1::Instr::Fail(code) => Instr::Fail(failure_code(code)),
        v1::Instr::Tuple(count) => Instr::Tuple(count),
        v1::Instr::Field(index) => Instr::Field(index),
        v1::Instr::Index => Instr::Index,
        v1::Instr::Length => Instr::Length,
        v1::Instr::Inject(case) => Instr::Inject(side(case)),
        v1::Instr::Closure(id, count) => Instr::Closure(FunctionId(id.0), count),
        v1::Instr::CheckClosure => Instr::CheckClosure,
        v1::Instr::Alloc => Instr::Alloc,
        v1::Instr::Read => Instr::Read,
        v1::Instr::Write => Instr::Write,
        v1::Instr::Free => Instr::Free,
        v1::Instr::Release => Instr::Release,
        v1::Instr::GetLocs => Instr::GetLocs,
        v1::Instr::Reshape(id) => Instr::Reshape(PlanId(id.0)),
        v1::Instr::Stash => Instr::Stash,
        v1::Instr::Unstash => Instr::Unstash,
        v1::Instr::New(id) => Instr::New(layout(id)?),
        v1::Instr::NewArray(id) => Instr::NewArray(layout(id)?),
        v1::Instr::Load(id, offset) => Instr::Load(layout(id)?, offset),
        v1::Instr::Store(id, offset) => Instr::Store(layout(id)?, offset),
        v1::Instr::LoadElement(id, offset) => Instr::LoadElement(layout(id)?, offset),
        v1::Instr::StoreElement(id, offset) => Instr::StoreElement(layout(id)?, offset),
        v1::Instr::ArrayLength(id) => Instr::ArrayLength(layout(id)?),
        v1::Instr::CheckPointer => Instr::CheckPointer,
        v1::Instr::CheckIndex(id) => Instr::CheckIndex(layout(id)?),
        v1::Instr::PointsTo(id) => Instr::PointsTo(layout(id)?),
        v1::Instr::Downcast(id) => Instr::Downcast(layout(id)?),
        v1::Instr::Guard(operation) => Instr::Guard(guard_op(operation)),
        v1::Instr::Hash => Instr::Hash,
    })
}

fn kind(stored: v1::Kind, layout: impl Fn(v1::LayoutId) -> Checked<LayoutId>) -> Checked<Kind> {
    Ok(match stored {
        v1::Kind::Any => Kind::Any,
        v1::Kind::Word => Kind::Word,
        v1::Kind::Pointer(target) => Kind::Pointer(layout(target)?),
        v1::Kind::Array(element) => Kind::Array(layout(element)?),
    })
}

fn arith(operator: v1::Arith) -> Arith {
    match operator {
        v1::Arith::Add => Arith::Add,
        v1::Arith::Sub => Arith::Sub,
        v1::Arith::Mul => Arith::Mul,
        v1::Arith::Div => Arith::Div,
        v1::Arith::Rem => Arith::Rem,
    }
}

fn word_arith(operator: v1::WordArith) -> WordArith {
    match operator {
        v1::WordArith::Add => WordArith::Add,
        v1::WordArith::Sub => WordArith::Sub,
        v1::WordArith::Mul => WordArith::Mul,
        v1::WordArith::Div => WordArith::Div,
        v1::WordArith::Rem => WordArith::Rem,
        v1::WordArith::And => WordArith::And,
        v1::WordArith::Or => WordArith::Or,
        v1::WordArith::Xor => WordArith::Xor,
        v1::WordArith::Shl => WordArith::Shl,
        v1::WordArith::Shr => WordArith::Shr,
    }
}

fn test(test: v1::Test) -> Test {
    match test {
        v1::Test::Int(order) => Test::Int(compare(order)),
        v1::Test::Word(order) => Test::Word(compare(order)),
        v1::Test::Same => Test::Same,
        v1::Test::Distinct => Test::Distinct,
    }
}

pub(in crate::file) fn compare(order: v1::Compare) -> Compare {
    match order {
        v1::Compare::Eq => Compare::Eq,
        v1::Compare::Ne => Compare::Ne,
        v1::Compare::Lt => Compare::Lt,
        v1::Compare::Le => Compare::Le,
        v1::Compare::Gt => Compare::Gt,
        v1::Compare::Ge => Compare::Ge,
    }
}

pub(in crate::file) fn side(side: v1::Side) -> Side {
    match side {
        v1::Side::Left => Side::Left,
        v1::Side::Right => Side::Right,
    }
}

fn failure_code(code: v1::FailureCode) -> FailureCode {
    match code {
        v1::FailureCode::Type => FailureCode::Type,
        v1::FailureCode::Index => FailureCode::Index,
        v1::FailureCode::Memory => FailureCode::Memory,
        v1::FailureCode::Control => FailureCode::Control,
        v1::FailureCode::Arithmetic => FailureCode::Arithmetic,
        v1::FailureCode::Assertion => FailureCode::Assertion,
        v1::FailureCode::Limit => FailureCode::Limit,
        v1::FailureCode::Error => FailureCode::Error,
    }
}

fn guard_op(operation: v1::GuardOp) -> GuardOp {
    match operation {
        v1::GuardOp::Enter(allowed) => GuardOp::Enter(permits(allowed)),
        v1::GuardOp::Outcome => GuardOp::Outcome,
        v1::GuardOp::Leave => GuardOp::Leave,
        v1::GuardOp::Require(allowed) => GuardOp::Require(permits(allowed)),
        v1::GuardOp::CheckHeap => GuardOp::CheckHeap,
        v1::GuardOp::Alloc => GuardOp::Alloc,
        v1::GuardOp::Read => GuardOp::Read,
        v1::GuardOp::Write => GuardOp::Write,
    }
}

fn permits(permits: v1::Permits) -> Permits {
    let v1::Permits { heap, throw, io, stateful_calls } = permits;
    Permits { heap, throw, io, stateful_calls }
}
