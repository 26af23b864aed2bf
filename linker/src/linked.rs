//! What a link gives.

use seam_bytecode::{FunctionId, GlobalId, Program};

use crate::loaded::{LinkedModule, Progress};
use crate::object::Entry;
use crate::types::TypeId;

pub struct Linked {
    pub program: Program,
    pub startup: Startup,
    /// Empty unless they were [asked for](Exports::Exposed).
    pub exports: Vec<ExposedExport>,
    /// The order in which the globals are set. They are numbered object by object.
    pub initialisation: Vec<GlobalId>,
    /// One for each object, if more may be linked later.
    pub modules: Vec<LinkedModule>,
    pub progress: Progress,
    /// They must be given their code before the program is loaded.
    pub natives: Vec<NativeInstance>,
}

/// An instance of an intrinsic that is written in Rust.
#[derive(Clone, Copy, Debug)]
pub struct NativeInstance {
    /// Where it is among the functions of [`Linked::program`].
    pub position: usize,
    pub name: &'static str,
    /// Its `τ`.
    pub at: TypeId,
}

/// What to call, in order, to run a program.
#[derive(Clone, Copy, Debug)]
pub struct Startup {
    /// Sets the globals, if there are any.
    pub initialise: Option<FunctionId>,
    pub entry: Option<Entry>,
}

/// Who can call a program's exports once it is linked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exports {
    /// Only the program itself.
    Internal,
    /// A host, too.
    Exposed,
    /// The pieces that are linked after it, too.
    Remembered,
}

/// An export, as a function that takes and gives values as their linking types describe them.
#[derive(Clone, Debug)]
pub struct ExposedExport {
    pub name: String,
    pub ty: TypeId,
    pub function: FunctionId,
}
