//! Looks inside the records, variants and `mu` types that are under inference.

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

    /// Whether nothing is unknown of `record`, and it is the very record that `declared` names.
    pub fn is_just(&mut self, record: Ty, declared: Ty) -> bool {
        let is_settled = |this: &mut Self, ty| {
            !this.any_part(ty, |_, _, form| matches!(form, Form::Unknown | Form::Function(..)))
        };
        if !is_settled(self, record) || !is_settled(self, declared) {
            return false;
        }
        let named = self.so_far(declared);
        self.types.expand(named) == self.so_far(record)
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

    /// What `unfold` gives, if it is a `mu` or stands for one.
    pub fn unfolded(&mut self, form: &Form, span: Span) -> Option<Ty> {
        let recursive = form.written()?;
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
