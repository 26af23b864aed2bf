//! Variables, attributes and elements (Figures 11, 23 and 26).

use seam_base::limits::spend;
use seam_base::{Diagnostic, Span};

use super::Checker;
use super::expr::refuse_nil;
use crate::common::Fallible;
use crate::svejk::ast::{Expr, ExprKind, Name};
use crate::svejk::tree::{Part, Place, Root, Selection, Variable};
use crate::svejk::types::{StructId, Ty};

/// A place, with the variable that it is or is a part of.
#[derive(Clone, Copy)]
pub(super) struct Rooted<'a> {
    pub place: Place<'a>,
    pub root: &'a Variable<'a>,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn place(&mut self, whole: &'a Expr<'a>) -> Fallible<Place<'a>> {
        // In `a.b[i]`, the last selection is the outermost expression.
        let mut base = whole;
        let mut path = Vec::new();
        while let ExprKind::Attribute(inner, _) | ExprKind::Index(inner, _) = base.kind {
            path.push(base);
            base = inner;
        }
        let root = if let ExprKind::Variable(name) = base.kind {
            Root::Variable(self.variable(name)?)
        } else {
            let value = self.expr(base)?;
            refuse_nil(value)?;
            Root::Value(value)
        };
        let mut ty = match root {
            Root::Variable(variable) => variable.ty,
            Root::Value(value) => value.ty,
        };
        let mut selections = Vec::new();
        for selection in path.into_iter().rev() {
            let (part, part_type) = self.part(selection, ty)?;
            selections.push(Selection { part, whole: ty, span: selection.span });
            ty = part_type;
        }
        let selections = self.arena.alloc_slice_copy(&selections);
        Ok(Place { root, selections, ty, span: whole.span })
    }

    /// What `selection` takes from a value of the type `whole`, and the type of that.
    fn part(&mut self, selection: &'a Expr<'a>, whole: Ty) -> Fallible<(Part<'a>, Ty)> {
        match selection.kind {
            ExprKind::Index(list, index) => {
                let index = self.operand(index, Ty::INT)?;
                Ok((Part::Element(index), self.element(whole, list.span)?))
            }
            ExprKind::Attribute(_, name) if whole == Ty::ALPHA => {
                Ok((Part::Named(name.text), Ty::ALPHA))
            }
            ExprKind::Attribute(subject, name) => {
                let Some(id) = whole.as_struct() else {
                    return Err(self.mismatch("a struct", whole, subject.span));
                };
                let (position, ty) = self.attribute(id, name)?;
                Ok((Part::Attribute(position), ty))
            }
            _ => unreachable!("nothing else is a selection"),
        }
    }

    pub(super) fn rooted_place(&mut self, expr: &'a Expr<'a>) -> Fallible<Rooted<'a>> {
        let place = self.place(expr)?;
        let Some(root) = place.variable() else {
            return Err(Diagnostic::error(expr.span, "expected a variable, or a part of one"));
        };
        Ok(Rooted { place, root })
    }

    pub(super) fn stored_place(&mut self, expr: &'a Expr<'a>) -> Fallible<Rooted<'a>> {
        let rooted = self.rooted_place(expr)?;
        rooted.root.require_cells();
        Ok(rooted)
    }

    /// A list whose length `operator` can change, and the type of its elements.
    pub(super) fn resizable(
        &mut self,
        expr: &'a Expr<'a>,
        operator: &str,
    ) -> Fallible<(Place<'a>, Ty)> {
        self.replacements += 1;
        let list = self.stored_place(expr)?.place;
        let element = self.element(list.ty, list.span)?;
        if self.structs.is_safe(list.ty) {
            return Err(Diagnostic::error(
                expr.span,
                format!("{operator} needs an unsafe list, but this is a `{}`", self.show(list.ty)),
            )
            .help("make a new list with `+` or a slice, or declare this one `[alpha]`"));
        }
        Ok((list, element))
    }

    pub(super) fn element(&self, list: Ty, span: Span) -> Fallible<Ty> {
        if list == Ty::ALPHA {
            return Ok(Ty::ALPHA);
        }
        list.element().ok_or_else(|| self.mismatch("a list", list, span))
    }

    /// Its position, counted from 1, and its type.
    pub(super) fn attribute(&self, id: StructId, name: Name) -> Fallible<(u32, Ty)> {
        let owner = &self.structs[id];
        spend(owner.attributes.len() / 4);
        for (attribute, position) in owner.attributes.iter().zip(1..) {
            if attribute.name == name.text {
                return Ok((position, attribute.ty));
            }
        }
        let message = format!("`{}` has no attribute `{}`", owner.name, name.text);
        Err(Diagnostic::error(name.span, message)
            .suggest(name.text, owner.attributes.iter().map(|it| it.name.as_str())))
    }
}
