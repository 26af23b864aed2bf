//! Looks inside the records, variants and `mu` types that are under inference.

use std::mem::discriminant;

use rustc_hash::FxHashSet;
use seam_base::Span;
use seam_base::limits::spend;
use seam_linker::{Field, Type, TypeId};

use super::{Form, Inference, Ty};

/// A record or a variant.
pub(super) struct Labelled {
    /// The same type with `unit` for every part, which is the same just when the labels are.
    pub labels: TypeId,
    pub parts: Vec<Ty>,
}

impl Inference<'_> {
    pub fn record(&mut self, fields: &[(&str, Ty)]) -> Ty {
        let labels = fields.iter().map(|&(name, _)| Field { name: name.into(), ty: TypeId::UNIT });
        let labels = self.types.intern(Type::Record(labels.collect()));
        self.make(Form::Record(labels, fields.iter().map(|field| field.1).collect()))
    }

    pub(super) fn labelled(&mut self, form: &Form, span: Span) -> Option<Labelled> {
        match form {
            Form::Record(labels, parts) => Some(Labelled { labels: *labels, parts: parts.clone() }),
            Form::Applied(template, args) if self.types.member(*template).is_some() => {
                let body = self.types.expand(*template);
                let body = self.types[body].clone();
                let parts = body.parts().into_iter().map(|part| self.instantiate(part, args, span));
                Some(Labelled {
                    parts: parts.collect(),
                    labels: self.types.intern(body.map(|_| TypeId::UNIT)),
                })
            }
            _ => None,
        }
    }

    /// The name and the type of each field, if `ty` is known to be a record.
    pub fn fields(&mut self, ty: Ty, span: Span) -> Option<Vec<(String, Ty)>> {
        let form = self.form(ty);
        let Labelled { labels, parts } = self.labelled(&form, span)?;
        let Type::Record(fields) = &self.types[labels] else { return None };
        spend(fields.len());
        Some(fields.iter().map(|field| field.name.clone()).zip(parts).collect())
    }

    /// Whether nothing that is known so far keeps a `found` from being a `wanted` as it is written.
    /// It settles nothing.
    pub fn might_fit(&mut self, found: Ty, wanted: Ty, span: Span) -> bool {
        let mut pending = vec![(found, wanted)];
        let mut seen = FxHashSet::default();
        while let Some((found, wanted)) = pending.pop() {
            if self.is_same(found, wanted) || !seen.insert((found, wanted)) {
                continue;
            }
            let [ours, theirs] = [found, wanted].map(|ty| self.form(ty));
            let (our_parts, their_parts) = match (&ours, &theirs) {
                (Form::Unknown, _) | (_, Form::Unknown) => continue,
                (Form::Function(takes, does, gives), Form::Function(given, allowed, expected)) => {
                    if takes.len() != given.len() || !self.effects.might_flow(*does, *allowed) {
                        return false;
                    }
                    ([given, &[*gives][..]].concat(), [takes, &[*expected][..]].concat())
                }
                (Form::Record(..), _) | (_, Form::Record(..)) => {
                    match (self.labelled(&ours, span), self.labelled(&theirs, span)) {
                        (Some(ours), Some(theirs)) if ours.labels == theirs.labels => {
                            (ours.parts, theirs.parts)
                        }
                        _ => return false,
                    }
                }
                _ if discriminant(&ours) == discriminant(&theirs)
                    && ours.written() == theirs.written() =>
                {
                    (ours.parts(), theirs.parts())
                }
                _ => return false,
            };
            spend(our_parts.len());
            pending.extend(our_parts.into_iter().zip(their_parts));
        }
        true
    }

    /// The pair or the sum that a record or a variant stands for. One with a single part has
    /// none: `| Meters(float)` is there to be told from a `float`.
    pub(super) fn unlabelled(&mut self, form: &Form, span: Span) -> Option<Ty> {
        match form {
            Form::Record(_, parts) if parts.len() > 1 => {
                let pair = |rest, first| self.make(Form::Pair(first, rest));
                parts.iter().copied().rev().reduce(pair)
            }
            Form::Applied(template, args) if !self.types.member(*template)?.is_recursive => {
                let body = self.types.expand(*template);
                let has_cases =
                    matches!(&self.types[body], Type::Variant(cases) if cases.len() > 1);
                let plain = self.types.unlabel(body);
                (has_cases || self.types[body].parts().len() > 1)
                    .then(|| self.instantiate(plain, args, span))
            }
            _ => None,
        }
    }

    /// What `unfold` gives, if it is a `mu` or stands for one. A library's type keeps its secret.
    pub fn unfolded(&mut self, form: &Form, span: Span) -> Option<Ty> {
        let recursive = form.written()?;
        if matches!(self.types[recursive], Type::Named { family, .. } if self.types.family_at(family).is_opaque)
        {
            return None;
        }
        let mut body = self.types.unfold(recursive)?;
        if self.types.member(recursive).is_some() {
            body = self.types.unlabel(body);
        }
        Some(match form {
            Form::Applied(_, args) => self.instantiate(body, args, span),
            _ => self.known(body),
        })
    }
}
