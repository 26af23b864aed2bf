//! Objects too big for a block.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

use rustc_hash::FxHashSet;

use super::{Object, is_addressable};

/// Zeroed memory from the system, which commits its pages only as they are used.
pub(crate) struct Pages {
    start: NonNull<u64>,
    layout: Layout,
}

impl Pages {
    /// Room for `words` and one more, unless the system refuses.
    pub fn new(words: usize) -> Option<Self> {
        let layout = Layout::array::<u64>(words.checked_add(1)?).ok()?;
        // SAFETY: the layout is not empty.
        let start = NonNull::new(unsafe { alloc::alloc_zeroed(layout) })?.cast();
        let pages = Self { start, layout };
        is_addressable(start.cast(), layout).then_some(pages)
    }

    pub fn start(&self) -> NonNull<u64> {
        self.start
    }

    /// The address of the object whose cell this is.
    fn object_address(&self) -> u64 {
        self.start.as_ptr().expose_provenance() as u64 + 8
    }

    pub fn bytes(&self) -> usize {
        self.layout.size()
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: `new` allocated it with this layout.
        unsafe { alloc::dealloc(self.start.as_ptr().cast(), self.layout) }
    }
}

#[derive(Default)]
pub(super) struct LargeObjects {
    /// The old ones come first.
    all: Vec<Pages>,
    old: usize,
    addresses: FxHashSet<u64>,
    pub bytes: usize,
}

impl LargeObjects {
    /// A zeroed cell for a header and `words`.
    pub fn allocate(&mut self, words: usize) -> Option<NonNull<u8>> {
        let pages = Pages::new(words)?;
        let cell = pages.start().cast();
        self.bytes += pages.bytes();
        self.addresses.insert(pages.object_address());
        self.all.push(pages);
        Some(cell)
    }

    pub fn contains(&self, object: Object) -> bool {
        self.addresses.contains(&object.address())
    }

    /// Frees those that are not marked in `epoch`. Old ones are spared unless `full`.
    pub fn sweep(&mut self, epoch: u8, full: bool) {
        let is_dead = |pages: &mut Pages| {
            Object::at(pages.object_address()).is_none_or(|it| it.epoch() != epoch)
        };
        for dead in self.all.extract_if(if full { 0 } else { self.old }.., is_dead) {
            self.bytes -= dead.bytes();
            self.addresses.remove(&dead.object_address());
        }
        self.old = self.all.len();
    }
}
