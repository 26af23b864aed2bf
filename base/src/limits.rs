//! What keeps any input from hanging the compiler or taking the machine's memory.
//!
//! Much of a compiler is quadratic or worse on some input. So rather than each pass having limits
//! of its own, all draw on one allowance, which grows with the program. A pass that goes over is
//! stopped by unwinding to [`bounded`]. That is no panic: nothing is printed.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

use crate::diagnostic::{Diagnostic, Label};
use crate::span::Span;

const MAX_NESTING: u32 = 250_000;
const MAX_TOKENS: usize = 8_000_000;
/// A step is about the time of a look-up in a table, or 16 bytes that are kept.
const STEPS: usize = 20_000_000;
const STEPS_PER_TOKEN: usize = 20;
/// For what only improves a message, and can be left out.
const SPARE_STEPS: usize = 2_000_000;

/// What is left of each allowance. Outside [`bounded`], none runs out.
struct Meter {
    is_on: Cell<bool>,
    levels: Cell<u32>,
    tokens: Cell<usize>,
    steps: Cell<usize>,
    spare_steps: Cell<usize>,
    place: Cell<Option<Span>>,
}

thread_local! {
    static METER: Meter = const {
        Meter {
            is_on: Cell::new(false),
            levels: Cell::new(u32::MAX),
            tokens: Cell::new(usize::MAX),
            steps: Cell::new(usize::MAX),
            spare_steps: Cell::new(usize::MAX),
            place: Cell::new(None),
        }
    };
}

impl Meter {
    fn turn(&self, is_on: bool) {
        self.is_on.set(is_on);
        self.levels.set(if is_on { MAX_NESTING } else { u32::MAX });
        self.tokens.set(if is_on { MAX_TOKENS } else { usize::MAX });
        self.steps.set(if is_on { STEPS } else { usize::MAX });
        self.spare_steps.set(if is_on { SPARE_STEPS } else { usize::MAX });
        self.place.set(None);
    }
}

/// Does `work` within the limits. Inside another call, it shares that one's allowance.
pub fn bounded<T, E: From<Diagnostic>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    if METER.with(|meter| meter.is_on.get()) {
        return work();
    }
    METER.with(|meter| meter.turn(true));
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    METER.with(|meter| meter.turn(false));
    outcome.unwrap_or_else(|cause| match cause.downcast::<Diagnostic>() {
        Ok(excess) => Err((*excess).into()),
        Err(panic) => panic::resume_unwind(panic),
    })
}

#[cold]
fn stop(mut excess: Diagnostic) -> ! {
    if let Some(span) = METER.with(|meter| meter.place.get()) {
        excess.labels.push(Label { span, text: String::new() });
    }
    panic::resume_unwind(Box::new(excess))
}

/// Says what is to blame if a limit is passed from now on.
#[inline]
pub fn working_on(span: Span) {
    METER.with(|meter| meter.place.set(Some(span)));
}

#[inline]
fn take(left: &Cell<usize>, amount: usize) -> bool {
    left.get().checked_sub(amount).map(|rest| left.set(rest)).is_some()
}

/// Counts work that the length of the program does not bound.
#[inline]
pub fn spend(steps: usize) {
    if !METER.with(|meter| take(&meter.steps, steps)) {
        stop(too_complex());
    }
}

#[cold]
fn too_complex() -> Diagnostic {
    Diagnostic::unplaced("this is over the limit on the compiler's work")
        .help(format!(
            "a program may take {STEPS} steps, and {STEPS_PER_TOKEN} more for each token"
        ))
        .help("look for a type that keeps growing, or a function with very many variables")
}

/// Whether there is time for work that can be left out.
pub fn can_spare(steps: usize) -> bool {
    METER.with(|meter| take(&meter.spare_steps, steps))
}

/// Counts a token of source.
#[inline]
pub fn count_token(span: Span) {
    if !METER.with(|meter| take(&meter.tokens, 1)) {
        working_on(span);
        stop(Diagnostic::unplaced(format!("the program is over the limit of {MAX_TOKENS} tokens")));
    }
    allow_for(1);
}

/// Allows the work that so many tokens would.
#[inline]
pub fn allow_for(tokens: usize) {
    const MOST: usize = STEPS + MAX_TOKENS * STEPS_PER_TOKEN;
    let more = |steps: usize| steps.saturating_add(tokens * STEPS_PER_TOKEN).min(MOST).max(steps);
    METER.with(|meter| meter.steps.update(more));
}

#[cold]
fn too_deep() -> Diagnostic {
    Diagnostic::unplaced(format!("this is over the limit of {MAX_NESTING} levels of nesting"))
        .help("each operator in a chain is a level too")
}

/// Runs one level of a recursion whose depth the input decides, on a new stack if need be.
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    let levels = METER.with(|meter| meter.levels.get());
    let Some(left) = levels.checked_sub(1) else { stop(too_deep()) };
    spend(1);
    METER.with(|meter| meter.levels.set(left));
    let result = stacker::maybe_grow(128 << 10, 4 << 20, level);
    METER.with(|meter| meter.levels.set(levels));
    result
}

/// Like [`deeper`], for what starts at `span`. Returning an error is much faster than unwinding.
pub fn nested<T>(
    span: Span,
    level: impl FnOnce() -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    if METER.with(|meter| meter.levels.get()) == 0 {
        return Err(too_deep().also(span, ""));
    }
    working_on(span);
    deeper(level)
}

/// The native stack that a function in C or Rust may count on.
pub const STACK_FOR_C: usize = if cfg!(debug_assertions) { 512 << 10 } else { 256 << 10 };

/// Runs `work` with enough native stack for a C function or the VM, on a new one if need be. So a
/// host's thread can be as small as it likes.
#[inline]
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    with_stack_of(STACK_FOR_C, work)
}

/// The same, with at least `bytes` of it.
#[inline]
pub fn with_stack_of<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(bytes, bytes + (4 << 20), work)
}
