//! How C holds each value, in the terms of libffi.

use std::ffi::c_char;

use libffi::middle::{Cif, Type};
use seam_linker::{CNumber, CType};
use seam_stackvm::Scalar;

/// How to call a function of one type.
pub(crate) struct Interface(pub Cif);

// SAFETY: libffi only reads an interface once it is prepared, and this owns all that it points to.
unsafe impl Send for Interface {}
// SAFETY: as for `Send`.
unsafe impl Sync for Interface {}

/// `char` is signed on some machines, and not on others.
pub(crate) const CHAR: CNumber = if c_char::MIN == 0 { CNumber::U8 } else { CNumber::I8 };

pub(crate) fn ffi_type(ty: &CType) -> Type {
    match ty {
        CType::Unit => Type::void(),
        CType::Number(CNumber::Char) => ffi_type(&CType::Number(CHAR)),
        CType::Number(CNumber::Bool | CNumber::U8) => Type::u8(),
        CType::Number(CNumber::I8) => Type::i8(),
        CType::Number(CNumber::I16) => Type::i16(),
        CType::Number(CNumber::U16) => Type::u16(),
        CType::Number(CNumber::I32) => Type::i32(),
        CType::Number(CNumber::U32) => Type::u32(),
        CType::Number(CNumber::I64) => Type::i64(),
        CType::Number(CNumber::U64) => Type::u64(),
        CType::Number(CNumber::F32) => Type::f32(),
        CType::Number(CNumber::F64) => Type::f64(),
        CType::Array(_) | CType::Bytes | CType::Pointer(..) => Type::pointer(),
        CType::Struct(it) => Type::structure(it.fields().iter().map(|field| ffi_type(&field.ty))),
        // libffi has no arrays, and a struct of the elements is passed in the same way.
        CType::Repeated(element, count) => Type::structure((0..*count).map(|_| ffi_type(element))),
    }
}

/// How machine code passes it, if it can.
pub(super) fn scalar(ty: &CType) -> Option<Scalar> {
    let &CType::Number(number) = ty else { return None };
    let bytes = number.size() as u8;
    Some(match number {
        CNumber::Bool => Scalar::Bool,
        CNumber::F32 => Scalar::F32,
        CNumber::F64 => Scalar::F64,
        CNumber::I8 | CNumber::I16 | CNumber::I32 | CNumber::I64 => Scalar::Signed { bytes },
        CNumber::U8 | CNumber::U16 | CNumber::U32 | CNumber::U64 => Scalar::Unsigned { bytes },
        CNumber::Char => Scalar::Char,
    })
}

/// What C makes of a number that is passed to a `...`.
pub(super) fn promoted(number: CNumber) -> CNumber {
    match number {
        CNumber::F32 => CNumber::F64,
        _ if number.size() < 4 => CNumber::I32,
        _ => number,
    }
}

/// The integer that `bytes` start with. A `char` is from 0 to 255.
pub(super) fn read_integer(number: CNumber, bytes: &[u8]) -> i128 {
    match number {
        CNumber::I8 => i8::from_ne_bytes(start(bytes)).into(),
        CNumber::I16 => i16::from_ne_bytes(start(bytes)).into(),
        CNumber::I32 => i32::from_ne_bytes(start(bytes)).into(),
        CNumber::I64 => i64::from_ne_bytes(start(bytes)).into(),
        CNumber::U16 => u16::from_ne_bytes(start(bytes)).into(),
        CNumber::U32 => u32::from_ne_bytes(start(bytes)).into(),
        CNumber::U64 => u64::from_ne_bytes(start(bytes)).into(),
        _ => bytes[0].into(),
    }
}

pub(super) fn read_float(number: CNumber, bytes: &[u8]) -> f64 {
    match number {
        CNumber::F32 => f32::from_ne_bytes(start(bytes)).into(),
        _ => f64::from_ne_bytes(start(bytes)),
    }
}

pub(super) fn write_float(number: CNumber, x: f64, bytes: &mut [u8]) {
    match number {
        CNumber::F32 => bytes[..4].copy_from_slice(&(x as f32).to_ne_bytes()),
        _ => bytes[..8].copy_from_slice(&x.to_ne_bytes()),
    }
}

/// Makes the number at the start of `word` fill it, as a variadic argument or the result of a
/// callback must. A float becomes a double.
pub(super) fn extend(number: CNumber, word: &mut [u8]) {
    if number.is_float() {
        return write_float(CNumber::F64, read_float(number, word), word);
    }
    let n = read_integer(if number == CNumber::Char { CHAR } else { number }, word);
    word[..8].copy_from_slice(&(n as u64).to_ne_bytes());
}

pub(super) fn start<const N: usize>(bytes: &[u8]) -> [u8; N] {
    *bytes.first_chunk().expect("a place has room for its type")
}
