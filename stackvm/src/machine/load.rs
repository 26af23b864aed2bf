//! Takes each function from bytecode to something that runs: verify, inline, translate.

use std::sync::Arc;

use seam_bytecode::verify::{CheckedProgram, VerifyError};
use seam_bytecode::{FunctionId, Inliner, LayoutError, Program};

use super::external::shares_memory;
use super::{External, Limits, show_bytes};
use crate::threaded::{Image, Instrumentation, Lines, Loader};

/// Why a machine could not be made, or could not take more code.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LoadError {
    #[error(transparent)]
    Invalid(#[from] VerifyError),
    #[error("the system cannot supply a stack of {}", show_bytes(*.0))]
    NoRoomForStack(usize),
    #[error("the machine was not made to take this code")]
    NotOpen,
    #[error("there is no code for `{0}`")]
    NoCode(String),
    #[error("a struct cannot be defined: {0}")]
    Struct(#[from] LayoutError),
}

/// A program that is ready to run. Any number of machines can share it, on any threads.
#[derive(Clone)]
pub struct Loaded {
    pub(super) program: Arc<CheckedProgram>,
    pub(super) externals: Arc<Vec<External>>,
    pub(super) image: Arc<Image>,
    pub(super) shares_memory: bool,
    pub(super) limits: Limits,
}

impl Loaded {
    /// Verifies and translates a program, for machines with these limits.
    pub fn new(
        program: Program,
        externals: &[External],
        limits: Limits,
    ) -> Result<Self, LoadError> {
        Self::with_marks(program, externals, limits, None)
    }

    /// The same. With `marks`, a [`Probe`](super::Probe) can see which of those lines is running.
    pub fn with_marks(
        program: Program,
        externals: &[External],
        limits: Limits,
        marks: Option<Lines>,
    ) -> Result<Self, LoadError> {
        let instrumentation = Instrumentation {
            burns_fuel: limits.fuel.is_some(),
            shares_memory: shares_memory(&program.functions, externals)?,
            hot_after: limits.jit.threshold(),
            lines: None,
            marks,
        };
        Self::instrumented(program, externals, limits, instrumentation)
    }

    pub(crate) fn instrumented(
        program: Program,
        externals: &[External],
        limits: Limits,
        instrumentation: Instrumentation,
    ) -> Result<Self, LoadError> {
        let program = CheckedProgram::new(program)?;
        let mut image = Image::new();
        load(&program, externals, &mut image, instrumentation)?;
        Ok(Self {
            program: program.into(),
            externals: externals.to_vec().into(),
            image: image.into(),
            shares_memory: instrumentation.shares_memory,
            limits,
        })
    }
}

/// Loads the functions of `program` that `image` lacks. After an error, none of them can be run.
pub(super) fn load(
    program: &CheckedProgram,
    externals: &[External],
    image: &mut Image,
    instrumentation: Instrumentation,
) -> Result<(), LoadError> {
    // A debugger must be able to stop in every call.
    let may_inline = instrumentation.lines.is_none();
    let missing = image.functions()..program.functions.len();
    let mut inliner = Inliner::new(program);
    let mut loader = Loader::new(program, externals, image, instrumentation);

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
        loader.translate(&code);
    }
    loader.finish();
    Ok(())
}
