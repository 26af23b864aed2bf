//! `<string>`: strings, and the chars in them.

use seam_bytecode::{Failure, FailureCode};
use seam_linker::{Effect, Expansion, Intrinsic, TypeId};
use seam_stackvm::{NativeCall, Primitive, Reply};

use crate::built_in::{BuiltIn, IntrinsicCode, Native};
use crate::precondition;

pub(crate) const LIBRARY: BuiltIn = BuiltIn::of_natives(
    "string",
    include_str!("../c0/string.h0"),
    &[
        Native::primitive("string_length", Primitive::TextLength, |call| {
            Ok(Reply::Word(call.text(0)?.len() as i32))
        }),
        Native::primitive("string_charat", Primitive::CharAt, char_at),
        Native::primitive("string_join", Primitive::JoinTexts, |call| {
            call.joined(&[call.text(0)?, call.text(1)?])
        }),
        Native::pure("string_sub", substring),
        Native::primitive("string_equal", Primitive::TextsAreEqual, |call| {
            Ok((call.text(0)? == call.text(1)?).into())
        }),
        Native::primitive("string_compare", Primitive::TextOrder, |call| {
            Ok(Reply::Word(call.text(0)?.cmp(call.text(1)?) as i32))
        }),
        Native::primitive("string_fromint", Primitive::TextOfWord, |call| {
            from_int(call.word(0)?.into(), call)
        }),
        Native::pure("string_frombool", |call| Ok((call.word(0)? != 0).to_string().into())),
        Native::pure("string_fromchar", |call| call.joined(&[before_nul(&[call.word(0)? as u8])])),
        Native::pure("string_tolower", |call| Ok(Reply::Text(call.text(0)?.to_ascii_lowercase()))),
        Native::pure("string_terminated", terminated),
        Native::pure("string_to_chararray", |call| {
            Ok(Reply::Chars([call.text(0)?, b"\0"].concat()))
        }),
        Native::pure("string_from_chararray", from_chars),
        Native::primitive("char_ord", Primitive::CharCode, |call| Ok(Reply::Word(call.word(0)?))),
        Native::primitive("char_chr", Primitive::CharOfCode, from_code),
    ],
)
.with_wider(&[Intrinsic::new("string_fromint", Expansion::Native, |types, _| {
    types.function(vec![TypeId::INT], Effect::Pure, TypeId::STRING)
})])
.with_code(&[("string_fromint", IntrinsicCode::Simple(|call| from_int(call.int(0)?, call)))]);

fn from_int(n: i64, call: &mut NativeCall) -> Result<Reply, Failure> {
    call.joined(&[itoa::Buffer::new().format(n).as_bytes()])
}

fn before_nul(chars: &[u8]) -> &[u8] {
    chars.split(|&byte| byte == 0).next().unwrap_or_default()
}

fn char_at(call: &mut NativeCall) -> Result<Reply, Failure> {
    let (text, index) = (call.text(0)?, call.word(1)?);
    let found = usize::try_from(index).ok().and_then(|index| text.get(index));
    found.map(|&byte| Reply::Word(byte.into())).ok_or_else(|| {
        let len = text.len();
        precondition(format!(
            "string_charat: index {index} is out of bounds for a string of length {len}"
        ))
    })
}

fn substring(call: &mut NativeCall) -> Result<Reply, Failure> {
    let (text, start, end) = (call.text(0)?, call.word(1)?, call.word(2)?);
    let range = usize::try_from(start).ok().zip(usize::try_from(end).ok());
    let Some(part) = range.and_then(|(start, end)| text.get(start..end)) else {
        let len = text.len();
        return Err(precondition(format!(
            "string_sub: {start} to {end} is not a range in a string of length {len}"
        )));
    };
    call.joined(&[part])
}

/// cc0's libraries search for the `'\0'` with ordinary indexing, so they fail as that does.
fn unterminated(function: &str, chars: &[u8]) -> Failure {
    let message = format!("{function}: the array of length {} has no '\\0' in it", chars.len());
    Failure::new(FailureCode::Index, message)
}

fn terminated(call: &mut NativeCall) -> Result<Reply, Failure> {
    let (chars, count) = (call.chars(0)?, usize::try_from(call.word(1)?).unwrap_or(0));
    let len = before_nul(chars).len();
    if len == chars.len() && count > len {
        return Err(unterminated("string_terminated", chars));
    }
    Ok((len < count).into())
}

fn from_chars(call: &mut NativeCall) -> Result<Reply, Failure> {
    let chars = call.chars(0)?;
    if !chars.contains(&0) {
        return Err(unterminated("string_from_chararray", chars));
    }
    Ok(Reply::Text(before_nul(chars).into()))
}

fn from_code(call: &mut NativeCall) -> Result<Reply, Failure> {
    match call.word(0)? {
        code @ 0..=127 => Ok(Reply::Word(code)),
        code => Err(precondition(format!("char_chr: {code} is not an ASCII code, from 0 to 127"))),
    }
}
