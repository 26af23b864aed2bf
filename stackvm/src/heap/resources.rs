//! Resources: objects that stand for something outside the heap, which is let go when they are.

use std::any::Any;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use seam_bytecode::LayoutId;

use super::Object;

/// What tells a resource from others: its type, and where it is outside.
pub(crate) type Identity = (LayoutId, usize);

/// What a handle stands for.
pub struct Resource {
    /// It is dropped when the handle is freed, when it is collected, or with the machine.
    pub contents: Rc<dyn Any>,
    /// How much it counts towards the next collection.
    pub bytes: usize,
}

struct Entry {
    identity: Identity,
    /// How many were made before it.
    serial: u64,
    resource: Resource,
}

#[derive(Default)]
pub(crate) struct Resources {
    held: FxHashMap<Object, Entry>,
    made: u64,
    /// Wide enough for any sum of sizes.
    bytes: u128,
    by_identity: FxHashMap<Identity, Object>,
    /// Those made since the last collection.
    young: Vec<Object>,
}

impl Resources {
    pub fn insert(&mut self, object: Object, identity: Identity, resource: Resource) {
        self.bytes += resource.bytes as u128;
        self.held.insert(object, Entry { identity, serial: self.made, resource });
        self.made += 1;
        self.by_identity.insert(identity, object);
        self.young.push(object);
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes.try_into().unwrap_or(usize::MAX)
    }

    pub fn find(&self, identity: Identity) -> Option<Object> {
        self.by_identity.get(&identity).copied()
    }

    #[inline]
    pub fn get(&self, object: Object) -> Option<&Rc<dyn Any>> {
        self.held.get(&object).map(|entry| &entry.resource.contents)
    }

    /// `object` is only compared, so it may be any address.
    #[inline]
    pub fn release(&mut self, object: Object) {
        if !self.held.is_empty()
            && let Some(Entry { identity, resource, .. }) = self.held.remove(&object)
        {
            self.by_identity.remove(&identity);
            self.bytes -= resource.bytes as u128;
        }
    }

    /// Lets go of those that are not marked in `epoch`. Old ones are spared unless `full`.
    pub(super) fn sweep(&mut self, epoch: u8, full: bool) {
        let mut candidates = std::mem::take(&mut self.young);
        if full {
            candidates = self.held.keys().copied().collect();
        }
        candidates.retain(|object| object.epoch() != epoch);
        self.release_all(candidates);
    }

    /// Newest first, since a resource often needs an older one, as a query needs its database.
    fn release_all(&mut self, mut objects: Vec<Object>) {
        objects.sort_by_key(|object| self.held.get(object).map(|entry| entry.serial));
        objects.into_iter().rev().for_each(|object| self.release(object));
    }
}

impl Drop for Resources {
    fn drop(&mut self) {
        self.release_all(self.held.keys().copied().collect());
    }
}
