//! Writes functions and their instructions.

use seam_bytecode::{
    Arith, Body, Code, Compare, FailureCode, Function, GuardOp, Instr, Kind, Permits, Side,
    Signature, Test, WordArith,
};

use super::tables::Tables;
use crate::file::{Checked, FileError, convert_v2, v1};

const NEWER: &str = "version 2 has this instruction";

impl Tables<'_> {
    /// Version 1's form of a function.
    pub(super) fn function(&mut self, function: &Function) -> Checked<v1::Function> {
        // A file holds objects from before linking, so the linker has inserted none of them.
        let Function { name, signature, captures, sealed, body, inserted: _ } = function;
        Ok(v1::Function {
            name: name.clone(),
            signature: self.signature(signature),
            captures: *captures,
            sealed: *sealed,
            body: match body {
                Body::Code(code) => v1::Body::Code(self.code(code)),
                Body::External(_) => return Err(FileError::Malformed("it has native code")),
            },
        })
    }

    fn signature(&mut self, signature: &Signature) -> v1::Signature {
        let Signature { params, result } = signature;
        v1::Signature {
            params: params.iter().map(|&param| self.kind(param)).collect(),
            result: self.kind(*result),
        }
    }

    fn code(&mut self, code: &Code) -> v1::Code {
        // Version 1 has no place for the debugger's names.
        let Code { instrs, spans, texts, variables: _ } = code;
        v1::Code {
            instrs: instrs.iter().map(|&instr| self.instr(instr)).collect(),
            spans: spans.iter().map(|span| span.map(|span| self.span(span))).collect(),
            texts: texts.clone(),
        }
    }

    fn instr(&mut self, instr: Instr) -> v1::Instr {
        if convert_v2::code::write(instr).is_some() {
            return v1::Instr::Null;
        }
        match instr {
            Instr::Int(n) => v1::Instr::Int(n),
            Instr::Word(word) => v1::Instr::Word(word),
            Instr::Text(id) => v1::Instr::Text(v1::TextId(id.0)),
            Instr::Null => v1::Instr::Null,
            Instr::Local(slot) => v1::Instr::Local(slot),
            Instr::SetLocal(slot) => v1::Instr::SetLocal(slot),
            Instr::Capture(index) => v1::Instr::Capture(index),
            Instr::Global(id) => v1::Instr::Global(v1::GlobalId(id.0)),
            Instr::SetGlobal(id) => v1::Instr::SetGlobal(v1::GlobalId(id.0)),
            Instr::Drop(count) => v1::Instr::Drop(count),
            Instr::Slide(count) => v1::Instr::Slide(count),
            Instr::Cast(known) => v1::Instr::Cast(self.kind(known)),
            Instr::Arith(operator) => v1::Instr::Arith(arith(operator)),
            Instr::WordArith(operator) => v1::Instr::WordArith(word_arith(operator)),
            Instr::Equal => v1::Instr::Equal,
            Instr::Label(label) => v1::Instr::Label(v1::Label(label.0)),
            Instr::Jump(label) => v1::Instr::Jump(v1::Label(label.0)),
            Instr::JumpIf(condition, label) => {
                v1::Instr::JumpIf(test(condition), v1::Label(label.0))
            }
            Instr::Case(label) => v1::Instr::Case(v1::Label(label.0)),
            Instr::Call(id, count) => v1::Instr::Call(v1::FunctionId(id.0), count),
            Instr::TailCall(id, count) => v1::Instr::TailCall(v1::FunctionId(id.0), count),
            Instr::CallClosure(count) => v1::Instr::CallClosure(count),
            Instr::TailCallClosure(count) => v1::Instr::TailCallClosure(count),
            Instr::Return => v1::Instr::Return,
            Instr::Try(label) => v1::Instr::Try(v1::Label(label.0)),
            Instr::Throw => v1::Instr::Throw,
            Instr::Reset => v1::Instr::Reset,
            Instr::Shift => v1::Instr::Shift,
            Instr::Format(count) => v1::Instr::Format(count),
            Instr::Fail(code) => v1::Instr::Fail(failure_code(code)),
            Instr::Tuple(count) => v1::Instr::Tuple(count),
            Instr::Field(index) => v1::Instr::Field(index),
            Instr::Index => v1::Instr::Index,
            Instr::Length => v1::Instr::Length,
            Instr::Inject(case) => v1::Instr::Inject(side(case)),
            Instr::Closure(id, count) => v1::Instr::Closure(v1::FunctionId(id.0), count),
            Instr::CheckClosure => v1::Instr::CheckClosure,
            Instr::Alloc => v1::Instr::Alloc,
            Instr::Read => v1::Instr::Read,
            Instr::Write => v1::Instr::Write,
            Instr::Free => v1::Instr::Free,
            Instr::Release => v1::Instr::Release,
            Instr::GetLocs => v1::Instr::GetLocs,
            Instr::Reshape(id) => v1::Instr::Reshape(v1::BoundaryId(id.0)),
            Instr::Stash => v1::Instr::Stash,
            Instr::Unstash => v1::Instr::Unstash,
            Instr::New(id) => v1::Instr::New(self.layout(id)),
            Instr::NewArray(id) => v1::Instr::NewArray(self.layout(id)),
            Instr::Load(id, offset) => v1::Instr::Load(self.layout(id), offset),
            Instr::Store(id, offset) => v1::Instr::Store(self.layout(id), offset),
            Instr::LoadElement(id, offset) => v1::Instr::LoadElement(self.layout(id), offset),
            Instr::StoreElement(id, offset) => v1::Instr::StoreElement(self.layout(id), offset),
            Instr::ArrayLength(id) => v1::Instr::ArrayLength(self.layout(id)),
            Instr::CheckPointer => v1::Instr::CheckPointer,
            Instr::CheckIndex(id) => v1::Instr::CheckIndex(self.layout(id)),
            Instr::PointsTo(id) => v1::Instr::PointsTo(self.layout(id)),
            Instr::Downcast(id) => v1::Instr::Downcast(self.layout(id)),
            Instr::Guard(operation) => v1::Instr::Guard(guard_op(operation)),
            Instr::Hash => v1::Instr::Hash,
            // Reading tells it from other assertions by the code that makes its message.
            Instr::FailPrecondition => v1::Instr::Fail(v1::FailureCode::Assertion),
            Instr::Float(_)
            | Instr::FloatArith(_)
            | Instr::Join
            | Instr::TextOrder
            | Instr::InjectUnder(..)
            | Instr::Switch(..) => unreachable!("{NEWER}"),
            Instr::SquareRoot | Instr::ToFloat | Instr::Truncate | Instr::IntArray(_) => {
                unreachable!("only the linker makes these")
            }
        }
    }

    fn kind(&mut self, kind: Kind) -> v1::Kind {
        match kind {
            // Version 2 lists the parameters that are floats.
            Kind::Any | Kind::Float => v1::Kind::Any,
            Kind::Word => v1::Kind::Word,
            Kind::Pointer(target) => v1::Kind::Pointer(self.layout(target)),
            Kind::Array(element) => v1::Kind::Array(self.layout(element)),
        }
    }
}

