//! Variables, attributes and elements (Figures 11, 23 and 26).

use std::cell::Cell;

use seam_base::limits::spend;
use seam_base::{Diagnostic, Span};

use super::Checker;
use super::expr::refuse_nil;
use crate::common::Fallible;
use crate::svejk::ast::{Expr, ExprKind, Name};
use crate::svejk::ir::{KeptVariable, Part, Place, Root, Step, Variable};
use crate::svejk::types::{StructId, Ty};

/// With the variable that it is, or is a part of.
type Rooted<'a> = Fallible<(Place<'a>, &'a Variable<'a>)>;

impl<'a> Checker<'a, '_> {
    pub(super) fn place(&mut self, whole: &'a Expr<'a>) -> Fallible<Place<'a>> {
        let (mut base, mut path) = (whole, Vec::new());
        while let ExprKind::Attribute(inner, _) | ExprKind::Index(inner, _) = base.kind {
            path.push(base);
            base = inner;
        }
        let (root, mut ty) = match base.kind {
            ExprKind::Variable(name) => {
                self.variable(name).map(|it| (Root::Variable(it), it.ty))?
            }
            _ => {
                self.expr(base).and_then(|it| refuse_nil(it).map(|()| (Root::Value(it), it.ty)))?
            }
        };
        let mut steps = Vec::new();
        for &Expr { kind, span } in path.into_iter().rev() {
            let (part, inner) = match kind {
                ExprKind::Index(list, index) => {
                    (Part::Element(self.operand(index, Ty::INT)?), self.element(ty, list.span)?)
                }
                ExprKind::Attribute(_, name) if ty == Ty::ALPHA => (Part::Named(name.text), ty),
                ExprKind::Attribute(subject, name) => {
                    let id = ty
                        .as_struct()
                        .ok_or_else(|| self.mismatch("a struct", ty, subject.span))?;
                    self.attribute(id, name)
                        .map(|(position, ty)| (Part::Attribute(position), ty))?
                }
                _ => unreachable!("the path has nothing else"),
            };
            steps.push(Step { part, whole: std::mem::replace(&mut ty, inner), span });
        }
        Ok(Place { root, steps: self.arena.alloc_slice_copy(&steps), ty, span: whole.span })
    }

    pub(super) fn rooted_place(&mut self, expr: &'a Expr<'a>) -> Rooted<'a> {
        let place = self.place(expr)?;
        let root = place
            .variable()
            .ok_or_else(|| Diagnostic::error(expr.span, "expected a variable, or a part of one"))?;
        Ok((place, root))
    }

    pub(super) fn stored_place(&mut self, expr: &'a Expr<'a>) -> Rooted<'a> {
        self.rooted_place(expr).inspect(|(_, root)| root.require_cells())
    }

    /// A list whose length `operator` can change, and the type of its elements.
    pub(super) fn resizable(
        &mut self,
        expr: &'a Expr<'a>,
        operator: &str,
    ) -> Fallible<(Place<'a>, Ty)> {
        self.replacements += 1;
        let (list, _) = self.stored_place(expr)?;
        let element = self.element(list.ty, list.span)?;
        if self.store.is_safe(list.ty) {
            return Err(Diagnostic::error(
                expr.span,
                format!("{operator} needs an unsafe list, but this is a `{}`", self.show(list.ty)),
            )
            .help("make a new list with `+` or a slice, or declare this one `[alpha]`"));
        }
        Ok((list, element))
    }

    pub(super) fn element(&self, list: Ty, span: Span) -> Fallible<Ty> {
        list.element()
            .or((list == Ty::ALPHA).then_some(list))
            .ok_or_else(|| self.mismatch("a list", list, span))
    }

    /// With its position, counted from 1.
    pub(super) fn attribute(&self, id: StructId, name: Name) -> Fallible<(u32, Ty)> {
        let attributes = &self.store[id].attributes;
        spend(attributes.len() / 4);
        let found = (1..).zip(attributes).find(|(_, it)| it.0 == name.text);
        found.map(|(position, it)| (position, it.1)).ok_or_else(|| {
            Diagnostic::error(
                name.span,
                format!("`{}` has no attribute `{}`", self.store[id].name, name.text),
            )
            .suggest(name.text, attributes.iter().map(|it| it.0.as_str()))
        })
    }

    fn variable(&mut self, name: Name<'a>) -> Fallible<&'a Variable<'a>> {
        if let Some(variable) = self.variables.get(name.text) {
            return Ok(variable);
        }
        let kept =
            self.module.unit.recall::<KeptVariable>(name.text).filter(|_| self.function.is_none());
        let Some(&KeptVariable { key, ty, is_safe }) = kept else {
            let error =
                Diagnostic::error(name.span, format!("there is no variable `{}` here", name.text));
            return Err(match self.function {
                _ if self.callees.contains_key(name.text)
                    || self.offers.type_of(name)?.is_some() =>
                {
                    error.help(format!("to call it, write `{}(…)`", name.text))
                }
                Some(_) => error
                    .suggest(name.text, self.variables.names())
                    .help("a function sees only its own variables"),
                None => error.suggest(
                    name.text,
                    self.variables.names().chain(self.module.unit.history.names()),
                ),
            });
        };
        let number = self.next_variable;
        let variable = Variable {
            name,
            number,
            ty,
            is_safe,
            depth: 0,
            key: Some(key),
            parent: None,
            is_stored: Cell::new(true),
        };
        self.next_variable += 1;
        Ok(self.arena.alloc(variable))
    }
}
