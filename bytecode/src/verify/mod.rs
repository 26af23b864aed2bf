//! The verifier turns a program into *typed code*, which is what a back end reads.
//!
//! ```text
//! Program ─CheckedProgram::new→ CheckedProgram ─typed_code(id)→ TypedCode ─Inliner::inline→ TypedCode
//! ```
//!
//! The first step checks the tables that all functions rely on. The second verifies one function,
//! and needs no other function's body. So a back end can ask for functions as it wants them, and
//! need never hold the typed code of a whole program.

mod body;
mod error;
mod kinds;
mod shape;
mod tables;
mod typed;

use crate::{Body, Program};

pub use error::VerifyError;
pub use shape::{FrameShape, Slot};
pub use tables::CheckedProgram;
pub use typed::{InlinedCall, Operand, TypedCode, TypedInstr};

/// No function's frame has more slots than this.
pub const MAX_FRAME_SLOTS: u32 = 1 << 22;

/// Verifies all of a program, for a caller that will not run it.
pub fn verify(program: &Program) -> Result<(), VerifyError> {
    tables::check(program, tables::Counts::default())?;
    for function in &program.functions {
        if let Body::Code(code) = &function.body {
            body::check(program, function, &code.instrs, &code.texts)?;
        }
    }
    Ok(())
}
