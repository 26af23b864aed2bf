//! `<fpt>` and `<dub>`: floating point.

use seam_bytecode::Failure;
use seam_stackvm::{NativeCall, Reply};

use crate::Host;
use crate::built_in::{BuiltIn, Native};

pub(crate) const FPT: BuiltIn = BuiltIn::of_natives(
    "fpt",
    include_str!("../c0/fpt.h0"),
    &[
        Native::pure("fadd", |call| Ok(of_single(single(call, 0)? + single(call, 1)?))),
        Native::pure("fsub", |call| Ok(of_single(single(call, 0)? - single(call, 1)?))),
        Native::pure("fmul", |call| Ok(of_single(single(call, 0)? * single(call, 1)?))),
        Native::pure("fdiv", |call| Ok(of_single(single(call, 0)? / single(call, 1)?))),
        Native::pure("fless", |call| Ok((single(call, 0)? < single(call, 1)?).into())),
        Native::pure("itof", |call| Ok(of_single(call.word(0)? as f32))),
        Native::pure("ftoi", |call| Ok(truncate(single(call, 0)?.into()))),
        Native::io("print_fpt", |call| print(general(single(call, 0)?.into()), call)),
        Native::io("print_int", |call| print(call.word(0)?.to_string(), call)),
        Native::io("print_hex", |call| print(format!("0x{:08X}", call.word(0)?), call)),
    ],
);

pub(crate) const DUB: BuiltIn = BuiltIn::of_natives(
    "dub",
    include_str!("../c0/dub.h0"),
    &[
        Native::pure("bits_apply", |call| {
            let (x, y) = (double(call, 1)?, double(call, 2)?);
            Ok(of_double(match call.word(0)? as u8 {
                b'+' => x + y,
                b'-' => x - y,
                b'*' => x * y,
                _ => x / y,
            }))
        }),
        Native::pure("bits_less", |call| Ok((double(call, 0)? < double(call, 1)?).into())),
        Native::pure("bits_of_int", |call| Ok(of_double((call.word(0)? as f32).into()))),
        Native::pure("bits_to_int", |call| Ok(truncate(double(call, 0)?))),
        Native::io("bits_print", |call| print(general(double(call, 0)?), call)),
    ],
)
.with_source(include_str!("../c0/dub.c0"));

fn single(call: &NativeCall, index: usize) -> Result<f32, Failure> {
    Ok(f32::from_bits(call.word(index)? as u32))
}

fn of_single(x: f32) -> Reply {
    Reply::Word(x.to_bits() as i32)
}

fn double(call: &NativeCall, index: usize) -> Result<f64, Failure> {
    Ok(f64::from_bits(
        call.ints(index)?.iter().fold(0, |bits, &half| bits << 32 | u64::from(half as u32)),
    ))
}

fn of_double(x: f64) -> Reply {
    Reply::Ints(vec![(x.to_bits() >> 32) as i32, x.to_bits() as i32])
}

/// As x86 does it, since that is what programs written for cc0 have seen.
fn truncate(x: f64) -> Reply {
    Reply::Word(if x < -f64::from(i32::MIN) { x as i32 } else { i32::MIN })
}

fn print(line: String, call: &mut NativeCall) -> Result<Reply, Failure> {
    call.host::<Host>()?.write_error_line(&line).map(Reply::from)
}

/// C's `%g`: six significant digits, without trailing zeros.
fn general(x: f64) -> String {
    let trim = |digits: &str| {
        if digits.contains('.') {
            digits.trim_end_matches('0').trim_end_matches('.')
        } else {
            digits
        }
        .to_owned()
    };
    let scientific = format!("{x:.5e}");
    match scientific
        .split_once('e')
        .and_then(|(digits, power)| Some((digits, power.parse::<i32>().ok()?)))
    {
        Some((_, power @ -4..6)) => trim(&format!("{x:.*}", (5 - power) as usize)),
        Some((digits, power)) => format!("{}e{power:+03}", trim(digits)),
        None => format!(
            "{}{}",
            if x.is_sign_negative() { "-" } else { "" },
            if x.is_nan() { "nan" } else { "inf" }
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::general;

    #[test]
    fn numbers_are_printed_as_c_prints_them() {
        let cases = [
            (0.0, "0"),
            (-0.0, "-0"),
            (100000.0, "100000"),
            (999999.5, "1e+06"),
            (1234567.0, "1.23457e+06"),
            (1.0 / 3.0, "0.333333"),
            (0.0001, "0.0001"),
            (-0.000012, "-1.2e-05"),
            (1e100, "1e+100"),
            (f64::NEG_INFINITY, "-inf"),
            (f64::NAN, "nan"),
        ];
        for (x, text) in cases {
            assert_eq!(general(x), text);
        }
    }
}
