//! How C holds each scalar.

use libffi::middle::Type;
use seam_linker::{CNumber, CType};

pub fn c_type(ty: &CType) -> Type {
    match ty {
        CType::Unit => Type::void(),
        CType::Number(CNumber::Bool | CNumber::Char | CNumber::U8) => Type::u8(),
        CType::Number(CNumber::I8) => Type::i8(),
        CType::Number(CNumber::I16) => Type::i16(),
        CType::Number(CNumber::U16) => Type::u16(),
        CType::Number(CNumber::I32) => Type::i32(),
        CType::Number(CNumber::U32) => Type::u32(),
        CType::Number(CNumber::I64) => Type::i64(),
        CType::Number(CNumber::U64) => Type::u64(),
        CType::Array(_) | CType::Pointer(..) => Type::pointer(),
    }
}

pub fn bytes_of(number: CNumber) -> usize {
    match number {
        CNumber::I16 | CNumber::U16 => 2,
        CNumber::I32 | CNumber::U32 => 4,
        CNumber::I64 | CNumber::U64 => 8,
        _ => 1,
    }
}

/// The number whose bits start `bits`.
pub fn decode(number: CNumber, bits: u64) -> i128 {
    let spare = 64 - 8 * bytes_of(number);
    match number {
        CNumber::I8 | CNumber::I16 | CNumber::I32 | CNumber::I64 => {
            ((bits << spare) as i64 >> spare).into()
        }
        _ => (bits << spare >> spare).into(),
    }
}

/// # Safety
/// `address` must have `bytes` that can be read, at most eight.
pub unsafe fn read_bits(address: *const u8, bytes: usize) -> u64 {
    let mut bits = [0; 8];
    // SAFETY: as the caller promises.
    unsafe { address.copy_to_nonoverlapping(bits.as_mut_ptr(), bytes) };
    u64::from_le_bytes(bits)
}
