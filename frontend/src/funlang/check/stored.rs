//! Imports of functions that may call what they find stored in a handle, as C1's can.
//!
//! Such a call fails if it comes to a function that does more than the import's type allows. So each
//! mention is imported at the largest effect that its place allows, which is known only at the end.

use rustc_hash::FxHashSet;
use seam_base::{Diagnostic, Span};
use seam_linker::{Convention, Effect};

use super::Checker;
use super::names::Meaning;
use crate::common::Fallible;
use crate::common::offers::Offer;
use crate::funlang::ast::Name;
use crate::funlang::infer::{EffectVar, Form, Raising, Reason, Ty};
use crate::funlang::tree::Import;

/// The arrows of those imports that are not settled yet.
#[derive(Default)]
pub(super) struct OpenEffects {
    /// Of each import and its result, with the effect of the code that mentions it.
    offered: Vec<(EffectVar, Effect)>,
    /// Of each parameter that is a function. It is `io` only if it is given an `io` function.
    callbacks: Vec<(EffectVar, Span)>,
}

impl<'a> Checker<'a, '_> {
    /// `None` if the offer is to be imported just as it is.
    pub(super) fn import_with_open_effects(
        &mut self,
        name: Name<'a>,
        offer: Offer<'a>,
    ) -> Fallible<Option<Meaning<'a>>> {
        let (export, library) = match offer {
            Offer::Export(export, library) => (export, library),
            Offer::Earlier(loaded) if loaded.kept(self.infer.types).is_none() => {
                (&loaded.export, None)
            }
            _ => return Ok(None),
        };
        let allowed = self.context().allowed;
        if allowed <= Effect::State
            || library.is_some()
            || !export.may_find_stored(self.infer.types)
        {
            return Ok(None);
        }
        let id = self.type_scope.type_of(export, self.infer.types);
        let stated = self.infer.known(id);
        let Form::Function(mut params, effect, mut result) = self.infer.form(stated) else {
            return Ok(None);
        };

        let own = self.infer.effects.fresh(self.infer.effects.value(effect));
        self.open_effects.offered.push((own, allowed));
        if allowed == Effect::Io && matches!(export.convention, Convention::C(_)) {
            if let Some(returned) = self.open_arrow(&mut result) {
                self.open_effects.offered.push((returned, allowed));
            }
            for param in &mut params {
                if let Some(callback) = self.open_arrow(param) {
                    self.infer.effects.flow_above(
                        Effect::Io,
                        callback,
                        own,
                        Reason::Use(name.span),
                    )?;
                    self.open_effects.callbacks.push((callback, name.span));
                }
            }
        }
        let ty = self.infer.make(Form::Function(params, own, result));
        let kind = self.import(Import { name, local: name, library, native: None, ty });
        Ok(Some(Meaning::Term(kind, ty)))
    }

    /// If `ty` is a function's, gives it an effect that can grow.
    fn open_arrow(&mut self, ty: &mut Ty) -> Option<EffectVar> {
        let Form::Function(params, least, result) = self.infer.form(*ty) else { return None };
        let effect = self.infer.effects.fresh(self.infer.effects.value(least));
        *ty = self.infer.make(Form::Function(params, effect, result));
        Some(effect)
    }

    /// Raises each as far as it can go without changing any of the types that are `shown`.
    pub(super) fn settle_open_effects(&mut self, shown: &[Ty]) -> Fallible<()> {
        let OpenEffects { offered, callbacks } = std::mem::take(&mut self.open_effects);
        if offered.is_empty() {
            return Ok(());
        }
        for &(callback, span) in &callbacks {
            if self.infer.effects.value(callback) == Effect::Exn {
                return Err(Diagnostic::error(
                    span,
                    "C0 cannot be given a function that may throw",
                )
                .help("catch the exception in an `exn { … }` boundary"));
            }
        }
        let callbacks: FxHashSet<_> = callbacks.into_iter().map(|(callback, _)| callback).collect();
        let shown = self.infer.effects_in(shown);
        for (variable, effect) in offered {
            let raising = |other| {
                if callbacks.contains(&other) {
                    // What it gains is done by C's own pointers, and those check for themselves.
                    Raising::Needless
                } else if shown.contains(&other) || (effect == Effect::Exn && other != variable) {
                    // A function that became `exn` would leave a boundary at another type.
                    Raising::Refused
                } else {
                    Raising::Allowed
                }
            };
            self.infer.effects.raise_if_possible(variable, effect, raising);
        }
        Ok(())
    }
}
