//! The heap: precise, generational and non-moving.
//!
//! Objects never move, so C may hold their addresses and a captured stack may be copied as plain
//! bytes. Generations come from sticky marks: an object that survives keeps its mark, and a
//! minor collection traces only what has none.

mod blocks;
mod collect;
mod constants;
mod large;
mod object;
mod resources;
mod texts;

use std::ptr::NonNull;

pub(crate) use blocks::SizeClass;
use blocks::{BLOCK_BYTES, BlockPool, ClassBlocks};
pub(crate) use constants::Constants;
use large::LargeObjects;
pub(crate) use large::Pages;
pub(crate) use object::{Blueprint, Header, LARGE, Object, Tag};
pub use resources::Resource;
use resources::{Identity, Resources};
pub(crate) use texts::{join_texts, text_of_word};

use crate::value::{ADDRESS_BITS, Value};

/// Whether a value can hold every address in an allocation. Systems go higher only if asked to.
fn is_addressable(start: NonNull<u8>, layout: std::alloc::Layout) -> bool {
    (start.addr().get() + layout.size()) >> ADDRESS_BITS == 0
}

/// Up to 64 neighbouring cells that are ready to hand out.
#[derive(Clone, Copy)]
pub(crate) struct Cursor {
    /// A bit for each that is.
    pub free: u64,
    pub first: NonNull<u8>,
    cell_bytes: usize,
}

impl Cursor {
    const EMPTY: Self = Self { free: 0, first: NonNull::dangling(), cell_bytes: 0 };
}

pub(crate) struct Heap {
    /// One for each size class. A power of two, so that indexing needs no check.
    cursors: [Cursor; 64],
    classes: [ClassBlocks; SizeClass::SMALL_COUNT],
    pool: BlockPool,
    large: LargeObjects,
    /// How many locations have been opened and not freed.
    pub open_locations: usize,
    pub resources: Resources,
    /// Whether a pointer may be an address of C's, rather than an object.
    is_shared: bool,
    /// Marked objects whose contents are yet to be traced.
    grey: Vec<Object>,
    /// What a marked header holds. It changes at each full collection, which unmarks them all.
    epoch: u8,
    /// Handed out since the last collection.
    young_bytes: usize,
    young_budget: usize,
    /// The cells of all marked small objects.
    marked_bytes: usize,
    full_threshold: usize,
    limit: usize,
    /// Collect before every allocation, to flush out a missing root.
    stress: bool,
    /// Under stress, how many refills machine code has asked for.
    refills_for_machine_code: u32,
}

impl Heap {
    pub fn new(limit: usize, stress: bool, is_shared: bool) -> Self {
        let mut heap = Self {
            cursors: [Cursor::EMPTY; _],
            classes: std::array::from_fn(|_| ClassBlocks::default()),
            pool: BlockPool::default(),
            large: LargeObjects::default(),
            open_locations: 0,
            resources: Resources::default(),
            is_shared,
            grey: Vec::new(),
            epoch: 1,
            young_bytes: 0,
            young_budget: 0,
            marked_bytes: 0,
            full_threshold: 0,
            limit,
            stress,
            refills_for_machine_code: 0,
        };
        heap.set_budgets(0, true);
        heap
    }

    /// The bytes in the objects that the last collection kept.
    pub fn live_bytes(&self) -> usize {
        self.marked_bytes + self.large.bytes
    }

    pub fn is_shared(&self) -> bool {
        self.is_shared
    }

    /// The object that `value` is, found without reading through it.
    pub fn object(&self, value: Value) -> Option<Object> {
        value.as_object().filter(|&object| self.contains(object))
    }

    fn contains(&self, object: Object) -> bool {
        self.pool.contains(object) || self.large.contains(object)
    }

    /// Whether enough has been made that a collection must come before any more is.
    pub fn is_due(&self) -> bool {
        self.young_bytes >= self.young_budget
    }

    pub fn add_resource(&mut self, object: Object, identity: Identity, resource: Resource) {
        self.young_bytes = self.young_bytes.saturating_add(resource.bytes);
        self.resources.insert(object, identity, resource);
    }

    /// Frees a location, and any resource that it holds. Returns whether it was live.
    pub fn free(&mut self, location: Object) -> bool {
        let Some(contents) = location.contents() else { return false };
        location.init(0, Value::FREED);
        self.open_locations -= 1;
        if let Some(object) = contents.as_object() {
            self.resources.release(object);
        }
        true
    }

    /// Machine code takes cells from these by itself. There is one for each size class.
    pub fn cursors(&mut self) -> *mut Cursor {
        self.cursors.as_mut_ptr()
    }

    /// The fast path: a new object whose payload is yet to be filled in, if a cell is ready.
    /// `header` and `class` must come from one [`Blueprint`].
    #[inline(always)]
    pub fn take(&mut self, class: SizeClass, header: u64) -> Option<Object> {
        let cursor = &mut self.cursors[class.0 as usize % 64];
        if cursor.free == 0 {
            return None;
        }
        let index = cursor.free.trailing_zeros() as usize;
        cursor.free &= cursor.free - 1;
        // SAFETY: each set bit stands for a free cell of this class, which fits the blueprint.
        Some(unsafe { Object::create(cursor.first.add(index * cursor.cell_bytes).cast(), header) })
    }

    #[inline(always)]
    pub fn take_for(&mut self, blueprint: Blueprint) -> Option<Object> {
        self.take(blueprint.class(), blueprint.header.to_bits())
    }

    /// Readies a cell for a payload of `words`, which the caller must [`take`](Self::take) next.
    /// Returns false if a collection has to come first.
    pub fn refill(&mut self, words: usize) -> bool {
        if self.is_due() {
            return false;
        }
        let class = SizeClass::of(words);
        let cursor = if class == SizeClass::LARGE {
            self.large_cell(words)
        } else {
            self.small_cells(class)
        };
        let Some(mut cursor) = cursor else { return false };
        if self.stress {
            cursor.free &= cursor.free.wrapping_neg();
        }
        self.young_bytes += cursor.free.count_ones() as usize * cursor.cell_bytes;
        self.cursors[class.0 as usize] = cursor;
        true
    }

    /// The same. Machine code bails for a collection, so under stress it gets a few cells between
    /// one and the next. Otherwise it would never allocate at all.
    pub fn refill_for_machine_code(&mut self, words: usize) {
        if self.stress {
            self.refills_for_machine_code = self.refills_for_machine_code.wrapping_add(1);
            if !self.refills_for_machine_code.is_multiple_of(5) {
                self.young_bytes = 0;
            }
        }
        self.refill(words);
    }

    fn small_cells(&mut self, class: SizeClass) -> Option<Cursor> {
        loop {
            if let Some((first, free)) = self.classes[class.0 as usize].next_free_group() {
                return Some(Cursor { free, first, cell_bytes: class.cell_bytes() });
            }
            if !self.has_room(BLOCK_BYTES) {
                return None;
            }
            self.classes[class.0 as usize].add(self.pool.take(class)?);
        }
    }

    fn large_cell(&mut self, words: usize) -> Option<Cursor> {
        let cell_bytes = (words + 1) * 8;
        if !self.has_room(cell_bytes) {
            return None;
        }
        Some(Cursor { free: 1, first: self.large.allocate(words)?, cell_bytes })
    }

    fn has_room(&self, bytes: usize) -> bool {
        self.pool.bytes_in_use() + self.large.bytes + bytes <= self.limit
    }
}
