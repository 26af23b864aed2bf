//! Marking, the write barrier, and when to collect.

use seam_bytecode::Layouts;

use super::blocks::Block;
use super::{Cursor, Heap, Object, Tag};
use crate::value::Value;

/// Allocation between minor collections: small enough to stay in the cache.
const YOUNG_BYTES: usize = 2 << 20;
const MIN_FULL_THRESHOLD: usize = 4 << 20;

impl Heap {
    /// The write barrier's test: whether storing `value` in `holder` hides it from a minor
    /// collection, which does not look inside old objects. If so, [`mark`](Self::mark) it.
    #[inline(always)]
    pub fn hides(holder: Object, value: Value) -> bool {
        holder.epoch() != 0 && value.referent().is_some_and(|object| object.epoch() == 0)
    }

    /// Makes `value` survive until the next full collection.
    #[inline(always)]
    pub fn mark(&mut self, value: Value) {
        if let Some(object) = value.referent()
            && (!self.is_shared || self.contains(object))
            && object.epoch() & self.epoch == 0
        {
            object.set_epoch(self.epoch);
            if !object.is_large() {
                self.marked_bytes += Block::mark(object);
            }
            self.grey.push(object);
        }
    }

    pub fn wants_full_collection(&self) -> bool {
        self.weight() >= self.full_threshold
    }

    /// Whether so little is free that the program would do nothing but collect.
    pub fn is_exhausted(&self) -> bool {
        self.old_bytes() > self.limit - self.limit / 32
    }

    fn old_bytes(&self) -> usize {
        self.marked_bytes + self.large.bytes
    }

    /// What a full collection could free. Resources count here, and not towards the limit.
    fn weight(&self) -> usize {
        self.old_bytes().saturating_add(self.resources.bytes())
    }

    /// Frees what cannot be reached. `mark_roots` marks the roots and returns how many bytes it
    /// had to scan for them.
    pub fn collect(
        &mut self,
        full: bool,
        layouts: &Layouts,
        mark_roots: impl FnOnce(&mut Self) -> usize,
    ) {
        self.cursors.fill(Cursor::EMPTY);
        if full {
            self.epoch ^= 0b11;
            self.grey.clear();
            self.marked_bytes = 0;
            self.classes.iter_mut().for_each(|class| class.clear_marks());
        }
        let root_bytes = mark_roots(self);
        self.trace_all(layouts);
        self.resources.sweep(self.epoch, full);
        self.large.sweep(self.epoch, full);
        self.classes.iter_mut().for_each(|class| class.file_blocks(&mut self.pool));
        self.set_budgets(root_bytes, full);
    }

    pub(super) fn set_budgets(&mut self, root_bytes: usize, after_full: bool) {
        self.young_bytes = 0;
        // Every collection scans the whole stack, so a deep one must make them rarer.
        self.young_budget = if self.stress { 1 } else { YOUNG_BYTES.max(root_bytes) };
        if self.stress {
            // Take turns: minor collections test the barrier, and full ones test the roots.
            self.full_threshold = if after_full { usize::MAX } else { 0 };
        } else if after_full {
            self.full_threshold = MIN_FULL_THRESHOLD.max(self.weight().saturating_mul(2));
        }
    }

    fn trace_all(&mut self, layouts: &Layouts) {
        let mut waiting = Waiting { values: [Value::NULL; _], next: 0 };
        while !self.grey.is_empty() {
            while let Some(object) = self.grey.pop() {
                self.trace(object, layouts, &mut waiting);
            }
            std::mem::replace(&mut waiting.values, [Value::NULL; _])
                .into_iter()
                .for_each(|value| self.mark(value));
        }
    }

    #[inline(always)]
    fn trace(&mut self, object: Object, layouts: &Layouts, waiting: &mut Waiting) {
        let mut reach = |value: Value| {
            if let Some(referent) = value.referent() {
                referent.prefetch();
                self.mark(waiting.exchange(value));
            }
        };
        match object.tag() {
            Tag::Tuple | Tag::Closure | Tag::Boxed => {
                object.values().iter().for_each(|&it| reach(it))
            }
            Tag::Location => reach(object.get(0)),
            Tag::Text | Tag::Float => {}
            Tag::Record | Tag::Array => object.for_each_reference(layouts, |value, _| reach(value)),
        }
    }
}

/// Values that are marked a little after they are found, by when their headers are in the cache.
struct Waiting {
    values: [Value; 16],
    next: usize,
}

impl Waiting {
    #[inline(always)]
    fn exchange(&mut self, value: Value) -> Value {
        self.next = (self.next + 1) % self.values.len();
        std::mem::replace(&mut self.values[self.next], value)
    }
}
