//! Nested scopes, in which an inner name hides an outer one.

use rustc_hash::FxHashMap;

pub(crate) struct Scopes<'a, T> {
    visible: FxHashMap<&'a str, T>,
    /// Each binding in order, with what it hides.
    hidden: Vec<(&'a str, Option<T>)>,
}

impl<T> Default for Scopes<'_, T> {
    fn default() -> Self {
        Self { visible: FxHashMap::default(), hidden: Vec::new() }
    }
}

impl<'a, T: Copy> Scopes<'a, T> {
    pub fn get(&self, name: &str) -> Option<T> {
        self.visible.get(name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.visible.keys().copied()
    }

    pub fn bind(&mut self, name: &'a str, meaning: T) {
        self.hidden.push((name, self.visible.insert(name, meaning)));
    }

    pub fn mark(&self) -> usize {
        self.hidden.len()
    }

    /// Forgets the names that were bound after `mark`.
    pub fn leave(&mut self, mark: usize) {
        for (name, hidden) in self.hidden.drain(mark..).rev() {
            match hidden {
                Some(outer) => self.visible.insert(name, outer),
                None => self.visible.remove(name),
            };
        }
    }
}
