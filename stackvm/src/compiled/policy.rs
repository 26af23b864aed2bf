//! When compiling pays, and when entering machine code does.

use std::time::{Duration, Instant};

use super::Refusal;
use crate::machine::Jit;

pub(super) const STACK_FOR_COMPILING: usize = 1 << 20;
/// The instructions that one machine may ever read and write while it compiles.
const MOST_WORK: usize = 4_000_000;
/// Compiling may take one part in so many of a machine's time.
const TIME_SHARE: u32 = 7;
/// About what a unit costs, before its size is known and after.
const USUAL_COST: Duration = Duration::from_micros(800);
const COST_OF_ANY_UNIT: Duration = Duration::from_micros(300);
const COST_PER_INSTRUCTION: Duration = Duration::from_micros(3);

/// Keeps compiling within bounds, whatever the program.
pub(super) struct Budget {
    mode: Jit,
    /// When the first code became hot.
    started: Option<Instant>,
    time: Duration,
    work: usize,
    /// What the next unit is expected to cost.
    next_cost: Duration,
}

impl Budget {
    pub fn new(mode: Jit) -> Self {
        Self { mode, started: None, time: Duration::ZERO, work: 0, next_cost: USUAL_COST }
    }

    /// Whether machine code is to be used even where it is slower.
    pub fn is_patient(&self) -> bool {
        self.mode == Jit::Always
    }

    pub fn allow(&mut self) -> Result<(), Refusal> {
        if self.work >= MOST_WORK {
            return Err(Refusal::ForGood);
        }
        let elapsed = self.started.get_or_insert_with(Instant::now).elapsed();
        if self.is_patient() || (self.time + self.next_cost) * TIME_SHARE <= elapsed {
            Ok(())
        } else {
            Err(Refusal::ForNow)
        }
    }

    /// The same, once a unit has been lowered to so many instructions. If there is no time for them
    /// yet, nothing else is tried until there is.
    pub fn allow_instructions(&mut self, count: usize) -> Result<(), Refusal> {
        self.next_cost = COST_OF_ANY_UNIT + COST_PER_INSTRUCTION * count as u32;
        self.allow()?;
        self.next_cost = USUAL_COST;
        Ok(())
    }

    pub fn spend(&mut self, work: usize, time: Duration) {
        self.work = self.work.saturating_add(work);
        self.time += time;
    }
}

/// One run of machine code, from the interpreter and back.
pub(crate) struct Stay {
    /// Set if it was asked for.
    pub time: Option<Duration>,
    /// How many frames it has handed back.
    pub frames: usize,
}

/// Of so many stays, the first few are timed.
const STAYS_PER_TRIAL: u32 = 2048;
const TIMED_STAYS: u32 = 32;
/// A stay that hands back so many frames is a trial by itself.
const MANY_FRAMES: usize = 20_000;
/// Stays must last this long, on average, to make up for going in and out.
const LEAST_STAY: Duration = Duration::from_nanos(if cfg!(debug_assertions) { 500 } else { 60 });
const LEAST_PER_FRAME: Duration = LEAST_STAY.saturating_mul(2);
/// How many passes are interpreted after a trial that has gone badly.
const LEAST_REST: usize = 50_000;
const REST_PER_FRAME: usize = 64;

/// Finds the code that bails or returns so soon that the interpreter would be faster.
#[derive(Default)]
pub(super) struct Trial {
    stays: u32,
    time: Duration,
    least: Duration,
}

impl Trial {
    /// Counts a stay that is about to start.
    #[inline]
    pub fn wants_timing(&mut self) -> bool {
        self.stays = self.stays % STAYS_PER_TRIAL + 1;
        self.stays <= TIMED_STAYS
    }

    /// Gives the number of passes to interpret, if the code has turned out not to pay.
    pub fn judge(&mut self, Stay { time, frames }: Stay) -> Option<i32> {
        let Some(time) = time else {
            // The next trial starts at once.
            self.stays = 0;
            return None;
        };
        self.time += time;
        self.least += LEAST_STAY + LEAST_PER_FRAME * frames as u32;
        if self.stays < TIMED_STAYS && frames < MANY_FRAMES {
            return None;
        }
        if std::mem::take(&mut self.time) >= std::mem::take(&mut self.least) {
            return None;
        }
        self.stays = 0;
        Some(LEAST_REST.max(frames * REST_PER_FRAME) as i32)
    }
}

impl Stay {
    #[inline]
    pub fn is_worth_judging(&self) -> bool {
        self.time.is_some() || self.frames >= MANY_FRAMES
    }
}
