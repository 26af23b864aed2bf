//! Records and attributes (Figures 9 and 10).

use seam_base::{Diagnostic, Span};

use super::{Checker, Outline, Typed, impure};
use crate::common::Fallible;
use crate::common::errors::require_distinct;
use crate::common::terms::{Term, Word};
use crate::rsp::ast::{Expr, ExprKind, Field, Name};
use crate::rsp::signature::{Arrow, Node, Role, SymbolId};
use crate::rsp::tree::{Kind, RecordField};

#[derive(Clone, Copy)]
struct Attribute {
    id: SymbolId,
    key: Term,
    /// The body of a binder for the key.
    contents: Term,
}

impl<'a> Checker<'a, '_> {
    /// With no type to go by, no field's type depends on another.
    pub(super) fn record(
        &mut self,
        fields: &[Field<'a, Expr<'a>>],
        wanted: Option<Term>,
        span: Span,
    ) -> Fallible<Typed<'a>> {
        match wanted {
            Some(wanted) => self.require_labels(fields, wanted, span)?,
            None => require_distinct(fields.iter().map(|field| field.label))?,
        }
        // It stands for each impure field in the record's outline.
        let unknown = self.signature.terms.fresh("_");
        let mut remaining = wanted;
        let mut checked = Vec::new();
        for field in fields {
            let expected = remaining.and_then(|it| match self.signature.terms[it] {
                Node::RecordType(_, ty, rest) => Some((ty, rest)),
                _ => None,
            });
            let value = self.term(field.contents, expected.map(|it| it.0))?;
            remaining = expected.map(|(_, rest)| self.instantiate(rest, value)).transpose()?;
            let variable = match field.variable {
                Some(name) => self.bind(name.text, value.ty(), value.pure).variable,
                None => self.new_variable(None),
            };
            checked.push((self.signature.terms.word(field.label.text), variable, value));
        }
        let ty = wanted.unwrap_or_else(|| {
            let empty = self.make(Node::EmptyRecordType);
            checked.iter().rfold(empty, |rest, &(label, _, value)| {
                self.make(Node::RecordType(label, value.ty(), rest))
            })
        });
        let known =
            |value: Typed| value.pure.or(value.outline.map(|it| it.record)).unwrap_or(unknown);
        let values: Vec<_> =
            checked.iter().map(|&(label, _, value)| (label, known(value))).collect();
        let outline = self.pure_record(&values);
        let pure = (!self.signature.terms.has_since(outline, unknown)).then_some(outline);
        let parts = self.arena.alloc_slice_fill_iter(
            checked.iter().map(|&(_, variable, value)| RecordField { variable, value: value.expr }),
        );
        Ok(Typed {
            outline: Some(Outline { record: outline, unknown }),
            ..self.typed(Kind::Record(parts), span, ty, pure)
        })
    }

    pub(super) fn pure_record(&mut self, fields: &[(Word, Term)]) -> Term {
        let empty = self.make(Node::EmptyRecord);
        fields
            .iter()
            .rfold(empty, |rest, &(label, value)| self.make(Node::Record(label, value, rest)))
    }

    /// A record has the labels of its type, in order.
    pub(super) fn require_labels(
        &self,
        fields: &[Field<Expr>],
        ty: Term,
        span: Span,
    ) -> Fallible<()> {
        let Some(wanted) = self.signature.fields(ty) else {
            return Err(Diagnostic::error(
                span,
                format!("expected `{}`, but this is a record", self.show(ty)),
            ));
        };
        for index in 0..fields.len().max(wanted.len()) {
            let error = match (
                fields.get(index).map(|it| it.label),
                wanted.get(index).map(|it| self.signature.terms.text(it.0)),
            ) {
                (Some(found), Some(wanted)) if found.text == wanted => continue,
                (Some(found), Some(wanted)) => Diagnostic::error(
                    found.span,
                    format!("expected the field `{wanted}`, but found `{}`", found.text),
                ),
                (Some(found), None) => Diagnostic::error(
                    found.span,
                    format!("the field `{}` is one too many", found.text),
                ),
                (None, wanted) => Diagnostic::error(
                    span,
                    format!("this record lacks the field `{}`", wanted.unwrap_or_default()),
                ),
            };
            return Err(error.help(format!("its type is `{}`", self.show(ty))));
        }
        Ok(())
    }

    fn attribute(&self, name: Name) -> Option<Attribute> {
        let id = self.own_symbol(name.text)?;
        match (&self.signature[id].role, self.signature.terms[self.signature[id].ty]) {
            (Role::Attribute, Node::Arrow(Arrow::Attribute, _, key, contents)) => {
                Some(Attribute { id, key, contents })
            }
            _ => None,
        }
    }

    /// `M.l` or `M.c`. A label hides an attribute.
    pub(super) fn dot(
        &mut self,
        subject: &'a Expr<'a>,
        name: Name,
        span: Span,
    ) -> Fallible<Typed<'a>> {
        let attribute = self.attribute(name);
        let is_key = match subject.kind {
            ExprKind::Record(fields) => fields.iter().all(|field| field.label.text != name.text),
            kind => matches!(kind, ExprKind::Null),
        };
        let subject = self.term(subject, attribute.filter(|_| is_key).map(|it| it.key))?;
        let label = self.signature.terms.word(name.text);
        let fields = self.signature.fields(subject.ty()).unwrap_or_default();
        match (fields.iter().position(|field| field.0 == label), attribute) {
            (Some(index), _) => self.select(subject, index, span),
            (None, Some(attribute)) if attribute.key != subject.ty() => {
                Err(self.mismatch(subject.expr.span, attribute.key, subject.ty()))
            }
            (None, Some(attribute)) => {
                self.uses_attributes = true;
                let ty = self.instantiate(attribute.contents, subject)?;
                Ok(self.typed(Kind::Read(attribute.id, subject.expr), span, ty, None))
            }
            (None, None) => {
                self.refuse_used_attribute(name)?;
                let message = format!(
                    "`{}` is neither an attribute nor a field of `{}`",
                    name.text,
                    self.show(subject.ty())
                );
                Err(Diagnostic::error(name.span, message)
                    .suggest(name.text, fields.iter().map(|it| self.signature.terms.text(it.0))))
            }
        }
    }

    /// In the field's type, each earlier field becomes a selection from the same record.
    fn select(&mut self, record: Typed<'a>, index: usize, span: Span) -> Fallible<Typed<'a>> {
        let unknown = self.signature.terms.fresh("_");
        let whole = record.pure.unwrap_or(unknown);
        let mut fields = record.ty();
        let mut ty = fields;
        let mut selected = whole;
        for position in 0..=index {
            let Node::RecordType(label, field, rest) = self.signature.terms[fields] else { break };
            ty = field;
            selected = self.make(Node::Select(whole, label));
            if position < index {
                fields = self.signature.terms.open(rest, selected);
            }
        }
        if self.signature.terms.has_since(ty, unknown) {
            return Err(impure(record.expr.span));
        }
        Ok(self.typed(
            Kind::Select(record.expr, index as u32),
            span,
            ty,
            record.pure.and(Some(selected)),
        ))
    }

    pub(super) fn write(
        &mut self,
        key: &'a Expr<'a>,
        name: Name,
        value: &'a Expr<'a>,
        span: Span,
    ) -> Fallible<Typed<'a>> {
        let Some(attribute) = self.attribute(name) else {
            self.refuse_used_attribute(name)?;
            return Err(Diagnostic::error(
                name.span,
                format!("`{}` is not an attribute, so it cannot be assigned", name.text),
            )
            .help(format!("an attribute is declared as `{} :: KEY =a> TYPE;;`", name.text)));
        };
        self.uses_attributes = true;
        let key = self.term(key, Some(attribute.key))?;
        let ty = self.instantiate(attribute.contents, key)?;
        let value = self.term(value, Some(ty))?;
        Ok(self.typed(Kind::Write(attribute.id, key.expr, value.expr), span, ty, None))
    }
}
