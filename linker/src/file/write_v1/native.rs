//! Writes the imports of native functions.

use super::tables::{Tables, effect};
use crate::file::{Checked, FileError, v1};
use crate::{CNumber, CParam, CPointer, CType, NativeImport, NativeSignature, SystemFunction};

impl Tables<'_> {
    /// Version 1's form of a native import.
    pub(super) fn native_import(&mut self, native: &NativeImport) -> Checked<v1::NativeImport> {
        let NativeImport { library, symbol, span, signature } = native;
        let signature = match signature {
            NativeSignature::C0(_) => {
                return Err(FileError::Malformed("it has part of a library in it"));
            }
            NativeSignature::System(function) => {
                v1::NativeSignature::System(system_function(function))
            }
        };
        Ok(v1::NativeImport {
            library: library.clone(),
            symbol: symbol.clone(),
            span: self.span(*span),
            signature,
        })
    }
}

fn system_function(function: &SystemFunction) -> v1::SystemFunction {
    let SystemFunction { params, result, effect: stated } = function;
    v1::SystemFunction {
        params: params.iter().map(c_param).collect(),
        result: c_type(result),
        effect: effect(*stated),
    }
}

fn c_param(param: &CParam) -> v1::CParam {
    match param {
        CParam::Value(ty) => v1::CParam::Value(c_type(ty)),
        CParam::Callback { params, result, effect: stated } => v1::CParam::Callback {
            params: params.iter().map(c_type).collect(),
            result: c_type(result),
            effect: effect(*stated),
        },
    }
}

fn c_type(ty: &CType) -> v1::CType {
    match ty {
        CType::Unit => v1::CType::Unit,
        CType::Number(number) => v1::CType::Number(c_number(*number)),
        CType::Array(element) => v1::CType::Array(c_number(*element)),
        CType::Pointer(target, may_be_null) => {
            v1::CType::Pointer { target: c_pointer(target), may_be_null: *may_be_null }
        }
    }
}

fn c_pointer(pointer: &CPointer) -> v1::CPointer {
    match pointer {
        CPointer::String => v1::CPointer::String,
        CPointer::Opaque { name, drop } => {
            v1::CPointer::Opaque { name: name.clone(), drop: drop.clone() }
        }
    }
}

fn c_number(number: CNumber) -> v1::CNumber {
    match number {
        CNumber::Bool => v1::CNumber::Bool,
        CNumber::Char => v1::CNumber::Char,
        CNumber::I8 => v1::CNumber::I8,
        CNumber::I16 => v1::CNumber::I16,
        CNumber::I32 => v1::CNumber::I32,
        CNumber::I64 => v1::CNumber::I64,
        CNumber::U8 => v1::CNumber::U8,
        CNumber::U16 => v1::CNumber::U16,
        CNumber::U32 => v1::CNumber::U32,
        CNumber::U64 => v1::CNumber::U64,
    }
}
