//! Reads the imports of native functions.

use super::tables::{Tables, effect};
use crate::file::{Checked, FileError, v1};
use crate::{
    CCallback, CNumber, CParam, CPointer, CType, NativeImport, NativeSignature, SystemFunction,
};

impl Tables<'_> {
    /// Today's form of a native import.
    pub(super) fn native_import(&self, native: &v1::NativeImport) -> Checked<NativeImport> {
        let v1::NativeImport { library, symbol, span, signature } = native;
        let signature = match signature {
            v1::NativeSignature::C0(_) => {
                return Err(FileError::Malformed("it has part of a library in it"));
            }
            v1::NativeSignature::System(function) => {
                NativeSignature::System(system_function(function))
            }
        };
        Ok(NativeImport {
            library: library.clone(),
            symbol: symbol.clone(),
            span: self.span(*span)?,
            signature,
        })
    }
}

fn system_function(function: &v1::SystemFunction) -> SystemFunction {
    let v1::SystemFunction { params, result, effect: stated } = function;
    SystemFunction {
        params: params.iter().map(c_param).collect(),
        fixed_params: None,
        result: c_type(result),
        gives_errno: false,
        effect: effect(*stated),
    }
}

fn c_param(param: &v1::CParam) -> CParam {
    match param {
        v1::CParam::Value(ty) => CParam::Value(c_type(ty)),
        v1::CParam::Callback { params, result, effect: stated } => CParam::Callback(CCallback {
            params: params.iter().map(c_type).collect(),
            result: c_type(result),
            effect: effect(*stated),
            is_kept: false,
            may_be_null: false,
        }),
    }
}

fn c_type(ty: &v1::CType) -> CType {
    match ty {
        v1::CType::Unit => CType::Unit,
        v1::CType::Number(number) => CType::Number(c_number(*number)),
        v1::CType::Array(element) => CType::Array(c_number(*element)),
        v1::CType::Pointer { target, may_be_null } => {
            CType::Pointer(c_pointer(target), *may_be_null)
        }
    }
}

fn c_pointer(pointer: &v1::CPointer) -> CPointer {
    match pointer {
        v1::CPointer::String => CPointer::String,
        v1::CPointer::Opaque { name, drop } => {
            CPointer::Opaque { name: name.clone(), drop: drop.clone(), size: None }
        }
    }
}

pub(in crate::file) fn c_number(number: v1::CNumber) -> CNumber {
    match number {
        v1::CNumber::Bool => CNumber::Bool,
        v1::CNumber::Char => CNumber::Char,
        v1::CNumber::I8 => CNumber::I8,
        v1::CNumber::I16 => CNumber::I16,
        v1::CNumber::I32 => CNumber::I32,
        v1::CNumber::I64 => CNumber::I64,
        v1::CNumber::U8 => CNumber::U8,
        v1::CNumber::U16 => CNumber::U16,
        v1::CNumber::U32 => CNumber::U32,
        v1::CNumber::U64 => CNumber::U64,
    }
}
