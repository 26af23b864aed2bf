//! Stops a machine from outside.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use seam_bytecode::{Cause, Failure, FailureCode};

use super::Machine;

#[derive(Debug, Default)]
pub(super) struct Signal {
    /// The highest address for a frame pointer, or zero after an interrupt. So the check for a
    /// full stack finds interrupts too.
    pub stack_guard: AtomicUsize,
    reason: Mutex<Option<Failure>>,
}

/// Stops a machine from any thread.
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<Signal>);

impl Interrupter {
    /// Makes the current run fail with `LIMIT`, or the next one if none is under way.
    pub fn interrupt(&self) {
        self.0.stack_guard.store(0, Ordering::Relaxed);
    }

    /// The same, with another failure.
    pub fn fail_with(&self, failure: Failure) {
        self.0.reason.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(failure);
        self.interrupt();
    }
}

impl Machine {
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(Arc::clone(&self.signal))
    }

    /// Fails once for each interrupt.
    #[inline]
    pub(super) fn check_interrupt(&self) -> Result<(), Failure> {
        if self.signal.stack_guard.load(Ordering::Relaxed) != 0 {
            return Ok(());
        }
        Err(self.take_interrupt())
    }

    #[cold]
    fn take_interrupt(&self) -> Failure {
        self.signal.stack_guard.store(self.stack_limit(), Ordering::Relaxed);
        let reason = self.signal.reason.lock().unwrap_or_else(PoisonError::into_inner).take();
        reason.unwrap_or_else(|| {
            Failure::new(FailureCode::Limit, "the program was interrupted")
                .because(Cause::Interrupt)
        })
    }
}
