//! `<conio>`: the console.

use seam_bytecode::Failure;
use seam_linker::{Effect, Expansion, Intrinsic, TypeId};
use seam_stackvm::{NativeCall, Reply};

use crate::Host;
use crate::built_in::{BuiltIn, IntrinsicCode, Native};

pub(crate) const LIBRARY: BuiltIn = BuiltIn::of_natives(
    "conio",
    include_str!("../c0/conio.h0"),
    &[
        Native::io("print", |call| print(call, &[call.text(0)?])),
        Native::io("println", |call| print(call, &[call.text(0)?, b"\n"])),
        Native::io("printint", |call| print_int(call.word(0)?.into(), call)),
        Native::io("printbool", |call| print(call, &[(call.word(0)? != 0).to_string().as_bytes()])),
        Native::io("printchar", |call| print(call, &[&[call.word(0)? as u8]])),
        Native::io("flush", |call| call.host::<Host>()?.flush().map(Reply::from)),
        Native::io("eof", |call| Ok(call.host::<Host>()?.input_ended().into())),
        Native::io("readline", |call| {
            let room = call.room;
            call.host::<Host>()?.read_line(room).map(Reply::Text)
        }),
    ],
)
.with_wider(&[Intrinsic::new("printint", Expansion::Native, |types, _| {
    types.function(vec![TypeId::INT], Effect::Io, TypeId::UNIT)
})])
.with_code(&[(
    "printint",
    IntrinsicCode::Simple(|call| print_int(call.int(0)?, call).map(|_| Reply::Int(0))),
)]);

fn print_int(n: i64, call: &mut NativeCall) -> Result<Reply, Failure> {
    print(call, &[itoa::Buffer::new().format(n).as_bytes()])
}

fn print(call: &mut NativeCall, pieces: &[&[u8]]) -> Result<Reply, Failure> {
    let host = call.host::<Host>()?;
    pieces.iter().try_for_each(|piece| host.write(piece)).map(Reply::from)
}
