//! `<bytes>`: mutable buffers. One is a location that holds a C array of chars.

use seam_bytecode::Instr::*;
use seam_bytecode::{Arith, Assembler, Failure, FailureCode, LayoutId, Layouts, Test};
use seam_linker::{Effect, Expansion, Intrinsic, TypeId, Types};
use seam_stackvm::{Held, Scope};

use crate::array::{length, push_array_and_index, push_length};
use crate::built_in::{BuiltIn, IntrinsicCode};

const BYTE: LayoutId = LayoutId::CHAR;

pub(crate) const LIBRARY: BuiltIn = BuiltIn::of_intrinsics(
    "bytes",
    &[
        Intrinsic::new("bytes_make", Expansion::Function(make), |types, _| {
            from(TypeId::INT, types)
        }),
        Intrinsic::new("bytes_from_string", Expansion::Native, |types, _| {
            from(TypeId::STRING, types)
        }),
        Intrinsic::new(
            "bytes_length",
            Expansion::Function(|code, _, layouts| length(code, BYTE, layouts)),
            |types, _| with_ints(0, TypeId::INT, types),
        ),
        Intrinsic::new("bytes_get", Expansion::Function(get), |types, _| {
            with_ints(1, TypeId::INT, types)
        }),
        Intrinsic::new("bytes_set", Expansion::Function(set), |types, _| {
            with_ints(2, TypeId::UNIT, types)
        }),
        Intrinsic::new("bytes_to_string", Expansion::Native, |types, _| {
            with_ints(1, TypeId::STRING, types)
        }),
    ],
)
.with_code(&[
    ("bytes_from_string", IntrinsicCode::Scoped(from_string)),
    ("bytes_to_string", IntrinsicCode::Scoped(to_string)),
])
.giving_way();

/// The type of a function that makes a buffer.
fn from(param: TypeId, types: &mut Types) -> TypeId {
    let bytes = types.bytes();
    types.function(vec![param], Effect::State, bytes)
}

/// The type of a function that takes a buffer, and then so many ints.
fn with_ints(count: usize, result: TypeId, types: &mut Types) -> TypeId {
    let params = [vec![types.bytes()], vec![TypeId::INT; count]].concat();
    types.function(params, Effect::State, result)
}

fn make(code: &mut Assembler, _: LayoutId, _: &Layouts) {
    push_length(code);
    code.emit_all([NewArray(BYTE), Alloc, Return]);
}

fn get(code: &mut Assembler, _: LayoutId, _: &Layouts) {
    push_array_and_index(code, BYTE);
    code.emit_all([LoadElement(BYTE, 0), Return]);
}

fn set(code: &mut Assembler, _: LayoutId, _: &Layouts) {
    let fits = code.label();
    code.emit_all([Local(2), Int(0xff), Arith(Arith::And), Local(2), JumpIf(Test::Same, fits)]);
    code.fail(FailureCode::Arithmetic, "a byte must be from 0 to 255").bind(fits);
    push_array_and_index(code, BYTE);
    code.emit_all([Local(2), StoreElement(BYTE, 0), Int(0), Return]);
}

fn from_string(scope: &mut Scope) -> Result<Held, Failure> {
    let text = scope.as_text(scope.argument(0))?.to_vec();
    scope.array(&text)
}

fn to_string(scope: &mut Scope) -> Result<Held, Failure> {
    let length = scope.as_int(scope.argument(1))?;
    let bytes = scope.as_items::<u8>(scope.argument(0))?;
    let Some(start) = usize::try_from(length).ok().and_then(|length| bytes.get(..length)) else {
        let message = format!("cannot take {length} bytes from a buffer of length {}", bytes.len());
        return Err(Failure::new(FailureCode::Index, message));
    };
    let text = start.to_vec();
    scope.text(&text)
}
