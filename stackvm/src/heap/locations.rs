//! Locations: mutable cells that a program may free.
//!
//! A location object holds a generational key. Freeing removes the entry, and the generation
//! keeps a stale key from ever finding a newer one.

use slotmap::{DefaultKey, Key, KeyData, SlotMap};

use super::Object;
use crate::value::Value;

#[derive(Default)]
pub(crate) struct Locations {
    table: SlotMap<DefaultKey, Value>,
    /// Every object with an entry, so that the entry can go when the object does. Old ones first.
    owners: Vec<Object>,
    old: usize,
}

#[inline(always)]
fn key(location: Object) -> DefaultKey {
    KeyData::from_ffi(location.get(0).0).into()
}

impl Locations {
    /// Fills in a new location object. Without contents it starts out freed.
    pub fn open(&mut self, location: Object, contents: Option<Value>) {
        let key = contents.map_or(DefaultKey::null(), |value| {
            self.owners.push(location);
            self.table.insert(value)
        });
        location.init(0, Value(key.data().as_ffi()));
    }

    /// The contents, unless the location is freed.
    #[inline(always)]
    pub fn contents(&mut self, location: Object) -> Option<&mut Value> {
        self.table.get_mut(key(location))
    }

    pub fn peek(&self, location: Object) -> Option<Value> {
        self.table.get(key(location)).copied()
    }

    /// Returns what it held, if it was live.
    pub(super) fn free(&mut self, location: Object) -> Option<Value> {
        self.table.remove(key(location))
    }

    pub fn live(&self) -> usize {
        self.table.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.table.len() * 16 + self.owners.len() * size_of::<Object>()
    }

    /// Frees those that are not marked in `epoch`. Old ones are spared unless `full`.
    pub(super) fn sweep(&mut self, epoch: u8, full: bool) {
        let first = if full { 0 } else { self.old };
        for dead in self.owners.extract_if(first.., |owner| owner.epoch() != epoch) {
            self.table.remove(key(dead));
        }
        self.old = self.owners.len();
    }
}
