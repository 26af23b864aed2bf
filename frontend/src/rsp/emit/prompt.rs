//! Emits an entry at a prompt: what it shows, what it keeps, and how it reaches what others kept.

use std::rc::Rc;

use seam_bytecode::Instr::Global;
use seam_bytecode::{Assembler, FunctionId, GlobalId, LayoutId};

use super::Emitter;
use super::routines::Routine;
use crate::analysis::Emitted;
use crate::common::terms::Term;
use crate::prompt::Note;
use crate::rsp::prompt::{
    TABLES_KEY, effect_of_kept_let, key_of_definition, key_of_seal, key_of_table_users,
};
use crate::rsp::signature::{Role, SymbolId};
use crate::rsp::tree::{Item, Named, Seal, TableUser};

impl Emitter<'_, '_> {
    /// Whether a last term is the program. In an entry, it is shown like any other.
    pub(super) fn can_be_program(&self) -> bool {
        !self.builder.unit.is_entry()
    }

    /// If this is an entry, has the prompt show the value of `global`.
    pub(super) fn show_at_prompt(&mut self, subject: Option<&str>, global: GlobalId, ty: Term) {
        if !self.builder.unit.is_entry() {
            return;
        }
        let mut code = Assembler::new(0);
        code.emit_all([Global(global), self.call(Routine::Show(ty))]);
        self.builder.answer(subject, code, Some(self.signature.show(ty)));
    }

    /// Leaves what an item has named for later entries.
    pub(super) fn keep(&mut self, item: &Item) {
        match *item {
            Item::Declared(named) => self.keep_symbol(named),
            Item::Import(named) | Item::Rec(named, _) => self.keep_definition(named),
            Item::Let(named, _) => {
                let symbol = &self.signature[named.id];
                if let Some(effect) = effect_of_kept_let(&self.builder.unit, symbol) {
                    self.builder.reach(self.definitions[&named.id], effect, None);
                }
                self.keep_definition(named);
            }
            // An export would otherwise hide what RSP1 knows of the name.
            Item::Export(Named { name, id }) => self.builder.note(name.text, id, || None),
            Item::ExportTables(_) | Item::Term(_) => {}
        }
    }

    fn keep_symbol(&mut self, Named { name, id }: Named) {
        let symbol = &self.signature[id];
        let prefix = if let Role::Alias = symbol.role { "type = " } else { "" };
        let summary = || Some(format!("{prefix}{}", self.signature.show(symbol.ty)));
        self.builder.note(name.text, id, summary);
    }

    fn keep_definition(&mut self, named: Named) {
        self.builder.lend(key_of_definition(named.id), self.definitions[&named.id]);
        self.keep_symbol(named);
    }

    pub(super) fn keep_tables(&mut self, getter: FunctionId) {
        self.builder.lend(TABLES_KEY, getter);
    }

    pub(super) fn keep_seal(&mut self, seal: &Seal) {
        self.builder.note_privately(key_of_seal(seal.sealed), seal.layout);
    }

    pub(super) fn keep_table_users(&mut self, seal: LayoutId, users: Vec<TableUser>) {
        self.builder.note_privately(key_of_table_users(seal), users);
    }

    /// Leaves the code and the seals for what an entry [passes on](pass_on).
    pub(super) fn keep_used(&mut self, names: &[Named], seals: &[Seal]) {
        if !self.builder.unit.is_entry() {
            return;
        }
        for &Named { id, .. } in names {
            let key = key_of_definition(id);
            if self.shared.contains_key(&id) && self.builder.unit.history.lent(key).is_none() {
                let function = self.builder.routine(Routine::Shared(id));
                self.builder.lend(key, function);
            }
        }
        // The first for a type is the one that the entry itself has used, so it is noted last.
        for seal in seals.iter().rev() {
            self.keep_seal(seal);
        }
    }

    pub(super) fn earlier_definition(&mut self, id: SymbolId) -> Option<FunctionId> {
        self.builder.borrow(key_of_definition(id))
    }

    pub(super) fn earlier_tables(&mut self) -> Option<FunctionId> {
        self.builder.borrow(TABLES_KEY)
    }
}

/// Tells later entries of the names from the files that this one uses. As with imports, the other
/// languages keep what they have under those names.
pub(super) fn pass_on(names: &[Named], emitted: &mut Emitted) {
    for &Named { name, id } in names {
        let meaning = Rc::new(id);
        let note = Note { name: name.text.into(), summary: None, meaning, is_import: true };
        emitted.additions.notes.push(note);
    }
}