fn arith(operator: Arith) -> v1::Arith {
    match operator {
        Arith::Add => v1::Arith::Add,
        Arith::Sub => v1::Arith::Sub,
        Arith::Mul => v1::Arith::Mul,
        Arith::Div => v1::Arith::Div,
        Arith::Rem => v1::Arith::Rem,
        Arith::And | Arith::Or | Arith::Xor | Arith::Shl | Arith::Shr => unreachable!("{NEWER}"),
    }
}

fn word_arith(operator: WordArith) -> v1::WordArith {
    match operator {
        WordArith::Add => v1::WordArith::Add,
        WordArith::Sub => v1::WordArith::Sub,
        WordArith::Mul => v1::WordArith::Mul,
        WordArith::Div => v1::WordArith::Div,
        WordArith::Rem => v1::WordArith::Rem,
        WordArith::And => v1::WordArith::And,
        WordArith::Or => v1::WordArith::Or,
        WordArith::Xor => v1::WordArith::Xor,
        WordArith::Shl => v1::WordArith::Shl,
        WordArith::Shr => v1::WordArith::Shr,
    }
}

fn test(test: Test) -> v1::Test {
    match test {
        Test::Int(order) => v1::Test::Int(compare(order)),
        Test::Word(order) => v1::Test::Word(compare(order)),
        Test::Float(_) | Test::NotFloat(_) => unreachable!("{NEWER}"),
        Test::Same => v1::Test::Same,
        Test::Distinct => v1::Test::Distinct,
    }
}

pub(in crate::file) fn compare(order: Compare) -> v1::Compare {
    match order {
        Compare::Eq => v1::Compare::Eq,
        Compare::Ne => v1::Compare::Ne,
        Compare::Lt => v1::Compare::Lt,
        Compare::Le => v1::Compare::Le,
        Compare::Gt => v1::Compare::Gt,
        Compare::Ge => v1::Compare::Ge,
    }
}

pub(in crate::file) fn side(side: Side) -> v1::Side {
    match side {
        Side::Left => v1::Side::Left,
        Side::Right => v1::Side::Right,
    }
}

fn failure_code(code: FailureCode) -> v1::FailureCode {
    match code {
        FailureCode::Type => v1::FailureCode::Type,
        FailureCode::Index => v1::FailureCode::Index,
        FailureCode::Memory => v1::FailureCode::Memory,
        FailureCode::Control => v1::FailureCode::Control,
        FailureCode::Arithmetic => v1::FailureCode::Arithmetic,
        FailureCode::Assertion => v1::FailureCode::Assertion,
        FailureCode::Limit => v1::FailureCode::Limit,
        FailureCode::Error => v1::FailureCode::Error,
    }
}

fn guard_op(operation: GuardOp) -> v1::GuardOp {
    match operation {
        GuardOp::Enter(allowed) => v1::GuardOp::Enter(permits(allowed)),
        GuardOp::Outcome => v1::GuardOp::Outcome,
        GuardOp::Leave => v1::GuardOp::Leave,
        GuardOp::Require(allowed) => v1::GuardOp::Require(permits(allowed)),
        GuardOp::Admit(_) | GuardOp::Hush => unreachable!("only the linker makes these"),
        GuardOp::CheckHeap => v1::GuardOp::CheckHeap,
        GuardOp::Alloc => v1::GuardOp::Alloc,
        GuardOp::Read => v1::GuardOp::Read,
        GuardOp::Write => v1::GuardOp::Write,
    }
}

fn permits(permits: Permits) -> v1::Permits {
    let Permits { heap, throw, io, stateful_calls } = permits;
    v1::Permits { heap, throw, io, stateful_calls }
}
