//! Handlers for integers and words.

use seam_bytecode::{Arith, WordArith};

use super::cpu::or_fail;
use super::{Cpu, Exit, Fault, Mode, Place};
use crate::value::Value;

/// Both values as integers that still carry their tags, which keeps their order.
#[inline(always)]
pub(super) fn tagged_ints(left: Value, right: Value) -> Result<(i64, i64), Fault> {
    if left.0 & right.0 & 1 == 0 {
        let culprit = if left.as_int().is_none() { left } else { right };
        return Err(Fault::Expected("an integer", culprit));
    }
    Ok((left.0 as i64, right.0 as i64))
}

#[inline(always)]
pub(super) fn int(cpu: Cpu, operator: Arith, b: Mode, c: Mode) -> Exit {
    let op = cpu.op();
    let (left, right) = or_fail!(cpu, tagged_ints(cpu.read(b, op.b), cpu.read(c, op.c)));
    if matches!(operator, Arith::Div | Arith::Rem) && right >> 1 == 0 {
        return cpu.fail(Fault::DivisionByZero);
    }
    if matches!(operator, Arith::Shl | Arith::Shr) && !(0..63).contains(&(right >> 1)) {
        return cpu.fail(Fault::BadIntShift(right >> 1));
    }
    // Each arm computes twice the result, so that 63 bits overflow exactly when 64 do.
    let doubled = match operator {
        Arith::Add => (left ^ 1).checked_add(right ^ 1),
        Arith::Sub => left.checked_sub(right),
        Arith::Mul => (left >> 1).checked_mul(right ^ 1),
        Arith::Div => (left >> 1).checked_div(right >> 1).and_then(|n| n.checked_mul(2)),
        Arith::Rem => (left >> 1).checked_rem(right >> 1).map(|n| n << 1),
        Arith::And => Some(left & right),
        Arith::Or => Some(left | right),
        Arith::Xor => Some(left ^ right),
        Arith::Shl => Some((left ^ 1) << (right >> 1)),
        Arith::Shr => Some(left >> (right >> 1)),
    };
    match doubled {
        Some(doubled) => cpu.produce(Value(doubled as u64 | 1)),
        None => cpu.fail(Fault::Overflow),
    }
}

#[inline(always)]
pub(crate) fn word_arith(operator: WordArith, left: i32, right: i32) -> Result<i32, Fault> {
    let division_fault = || if right == 0 { Fault::DivisionByZero } else { Fault::WordOverflow };
    match operator {
        WordArith::Add => Ok(left.wrapping_add(right)),
        WordArith::Sub => Ok(left.wrapping_sub(right)),
        WordArith::Mul => Ok(left.wrapping_mul(right)),
        WordArith::Div => left.checked_div(right).ok_or_else(division_fault),
        WordArith::Rem => left.checked_rem(right).ok_or_else(division_fault),
        WordArith::And => Ok(left & right),
        WordArith::Or => Ok(left | right),
        WordArith::Xor => Ok(left ^ right),
        WordArith::Shl => left.checked_shl(right as u32).ok_or(Fault::BadShift(right)),
        WordArith::Shr => left.checked_shr(right as u32).ok_or(Fault::BadShift(right)),
    }
}

#[inline(always)]
pub(super) fn word(cpu: Cpu, operator: WordArith, b: Mode, c: Mode) -> Exit {
    let result =
        or_fail!(cpu, word_arith(operator, cpu.word(b, cpu.op().b), cpu.word(c, cpu.op().c)));
    cpu.produce_word(result)
}

#[inline(always)]
pub(super) fn tag(cpu: Cpu, b: Place) -> Exit {
    let word = cpu.word(b, cpu.op().b);
    cpu.produce(Value::int(word.into()))
}

#[inline(always)]
pub(super) fn untag(cpu: Cpu, b: Place) -> Exit {
    let value = cpu.read(b, cpu.op().b);
    let n = or_fail!(cpu, value.as_int().ok_or(Fault::Expected("an integer", value)));
    match i32::try_from(n) {
        Ok(word) => cpu.produce_word(word),
        Err(_) => cpu.fail(Fault::NotAWord(n)),
    }
}
