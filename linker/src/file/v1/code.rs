//! Version 1's functions. **These types never change.**

use serde::{Deserialize, Serialize};

use super::{Instr, LayoutId, Span};

/// An entry of [`Code::texts`], in the same function.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct TextId(pub u32);

/// A jump target, which an [`Instr::Label`] in the same function places.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Label(pub u32);

/// A function in bytecode.
#[derive(Debug, Serialize, Deserialize)]
pub struct Function {
    /// What backtraces call it.
    pub name: String,
    /// What it takes and gives.
    pub signature: Signature,
    /// For the code of a closure, how many values it captures. Its parameter 0 is the closure.
    pub captures: Option<u32>,
    /// Whether a throw or a shift that reaches a frame of this function fails.
    pub sealed: bool,
    /// What it does.
    pub body: Body,
}

/// What is known of a function's parameters and result.
#[derive(Debug, Serialize, Deserialize)]
pub struct Signature {
    /// One for each parameter.
    pub params: Vec<Kind>,
    /// Every function gives one value.
    pub result: Kind,
}

/// What a slot is known to hold. A value that is not known to have a kind is checked at run time.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Kind {
    /// Any value.
    Any,
    /// An integer that fits in 32 bits.
    Word,
    /// NULL, or a pointer to memory with this layout.
    Pointer(LayoutId),
    /// NULL, which is empty, or an array whose elements have this layout.
    Array(LayoutId),
}

/// A function's body. There is only one variant, but its number is in the file all the same.
#[derive(Debug, Serialize, Deserialize)]
pub enum Body {
    /// Bytecode.
    Code(Code),
}

/// Instructions, and what they refer to.
#[derive(Debug, Serialize, Deserialize)]
pub struct Code {
    /// A call starts at the first.
    pub instrs: Vec<Instr>,
    /// One for each instruction. Generated code has `None`, and is left out of backtraces.
    pub spans: Vec<Option<Span>>,
    /// Its string constants, which need not be UTF-8.
    pub texts: Vec<Box<[u8]>>,
}
