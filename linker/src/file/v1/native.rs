//! Version 1's functions in native libraries. **These types never change.**

use serde::{Deserialize, Serialize};

use super::{Effect, FunctionLayout, Span};

/// A function in a native library, which is found again when linking.
#[derive(Debug, Serialize, Deserialize)]
pub struct NativeImport {
    /// The library's name.
    pub library: String,
    /// The function's name in it.
    pub symbol: String,
    /// Where it is declared.
    pub span: Span,
    /// How it is called.
    pub signature: NativeSignature,
}

/// How a native function is called.
#[derive(Debug, Serialize, Deserialize)]
pub enum NativeSignature {
    /// The library is written for C0. Only the library's own object has such an import, so a file
    /// that has one is refused.
    C0(FunctionLayout),
    /// The library knows nothing of Seam, and every value is converted.
    System(SystemFunction),
}

/// The type of an ordinary C function.
#[derive(Debug, Serialize, Deserialize)]
pub struct SystemFunction {
    /// What it takes.
    pub params: Vec<CParam>,
    /// What it gives.
    pub result: CType,
    /// What the program says that it does.
    pub effect: Effect,
}

/// A parameter of a C function.
#[derive(Debug, Serialize, Deserialize)]
pub enum CParam {
    /// Anything but a function.
    Value(CType),
    /// A pointer to a function, through which C calls a closure.
    Callback {
        /// What it takes.
        params: Vec<CType>,
        /// What it gives.
        result: CType,
        /// What the closure may do.
        effect: Effect,
    },
}

/// The type of a value that is passed to or from C.
#[derive(Debug, Serialize, Deserialize)]
pub enum CType {
    /// `void`
    Unit,
    /// A number.
    Number(CNumber),
    /// A pointer to an array's elements.
    Array(CNumber),
    /// Any other pointer.
    Pointer {
        /// What it points to.
        target: CPointer,
        /// If so, the program sees it as `unit + target`.
        may_be_null: bool,
    },
}

/// What a C pointer points to.
#[derive(Debug, Serialize, Deserialize)]
pub enum CPointer {
    /// Characters that end with a NUL.
    String,
    /// A type of the library's own, which the program holds by a handle.
    Opaque {
        /// What the program calls the type.
        name: String,
        /// The library's function that disposes of one.
        drop: Option<String>,
    },
}

/// A C number.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum CNumber {
    /// `bool`
    Bool,
    /// `char`
    Char,
    /// `int8_t`
    I8,
    /// `int16_t`
    I16,
    /// `int32_t`
    I32,
    /// `int64_t`
    I64,
    /// `uint8_t`
    U8,
    /// `uint16_t`
    U16,
    /// `uint32_t`
    U32,
    /// `uint64_t`
    U64,
}
