//! Converts the instructions and kinds that version 1 lacks.

use seam_bytecode::{Arith, Body, FloatArith, Function, Instr, Kind, Label, Test};

use crate::file::{Checked, FileError, read_v1, v1, v2, write_v1};

/// `None` if version 1 can say all of the function.
pub(super) fn amendment(id: v2::DefinitionId, function: &Function) -> Option<v2::Amendment> {
    let Body::Code(code) = &function.body else { return None };
    let params = (0..).zip(&function.signature.params);
    let float_params: Vec<_> = params.filter(|it| *it.1 == Kind::Float).map(|it| it.0).collect();
    let instrs = (0..).zip(&code.instrs).filter_map(|(at, &instr)| Some((at, write(instr)?)));
    let instrs: Vec<_> = instrs.collect();
    let is_needed = !float_params.is_empty() || !instrs.is_empty();
    is_needed.then_some(v2::Amendment { function: id, float_params, instrs })
}

pub(super) fn amend(function: &mut Function, amendment: &v2::Amendment) -> Checked {
    const MISPLACED: FileError = FileError::Malformed("it amends code that it does not have");
    for &index in &amendment.float_params {
        *function.signature.params.get_mut(index as usize).ok_or(MISPLACED)? = Kind::Float;
    }
    let Body::Code(code) = &mut function.body else { return Err(MISPLACED) };
    for &(position, stored) in &amendment.instrs {
        *code.instrs.get_mut(position as usize).ok_or(MISPLACED)? = read(stored);
    }
    Ok(())
}

/// `None` if it is one of version 1's.
pub(in crate::file) fn write(instr: Instr) -> Option<v2::Instr> {
    Some(match instr {
        Instr::Float(bits) => v2::Instr::Float(bits),
        Instr::Cast(Kind::Float) => v2::Instr::CastFloat,
        Instr::FloatArith(operator) => v2::Instr::FloatArith(match operator {
            FloatArith::Add => v2::FloatArith::Add,
            FloatArith::Sub => v2::FloatArith::Sub,
            FloatArith::Mul => v2::FloatArith::Mul,
            FloatArith::Div => v2::FloatArith::Div,
        }),
        Instr::JumpIf(Test::Float(order), label) => {
            v2::Instr::JumpIfFloat(write_v1::compare(order), v1::Label(label.0))
        }
        Instr::JumpIf(Test::NotFloat(order), label) => {
            v2::Instr::JumpUnlessFloat(write_v1::compare(order), v1::Label(label.0))
        }
        Instr::Arith(Arith::And) => v2::Instr::Bitwise(v2::Bitwise::And),
        Instr::Arith(Arith::Or) => v2::Instr::Bitwise(v2::Bitwise::Or),
        Instr::Arith(Arith::Xor) => v2::Instr::Bitwise(v2::Bitwise::Xor),
        Instr::Arith(Arith::Shl) => v2::Instr::Bitwise(v2::Bitwise::Shl),
        Instr::Arith(Arith::Shr) => v2::Instr::Bitwise(v2::Bitwise::Shr),
        Instr::Join => v2::Instr::Join,
        Instr::TextOrder => v2::Instr::TextOrder,
        Instr::InjectUnder(rights, side) => v2::Instr::InjectUnder(rights, write_v1::side(side)),
        Instr::Switch(first, cases) => v2::Instr::Switch(v1::Label(first.0), cases),
        _ => return None,
    })
}

fn read(stored: v2::Instr) -> Instr {
    match stored {
        v2::Instr::Float(bits) => Instr::Float(bits),
        v2::Instr::CastFloat => Instr::Cast(Kind::Float),
        v2::Instr::FloatArith(operator) => Instr::FloatArith(match operator {
            v2::FloatArith::Add => FloatArith::Add,
            v2::FloatArith::Sub => FloatArith::Sub,
            v2::FloatArith::Mul => FloatArith::Mul,
            v2::FloatArith::Div => FloatArith::Div,
        }),
        v2::Instr::JumpIfFloat(order, label) => {
            Instr::JumpIf(Test::Float(read_v1::compare(order)), Label(label.0))
        }
        v2::Instr::JumpUnlessFloat(order, label) => {
            Instr::JumpIf(Test::NotFloat(read_v1::compare(order)), Label(label.0))
        }
        v2::Instr::Bitwise(operator) => Instr::Arith(match operator {
            v2::Bitwise::And => Arith::And,
            v2::Bitwise::Or => Arith::Or,
            v2::Bitwise::Xor => Arith::Xor,
            v2::Bitwise::Shl => Arith::Shl,
            v2::Bitwise::Shr => Arith::Shr,
        }),
        v2::Instr::Join => Instr::Join,
        v2::Instr::TextOrder => Instr::TextOrder,
        v2::Instr::InjectUnder(rights, side) => Instr::InjectUnder(rights, read_v1::side(side)),
        v2::Instr::Switch(first, cases) => Instr::Switch(Label(first.0), cases),
    }
}

/// For the fuzzer: like [`take_v1_instr`](crate::file::take_v1_instr), for version 2.
pub fn take_v2_instr(bytes: &mut &[u8]) -> Option<Instr> {
    let (stored, rest) = postcard::take_from_bytes(bytes).ok()?;
    *bytes = rest;
    Some(read(stored))
}
