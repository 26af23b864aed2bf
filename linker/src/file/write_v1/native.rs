//! Writes the imports of native functions.

use super::tables::{Tables, effect};
use crate::file::{Checked, FileError, v1};
use crate::{
    CCallback, CNumber, CParam, CPointer, CType, NativeImport, NativeSignature, SystemFunction,
};

impl Tables<'_> {
    /// Version 1's form of a native import.
    pub(super) fn native_import(&mut self, native: &NativeImport) -> Checked<v1::NativeImport> {
        let NativeImport { library, symbol, span, signature } = native;
        let signature = match signature {
            NativeSignature::C0(_) => {
                return Err(FileError::Malformed("it has part of a library in it"));
            }
            NativeSignature::System(function) => v1::NativeSignature::System(
                system_function(function).unwrap_or_else(|| placeholder(function)),
            ),
        };
        Ok(v1::NativeImport {
            library: library.clone(),
            symbol: symbol.clone(),
            span: self.span(*span),
            signature,
        })
    }
}

/// `None` if version 1 cannot say it.
pub(in crate::file) fn system_function(function: &SystemFunction) -> Option<v1::SystemFunction> {
    let SystemFunction { params, fixed_params: None, result, gives_errno: false, effect: stated } =
        function
    else {
        return None;
    };
    Some(v1::SystemFunction {
        params: params.iter().map(c_param).collect::<Option<_>>()?,
        result: c_type(result)?,
        effect: effect(*stated),
    })
}

/// What is stored for a function that a later version describes.
fn placeholder(function: &SystemFunction) -> v1::SystemFunction {
    v1::SystemFunction {
        params: Vec::new(),
        result: v1::CType::Unit,
        effect: effect(function.effect),
    }
}

fn c_param(param: &CParam) -> Option<v1::CParam> {
    match param {
        CParam::Value(ty) => c_type(ty).map(v1::CParam::Value),
        CParam::Callback(CCallback {
            params,
            result,
            effect: stated,
            is_kept: false,
            may_be_null: false,
        }) => Some(v1::CParam::Callback {
            params: params.iter().map(c_type).collect::<Option<_>>()?,
            result: c_type(result)?,
            effect: effect(*stated),
        }),
        CParam::Callback(_) | CParam::Out(_) | CParam::InOut(_) => None,
    }
}

fn c_type(ty: &CType) -> Option<v1::CType> {
    match ty {
        CType::Unit => Some(v1::CType::Unit),
        CType::Number(number) => c_number(*number).map(v1::CType::Number),
        CType::Array(element) => c_number(*element).map(v1::CType::Array),
        CType::Pointer(target, may_be_null) => {
            Some(v1::CType::Pointer { target: c_pointer(target)?, may_be_null: *may_be_null })
        }
        CType::Bytes | CType::Struct(_) | CType::Repeated(..) => None,
    }
}

fn c_pointer(pointer: &CPointer) -> Option<v1::CPointer> {
    match pointer {
        CPointer::String => Some(v1::CPointer::String),
        CPointer::Opaque { name, drop, size: None } => {
            Some(v1::CPointer::Opaque { name: name.clone(), drop: drop.clone() })
        }
        CPointer::Opaque { .. } | CPointer::Copy(_) => None,
    }
}

pub(in crate::file) fn c_number(number: CNumber) -> Option<v1::CNumber> {
    Some(match number {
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
        CNumber::F32 | CNumber::F64 => return None,
    })
}
