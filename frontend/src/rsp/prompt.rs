//! What one entry at a prompt leaves for later ones. Emission notes it, and analysis recalls it.
//!
//! All entries add to one [`Signature`], and a name is noted as its [`SymbolId`].

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use seam_bytecode::LayoutId;
use seam_linker::Effect;

use super::identity::Identity;
use super::signature::{Role, Signature, Symbol, SymbolId};
use super::tree::Sealed;
use crate::prompt::{Key, Store};
use crate::unit::Unit;

/// That of the function that gives the attributes' tables, which all entries share.
pub(super) const TABLES_KEY: Key = Key::Only("RSP1 tables");

/// That of the function from the tables to a definition's value.
pub(super) fn key_of_definition(id: SymbolId) -> Key {
    Key::Numbered("RSP1 definition", id.0)
}

/// That of the private note of a seal's layout.
pub(super) fn key_of_seal(sealed: Sealed) -> Key {
    match sealed {
        Sealed::Type(ty) => Key::Numbered("RSP1 seal", ty.0),
        Sealed::Tables => Key::Only("RSP1 seal of the tables"),
    }
}

/// That of the private note of the exports that take the tables with this seal.
pub(super) fn key_of_table_users(seal: LayoutId) -> Key {
    Key::Numbered("RSP1 users of the tables", seal.0)
}

/// What it counts as to use a `let` of an entry, if more than its code shows. It may be a function
/// that some earlier entry has left in an attribute.
pub(super) fn effect_of_kept_let(unit: &Unit, definition: &Symbol) -> Option<Effect> {
    (unit.is_entry() && definition.uses_attributes()).then_some(Effect::Io)
}

/// The signature that a unit adds its symbols to. Without a prompt, it starts empty.
pub(super) fn signature_for(unit: &Unit) -> Rc<RefCell<Signature>> {
    unit.store()
}

/// Which files a prompt has read, and what it takes to undo a failed entry. That entry's symbols
/// may stay, but an older family must lose the constructors that the entry gave it.
#[derive(Default)]
pub(super) struct Journal {
    additions: Vec<AddedConstructor>,
    /// The number of the first symbol that is not from a successful entry or file.
    first_unsettled: u32,
    /// The symbols that each file declared when it was first read, in order.
    pub files: FxHashMap<Identity, Vec<SymbolId>>,
    /// The symbols of the files that something has used.
    pub closed: FxHashSet<SymbolId>,
    /// The files that have been compiled from source, and loaded.
    compiled: FxHashSet<Identity>,
    /// Those that will be, if the attempt in hand succeeds.
    pub newly_compiled: FxHashSet<Identity>,
}

struct AddedConstructor {
    constructor: SymbolId,
    family: SymbolId,
}

impl Journal {
    pub fn has_compiled(&self, file: Identity) -> bool {
        self.compiled.contains(&file) || self.newly_compiled.contains(&file)
    }

    pub fn record(&mut self, constructor: SymbolId, family: SymbolId) {
        self.additions.push(AddedConstructor { constructor, family });
    }
}

impl Store for Signature {
    fn commit(&mut self) {
        self.journal.first_unsettled = self.next_symbol().0;
        self.journal.compiled.extend(self.journal.newly_compiled.drain());
    }

    fn rewind(&mut self) {
        self.journal.newly_compiled.clear();
        let unsettled = SymbolId(self.journal.first_unsettled);
        while let Some(added) = self.journal.additions.pop_if(|it| it.constructor >= unsettled) {
            if added.family < unsettled
                && let Role::Family(constructors) = self.role_mut(added.family)
            {
                constructors.pop();
            }
        }
    }
}
