//! What it takes to run something in an engine.

use seam_bytecode::Failure;
use seam_linker::Effect;
use seam_stackvm::Scope;

use super::error::Error;

/// A way into an engine: the [`Engine`](crate::Engine) itself or, inside a host function, the
/// [`Caller`](crate::Caller).
pub trait Context: Enter {}
impl<T: Enter> Context for T {}

pub trait Enter {
    /// Does `work`, which may have `effect`. Whatever it holds is let go afterwards.
    fn enter<T>(
        &mut self,
        effect: Effect,
        work: impl FnOnce(&mut Scope) -> Result<T, Failure>,
    ) -> Result<T, Error>;
}
