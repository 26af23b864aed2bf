//! Division by a constant above 1, as a multiplication by its reciprocal.
//!
//! Words follow *Faster Remainder by Direct Computation*, by Lemire, Kaser and Kurz. Integers
//! follow *Division by Invariant Integers using Multiplication*, by Granlund and Montgomery.

use super::cpu::or_fail;
use super::{Cpu, Division, Exit, Fault, Place};
use crate::value::Value;

pub(crate) fn word_reciprocal(divisor: i32) -> u64 {
    u64::MAX / divisor as u64 + 1 + u64::from(divisor.count_ones() == 1)
}

pub(crate) fn int_reciprocal(divisor: i32) -> u64 {
    ((1u128 << (63 + shift(divisor))) / divisor as u128) as u64 + 1
}

#[inline(always)]
fn shift(divisor: i32) -> u32 {
    31 - ((divisor - 1) | 1).leading_zeros()
}

#[inline(always)]
fn divide_word(part: Division, n: i32, divisor: i32, reciprocal: u64) -> i32 {
    match part {
        Division::Quotient => ((i128::from(reciprocal) * i128::from(n)) >> 64) as i32 - (n >> 31),
        Division::Remainder => {
            let fraction = reciprocal.wrapping_mul(n as u64);
            ((u128::from(fraction) * divisor as u32 as u128) >> 64) as i32
                - ((divisor - 1) & (n >> 31))
        }
    }
}

#[inline(always)]
fn divide_int(part: Division, n: i64, divisor: i32, reciprocal: u64) -> i64 {
    let high = ((i128::from(reciprocal as i64) * i128::from(n << 1)) >> 64) as i64;
    let quotient = (high >> shift(divisor)) - (n >> 63);
    match part {
        Division::Quotient => quotient,
        Division::Remainder => n.wrapping_sub(quotient.wrapping_mul(divisor.into())),
    }
}

#[inline(always)]
pub(super) fn word(cpu: Cpu, part: Division, b: Place) -> Exit {
    let op = cpu.op();
    let result = divide_word(part, cpu.word(b, op.b), op.c, op.wide);
    cpu.produce_word(result)
}

#[inline(always)]
pub(super) fn int(cpu: Cpu, part: Division, b: Place) -> Exit {
    let op = cpu.op();
    let value = cpu.read(b, op.b);
    let n = or_fail!(cpu, value.as_int().ok_or(Fault::Expected("an integer", value)));
    cpu.produce(Value::int(divide_int(part, n, op.c, op.wide)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use seam_bytecode::{MAX_INT, MIN_INT};

    /// A reciprocal goes wrong first beside the largest multiples of its divisor.
    #[test]
    fn reciprocals_agree_with_division() {
        let powers = (2..31).flat_map(|bits| [-1, 0, 1].map(|offset| (1 << bits) + offset));
        for divisor in
            (2..2000).chain(powers).chain((2000..i32::MAX).step_by(999_983)).chain([i32::MAX])
        {
            let (d, parts) = (i64::from(divisor), [Division::Quotient, Division::Remainder]);
            let near = |least: i64, most: i64| {
                let points = [least, least / d * d, -d, 0, d, most / d * d, most].into_iter();
                points.flat_map(|n| [n - 1, n, n + 1]).filter(move |n| (least..=most).contains(n))
            };
            for n in near(i32::MIN.into(), i32::MAX.into()) {
                let found =
                    parts.map(|it| divide_word(it, n as i32, divisor, word_reciprocal(divisor)));
                assert_eq!(found.map(i64::from), [n / d, n % d], "{n} by {d}");
            }
            for n in near(MIN_INT, MAX_INT) {
                let found = parts.map(|it| divide_int(it, n, divisor, int_reciprocal(divisor)));
                assert_eq!(found, [n / d, n % d], "{n} by {d}");
            }
        }
    }
}
