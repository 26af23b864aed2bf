//! The bytecode that every language compiles to. **Internal:** this API changes without notice.
//!
//! Compiling and running meet here. The linker's output is a [`Program`], and the [`verify`] module
//! turns each of its functions into [`TypedCode`](verify::TypedCode), which is what a back end reads.
//! An [`Inliner`] can improve typed code on its way there.

mod assembler;
mod extent;
mod failure;
mod forwarding;
mod inline;
mod instr;
mod layout;
mod listing;
mod plan;
mod program;
mod spelling;
pub mod verify;

pub use assembler::Assembler;
pub use extent::{Extent, Member};
pub use failure::{Cause, Failure, FailureCode, TraceEntry};
pub use inline::Inliner;
pub use instr::{
    Arith, Compare, FloatArith, GuardOp, Instr, IntArrayOp, MAX_INT, MIN_INT, Permits, Side, Test,
    WordArith,
};
pub use layout::{Cell, FunctionLayout, Layout, LayoutError, LayoutId, Layouts};
pub use plan::{Plan, Scalar};
pub use program::{
    Body, Code, ExternalId, Function, FunctionId, GlobalId, Kind, Label, PlanId, Program, Seen,
    Signature, TextId, Variable,
};
pub use spelling::float_text;
