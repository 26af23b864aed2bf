//! The types of the registers, part of the way through a block.

use rustc_hash::FxHashMap;

use crate::common::terms::{Term, Word};
use crate::stal::types::RegisterType;

/// It has only the registers that have a value.
#[derive(Default)]
pub(super) struct RegisterFile {
    types: FxHashMap<Word, Term>,
    changes: Vec<RegisterType>,
}

impl RegisterFile {
    pub fn new(registers: &[RegisterType]) -> Self {
        let types = registers.iter().map(|register| (register.name, register.ty)).collect();
        Self { types, changes: Vec::new() }
    }

    pub fn get(&self, name: Word) -> Option<Term> {
        self.types.get(&name).copied()
    }

    pub fn set(&mut self, name: Word, ty: Term) {
        self.types.insert(name, ty);
        self.changes.push(RegisterType { name, ty });
    }

    /// What has been [set](Self::set) since the last call.
    pub fn take_changes(&mut self) -> impl ExactSizeIterator<Item = RegisterType> {
        self.changes.drain(..)
    }

    /// In no particular order.
    pub fn all(&self) -> impl Iterator<Item = RegisterType> {
        self.types.iter().map(|(&name, &ty)| RegisterType { name, ty })
    }
}
