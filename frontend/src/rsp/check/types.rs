//! Kinds and types (Figure 7).

use seam_base::limits::nested;
use seam_base::{Diagnostic, Span, deeper};

use super::{Checker, impure};
use crate::common::Fallible;
use crate::common::errors::{require_distinct, wrong_arity};
use crate::common::terms::{Hint, Term};
use crate::rsp::ast::{Expr, Field, Name, Type, TypeKind};
use crate::rsp::signature::{Arrow, Node, Role};

/// What can follow `::`.
#[derive(Clone, Copy)]
pub(super) enum Classifier {
    Kind(Term),
    Type(Term),
}

impl<'a> Checker<'a, '_> {
    pub(super) fn ty(&mut self, stated: &Type<'a>) -> Fallible<Term> {
        match self.kind_or_type(stated)? {
            Classifier::Kind(_) => {
                Err(Diagnostic::error(stated.span, "expected a type, but this is a kind")
                    .help("`type` can only end the declaration of a family"))
            }
            Classifier::Type(ty) => Ok(ty),
        }
    }

    pub(super) fn kind_or_type(&mut self, stated: &Type<'a>) -> Fallible<Classifier> {
        nested(stated.span, || match stated.kind {
            TypeKind::Type => Ok(Classifier::Kind(self.make(Node::Type))),
            TypeKind::Indexed(name, indices) => {
                Ok(Classifier::Type(self.indexed(name, indices, stated.span)?))
            }
            TypeKind::Arrow(arrow, name, domain, result) => self.arrow(arrow, name, domain, result),
            TypeKind::Record(fields) => {
                require_distinct(fields.iter().map(|field| field.label))?;
                Ok(Classifier::Type(self.scoped(|this| this.record_type(fields))?))
            }
        })
    }

    fn indexed(&mut self, name: Name, indices: &[&'a Expr<'a>], span: Span) -> Fallible<Term> {
        let id = self.symbol(name)?;
        let (mut ty, mut kind) = match self.signature[id].role {
            Role::Family(_) => (self.make(Node::Symbol(id)), self.signature[id].ty),
            Role::Alias => (self.signature[id].ty, self.make(Node::Type)),
            _ => {
                return Err(Diagnostic::error(name.span, format!("`{}` is not a type", name.text)));
            }
        };
        let wanted = self.signature.split(kind, Arrow::Representational).0.len();
        if wanted != indices.len() {
            return Err(wrong_arity(&format!("`{}`", name.text), wanted, indices.len(), span)
                .help(format!("its kind is `{}`", self.show(kind))));
        }
        for index in indices {
            let Node::Arrow(_, _, domain, rest) = self.signature.terms[kind] else { break };
            let value = self.term(index, Some(domain))?.pure.ok_or_else(|| impure(index.span))?;
            (ty, kind) =
                (self.make(Node::Apply(ty, value)), self.signature.terms.open(rest, value));
        }
        Ok(ty)
    }

    fn arrow(
        &mut self,
        arrow: Arrow,
        name: Option<Name<'a>>,
        from: &Type<'a>,
        to: &Type<'a>,
    ) -> Fallible<Classifier> {
        let domain = self.ty(from)?;
        let is_representational = arrow == Arrow::Representational;
        let other_arrows = "a function's arrow is `=c>`, and an attribute's is `=a>`";
        if !self.signature.is_zero_order(domain) {
            return Err(Diagnostic::error(
                from.span,
                "an argument's type cannot have an arrow in it",
            )
            .help("RSP1 is first-order"));
        }
        if is_representational && self.signature.family_of(domain).is_none() {
            return Err(
                Diagnostic::error(from.span, "`=>` cannot take a record").help(other_arrows)
            );
        }
        let hint = name.map_or("_", |name| name.text);
        let variable = self.signature.terms.fresh(hint);
        let classifier = self.scoped(|this| {
            if let Some(name) = name {
                this.bind(name.text, domain, Some(variable));
            }
            if is_representational {
                this.kind_or_type(to)
            } else {
                Ok(Classifier::Type(this.ty(to)?))
            }
        })?;
        let (Classifier::Kind(result) | Classifier::Type(result)) = classifier;
        let is_data = matches!(
            self.signature.terms[result],
            Node::Type
                | Node::Symbol(_)
                | Node::Apply(..)
                | Node::Arrow(Arrow::Representational, ..)
        );
        if is_representational && !is_data {
            let message = format!("`=>` cannot give `{}`", self.show(result));
            return Err(Diagnostic::error(to.span, message).help(other_arrows));
        }
        let hint = Hint(self.signature.terms.word(hint));
        let result = self.signature.terms.close(result, variable);
        let whole = self.make(Node::Arrow(arrow, hint, domain, result));
        Ok(match classifier {
            Classifier::Kind(_) => Classifier::Kind(whole),
            Classifier::Type(_) => Classifier::Type(whole),
        })
    }

    fn record_type(&mut self, fields: &[Field<'a, Type<'a>>]) -> Fallible<Term> {
        let [first, rest @ ..] = fields else { return Ok(self.make(Node::EmptyRecordType)) };
        let ty = self.ty(first.contents)?;
        let variable = self.signature.terms.fresh(first.label.text);
        if let Some(name) = first.variable {
            self.bind(name.text, ty, Some(variable));
        }
        let rest = deeper(|| self.record_type(rest))?;
        let label = self.signature.terms.word(first.label.text);
        let rest = self.signature.terms.close(rest, variable);
        Ok(self.make(Node::RecordType(label, ty, rest)))
    }
}
