//! Subtyping between types that may have unknowns in them.

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::limits::spend;
use seam_base::{Diagnostic, Span, deeper};
use seam_linker::{Effect, SAME_NAME, Type, TypeId, Variance};

use super::{Form, Inference, Reason, Ty};
use crate::common::Fallible;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Relation {
    Below,
    /// Inside a reference or an array.
    Equal,
}

enum Conflict {
    Form,
    Infinite,
    Effect(Diagnostic),
}

impl Inference<'_> {
    /// Requires that the expression at `span`, of type `found`, may be used as a `wanted`.
    pub fn subtype(&mut self, found: Ty, wanted: Ty, span: Span) -> Fallible<()> {
        let Err(conflict) = self.relate(found, wanted, span) else { return Ok(()) };
        let advice = self.advice(found, wanted, span);
        let found = self.show(found);
        let wanted = self.show(wanted);
        Err(match conflict {
            Conflict::Form if found == wanted => {
                Diagnostic::error(span, format!("expected `{wanted}`, but found another `{found}`"))
                    .help(advice.unwrap_or_else(|| SAME_NAME.into()))
            }
            Conflict::Form => {
                let message = format!("expected `{wanted}`, but found `{found}`");
                advice.into_iter().fold(Diagnostic::error(span, message), Diagnostic::help)
            }
            Conflict::Infinite => {
                Diagnostic::error(span, "this would need a type that contains itself")
                    .help("declare a variant for it, or write a `mu` type")
            }
            Conflict::Effect(error) if found == wanted => error,
            Conflict::Effect(error) => {
                error.help(format!("`{found}` is used where `{wanted}` is expected"))
            }
        })
    }

    fn relate(&mut self, found: Ty, wanted: Ty, span: Span) -> Result<(), Conflict> {
        if found == wanted {
            return Ok(());
        }
        let (mut pending, mut seen) = (Vec::new(), FxHashSet::default());
        let mut next = Some((found, wanted, Relation::Below));
        while let Some((found, wanted, relation)) = next {
            let mut parts = Vec::new();
            self.relate_outermost(found, wanted, relation, span, &mut parts)?;
            spend(1 + parts.len());
            pending.extend(parts.into_iter().rev().filter(|&part| seen.insert(part)));
            next = pending.pop();
        }
        Ok(())
    }

    fn relate_outermost(
        &mut self,
        found: Ty,
        wanted: Ty,
        relation: Relation,
        span: Span,
        parts: &mut Vec<(Ty, Ty, Relation)>,
    ) -> Result<(), Conflict> {
        let ((found, found_shape), (wanted, wanted_shape)) = (self.root(found), self.root(wanted));
        match (found_shape, wanted_shape) {
            _ if found == wanted => return Ok(()),
            (Form::Known(found), Form::Known(wanted))
                if self.is_plain(found) && self.is_plain(wanted) =>
            {
                let holds = match relation {
                    Relation::Below => self.types.check_subtype(found, wanted).is_ok(),
                    Relation::Equal => found == wanted,
                };
                return if holds { Ok(()) } else { Err(Conflict::Form) };
            }
            (Form::Unknown, _) => self.solve(found, wanted, relation)?,
            (_, Form::Unknown) => self.solve(wanted, found, relation)?,
            _ => {}
        }
        if self.root(found).0 == self.root(wanted).0 {
            return Ok(());
        }
        match (self.form(found), self.form(wanted)) {
            (Form::Pair(a, b), Form::Pair(c, d)) | (Form::Sum(a, b), Form::Sum(c, d)) => {
                parts.extend([(a, c, relation), (b, d, relation)]);
            }
            (Form::Ref(a), Form::Ref(b)) | (Form::Array(a), Form::Array(b)) => {
                parts.push((a, b, Relation::Equal));
            }
            (Form::Function(takes, does, gives), Form::Function(given, allowed, expected))
                if takes.len() == given.len() =>
            {
                let reason = Reason::Use(span);
                self.effects.flow(does, allowed, reason).map_err(Conflict::Effect)?;
                if relation == Relation::Equal {
                    self.effects.flow(allowed, does, reason).map_err(Conflict::Effect)?;
                }
                parts.extend(
                    given.into_iter().zip(takes).map(|(given, takes)| (given, takes, relation)),
                );
                parts.push((gives, expected, relation));
            }
            (Form::Applied(ours, given), Form::Applied(theirs, expected))
                if ours == theirs
                    && let Type::Named { family, .. } = self.types[ours] =>
            {
                for ((given, expected), index) in given.into_iter().zip(expected).zip(0..) {
                    parts.push(match self.types.variance(family, index) {
                        Variance::Grows => (given, expected, relation),
                        Variance::Shrinks => (expected, given, relation),
                        Variance::Fixed => (given, expected, Relation::Equal),
                    });
                }
            }
            (ours, theirs) => {
                let pairs = self
                    .by_encoding([found, wanted], [ours, theirs], span)
                    .ok_or(Conflict::Form)?;
                parts.extend(pairs.into_iter().map(|(found, wanted)| (found, wanted, relation)));
            }
        }
        Ok(())
    }

    /// Whether the linker's subtyping says of it just what inference would.
    fn is_plain(&self, id: TypeId) -> bool {
        !self.types.has_names(id) && self.types.params_in(id).is_empty()
    }

    /// What must be related, for two types that are not written alike. Two with labels must have
    /// the same labels. One with none is compared with the other's encoding.
    fn by_encoding(
        &mut self,
        [found, wanted]: [Ty; 2],
        [ours, theirs]: [Form; 2],
        span: Span,
    ) -> Option<Vec<(Ty, Ty)>> {
        if let (Some(ours), Some(theirs)) =
            (self.labelled(&ours, span), self.labelled(&theirs, span))
        {
            return (ours.labels == theirs.labels)
                .then(|| ours.parts.into_iter().zip(theirs.parts).collect());
        }
        let next = if let Some(plain) = self.unlabelled(&ours, span) {
            (plain, wanted)
        } else if let Some(plain) = self.unlabelled(&theirs, span) {
            (found, plain)
        } else {
            (self.unfolded(&ours, span)?, self.unfolded(&theirs, span)?)
        };
        Some(vec![next])
    }

    /// Gives `unknown` the form of `other`. Under subtyping it gets effects of its own, so that
    /// the two branches of an `if`, say, can have different ones.
    fn solve(&mut self, unknown: Ty, other: Ty, relation: Relation) -> Result<(), Conflict> {
        if self.any_part(other, |_, part, _| part == unknown) {
            return Err(Conflict::Infinite);
        }
        let solution = match relation {
            Relation::Below => self.with_fresh_effects(other, &mut FxHashMap::default()),
            Relation::Equal => other,
        };
        self.link(unknown, solution);
        Ok(())
    }

    fn with_fresh_effects(&mut self, ty: Ty, done: &mut FxHashMap<Ty, Ty>) -> Ty {
        let (ty, _) = self.root(ty);
        if let Some(&copy) = done.get(&ty) {
            return copy;
        }
        let form = self.form(ty);
        let mut changed = false;
        let mut copy = |this: &mut Self, part: Ty| {
            let copy = deeper(|| this.with_fresh_effects(part, done));
            changed |= copy != this.root(part).0;
            copy
        };
        let copied = match form {
            Form::Pair(first, second) => Form::Pair(copy(self, first), copy(self, second)),
            Form::Sum(left, right) => Form::Sum(copy(self, left), copy(self, right)),
            Form::Function(params, _, result) => {
                let params = params.into_iter().map(|param| copy(self, param)).collect();
                Form::Function(params, self.effects.fresh(Effect::Pure), copy(self, result))
            }
            Form::Record(labels, parts) => {
                Form::Record(labels, parts.into_iter().map(|part| copy(self, part)).collect())
            }
            Form::Applied(template, args) => {
                Form::Applied(template, args.into_iter().map(|arg| copy(self, arg)).collect())
            }
            _ => return ty,
        };
        let copy =
            if changed || matches!(copied, Form::Function(..)) { self.make(copied) } else { ty };
        done.insert(ty, copy);
        copy
    }
}
