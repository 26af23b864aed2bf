//! A program that has been compiled once, for any number of engines.

use std::io::{BufRead, Write};
use std::sync::Arc;

use super::compiled::{Compiled, Invoke};
use super::engine::{Engine, Surroundings};
use super::error::Error;

/// Makes a host function for one more engine.
pub(super) type Copier = Box<dyn Fn() -> Invoke + Send + Sync>;

/// A compiled program, with the settings of the builder that [made](crate::Builder::compile) it. It
/// is `Send + Sync`, and cheap to clone.
///
/// Its engines share its code, and nothing else.
///
/// ```
/// use seam_engine::{Effect, Engine};
///
/// let source = "import (base : () -> int) export def score(n: int): int { base() + n }";
/// let program = Engine::builder()
///     .source("score.fun", source)
///     .shared_function("base", Effect::Pure, || 100)
///     .compile()?;
/// std::thread::scope(|threads| {
///     for n in 0..4 {
///         let program = &program;
///         threads.spawn(move || {
///             let mut engine = program.engine().unwrap();
///             assert_eq!(engine.call::<i64>("score", (n,)).unwrap(), 100 + n);
///         });
///     }
/// });
/// # Ok::<(), seam_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct Program {
    pub(super) compiled: Arc<Compiled>,
    pub(super) functions: Arc<[Copier]>,
    pub(super) captures_output: bool,
}

impl Program {
    /// Makes an engine for this thread, and evaluates the program's top-level values in it.
    pub fn engine(&self) -> Result<Engine, Error> {
        self.start(Surroundings::usual(self.captures_output))
    }

    /// The same, for an engine that reads `input` and prints to `output`.
    pub fn engine_with(
        &self,
        input: impl BufRead + 'static,
        output: impl Write + 'static,
    ) -> Result<Engine, Error> {
        self.start(Surroundings { input: Box::new(input), output: Some(Box::new(output)) })
    }

    fn start(&self, surroundings: Surroundings) -> Result<Engine, Error> {
        let functions = self.functions.iter().map(|copy| copy()).collect();
        Engine::start(Arc::clone(&self.compiled), functions, surroundings)
    }
}
