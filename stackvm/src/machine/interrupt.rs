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
    /// The same for machine code: the lowest address for the native stack pointer, or the highest
    /// of all after an interrupt.
    pub native_floor: AtomicUsize,
    reason: Mutex<Option<Failure>>,
}

/// Stops a machine from any thread.
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<Signal>);

impl Interrupter {
    /// Makes the current run fail with `LIMIT`, or the next one if none is under way.
    pub fn interrupt(&self) {
        // Whoever lowers the floor looks at the guard afterwards, so it misses no interrupt.
        self.0.stack_guard.store(0, Ordering::SeqCst);
        self.0.native_floor.store(usize::MAX, Ordering::SeqCst);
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
        Err(if self.is_in_machine_code {
            super::left_to_the_interpreter()
        } else {
            self.take_interrupt()
        })
    }

    #[cold]
    pub(super) fn take_interrupt(&self) -> Failure {
        self.signal.stack_guard.store(self.stack_limit(), Ordering::Relaxed);
        let reason = self.signal.reason.lock().unwrap_or_else(PoisonError::into_inner).take();
        reason.unwrap_or_else(|| {
            Failure::new(FailureCode::Limit, "the program was interrupted")
                .because(Cause::Interrupt)
        })
    }
}
