//! FunLang at a prompt, which is one long `io` body. What it keeps is a variable of that body.

use seam_base::{Diagnostic, Span};
use seam_bytecode::{GlobalId, LayoutId, Seen};
use seam_linker::{Effect, Kept, LoadedExport, TypeId};

use super::Checker;
use super::names::Meaning;
use crate::common::Fallible;
use crate::common::offers::Offer;
use crate::funlang::ast::Name;
use crate::funlang::infer::{Obligation, Ty};
use crate::funlang::tree::TermKind;
use crate::funlang::type_scope::{TypeScope, is_built_in};
use crate::unit::Unit;

impl<'a> TypeScope<'a> {
    /// Adds the earlier types that the unit mentions. What is in scope already hides them.
    pub(in crate::funlang) fn bring_in_earlier(&mut self, unit: &Unit<'a>) {
        for word in unit.words().filter(|word| !is_built_in(word)) {
            if let Some(known) = unit.history.named_type(word) {
                self.named.entry(word).or_insert(known.ty);
            }
        }
    }
}

impl<'a> Checker<'a, '_> {
    /// What a `let` or the final expression may do.
    pub(super) fn top_level_effect(&self) -> Effect {
        if self.unit.is_entry() { Effect::Io } else { Effect::Pure }
    }

    /// If so, the new `x` can be made from the old one.
    pub(super) fn is_redefinition(&self, name: Name) -> bool {
        let is_known =
            self.names.top.contains_key(name.text) || self.names.offers.find(name.text).is_some();
        self.unit.is_entry() && is_known
    }

    pub(super) fn refuse_import_in_entry(&self, name: Name) -> Fallible<()> {
        if !self.unit.is_entry() {
            return Ok(());
        }
        Err(Diagnostic::error(name.span, "the prompt needs no `import`")
            .help("all that is defined is in scope, and `use` adds a file or a library"))
    }

    /// The variables of the frame that a debugger has stopped in, as parameters.
    pub(super) fn debugger_locals(&mut self, span: Span) -> Vec<(Name<'a>, Ty)> {
        let mut params = Vec::new();
        for local in self.unit.history.locals() {
            let id = match local.seen {
                Seen::Type(id) => TypeId(id),
                Seen::Layout(LayoutId::FLOAT) => TypeId::FLOAT,
                _ => TypeId::UNIT,
            };
            params.push((Name { text: &local.name, span }, self.infer.known(id)));
        }
        params
    }

    /// Defines a `let` of this entry. Until its type is known, it must be taken to hold state.
    pub(super) fn define_kept(&mut self, name: Name<'a>, global: GlobalId, ty: Ty) {
        self.define(name, Meaning::Kept(TermKind::Global(global), ty, Kept::State));
    }

    /// Imports the definition of an earlier entry.
    pub(super) fn import_earlier(&mut self, name: Name<'a>, loaded: &LoadedExport) -> Meaning<'a> {
        match self.import_export(name, &loaded.export, None) {
            Meaning::Term(kind, ty) => self.meaning_of_import(name, kind, ty),
            generic => generic,
        }
    }

    /// Even a file's `import` may be of something that an earlier entry keeps.
    pub(super) fn meaning_of_import(&self, name: Name, kind: TermKind<'a>, ty: Ty) -> Meaning<'a> {
        let is_from_file =
            matches!(self.names.offers.find(name.text), Some(Offer::Export(_, None)));
        let earlier = self.unit.history.value(name.text).filter(|_| !is_from_file);
        match earlier.and_then(|loaded| loaded.kept(self.infer.types)) {
            Some(kept) => Meaning::Kept(kind, ty, kept),
            None => Meaning::Term(kind, ty),
        }
    }

    /// Other languages infer `io` for such a mention. FunLang declares its effects, so it checks.
    pub(super) fn mention_kept(&mut self, name: Name<'a>, ty: Ty, kept: Kept) -> Fallible<()> {
        let error = |problem| Diagnostic::error(name.span, format!("`{}` {problem}", name.text));
        let is_io_item = self.infer.effects.value(self.contexts[0].effect) == Effect::Io;
        let is_directly_in_item = self.contexts.len() == 1;
        if kept == Kept::Variable && !(is_io_item && is_directly_in_item) {
            return Err(error("is a C0 variable, which can change, so only `io` code can read it")
                .help("give its present value a name with `let`, and use that"));
        }
        if is_io_item {
            // As for a variable of the item itself, which no boundary in it can see.
            self.charge(name, ty, Some(1));
            return Ok(());
        }
        if self.infer.has_state(ty) {
            let problem = "holds state that no boundary contains, so only `io` code can use it";
            return Err(error(problem)
                .label(format!("its type is `{}`", self.infer.show(ty)))
                .help("take it as a parameter, or write `io def`"));
        }
        self.pending.obligations.push((Obligation::Global(name.text, ty), name.span));
        Ok(())
    }
}
