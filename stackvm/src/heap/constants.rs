//! Objects that belong to a program's code, and so to no heap.
//!
//! They count as marked in every epoch, and hold no references. So no collector ever writes to one,
//! and machines on different threads can share them.

use std::ptr::NonNull;

use rustc_hash::FxHashSet;

use super::{Blueprint, Object};

/// The collector's epochs are 1 and 2. This has the bits of both.
const EVERY_EPOCH: u8 = 0b11;

#[derive(Default)]
pub(crate) struct Constants {
    cells: Vec<Vec<u64>>,
    objects: FxHashSet<Object>,
}

impl Constants {
    /// A zeroed object.
    pub fn add(&mut self, blueprint: Blueprint) -> Object {
        let cell = self.cells.push_mut(vec![0; 1 + blueprint.words]).as_mut_ptr();
        let cell = NonNull::new(cell).expect("a vector is never at NULL");
        // SAFETY: the cell has room for the header and the payload, and its words never move.
        let object = unsafe { Object::create(cell, blueprint.header.to_bits()) };
        object.set_epoch(EVERY_EPOCH);
        self.objects.insert(object);
        object
    }

    /// `object` is only compared, so it may be any address.
    pub fn contains(&self, object: Object) -> bool {
        self.objects.contains(&object)
    }
}
