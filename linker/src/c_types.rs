//! The types of an ordinary C library, and how C lays them out.

use std::sync::Arc;

use crate::TypeId;

/// Each must be [within the limits](Self::check_limits), so that a walk of one may recurse.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CType {
    Unit,
    Number(CNumber),
    /// A pointer to its elements.
    Array(CNumber),
    /// A pointer to a buffer.
    Bytes,
    /// With whether it may be NULL.
    Pointer(CPointer, bool),
    Struct(Arc<CStruct>),
    /// `[T; N]`: so many elements, in place.
    Repeated(Arc<CType>, u32),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CPointer {
    String,
    Opaque {
        name: String,
        /// The function that disposes of one.
        drop: Option<String>,
        /// How many bytes one counts as, towards the next collection.
        size: Option<u64>,
    },
    /// `in T`: what it points to is copied.
    Copy(Arc<CType>),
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
    F32,
    F64,
}

#[derive(Debug, PartialEq, Eq)]
pub struct CStruct {
    pub name: String,
    fields: Vec<CField>,
    size: usize,
    alignment: usize,
}

#[derive(Debug, PartialEq, Eq)]
pub struct CField {
    pub name: String,
    pub ty: CType,
    pub offset: usize,
}

const MAX_BYTES: usize = 64 << 10;
const MAX_DEPTH: usize = 32;
const MAX_PARTS: usize = 4096;

impl CNumber {
    pub const ALL: [Self; 12] = [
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
        Self::F32,
        Self::F64,
    ];

    pub fn name(self) -> &'static str {
        ["bool", "char", "i8", "i16", "i32", "i64", "u8", "u16", "u32", "u64", "f32", "f64"]
            [self as usize]
    }

    pub fn size(self) -> usize {
        match self {
            Self::Bool | Self::Char | Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    pub(crate) fn linking_type(self) -> TypeId {
        match self {
            Self::Bool => TypeId::BOOL,
            Self::Char => TypeId::CHAR,
            Self::F32 | Self::F64 => TypeId::FLOAT,
            _ => TypeId::INT,
        }
    }
}

impl CStruct {
    /// Lays the fields out in order, each at the next offset that suits it.
    pub fn new(name: String, fields: Vec<(String, CType)>) -> Self {
        let mut laid_out = Self { name, fields: Vec::new(), size: 0, alignment: 1 };
        for (name, ty) in fields {
            let offset = laid_out.size.next_multiple_of(ty.alignment());
            laid_out.size = offset + ty.size();
            laid_out.alignment = laid_out.alignment.max(ty.alignment());
            laid_out.fields.push(CField { name, ty, offset });
        }
        laid_out.size = laid_out.size.next_multiple_of(laid_out.alignment);
        laid_out
    }

    pub fn fields(&self) -> &[CField] {
        &self.fields
    }
}

impl CType {
    pub fn size(&self) -> usize {
        match self {
            Self::Unit => 0,
            Self::Number(number) => number.size(),
            Self::Array(_) | Self::Bytes | Self::Pointer(..) => size_of::<*const u8>(),
            Self::Struct(definition) => definition.size,
            Self::Repeated(element, count) => element.size() * *count as usize,
        }
    }

    fn alignment(&self) -> usize {
        match self {
            Self::Struct(definition) => definition.alignment,
            Self::Repeated(element, _) => element.alignment(),
            scalar => scalar.size().max(1),
        }
    }

    /// The types that are written directly inside it.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Struct(definition) => definition.fields.iter().map(|field| &field.ty).collect(),
            Self::Repeated(inner, _) | Self::Pointer(CPointer::Copy(inner), _) => vec![inner],
            _ => Vec::new(),
        }
    }

    /// Itself, and every type inside it.
    pub fn walk(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|ty| pending.extend(ty.parts())))
    }

    fn depth(&self) -> usize {
        1 + self.parts().into_iter().map(Self::depth).max().unwrap_or(0)
    }

    /// Its parts must have passed already. The error finishes the sentence "this type …".
    pub fn check_limits(&self) -> Result<(), String> {
        if self.size() > MAX_BYTES {
            return Err(format!("is over the limit of {MAX_BYTES} bytes"));
        }
        if self.walk().nth(MAX_PARTS).is_some() {
            return Err(format!("is over the limit of {MAX_PARTS} parts"));
        }
        if self.depth() > MAX_DEPTH {
            return Err(format!("is over the limit of {MAX_DEPTH} levels of nesting"));
        }
        Ok(())
    }
}
