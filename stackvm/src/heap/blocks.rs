//! Small objects live in blocks of equal cells. A block's mark bits are also its free list: a
//! cell is free unless it is marked, so there is nothing to sweep.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

use rustc_hash::FxHashSet;

use super::Object;

pub(super) const BLOCK_BYTES: usize = 32 << 10;
const FIRST_CELL: usize = size_of::<BlockHeader>().next_multiple_of(64);
/// Blocks come from the system this many at a time.
const CHUNK_BLOCKS: usize = 32;
const CHUNK: Layout = match Layout::from_size_align(CHUNK_BLOCKS * BLOCK_BYTES, BLOCK_BYTES) {
    Ok(layout) => layout,
    Err(_) => panic!("the size of a block is a power of two"),
};

/// Payload sizes in words. Above 15 they grow by steps that waste at most a fifth of a cell. A large
/// cell is an odd number of cache lines, or the rows of a matrix would compete for a few of them.
const CLASS_WORDS: [u16; 36] = [
    1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 19, 23, 27, 33, 39, 47, 55, 71, 87, 103,
    119, 135, 167, 199, 231, 263, 327, 391, 439, 503, 567,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SizeClass(pub u8);

impl SizeClass {
    pub(super) const SMALL_COUNT: usize = CLASS_WORDS.len();
    pub const MAX_SMALL_WORDS: usize = CLASS_WORDS[Self::SMALL_COUNT - 1] as usize;
    /// Objects too big for a block. Each is an allocation of its own.
    pub(super) const LARGE: Self = Self(Self::SMALL_COUNT as u8);

    pub(super) const fn of(words: usize) -> Self {
        if words <= 15 {
            return Self(words.saturating_sub(1) as u8);
        }
        let mut class = 15;
        while class < Self::SMALL_COUNT && (CLASS_WORDS[class] as usize) < words {
            class += 1;
        }
        Self(class as u8)
    }

    pub fn cell_bytes(self) -> usize {
        (CLASS_WORDS[self.0 as usize] as usize + 1) * 8
    }
}

#[repr(C)]
struct BlockHeader {
    cell_bytes: u32,
    /// `2^32 / cell_bytes`, rounded up: finds a cell's index without dividing.
    reciprocal: u32,
    cells: usize,
    marks: [u64; BLOCK_BYTES / 16 / 64],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Block(NonNull<BlockHeader>);

impl Block {
    #[inline(always)]
    fn header<'a>(self) -> &'a mut BlockHeader {
        // SAFETY: a `Block` points into a chunk that lives as long as its pool, `BlockPool::take`
        // wrote its header, and no method here keeps the reference across another's call.
        unsafe { &mut *self.0.as_ptr() }
    }

    #[inline(always)]
    fn of(object: Object) -> Self {
        let within = object.address() as usize % BLOCK_BYTES;
        // SAFETY: blocks are aligned to their size, so this is the start of the object's block.
        Self(unsafe { NonNull::new_unchecked(object.payload().sub(within).cast()) })
    }

    /// Sets the mark bit of a small object, and returns the size of its cell.
    #[inline(always)]
    pub fn mark(object: Object) -> usize {
        let (header, within) = (Self::of(object).header(), object.address() as usize % BLOCK_BYTES);
        let cell = ((within - FIRST_CELL) * header.reciprocal as usize) >> 32;
        header.marks[cell / 64 % header.marks.len()] |= 1 << (cell % 64);
        header.cell_bytes as usize
    }

    pub fn clear_marks(self) {
        self.header().marks.fill(0);
    }

    pub fn cells(self) -> usize {
        self.header().cells
    }

    pub fn marked_cells(self) -> usize {
        self.header().marks.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The first cell of the `group`th 64, and a bit for each of them that is free.
    pub fn group(self, group: usize) -> Option<(NonNull<u8>, u64)> {
        let header = self.header();
        let left = header.cells.checked_sub(group * 64).filter(|&left| left > 0)?;
        let exist = u64::MAX >> 64usize.saturating_sub(left);
        let offset = FIRST_CELL + group * 64 * header.cell_bytes as usize;
        // SAFETY: the group has at least one cell, so it starts inside the block.
        Some((unsafe { self.0.cast::<u8>().add(offset) }, exist & !header.marks[group]))
    }
}

/// Blocks that belong to no size class.
#[derive(Default)]
pub(super) struct BlockPool {
    chunks: Vec<NonNull<u8>>,
    spare: Vec<NonNull<BlockHeader>>,
    /// The address of every block that has had a header.
    used: FxHashSet<usize>,
}

impl BlockPool {
    pub fn bytes_in_use(&self) -> usize {
        (self.chunks.len() * CHUNK_BLOCKS - self.spare.len()) * BLOCK_BYTES
    }

    /// An empty block, unless the system has no memory left.
    pub fn take(&mut self, class: SizeClass) -> Option<Block> {
        if self.spare.is_empty() {
            // SAFETY: the layout is not empty.
            let chunk = NonNull::new(unsafe { alloc::alloc(CHUNK) })?;
            if !super::is_addressable(chunk, CHUNK) {
                // SAFETY: it has just been allocated with this layout.
                unsafe { alloc::dealloc(chunk.as_ptr(), CHUNK) };
                return None;
            }
            self.chunks.push(chunk);
            // SAFETY: each offset is inside the chunk.
            let block = |index| unsafe { chunk.add(index * BLOCK_BYTES).cast() };
            self.spare.extend((0..CHUNK_BLOCKS).rev().map(block));
        }
        let block = self.spare.pop()?;
        let cell_bytes = class.cell_bytes();
        let header = BlockHeader {
            cell_bytes: cell_bytes as u32,
            reciprocal: (1usize << 32).div_ceil(cell_bytes) as u32,
            cells: (BLOCK_BYTES - FIRST_CELL) / cell_bytes,
            marks: [0; _],
        };
        // SAFETY: a spare block is aligned, unused memory.
        unsafe { block.write(header) };
        self.used.insert(block.addr().get());
        Some(Block(block))
    }

    /// Whether an address, which may be anything, is that of a cell's payload.
    pub fn contains(&self, object: Object) -> bool {
        let within = object.address() as usize % BLOCK_BYTES;
        self.used.contains(&(object.address() as usize - within)) && {
            let cell_bytes = Block::of(object).header().cell_bytes as usize;
            within
                .checked_sub(FIRST_CELL + 8)
                .is_some_and(|offset| offset.is_multiple_of(cell_bytes))
        }
    }

    pub fn give_back(&mut self, block: Block) {
        self.spare.push(block.0);
    }
}

impl Drop for BlockPool {
    fn drop(&mut self) {
        for chunk in &self.chunks {
            // SAFETY: `take` allocated the chunk with this layout.
            unsafe { alloc::dealloc(chunk.as_ptr(), CHUNK) }
        }
    }
}

/// The blocks of one size class.
#[derive(Default)]
pub(super) struct ClassBlocks {
    /// Worth allocating from, and not touched since the last collection.
    open: Vec<Block>,
    /// Allocated from since the last collection. The last one is being filled.
    touched: Vec<Block>,
    next_group: usize,
    /// Too full to be worth a visit before the next full collection.
    crowded: Vec<Block>,
}

impl ClassBlocks {
    /// The next group that has a free cell, among the blocks that this class already owns.
    pub fn next_free_group(&mut self) -> Option<(NonNull<u8>, u64)> {
        loop {
            match self.touched.last().and_then(|block| block.group(self.next_group)) {
                Some((first, free)) => {
                    self.next_group += 1;
                    if free != 0 {
                        return Some((first, free));
                    }
                }
                None => {
                    self.touched.push(self.open.pop()?);
                    self.next_group = 0;
                }
            }
        }
    }

    pub fn add(&mut self, block: Block) {
        self.open.push(block);
    }

    /// Prepares for a full collection.
    pub fn clear_marks(&mut self) {
        self.touched.append(&mut self.open);
        self.touched.append(&mut self.crowded);
        self.touched.iter().for_each(|block| block.clear_marks());
    }

    /// After marking, files each touched block by how full it is.
    pub fn file_blocks(&mut self, pool: &mut BlockPool) {
        // In reverse, so that the same memory is used first next time, while it is in the cache.
        for block in self.touched.drain(..).rev() {
            match block.marked_cells() {
                0 => pool.give_back(block),
                marked if marked * 8 > block.cells() * 7 => self.crowded.push(block),
                _ => self.open.push(block),
            }
        }
    }
}
