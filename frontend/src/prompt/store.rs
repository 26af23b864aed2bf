//! The tables that notes refer to, such as RSP1's signature.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

/// A language's table that lasts as long as a prompt. Analysis adds to it, before anyone knows
/// whether the entry will succeed.
///
/// One that only gains entries needs neither method: nothing refers to what a failed entry added.
pub(crate) trait Store: Any {
    /// Makes what it has now the state that [`rewind`](Self::rewind) goes back to.
    fn commit(&mut self) {}

    fn rewind(&mut self) {}
}

/// At most one store of each type.
#[derive(Default)]
pub struct Stores(RefCell<Vec<Slot>>);

/// Two views of one store, since a `RefCell<dyn Store>` cannot be cast back to its own type.
struct Slot {
    typed: Rc<dyn Any>,
    store: Rc<RefCell<dyn Store>>,
}

impl Stores {
    pub(crate) fn get<T: Store + Default>(&self) -> Rc<RefCell<T>> {
        let mut slots = self.0.borrow_mut();
        if let Some(known) = slots.iter().find_map(|slot| Rc::clone(&slot.typed).downcast().ok()) {
            return known;
        }
        let new = Rc::<RefCell<T>>::default();
        slots.push(Slot { typed: new.clone(), store: new.clone() });
        new
    }

    /// An entry has succeeded.
    pub fn commit(&mut self) {
        for slot in self.0.get_mut() {
            slot.store.borrow_mut().commit();
        }
    }

    /// Takes back what entries have done since the last that succeeded.
    pub fn rewind(&mut self) {
        for slot in self.0.get_mut() {
            slot.store.borrow_mut().rewind();
        }
    }
}
