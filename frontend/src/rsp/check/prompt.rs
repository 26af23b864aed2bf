//! Checks an entry at a prompt, which sees the symbols and the seals of earlier entries.

use seam_base::{Diagnostic, Span};
use seam_bytecode::LayoutId;
use seam_linker::Effect;

use super::Checker;
use super::linking_types::Correspondence;
use crate::common::Fallible;
use crate::rsp::ast::Name;
use crate::rsp::prompt::{key_of_seal, key_of_table_users};
use crate::rsp::signature::{Role, SymbolId};
use crate::rsp::tree::{Sealed, TableUser};
use crate::unit::Unit;

impl<'a> Checker<'a, '_> {
    pub(super) fn earlier_symbol(&self, name: &str) -> Option<SymbolId> {
        self.unit.recall(name).copied()
    }

    /// An entry can add to an earlier family, so its tags are larger than any before them.
    pub(super) fn tag_in_entry(&self) -> Option<u32> {
        self.unit.is_entry().then(|| self.signature.next_symbol().0)
    }

    /// For suggestions.
    pub(super) fn earlier_names(&self) -> impl Iterator<Item = &'a str> {
        self.unit.history.names()
    }

    /// For a name that RSP1 does not know: what to do about it, if the prompt knows it.
    pub(super) fn help_to_import(&self, name: &str) -> Option<String> {
        self.unit.history.value(name)?;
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

impl Correspondence<'_, '_> {
    pub(super) fn earlier_seal(&self, sealed: Sealed) -> Option<LayoutId> {
        self.unit.recall_private(key_of_seal(sealed)).copied()
    }

    /// At a prompt the same text can come twice, and give its constructors other tags. So there,
    /// the owner of a seal ends in the number of its source.
    pub(super) fn owner_suffix(&self) -> String {
        if self.unit.options.is_interactive {
            self.unit.sources[0].id.index().to_string()
        } else {
            String::new()
        }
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
