//! Subtyping between types that may have unknowns in them.

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::limits::spend;
use seam_base::{Diagnostic, Span, deeper};
use seam_linker::{Effect, SAME_NAME};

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
        let (found, wanted) = (self.show(found), self.show(wanted));
        Err(match conflict {
            Conflict::Form if found == wanted => {
                Diagnostic::error(span, format!("expected `{wanted}`, but found another `{found}`"))
                    .help(SAME_NAME)
            }
            Conflict::Form => {
                Diagnostic::error(span, format!("expected `{wanted}`, but found `{found}`"))
            }
            Conflict::Infinite => {
                Diagnostic::error(span, "this would need a type that contains itself")
                    .help("write a `mu` type, with `fold` and `unfold`")
            }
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
            (Form::Known(found), Form::Known(wanted)) => {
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
            _ => return Err(Conflict::Form),
        }
        Ok(())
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
            _ => return ty,
        };
        let copy =
            if changed || matches!(copied, Form::Function(..)) { self.make(copied) } else { ty };
        done.insert(ty, copy);
        copy
    }
}
