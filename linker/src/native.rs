//! A function in a native library, as an object names it.

use seam_base::Span;
use seam_bytecode::{FunctionLayout, Layout, LayoutId};

use crate::{Effect, Type, TypeId, Types};

#[derive(Clone, Debug)]
pub struct NativeImport {
    pub library: String,
    pub symbol: String,
    pub span: Span,
    pub signature: NativeSignature,
}

#[derive(Clone, Debug)]
pub enum NativeSignature {
    /// The library is written for C0, and holds values as C0 does.
    C0(FunctionLayout),
    /// The library knows nothing of Seam, and every value is converted.
    System(SystemFunction),
}

/// These types do not nest without limit, so that no file can make reading them recurse deeply.
#[derive(Clone, Debug)]
pub struct SystemFunction {
    pub params: Vec<CParam>,
    pub result: CType,
    pub effect: Effect,
}

#[derive(Clone, Debug)]
pub enum CParam {
    Value(CType),
    Callback { params: Vec<CType>, result: CType, effect: Effect },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CType {
    Unit,
    Number(CNumber),
    /// A pointer to its elements.
    Array(CNumber),
    /// With whether it may be NULL.
    Pointer(CPointer, bool),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CPointer {
    String,
    /// With the function that disposes of one.
    Opaque {
        name: String,
        drop: Option<String>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CNumber {
    Bool,
    Char,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
}

impl CNumber {
    pub const ALL: [Self; 10] = [
        Self::Bool,
        Self::Char,
        Self::I8,
        Self::I16,
        Self::I32,
        Self::I64,
        Self::U8,
        Self::U16,
        Self::U32,
        Self::U64,
    ];

    pub fn name(self) -> &'static str {
        ["bool", "char", "i8", "i16", "i32", "i64", "u8", "u16", "u32", "u64"][self as usize]
    }

    fn linking_type(self) -> TypeId {
        match self {
            Self::Bool => TypeId::BOOL,
            Self::Char => TypeId::CHAR,
            _ => TypeId::INT,
        }
    }
}

impl Types {
    /// The undefined struct that stands for a library's own type.
    pub fn resource_layout(&mut self, library: &str, name: &str) -> LayoutId {
        self.layouts.intern(Layout::Struct { name: name.into(), library: Some(library.into()) })
    }

    pub fn resource(&mut self, library: &str, name: &str) -> TypeId {
        let layout = self.resource_layout(library, name);
        self.handle_to(layout)
    }

    /// `unit + present`
    pub fn optional(&mut self, present: TypeId) -> TypeId {
        self.intern(Type::Sum(TypeId::UNIT, present))
    }

    fn of_c_type(&mut self, library: &str, ty: &CType) -> TypeId {
        match ty {
            CType::Unit => TypeId::UNIT,
            CType::Number(number) => number.linking_type(),
            CType::Array(element) => self.intern(Type::Array(element.linking_type())),
            CType::Pointer(pointer, may_be_null) => {
                let present = match pointer {
                    CPointer::String => TypeId::STRING,
                    CPointer::Opaque { name, .. } => self.resource(library, name),
                };
                if *may_be_null { self.optional(present) } else { present }
            }
        }
    }

    pub fn of_system_function(&mut self, library: &str, function: &SystemFunction) -> TypeId {
        let param = |param: &CParam| match param {
            CParam::Value(ty) => self.of_c_type(library, ty),
            CParam::Callback { params, result, effect } => {
                let params = params.iter().map(|ty| self.of_c_type(library, ty)).collect();
                let result = self.of_c_type(library, result);
                self.function(params, *effect, result)
            }
        };
        let params = function.params.iter().map(param).collect();
        let result = self.of_c_type(library, &function.result);
        self.function(params, function.effect, result)
    }
}
