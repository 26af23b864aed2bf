//! Ctrl-C while a program runs.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use seam_stackvm::Interrupter;
use signal_hook::consts::SIGINT;
use signal_hook::iterator::Signals;

#[derive(Default)]
pub struct Interrupts {
    is_pending: AtomicBool,
    target: Mutex<Option<Interrupter>>,
}

impl Interrupts {
    /// From now on, a Ctrl-C that nobody [takes](Self::take) within `grace` makes the run fail.
    pub fn watch(self: &Arc<Self>, grace: Duration) {
        // Without these, Ctrl-C just ends the process as usual.
        let Ok(mut signals) = Signals::new([SIGINT]) else { return };
        let this = Arc::clone(self);
        _ = thread::Builder::new().spawn(move || {
            for _ in signals.forever() {
                this.is_pending.store(true, Relaxed);
                thread::sleep(grace);
                if this.take()
                    && let Ok(Some(target)) = this.target.lock().as_deref()
                {
                    target.interrupt();
                }
            }
        });
    }

    pub fn aim(&self, interrupter: Interrupter) {
        _ = self.target.lock().map(|mut target| *target = Some(interrupter));
    }

    pub fn take(&self) -> bool {
        self.is_pending.load(Relaxed) && self.is_pending.swap(false, Relaxed)
    }
}
