//! Checks an entry at a prompt, whose outermost variables last, and which sees earlier entries.

use std::cell::Cell;

use seam_base::limits::spend;
use seam_base::{Diagnostic, Span};

use super::Checker;
use super::functions::Callee;
use crate::common::Fallible;
use crate::common::builder::Visibility;
use crate::prompt::Key;
use crate::svejk::ast::Name;
use crate::svejk::prompt::{KeptFunction, KeptVariable};
use crate::svejk::tree::{Export, Origin, Signature, Variable};
use crate::svejk::types::StructId;

impl<'a> Checker<'a, '_> {
    /// Whether later entries can call the module's functions. Any of them could pass a reference.
    pub(super) fn may_have_unseen_calls(&self) -> bool {
        self.unit.options.is_interactive
    }

    /// At a prompt, other languages can call any function whose types cross, exported or not.
    pub(super) fn export_to_prompt(&mut self, name: Name, signature: Signature) -> Option<Export> {
        if !self.unit.options.is_interactive {
            return None;
        }
        let linked = self.linking_signature(signature, name.span).ok()?;
        Some(Export { linked, visibility: Visibility::Private })
    }

    /// For a variable that is being declared. An entry keeps those that are outside any block.
    pub(super) fn key_if_kept(&self, name: Name) -> Option<Key> {
        let is_kept = self.unit.is_entry() && self.enclosing.is_none() && self.depth == 0;
        is_kept.then_some(Key::DefinedAt(name.span))
    }

    /// For a `return` that is outside any function.
    pub(super) fn refuse_return_at_prompt(&self, span: Span) -> Fallible<()> {
        if !self.unit.is_entry() {
            return Ok(());
        }
        Err(Diagnostic::error(span, "the prompt needs no `return`")
            .help("it shows the value of an expression"))
    }

    /// For suggestions.
    pub(super) fn earlier_names(&self) -> impl Iterator<Item = &'a str> {
        self.unit.history.names()
    }

    pub(super) fn earlier_struct(&self, name: &str) -> Option<StructId> {
        self.unit.recall(name).copied()
    }

    /// One that an entry gets from an object file, which leaves no notes when it is loaded.
    pub(super) fn loaded_struct(&mut self, name: &str) -> Option<StructId> {
        if !self.unit.is_entry() {
            return None;
        }
        let history = self.unit.history;
        // One that is not exported is known only from the functions that mention it.
        let values = history.names().filter_map(|name| history.value(name));
        let mut files: Vec<_> = values.map(|loaded| loaded.export.span.file).collect();
        spend(files.len());
        files.sort_by_key(|file| file.index());
        files.dedup();
        files.extend(history.exported_type(name).map(|export| export.span.file));

        let entry = self.unit.sources[0].id;
        files.into_iter().rev().find_map(|file| {
            let exports = self.used_files.relative_of(entry, file, self.structs)?;
            exports.structs.get(name).copied()
        })
    }

    /// Lets the pairs of other languages be the structs of earlier entries.
    pub(super) fn offer_earlier_structs(&mut self) {
        let mut earlier = Vec::new();
        for name in self.earlier_names() {
            spend(1);
            earlier.extend(self.earlier_struct(name));
        }
        self.correspondence.offer(earlier, self.structs, self.types);
    }

    pub(super) fn earlier_function(&mut self, name: Name) -> Option<Callee<'a>> {
        let kept = self.unit.recall::<KeptFunction>(name.text)?;
        // Emission will borrow it, and must not find it missing.
        self.unit.history.lent(kept.key)?;
        let signature = Signature { params: &kept.params, result: kept.result };
        Some(self.add_callee(Origin::Earlier(kept.key), signature))
    }

    pub(super) fn earlier_variable(&mut self, name: Name<'a>) -> Option<&'a Variable<'a>> {
        // A function sees only its own variables, at a prompt as in a file.
        if self.enclosing.is_some() {
            return None;
        }
        let &KeptVariable { key, ty, is_safe } = self.unit.recall(name.text)?;
        Some(self.arena.alloc(Variable {
            name,
            number: self.new_number(),
            ty,
            is_safe,
            depth: 0,
            kept: Some(key),
            parent: None,
            is_stored: Cell::new(true),
        }))
    }
}
