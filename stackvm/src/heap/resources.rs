//! Resources: objects that stand for something outside the heap, which is let go when they are.

use std::any::Any;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Object;
use crate::bytecode::LayoutId;

/// What tells a resource from others: its type, and where it is outside.
pub(crate) type Identity = (LayoutId, usize);

#[derive(Default)]
pub(crate) struct Resources {
    held: FxHashMap<Object, (Identity, Rc<dyn Any>)>,
    by_identity: FxHashMap<Identity, Object>,
    /// Those made since the last collection.
    young: Vec<Object>,
}

impl Resources {
    pub fn insert(&mut self, object: Object, identity: Identity, resource: Rc<dyn Any>) {
        self.held.insert(object, (identity, resource));
        self.by_identity.insert(identity, object);
        self.young.push(object);
    }

    pub fn find(&self, identity: Identity) -> Option<Object> {
        self.by_identity.get(&identity).copied()
    }

    pub fn get(&self, object: Object) -> Option<&Rc<dyn Any>> {
        self.held.get(&object).map(|(_, resource)| resource)
    }

    /// `object` is only compared, so it may be any address.
    #[inline]
    pub fn release(&mut self, object: Object) {
        if !self.held.is_empty()
            && let Some((identity, _)) = self.held.remove(&object)
        {
            self.by_identity.remove(&identity);
        }
    }

    /// Lets go of those that are not marked in `epoch`. Old ones are spared unless `full`.
    pub(super) fn sweep(&mut self, epoch: u8, full: bool) {
        let mut candidates = std::mem::take(&mut self.young);
        if full {
            candidates = self.held.keys().copied().collect();
        }
        candidates
            .into_iter()
            .filter(|object| object.epoch() != epoch)
            .for_each(|dead| self.release(dead));
    }
}
