//! What STAL keeps between entries at a prompt. Emission records it, and later checks read it.
//!
//! Labels and abbreviations last, and so do the registers and the stack.

use std::cell::{Ref, RefCell, RefMut};
use std::rc::Rc;

use super::parser::Ending;
use super::tree::Instruction;
use super::types::{Node, RegisterType};
use crate::common::terms::{Term, Terms};
use crate::prompt::{Key, Store};
use crate::unit::{Source, Unit};

/// The table of types. Every unit at a prompt has the same one, so that the type of an earlier
/// label means the same in a later entry.
#[derive(Clone)]
pub(super) struct SharedTerms(Rc<RefCell<Terms<Node>>>);

impl Store for Terms<Node> {}

impl SharedTerms {
    pub fn of(unit: &Unit) -> Self {
        Self(unit.store())
    }

    pub fn read(&self) -> Ref<'_, Terms<Node>> {
        self.0.borrow()
    }

    pub fn edit(&self) -> RefMut<'_, Terms<Node>> {
        self.0.borrow_mut()
    }
}

/// A label of an earlier entry, or of a file that the prompt has loaded.
#[derive(Clone, Copy)]
pub(super) struct EarlierLabel {
    pub ty: Term,
    /// The function that is lent under this key gives its value.
    pub getter: Key,
}

/// The types of the machine between two entries.
#[derive(Clone)]
pub(super) struct Machine {
    /// In the order of their names.
    pub registers: Vec<RegisterType>,
    pub variables: Vec<UnpackedVariable>,
}

impl Machine {
    /// The machine is noted under this key. The function that is lent under it gives a tuple of
    /// the registers, in which `sp` is itself a pair.
    pub const KEY: Key = Key::Only("STAL machine");
}

/// A type variable that `unpack` has introduced.
#[derive(Clone)]
pub(super) struct UnpackedVariable {
    pub name: String,
    pub ty: Term,
}

/// The instructions of an entry that have no label, once they are checked.
pub(super) struct Entry<'a> {
    /// `None` if no entry has left a machine yet.
    pub before: Option<&'a Machine>,
    pub instructions: Vec<Instruction<'a>>,
    /// `None` if they end in `jmp` or `halt`. They then run to a halt, and leave the machine as it
    /// was.
    pub after: Option<Machine>,
}

/// An entry's instructions need not end in a jump, since the next entry carries on from them.
pub(super) fn ending_of_start(source: Source) -> Ending {
    if source.is_entry { Ending::MayStopShort } else { Ending::JumpOrHalt }
}
