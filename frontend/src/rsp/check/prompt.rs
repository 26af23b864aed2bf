//! Checks an entry at a prompt, which sees the symbols and the seals of earlier entries.

use rustc_hash::FxHashSet;
use seam_base::{Diagnostic, Span};
use seam_bytecode::LayoutId;
use seam_linker::Effect;

use super::Checker;
use crate::common::Fallible;
use crate::rsp::ast::{self, Name};
use crate::rsp::identity::Identity;
use crate::rsp::prompt::{key_of_seal, key_of_table_users};
use crate::rsp::signature::{Role, SymbolId};
use crate::rsp::tree::{Named, Sealed, TableUser};
use crate::unit::Unit;

impl<'a> Checker<'a, '_> {
    pub(super) fn earlier_symbol(&self, name: &str) -> Option<SymbolId> {
        self.file.unit.recall(name).copied()
    }

    /// An entry can add to an earlier family, so its tags are larger than any before them.
    pub(super) fn tag_in_entry(&self) -> Option<u32> {
        self.file.unit.is_entry().then(|| self.signature.next_symbol().0)
    }

    /// For suggestions.
    pub(super) fn earlier_names(&self) -> impl Iterator<Item = &'a str> {
        self.file.unit.history.names()
    }

    /// For a name that RSP1 does not know: what to do about it, if the prompt knows it.
    pub(super) fn help_to_import(&self, name: &str) -> Option<String> {
        self.file.unit.history.value(name)?;
        Some(format!("it is another language's: write `import {name} :: TYPE;;`"))
    }

    /// Someone who types `x :: T` of a definition most likely wants to check its type.
    pub(super) fn refuse_to_hide_definition(&self, name: Name) -> Fallible<()> {
        let Some(earlier) = self.earlier_symbol(name.text) else { return Ok(()) };
        if !matches!(self.signature[earlier].role, Role::Definition { .. }) {
            return Ok(());
        }
        let message = format!("this would make `{}` a new constant, and not check it", name.text);
        Err(Diagnostic::error(name.span, message)
            .help(format!("to check its type, write `({} :: …)`", name.text)))
    }
}

/// A prompt has one signature. So a file that is checked a second time must declare the symbols
/// that it did the first time, or its families would not be those that earlier entries know.
impl<'a> Checker<'a, '_> {
    /// Checks the unit's own items. Gives the names that it is to [pass on](Self::names_to_pass_on).
    pub(super) fn module(&mut self, items: &[ast::Item<'a>]) -> Fallible<Vec<Named<'a>>> {
        let unit = self.file.unit;
        if unit.is_entry() {
            // Later entries see what it uses, even if it needs none of that itself.
            self.read_uses()?;
            self.items(items)?;
            return Ok(self.names_to_pass_on());
        }
        if !unit.options.is_interactive {
            return self.items(items).map(|()| Vec::new());
        }
        let identity = self.signature.identities.of(unit.sources[0], unit.relatives);
        // A second copy that is loaded has its own attributes, and its own values for its `let`s.
        if !self.signature.journal.has_compiled(identity) {
            self.recall_used_file(identity);
        }
        self.items(items)?;
        self.keep_file(identity);
        self.signature.journal.newly_compiled.insert(identity);
        Ok(Vec::new())
    }

    pub(super) fn recall_used_file(&mut self, identity: Identity) {
        self.recalled = self.signature.journal.files.get(&identity).cloned().unwrap_or_default();
    }

    /// What the next declaration was, the first time.
    pub(super) fn recalled_symbol(&self) -> Option<SymbolId> {
        self.recalled.get(self.file.symbols.len()).copied()
    }

    fn keep_file(&mut self, identity: Identity) {
        let mut symbols: Vec<_> = self.file.symbols.values().map(|named| named.id).collect();
        symbols.sort();
        self.signature.journal.files.entry(identity).or_insert(symbols);
    }

    /// Entries can add to the families of a file that is only loaded. Once it is used, by the
    /// source at `user`, they are closed.
    pub(super) fn keep_used_file(&mut self, identity: Identity, user: Span) -> Fallible<()> {
        self.keep_file(identity);
        let own: FxHashSet<_> = self.file.symbols.values().map(|named| named.id).collect();
        for family in self.file.symbols.values() {
            if let Some(&added) = self.signature.constructors(family.id).last()
                && !own.contains(&added)
            {
                let message = format!(
                    "a file that this uses declares `{}`, and an entry has added `{}` to that",
                    family.name.text, self.signature[added].name
                );
                return Err(Diagnostic::error(user, message)
                    .also(family.name.span, "it is declared here")
                    .help("`:reload` starts again without the entries"));
            }
        }
        self.signature.journal.closed.extend(own);
        Ok(())
    }

    pub(super) fn is_open_to_entry(&self, family: SymbolId) -> bool {
        self.file.unit.is_entry() && !self.signature.journal.closed.contains(&family)
    }

    /// A source that is compiled along with the entry leaves its own notes. An object file has none.
    fn names_to_pass_on(&mut self) -> Vec<Named<'a>> {
        let mut names = Vec::new();
        for used in self.file.uses.clone().unwrap_or_default() {
            let file = &self.used.files[used.index()];
            let identity = self.signature.identities.of(file.unit.sources[0], file.unit.relatives);
            if !self.signature.journal.newly_compiled.contains(&identity) {
                names.extend(file.symbols.values());
            }
        }
        names.retain(|named: &Named| {
            self.own_symbol(named.name.text).is_none()
                && matches!(self.used_symbol(named.name), Ok(Some(id)) if id == named.id)
        });
        names.sort_by_key(|named| named.id);
        names
    }
}

pub(super) fn earlier_seal(unit: &Unit, sealed: Sealed) -> Option<LayoutId> {
    unit.recall_private(key_of_seal(sealed)).copied()
}

/// At a prompt the same text can come twice, and mean something else. So the owner of a seal that
/// is compiled there ends in the number of its source.
pub(super) fn owner_suffix(unit: &Unit) -> String {
    let source = unit.sources[0];
    let is_from_object = source.extension.is_empty();
    if unit.options.is_interactive && !is_from_object {
        source.id.index().to_string()
    } else {
        String::new()
    }
}

pub(super) fn earlier_table_users(unit: &Unit, seal: LayoutId) -> Vec<TableUser> {
    unit.recall_private(key_of_table_users(seal)).cloned().unwrap_or_default()
}

/// An earlier export has its type for good, so nothing may be stored that it would not allow.
pub(super) fn refuse_to_raise(earlier: &TableUser, effect: Effect, export: Span) -> Diagnostic {
    let name = &earlier.name;
    let does = if effect == Effect::Io { "does I/O" } else { "throws" };
    let message = format!("with this export, `{name}` could call a stored function that {does}");
    Diagnostic::error(export, message)
        .help(format!("`{name}` has been exported already, with a type that does not allow that"))
        .help("start again with `export attributes NAME`, and export both in one entry")
}
