//! `<args>`: the program's command line.

use seam_bytecode::Failure;
use seam_stackvm::{NativeCall, Reply};

use crate::Host;
use crate::built_in::{BuiltIn, Native};

pub(crate) const LIBRARY: BuiltIn = BuiltIn::of_natives(
    "args",
    include_str!("../c0/args.h0"),
    &[
        Native::io("argument_count", |call| {
            Ok(Reply::Word(call.host::<Host>()?.arguments.len() as i32))
        }),
        Native::io("argument", argument),
        Native::pure("is_decimal", |call| Ok(decimal(call.text(0)?).is_some().into())),
        Native::pure("decimal", |call| Ok(Reply::Word(decimal(call.text(0)?).unwrap_or(0)))),
    ],
)
.with_source(include_str!("../c0/args.c0"))
.with_cells(&["latest_option"]);

fn argument(call: &mut NativeCall) -> Result<Reply, Failure> {
    let index = call.word(0)? as usize;
    Ok(Reply::Text(call.host::<Host>()?.arguments.get(index).cloned().unwrap_or_default()))
}

fn decimal(text: &[u8]) -> Option<i32> {
    crate::parse::integer(text, 10)?.try_into().ok()
}
