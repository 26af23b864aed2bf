//! `<util>` and `<rand>`, which are mostly C0.

use seam_bytecode::Instr::{Int, JumpIf, Local, Return};
use seam_bytecode::{Arith, Assembler, Compare, Instr, Test};
use seam_linker::{Effect, Expansion, Intrinsic, TypeId, Types};
use seam_stackvm::Reply;

use crate::built_in::{BuiltIn, IntrinsicCode, Native};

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
.with_source(include_str!("../c0/util.c0"))
.with_wider(&[
    Intrinsic::new("abs", Expansion::Function(|code, _, _| abs(code)), |types, _| {
        types.function(vec![TypeId::INT], Effect::Pure, TypeId::INT)
    }),
    Intrinsic::new("max", Expansion::Function(|code, _, _| first_if(code, Compare::Ge)), of_two),
    Intrinsic::new("min", Expansion::Function(|code, _, _| first_if(code, Compare::Le)), of_two),
    Intrinsic::new("int2hex", Expansion::Native, |types, _| {
        types.function(vec![TypeId::INT], Effect::Pure, TypeId::STRING)
    }),
])
.with_code(&[("int2hex", IntrinsicCode::Simple(|call| Ok(hex(call.int(0)?).into())))]);

pub(crate) const RAND: BuiltIn = BuiltIn::of_natives("rand", include_str!("../c0/rand.h0"), &[])
    .with_source(include_str!("../c0/rand.c0"));

fn of_two(types: &mut Types, _: TypeId) -> TypeId {
    types.function(vec![TypeId::INT; 2], Effect::Pure, TypeId::INT)
}

/// Gives the first parameter if it compares so with the second, and otherwise the second.
fn first_if(code: &mut Assembler, compare: Compare) {
    let first = code.label();
    code.emit_all([Local(0), Local(1), JumpIf(Test::Int(compare), first), Local(1), Return]);
    code.bind(first).emit_all([Local(0), Return]);
}

fn abs(code: &mut Assembler) {
    let negative = code.label();
    code.emit_all([Local(0), Int(0), JumpIf(Test::Int(Compare::Lt), negative), Local(0), Return]);
    code.bind(negative).emit_all([Int(0), Local(0), Instr::Arith(Arith::Sub), Return]);
}

/// Eight digits for what fits in C0's int, and sixteen for the rest.
fn hex(n: i64) -> String {
    i32::try_from(n).map_or_else(|_| format!("{n:016X}"), |word| format!("{word:08X}"))
}
