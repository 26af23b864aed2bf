//! What code outside the machine keeps from one call to the next.

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::rc::Rc;

use slotmap::{DefaultKey, SlotMap};

use super::{Held, Machine, Scope};
use crate::value::Value;

#[derive(Default)]
pub(super) struct Roots(RefCell<SlotMap<DefaultKey, Value>>);

impl Roots {
    pub fn for_each(&self, visit: impl FnMut(Value)) {
        self.0.borrow().values().copied().for_each(visit);
    }

    pub fn bytes(&self) -> usize {
        self.0.borrow().capacity() * size_of::<Value>()
    }
}

/// A value that stays alive until this is dropped. It is harmless once its machine has gone.
pub struct Rooted {
    roots: Rc<Roots>,
    key: DefaultKey,
    value: Value,
}

impl Drop for Rooted {
    fn drop(&mut self) {
        self.roots.0.borrow_mut().remove(self.key);
    }
}

impl Scope<'_> {
    pub fn root(&self, held: Held) -> Rooted {
        let value = self.get(held);
        let roots = Rc::clone(&self.machine.roots);
        let key = roots.0.borrow_mut().insert(value);
        Rooted { roots, key, value }
    }

    /// `None` if it belongs to another machine.
    #[inline]
    pub fn rooted(&mut self, rooted: &Rooted) -> Option<Held> {
        Rc::ptr_eq(&rooted.roots, &self.machine.roots).then(|| self.hold(rooted.value))
    }

    /// This machine's own `T`, which is made when it is first asked for.
    pub fn attachment_or_default<T: Any + Default>(&mut self) -> Rc<T> {
        self.machine.attachment().unwrap_or_else(|| self.machine.attach(T::default()))
    }
}

impl Machine {
    /// Gives foreign functions, which machines share, a `T` that belongs to this one.
    pub fn attach<T: Any>(&mut self, attachment: T) -> Rc<T> {
        let attachment = Rc::new(attachment);
        self.attachments.push((TypeId::of::<T>(), Rc::clone(&attachment) as _));
        attachment
    }

    #[inline]
    pub fn attachment<T: Any>(&self) -> Option<Rc<T>> {
        let (_, found) = self.attachments.iter().find(|it| it.0 == TypeId::of::<T>())?;
        // SAFETY: it is stored with the id of its own type.
        Some(unsafe { Rc::from_raw(Rc::into_raw(Rc::clone(found)).cast()) })
    }
}
