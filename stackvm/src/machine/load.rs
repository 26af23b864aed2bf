//! Takes each function from bytecode to something that runs: verify, inline, translate.

use seam_bytecode::verify::{CheckedProgram, VerifyError};
use seam_bytecode::{FunctionId, Inliner, LayoutError};

use super::show_bytes;
use crate::heap::Heap;
use crate::threaded::{Image, Instrumentation, Loader, NoRoomForConstants};

/// Why a machine could not be made, or could not take more code.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LoadError {
    #[error(transparent)]
    Invalid(#[from] VerifyError),
    #[error("the heap is too small for the program's constants")]
    NoRoomForConstants,
    #[error("the system cannot supply a stack of {}", show_bytes(*.0))]
    NoRoomForStack(usize),
    #[error("the machine was not made to take this code")]
    NotOpen,
    #[error("there is no code for `{0}`")]
    NoCode(String),
    #[error("a struct cannot be defined: {0}")]
    Struct(#[from] LayoutError),
}

impl From<NoRoomForConstants> for LoadError {
    fn from(_: NoRoomForConstants) -> Self {
        Self::NoRoomForConstants
    }
}

/// Loads the functions of `program` that `image` lacks, and puts their constants in `heap`.
/// After an error, none of them can be run.
pub(super) fn load(
    program: &CheckedProgram,
    image: &mut Image,
    heap: &mut Heap,
    instrumentation: Instrumentation,
) -> Result<(), LoadError> {
    // A debugger must be able to stop in every call.
    let may_inline = instrumentation.lines.is_none();
    let missing = image.functions()..program.functions.len();
    let mut inliner = Inliner::new(program);
    let mut loader = Loader::new(program, image, heap, instrumentation);

    // One function goes all the way before the next starts. Its typed code is then still in the
    // cache when it is translated, and is freed straight afterwards.
    for index in missing {
        let Some(mut code) = program.typed_code(FunctionId(index as u32))? else {
            loader.skip_external();
            continue;
        };
        if may_inline {
            code = inliner.inline(code);
        }
        loader.translate(&code)?;
    }
    loader.finish();
    Ok(())
}
