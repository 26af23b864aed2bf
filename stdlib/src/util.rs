//! `<util>` and `<rand>`, which are mostly C0.

use seam_stackvm::Reply;

use crate::built_in::{BuiltIn, Native};

pub(crate) const UTIL: BuiltIn = BuiltIn::of_natives(
    "util",
    include_str!("../c0/util.h0"),
    &[
        Native::pure("int2hex", |call| Ok(format!("{:08X}", call.word(0)?).into())),
        Native::pure("hexdig2char", |call| {
            let digit = char::from_digit(call.word(0)? as u32, 16).unwrap_or('?');
            Ok(Reply::Word(digit.to_ascii_uppercase() as i32))
        }),
    ],
)
.with_source(include_str!("../c0/util.c0"));

pub(crate) const RAND: BuiltIn = BuiltIn::of_natives("rand", include_str!("../c0/rand.h0"), &[])
    .with_source(include_str!("../c0/rand.c0"));
