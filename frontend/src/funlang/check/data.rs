//! Checks the expressions that make variants, lists and records, or read a record.

use seam_base::limits::spend;
use seam_base::{Diagnostic, Span};
use seam_linker::{Effect, Type};

use super::labels::Constructor;
use super::{Checker, Synthesised};
use crate::common::errors::{require_distinct, wrong_arity};
use crate::funlang::ast::{Expr, FieldValue, Name};
use crate::funlang::infer::{Access, EffectVar, Form, Obligation, Ty};
use crate::funlang::tree::{Lambda, Term, TermKind};

/// `given` is how many arguments or patterns are at `span`.
pub(super) fn wrong_payload(name: Name, takes: usize, given: usize, span: Span) -> Diagnostic {
    let error = wrong_arity(&format!("`{}`", name.text), takes, given, span);
    match takes {
        0 => error.help(format!("write `{}` alone", name.text)),
        1 if given == 2 => error.help("a pair needs brackets of its own"),
        _ => error,
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn construct(
        &mut self,
        Constructor { case, payload, ty }: Constructor,
        name: Name,
        arguments: &[&'a Expr<'a>],
        span: Span,
    ) -> Synthesised<'a> {
        if payload.len() != arguments.len() || payload.is_empty() {
            let error = wrong_payload(name, payload.len(), arguments.len(), span);
            let message = format!("`{}` takes no arguments, so it has no brackets", name.text);
            return Err(if payload.is_empty() { Diagnostic { message, ..error } } else { error });
        }
        Ok((TermKind::Construct(case, self.arguments(arguments, &payload)), ty))
    }

    /// A constructor that is not called. If it has a payload, it is a function.
    pub(super) fn bare_constructor(
        &mut self,
        Constructor { case, payload, ty }: Constructor,
        name: Name<'a>,
    ) -> (TermKind<'a>, Ty) {
        if payload.is_empty() {
            return (TermKind::Construct(case, &[]), ty);
        }
        let arena = self.arena;
        let term = |kind, ty| &*arena.alloc(Term { kind, ty, span: name.span });
        let function =
            self.infer.make(Form::Function(payload.clone(), EffectVar::fixed(Effect::Pure), ty));
        let mut params = vec![self.bind(Name { text: "_", ..name }, function)];
        let mut parts = Vec::new();
        for (index, &part) in payload.iter().enumerate() {
            let text = arena.alloc_str(&format!("<part {index}>"));
            let variable = self.new_variable(Name { text, ..name }, part);
            params.push(variable);
            parts.push(term(TermKind::Variable(variable), part));
        }
        let body = term(TermKind::Construct(case, arena.alloc_slice_copy(&parts)), ty);
        let lambda = Lambda { name, params: arena.alloc_slice_copy(&params), body };
        (TermKind::Fun(arena.alloc(lambda)), function)
    }

    /// A list type, and that of its items. It is `hint`, if that is a list.
    pub(super) fn list_type(&mut self, hint: Option<Ty>, span: Span) -> (Ty, Ty) {
        let param = self.infer.types.intern(Type::Param(0));
        let list = self.infer.types.list(param);
        if let Some(hint) = hint
            && let Form::Applied(template, args) = self.infer.form(hint)
            && template == list
        {
            return (hint, args[0]);
        }
        let item = self.infer.fresh();
        (self.infer.instantiate(list, &[item], span), item)
    }

    pub(super) fn list(
        &mut self,
        items: &[&'a Expr<'a>],
        rest: Option<&'a Expr<'a>>,
        hint: Option<Ty>,
        span: Span,
    ) -> (TermKind<'a>, Ty) {
        let (ty, item) = self.list_type(hint, span);
        let items = self.arguments(items, &vec![item; items.len()]);
        (TermKind::List(items, rest.map(|rest| self.check(rest, ty))), ty)
    }

    /// The order of its fields is that of the type which is wanted. Failing that, it is that of a
    /// declared record with the same fields, and failing that, it is as they are written.
    pub(super) fn record(
        &mut self,
        fields: &[FieldValue<'a>],
        hint: Option<Ty>,
        span: Span,
    ) -> Synthesised<'a> {
        require_distinct(fields.iter().map(|field| field.0))?;
        let names: Vec<_> = fields.iter().map(|field| field.0.text).collect();
        spend(names.len() * names.len() / 8);
        if let Some(hint) = hint
            && let Some(wanted) = self.infer.fields(hint, span)
        {
            let mut placed = Vec::new();
            for &(name, value) in fields {
                let ty = self.infer.field(hint, name.text, name.span)?;
                placed.push((position(name.text, &wanted), self.expr(value, ty)));
            }
            if let Some((missing, _)) =
                wanted.iter().find(|(name, _)| !names.contains(&name.as_str()))
            {
                let message =
                    format!("this `{}` lacks the field `{missing}`", self.infer.show(hint));
                return Err(Diagnostic::error(span, message));
            }
            return Ok((TermKind::Record(self.arena.alloc_slice_copy(&placed)), hint));
        }

        let declared = self.declared_record(&names, true, span);
        let order = declared.and_then(|ty| self.infer.fields(ty, span));
        let mut placed = Vec::new();
        let mut by_position = Vec::new();
        for (written_at, &(name, value)) in fields.iter().enumerate() {
            let at = order.as_ref().map_or(written_at, |order| position(name.text, order));
            let term = self.expr(value, None);
            placed.push((at, term));
            by_position.push((at, (name.text, term.ty)));
        }
        by_position.sort_by_key(|field| field.0);
        let ty =
            self.infer.record(&by_position.into_iter().map(|field| field.1).collect::<Vec<_>>());
        let kind = TermKind::Record(self.arena.alloc_slice_copy(&placed));
        // It has the declared type, unless its fields show that it is some other record.
        let Some(declared) = declared.filter(|&it| self.infer.might_fit(ty, it, span)) else {
            return Ok((kind, ty));
        };
        self.require(ty, declared, span);
        Ok((kind, declared))
    }

    pub(super) fn update(
        &mut self,
        record: &'a Expr<'a>,
        fields: &[FieldValue<'a>],
        hint: Option<Ty>,
    ) -> Synthesised<'a> {
        require_distinct(fields.iter().map(|field| field.0))?;
        let hint = hint.filter(|&hint| self.infer.fields(hint, record.span).is_some());
        let record = self.expr(record, hint);
        let mut changes = Vec::new();
        for &(name, value) in fields {
            let ty = self.field_type(record.ty, name, Access::Replace);
            changes.push((name.text, self.check(value, ty)));
        }
        Ok((TermKind::Update(record, self.arena.alloc_slice_copy(&changes)), record.ty))
    }

    pub(super) fn field(&mut self, record: &'a Expr<'a>, name: Name<'a>) -> (TermKind<'a>, Ty) {
        let record = self.expr(record, None);
        (TermKind::Field(record, name.text), self.field_type(record.ty, name, Access::Read))
    }

    /// If the record's type is not known yet, then nor is this.
    pub(super) fn field_type(&mut self, record: Ty, name: Name<'a>, access: Access) -> Ty {
        let known = self.infer.field(record, name.text, name.span).ok().flatten();
        known.unwrap_or_else(|| {
            let value = self.infer.fresh();
            self.oblige(Obligation::Field { record, name: name.text, value, access }, name.span);
            value
        })
    }
}

fn position(name: &str, fields: &[(String, Ty)]) -> usize {
    fields.iter().position(|field| field.0 == name).expect("the record has been found to have it")
}
