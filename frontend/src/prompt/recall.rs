//! How a front end reads what its own earlier entries have left.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use super::additions::Key;
use super::store::Store;
use crate::unit::Unit;

impl<'a> Unit<'a> {
    /// Whether it was typed at a prompt. An entry comes after any headers in its unit.
    pub(crate) fn is_entry(&self) -> bool {
        self.sources.last().is_some_and(|source| source.is_entry)
    }

    /// What backtraces call the code that is outside any definition.
    pub(crate) fn root_name(&self) -> &'static str {
        if self.is_entry() { "<prompt>" } else { "<program>" }
    }

    /// What `name` means, if the language that notes a `T` defined it last. Only an entry is told,
    /// so that a file means the same at a prompt as anywhere else.
    pub(crate) fn recall<T: Any>(&self, name: &str) -> Option<&'a T> {
        let earlier = self.history.0.filter(|_| self.is_entry())?;
        earlier.note(name)?.meaning.downcast_ref()
    }

    /// Like [`recall`](Self::recall), for what has no name.
    pub(crate) fn recall_private<T: Any>(&self, key: Key) -> Option<&'a T> {
        let earlier = self.history.0.filter(|_| self.is_entry())?;
        earlier.private_note(key)?.downcast_ref()
    }

    /// Unless there is a prompt, it is a new one.
    pub(crate) fn store<T: Store + Default>(&self) -> Rc<RefCell<T>> {
        self.history.0.map_or_else(Rc::default, |earlier| earlier.stores().get())
    }

    /// All that could be an earlier name in the sources, in order, and more.
    pub(crate) fn words(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let sources = if self.history.0.is_some() { self.sources } else { &[] };
        let is_break = |character: char| !character.is_ascii_alphanumeric() && character != '_';
        let words = sources.iter().flat_map(move |source| source.text.split(is_break));
        words.filter(|word| !word.is_empty())
    }
}
