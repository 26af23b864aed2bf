//! Version 1 of the object format. **These types never change.**
//!
//! They are the format's specification: the body of a version 1 file is a [`Contents`], in the
//! postcard encoding. That stores fields in order and variants by position, counting from 0, so
//! nothing here may be added, removed, reordered or given another type. Whatever version 1 cannot
//! say needs a new version.
//!
//! Nothing here may mention a type from the rest of Seam either, since those do change.

mod code;
mod instr;
mod native;
mod object;
#[cfg(test)]
mod tests;
mod types;

use std::num::NonZeroU32;

use serde::{Deserialize, Serialize};

pub use code::{Body, Code, Function, Kind, Label, Signature, TextId};
pub use instr::{Arith, Compare, FailureCode, GuardOp, Instr, Permits, Side, Test, WordArith};
pub use native::{CNumber, CParam, CPointer, CType, NativeImport, NativeSignature, SystemFunction};
pub use object::{
    BoundaryId, Convention, Definition, Entry, Export, Field, FunctionId, Global, GlobalId, Import,
    Mention, Object, Reach, Shown, Stated, StructDefinition, TypeExport, TypeImport,
};
pub use types::{Effect, FunctionLayout, Layout, LayoutId, Type, TypeId};

/// The whole body of a file. No byte may follow it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Contents {
    /// The names of the libraries that it needs. Their code is not in the file.
    pub libraries: Vec<String>,
    /// Every source that a module lists, or that a position is in.
    pub sources: Vec<Source>,
    /// The C types that it mentions. Each refers only to earlier ones.
    pub layouts: Vec<Layout>,
    /// The linking types that it mentions. Each refers only to earlier ones, and to layouts.
    pub types: Vec<Type>,
    /// What was compiled. The modules share the tables above.
    pub modules: Vec<Module>,
}

/// A source file, kept for messages.
#[derive(Debug, Serialize, Deserialize)]
pub struct Source {
    /// What messages call it.
    pub name: String,
    /// The text that positions refer to.
    pub text: String,
    /// If so, every byte of the text but a newline has been replaced by a space.
    pub is_secret: bool,
    /// Whether it was named for the build, rather than only used.
    pub is_named: bool,
}

/// Sources that were compiled together, and what came of them.
#[derive(Debug, Serialize, Deserialize)]
pub struct Module {
    /// Two copies of a module are known to be the same by this. It is the SHA-256 of its sources
    /// before any blanking: for each, its length in 8 little-endian bytes, and then its text.
    pub fingerprint: [u8; 32],
    /// Its sources.
    pub files: Vec<FileId>,
    /// Its code, imports and exports.
    pub object: Object,
}

/// An entry of [`Contents::sources`], counting from 1. Every other index counts from 0.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct FileId(pub NonZeroU32);

/// A position: a range of bytes in a source. It may not split a character.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Span {
    /// The source that it is in.
    pub file: FileId,
    /// The offset of its first byte.
    pub start: u32,
    /// The offset just past its last byte.
    pub end: u32,
}
