//! The native functions that version 1 cannot describe. **These types never change.**

use serde::{Deserialize, Serialize};

use super::{DefinitionId, v1};

/// It replaces the signature of a native import, which in version 1 takes and gives nothing.
#[derive(Debug, Serialize, Deserialize)]
pub struct SystemFunction {
    pub import: DefinitionId,
    pub params: Vec<CParam>,
    /// How many of the parameters come before the `...`, if there is one.
    pub fixed_params: Option<u32>,
    pub result: CType,
    pub gives_errno: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum CParam {
    Value(CType),
    Out(CType),
    InOut(CType),
    Callback {
        params: Vec<CType>,
        result: CType,
        effect: v1::Effect,
        is_kept: bool,
        may_be_null: bool,
    },
}

/// Steps that work on a stack of types, and leave just one. So decoding it does not recurse.
#[derive(Debug, Serialize, Deserialize)]
pub struct CType(pub Vec<Step>);

/// Each pushes one type. The last three first pop their parts.
#[derive(Debug, Serialize, Deserialize)]
pub enum Step {
    Unit,
    Number(CNumber),
    Array(CNumber),
    Bytes,
    String {
        may_be_null: bool,
    },
    Opaque {
        name: String,
        drop: Option<String>,
        size: Option<u64>,
        may_be_null: bool,
    },
    /// `in T`
    Copy {
        may_be_null: bool,
    },
    /// `[T; N]`
    Repeated(u32),
    /// There is at least one field, and the last is on top.
    Struct {
        name: String,
        fields: Vec<String>,
    },
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum CNumber {
    Integer(v1::CNumber),
    F32,
    F64,
}
