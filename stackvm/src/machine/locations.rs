//! Finds the locations that occur in a value, for a wrapper to free or for `getlocs` to show.
//!
//! A search goes through data and captures, but not through the heap. It must not let code learn
//! anything about a value of core type, or change anything by way of one. So:
//!
//! - It never enters a guarded function that could have a core type. What that has captured, it
//!   can no longer use.
//! - `getlocs` sees only the live locations in a function from another language. The freed ones
//!   are all that a wrapper leaves, and they would tell two results of one pure call apart.
//! - Nor does it enter such a function unless the code may call it. Otherwise a pure function
//!   could watch the locations in it being freed.

use rustc_hash::FxHashSet;
use seam_bytecode::Failure;

use super::Machine;
use super::guard::Seam;
use crate::heap::{Blueprint, Object, Tag};
use crate::value::Value;

/// Whose values a search is among.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    /// Those of the code that asks. A wrapper asks for everything.
    Own,
    /// Those inside a function that another language has given to it.
    Foreign,
}

/// Remembers what it has met, so that no shared part is searched twice.
#[derive(Default)]
pub(super) struct LocationFinder {
    seen: FxHashSet<(Object, Side)>,
    pending: Vec<(Value, Side)>,
}

impl LocationFinder {
    /// Visits, from left to right, the locations in `value` that no earlier search has met.
    /// `enter` says which side the inside of an object is on, or `None` to pass it by.
    fn search(
        &mut self,
        value: Value,
        enter: impl Fn(Object, Side) -> Option<Side>,
        mut visit: impl FnMut(Object, Side),
    ) {
        self.pending.push((value, Side::Own));
        while let Some((value, side)) = self.pending.pop() {
            let Some(object) = value.referent() else { continue };
            if !self.seen.insert((object, side)) {
                continue;
            }
            if object.tag() == Tag::Location {
                visit(object, side);
            } else if let Some(inside) = enter(object, side) {
                self.pending.extend(object.values().iter().rev().map(|&part| (part, inside)));
            }
        }
    }
}

impl Machine {
    /// Frees every location that a function could use.
    pub(super) fn release_within(&mut self, function: Value, finder: &mut LocationFinder) {
        let enter = |object, side| (self.seams.of(object) != Some(Seam::Opaque)).then_some(side);
        finder.search(function, enter, |location, _| _ = self.core.heap.free(location));
    }

    pub(super) fn getlocs(&mut self, value: Value) -> Result<Value, Failure> {
        let enter = |object: Object, side| match self.seams.of(object) {
            None => Some(side),
            Some(Seam::Opaque) => None,
            Some(Seam::Callback) if side == Side::Foreign => Some(side),
            Some(Seam::Callback) => {
                self.may_use_state_of(object.values()[1]).then_some(Side::Foreign)
            }
        };
        let mut met = Vec::new();
        LocationFinder::default().search(value, enter, |location, side| met.push((location, side)));

        let mut shown = FxHashSet::default();
        let mut found = Vec::new();
        for (location, side) in met {
            let is_visible = side == Side::Own || location.contents().is_some();
            if is_visible && shown.insert(location) {
                found.push(location.into());
            }
        }
        Ok(self.build(Blueprint::tuple(found.len() as u32), &found)?.into())
    }
}
