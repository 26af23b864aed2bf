//! The memory for a machine's frames.

use std::cell::Cell;

use crate::heap::Pages;
use crate::threaded::FramePointer;

/// A stack that has been used beyond this is given back to the system.
const SHALLOW_BYTES: usize = 64 << 10;

thread_local! {
    /// That of the last machine to go. Getting one from the system takes longer than all the rest
    /// of making a machine, and frames need no zeros.
    static SPARE: Cell<Option<Pages>> = const { Cell::new(None) };
}

pub(super) struct Stack {
    pages: Option<Pages>,
    pub bottom: FramePointer,
}

impl Stack {
    /// `None` if the system refuses.
    pub fn new(bytes: usize) -> Option<Self> {
        let spare = SPARE.try_with(Cell::take).ok().flatten().filter(|it| it.bytes() > bytes);
        let pages = spare.or_else(|| Pages::new(bytes / 8))?;
        Some(Self { bottom: FramePointer(pages.start().as_ptr().cast()), pages: Some(pages) })
    }

    /// Frames that pass a place leave their links there, unless they are very large.
    fn has_stayed_shallow(&self, pages: &Pages) -> bool {
        let mut probe = (SHALLOW_BYTES..SHALLOW_BYTES + 1024).step_by(8);
        pages.bytes() > 2 * SHALLOW_BYTES
            && probe.all(|offset| self.bottom.get(offset as i32).0 == 0)
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        let pages = self.pages.take().filter(|pages| self.has_stayed_shallow(pages));
        _ = SPARE.try_with(|spare| spare.set(pages));
    }
}
