//! Lets another thread see what a machine is doing, so that it can make a profile.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use seam_base::Span;
use seam_bytecode::FunctionId;

use super::Machine;

/// No code has so many marks.
pub(super) const COLLECTING: u32 = u32::MAX - 1;
pub(super) const COMPILING: u32 = u32::MAX - 2;

/// Reads a machine that has been [loaded with marks](super::Loaded::with_marks), from any thread.
pub struct Probe(Arc<AtomicU32>);

/// What a probe has read. [`Machine::activity`] says what it means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sample(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// Code on the line of `span`, or a function in Rust or C that it has called.
    Line {
        function: FunctionId,
        span: Span,
    },
    Collecting,
    Compiling,
    /// It has not come to any line yet.
    Starting,
}

impl Probe {
    pub fn sample(&self) -> Sample {
        Sample(self.0.load(Ordering::Relaxed))
    }
}

impl Machine {
    pub fn probe(&self) -> Probe {
        Probe(Arc::clone(&self.core.mark))
    }

    pub fn activity(&self, Sample(mark): Sample) -> Activity {
        match (mark, self.image.marks.places.get(mark as usize)) {
            (_, Some(place)) => Activity::Line { function: place.function, span: place.span },
            (COLLECTING, None) => Activity::Collecting,
            (COMPILING, None) => Activity::Compiling,
            _ => Activity::Starting,
        }
    }

    /// Does work that is no line's own.
    pub(super) fn while_marked<T>(&mut self, mark: u32, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.core.mark.swap(mark, Ordering::Relaxed);
        let result = work(self);
        self.core.mark.store(before, Ordering::Relaxed);
        result
    }
}
