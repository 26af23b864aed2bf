//! A program: its functions, and the tables that their instructions refer to.

use seam_base::{Span, index_type};

use crate::instr::Instr;
use crate::layout::{LayoutId, Layouts};
use crate::plan::Plan;

index_type!(
    /// An entry of [`Program::functions`].
    pub FunctionId
);
index_type!(
    /// An entry of [`Program::plans`].
    pub PlanId
);
index_type!(
    /// An entry of [`Code::texts`].
    pub TextId
);
index_type!(
    /// Code that is not bytecode. Whoever loads a program supplies the table that this indexes.
    pub ExternalId
);

/// One of a program's global cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GlobalId(pub u32);

/// A jump target within one function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

/// What a slot is known to hold.
///
/// Kinds are facts, not obligations: any value may be given to any instruction. Where the kind
/// differs from the one that the instruction wants, the loader adds a run-time check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Any,
    /// An integer that fits in 32 bits. The loader keeps it untagged.
    Word,
    /// An IEEE double. The loader keeps it out of the heap.
    Float,
    /// NULL, or a pointer to memory with this layout.
    Pointer(LayoutId),
    /// NULL, which is empty, or an array whose elements have this layout.
    Array(LayoutId),
}

impl Kind {
    /// Whether a slot of this kind holds bare bits, which the collector must not follow.
    pub fn is_number(self) -> bool {
        matches!(self, Self::Word | Self::Float)
    }

    pub fn layout_mut(&mut self) -> Option<&mut LayoutId> {
        match self {
            Self::Pointer(layout) | Self::Array(layout) => Some(layout),
            Self::Any | Self::Word | Self::Float => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub params: Vec<Kind>,
    pub result: Kind,
}

impl Signature {
    /// A signature that records no facts.
    pub fn untyped(arity: usize) -> Self {
        Self { params: vec![Kind::Any; arity], result: Kind::Any }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Code {
    pub instrs: Vec<Instr>,
    /// One for each instruction. Generated code has none, and is left out of backtraces.
    pub spans: Vec<Option<Span>>,
    pub texts: Vec<Box<[u8]>>,
    /// Only in code that is compiled for a debugger. Of two with one name, the later hides the
    /// earlier, unless it is captured.
    pub variables: Vec<Variable>,
}

/// A source program's name for a slot, or for one of a closure's values.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    /// `Local` or `Capture`.
    pub load: Instr,
    pub ty: Seen,
    /// `None` for the whole function.
    pub scope: Option<Span>,
}

/// How a value should be shown. The machine only carries it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Seen {
    /// As C holds it.
    Layout(LayoutId),
    /// At the linking type with this number.
    Type(u32),
    Untyped,
    /// It is its own text: a string, an integer, or a tuple of such texts, one after another.
    Text,
    /// As the text that this function makes of it.
    Through(FunctionId),
}

#[derive(Clone, Debug)]
pub enum Body {
    Code(Code),
    External(ExternalId),
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub signature: Signature,
    /// For the code of a closure, how many values it captures. Its parameter 0 is the closure.
    pub captures: Option<u32>,
    /// Whether a throw or a shift that reaches a frame of this function fails.
    pub sealed: bool,
    pub body: Body,
    /// Whether the linker wrote it.
    pub inserted: bool,
}

impl Function {
    /// A function that is called directly.
    pub fn direct(name: impl Into<String>, signature: Signature, code: Code) -> Self {
        Self {
            name: name.into(),
            signature,
            captures: None,
            sealed: false,
            body: Body::Code(code),
            inserted: false,
        }
    }

    /// A function that is written in Rust or C.
    pub fn external(name: impl Into<String>, signature: Signature, id: ExternalId) -> Self {
        Self { body: Body::External(id), ..Self::direct(name, signature, Code::default()) }
    }

    /// The code of a closure that takes `arity` arguments, after itself.
    pub fn closure(name: impl Into<String>, arity: usize, captures: u32, code: Code) -> Self {
        Self { captures: Some(captures), ..Self::direct(name, Signature::untyped(arity + 1), code) }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub functions: Vec<Function>,
    pub plans: Vec<Plan>,
    pub globals: u32,
    pub layouts: Layouts,
}
