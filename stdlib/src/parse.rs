//! `<parse>`: values from strings.

use seam_bytecode::{Failure, MAX_INT, MIN_INT};
use seam_linker::{Effect, Expansion, Intrinsic, TypeId};
use seam_stackvm::{Held, NativeCall, Reply, Scope};

use crate::built_in::{BuiltIn, IntrinsicCode, Native};
use crate::precondition;

pub(crate) const LIBRARY: BuiltIn = BuiltIn::of_natives(
    "parse",
    include_str!("../c0/parse.h0"),
    &[
        Native::pure("num_tokens", |call| Ok(Reply::Word(tokens(call.text(0)?).count() as i32))),
        Native::pure("int_tokens", |call| {
            let base = base(call)?;
            Ok(tokens(call.text(0)?).all(|token| word(token, base).is_some()).into())
        }),
        Native::pure("is_int", |call| Ok(word(call.text(0)?, base(call)?).is_some().into())),
        Native::pure("to_int", |call| {
            Ok(Reply::Word(word(call.text(0)?, base(call)?).unwrap_or(0)))
        }),
        Native::pure("token_start", |call| skip_while(call, is_space)),
        Native::pure("token_end", |call| skip_while(call, |byte| !is_space(byte))),
    ],
)
.with_source(include_str!("../c0/parse.c0"))
.with_wider(&[
    Intrinsic::new("parse_int", Expansion::Native, |types, _| {
        let result = types.option(TypeId::INT);
        types.function(vec![TypeId::STRING, TypeId::INT], Effect::Pure, result)
    }),
    Intrinsic::new("parse_bool", Expansion::Native, |types, _| {
        let result = types.option(TypeId::BOOL);
        types.function(vec![TypeId::STRING], Effect::Pure, result)
    }),
])
.with_code(&[
    ("parse_int", IntrinsicCode::Scoped(optional_int)),
    ("parse_bool", IntrinsicCode::Scoped(optional_bool)),
]);

fn optional_int(scope: &mut Scope) -> Result<Held, Failure> {
    let base = checked_base(scope.as_int(scope.argument(1))?)?;
    let parsed = integer(scope.as_text(scope.argument(0))?, base);
    int_option(scope, parsed)
}

fn optional_bool(scope: &mut Scope) -> Result<Held, Failure> {
    // Outside C0, true is 0.
    let words: [&[u8]; 2] = [b"true", b"false"];
    let text = scope.as_text(scope.argument(0))?;
    let truth = words.iter().position(|&word| word == text);
    int_option(scope, truth.map(|it| it as i64))
}

/// `None` also for an integer that is too large.
pub(crate) fn int_option(scope: &mut Scope, n: Option<i64>) -> Result<Held, Failure> {
    let n = n.filter(|n| (MIN_INT..=MAX_INT).contains(n));
    let held = n.map(|n| scope.int(n)).transpose()?;
    scope.optional(held)
}

/// As C has it, with the vertical tab.
pub(crate) fn is_space(byte: &u8) -> bool {
    byte.is_ascii_whitespace() || *byte == 0x0b
}

fn tokens(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(is_space).filter(|token| !token.is_empty())
}

fn skip_while(call: &NativeCall, skipped: fn(&u8) -> bool) -> Result<Reply, Failure> {
    let from = call.word(1)?;
    let rest = call.text(0)?.get(from as usize..).unwrap_or_default();
    Ok(Reply::Word(from + rest.iter().take_while(|byte| skipped(byte)).count() as i32))
}

fn base(call: &NativeCall) -> Result<u32, Failure> {
    checked_base(call.word(1)?.into())
}

fn checked_base(base: i64) -> Result<u32, Failure> {
    match base {
        base @ 2..=36 => Ok(base as u32),
        base => Err(precondition(format!("cannot parse in base {base}: it must be from 2 to 36"))),
    }
}

/// Digits, after an optional `-` and, in base 16, an optional `0x`.
pub(crate) fn integer(text: &[u8], base: u32) -> Option<i64> {
    let (sign, text) = text.strip_prefix(b"-").map_or((1, text), |rest| (-1, rest));
    let digits = match text {
        [b'0', b'x' | b'X', digits @ ..] if base == 16 => digits,
        _ => text,
    };
    let digits = str::from_utf8(digits).ok().filter(|digits| !digits.starts_with(['+', '-']))?;
    Some(sign * i64::from_str_radix(digits, base).ok()?)
}

/// As in cc0, any 32 bits will do: `"ffffffff"` is -1.
fn word(text: &[u8], base: u32) -> Option<i32> {
    let fits = |n: &i64| (i32::MIN.into()..=u32::MAX.into()).contains(n);
    integer(text, base).filter(fits).map(|n| n as i32)
}
