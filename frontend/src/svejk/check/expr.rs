//! Operators, literals and calls (Figures 7, 8, 18, 20, 25 and 28).

use seam_base::limits::nested;
use seam_base::{Diagnostic, Span};
use seam_bytecode::{Arith, Compare};

use super::Checker;
use super::functions::Callee;
use super::statement::Referrer;
use crate::common::Fallible;
use crate::common::errors::{require_distinct, wrong_arity};
use crate::svejk::ast::{self, ExprKind, Name, Operator};
use crate::svejk::tree::{BuiltPart, Expr, Given, Kind, Origin, Part, Place};
use crate::svejk::types::{Base, Ty};

type Written<'a> = &'a ast::Expr<'a>;
type Checked<'a> = Fallible<&'a Expr<'a>>;

/// `ty`, unless an operand is only checked while running.
fn unless_dynamic(ty: Ty, operands: &[Ty]) -> Ty {
    if operands.contains(&Ty::ALPHA) { Ty::ALPHA } else { ty }
}

/// If one operand is `nil`, the other.
fn beside_nil<'a>(left: Written<'a>, right: Written<'a>) -> Option<Written<'a>> {
    match (left.kind, right.kind) {
        (_, ExprKind::Nil) => Some(left),
        (ExprKind::Nil, _) => Some(right),
        _ => None,
    }
}

pub(super) fn refuse_nil(operand: &Expr) -> Fallible<()> {
    match operand.kind {
        Kind::Nil => {
            let message = "nothing can be done with `nil` but to store it, or to test for it";
            Err(Diagnostic::error(operand.span, message))
        }
        _ => Ok(()),
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn mismatch(&self, wanted: &str, found: Ty, span: Span) -> Diagnostic {
        Diagnostic::error(
            span,
            format!("expected {wanted}, but this has the type `{}`", self.show(found)),
        )
    }

    /// One that is copied to where a `wanted` belongs.
    pub(super) fn value(&mut self, expr: Written<'a>, wanted: Ty) -> Checked<'a> {
        if let ExprKind::Nil = expr.kind {
            return Ok(self.arena.alloc(Expr { kind: Kind::Nil, ty: wanted, span: expr.span }));
        }
        self.expr(expr).and_then(|found| self.require_fit(found, wanted))
    }

    /// An argument for another module, which also takes this file's declaration of its struct.
    fn crossing_value(&mut self, expr: Written<'a>, wanted: Ty) -> Checked<'a> {
        if let ExprKind::Nil = expr.kind {
            return self.value(expr, wanted);
        }
        let found = self.expr(expr)?;
        if found.ty != wanted && found.ty == self.redeclared(wanted) {
            return Ok(found);
        }
        self.require_fit(found, wanted)
    }

    fn require_fit(&self, found: &'a Expr<'a>, wanted: Ty) -> Checked<'a> {
        if found.ty.fits(wanted) {
            return Ok(found);
        }
        let error = self.mismatch(&format!("`{}`", self.show(wanted)), found.ty, found.span);
        if let Some((one, other)) = wanted.innermost_struct().zip(found.ty.innermost_struct())
            && self.show(wanted) == self.show(found.ty)
        {
            return Err(error
                .also(self.structs[one].span, "this is the one that is expected")
                .also(self.structs[other].span, "this is the one that is given")
                .help("they are different structs with the same name"));
        }
        Err(if found.ty == Ty::ALPHA {
            error.help("any value can become an `alpha`, but there is no way back")
        } else {
            error
        })
    }

    /// A `wanted`, or an `alpha` that must turn out to be one.
    pub(super) fn operand(&mut self, expr: Written<'a>, wanted: Ty) -> Checked<'a> {
        self.expr(expr).and_then(|found| self.require_operand(found, wanted))
    }

    fn require_operand(&self, found: &'a Expr<'a>, wanted: Ty) -> Checked<'a> {
        refuse_nil(found)?;
        match found.ty.fits(wanted) || found.ty == Ty::ALPHA {
            true => Ok(found),
            false => Err(self.mismatch(&format!("`{}`", self.show(wanted)), found.ty, found.span)),
        }
    }

    pub(super) fn expr(&mut self, expr: Written<'a>) -> Checked<'a> {
        match self.expr_or_void(expr)? {
            Expr { ty: Ty::VOID, .. } => {
                Err(Diagnostic::error(expr.span, "this call gives no value"))
            }
            checked => Ok(checked),
        }
    }

    pub(super) fn expr_or_void(&mut self, expr: Written<'a>) -> Checked<'a> {
        let (kind, ty) = nested(expr.span, || self.kind(expr))?;
        self.allow(ty, expr.span)?;
        Ok(self.arena.alloc(Expr { kind, ty, span: expr.span }))
    }

    fn kind(&mut self, expr: Written<'a>) -> Fallible<(Kind<'a>, Ty)> {
        Ok(match expr.kind {
            ExprKind::Int(n) => (Kind::Int(n), Ty::INT),
            ExprKind::Bool(truth) => (Kind::Bool(truth), Ty::BOOL),
            ExprKind::Nil => (Kind::Nil, Ty::ALPHA),
            ExprKind::Variable(_) | ExprKind::Attribute(..) | ExprKind::Index(..) => {
                let place = self.place(expr)?;
                let ty = if self.has_dynamic_index(place) { Ty::ALPHA } else { place.ty };
                (Kind::Read(place), ty)
            }
            ExprKind::Reference(_) => {
                return Err(Diagnostic::error(expr.span, "a reference is not a value").help(
                    "it can be given to a `let`, an assignment, `free`, or a function of this file",
                ));
            }
            ExprKind::Not(inner) => {
                let inner = self.operand(inner, Ty::BOOL)?;
                (Kind::Not(inner), unless_dynamic(Ty::BOOL, &[inner.ty]))
            }
            ExprKind::Length(list) => {
                let list = self.place(list)?;
                self.element(list.ty, list.span)?;
                (
                    Kind::Length(list),
                    if self.structs.is_safe(list.ty) { Ty::INT } else { Ty::ALPHA },
                )
            }
            ExprKind::Slice(list, first, last) => {
                let list = self.place(list)?;
                let first = self.operand(first, Ty::INT)?;
                let last = self.operand(last, Ty::INT)?;
                self.element(list.ty, list.span)?;
                let ty = if self.structs.is_safe(list.ty) {
                    unless_dynamic(list.ty, &[first.ty, last.ty])
                } else {
                    list.ty
                };
                (Kind::Slice(list, first, last), ty)
            }
            ExprKind::Pop(list) => {
                let (list, element) = self.resizable(list, "`!`")?;
                (Kind::Pop(list), element)
            }
            ExprKind::Binary(Operator::Compare(Compare::Eq), left, right)
                if let Some(tested) = beside_nil(left, right) =>
            {
                self.nil_test(tested)?
            }
            ExprKind::Binary(Operator::Compare(Compare::Ne), left, right)
                if let Some(tested) = beside_nil(left, right) =>
            {
                let (kind, ty) = self.nil_test(tested)?;
                (Kind::Not(self.arena.alloc(Expr { kind, ty, span: expr.span })), ty)
            }
            ExprKind::Binary(operator, left, right) => {
                let left = self.expr(left)?;
                let right = self.expr(right)?;
                // A list can hold `nil`, so `in` can look for it.
                if operator != Operator::In {
                    refuse_nil(left)?;
                }
                refuse_nil(right)?;
                self.binary(operator, left, right)?
            }
            ExprKind::List(elements) => self.list_literal(elements)?,
            ExprKind::Struct(name, attributes) => {
                self.struct_literal(name, attributes, expr.span)?
            }
            ExprKind::Call(name, arguments) => self.call(name, arguments, expr.span)?,
        })
    }

    fn nil_test(&mut self, tested: Written<'a>) -> Fallible<(Kind<'a>, Ty)> {
        let place = self.place(tested)?;
        let is_safe = self.structs.is_safe(place.ty) && !self.has_dynamic_index(place);
        Ok((Kind::IsNil(place), if is_safe { Ty::BOOL } else { Ty::ALPHA }))
    }

    /// TS-L-3a: a safe list's element is an `alpha`, if its index is.
    fn has_dynamic_index(&self, place: Place) -> bool {
        place.selections.iter().any(|selection| match selection.part {
            Part::Element(index) => index.ty == Ty::ALPHA && self.structs.is_safe(selection.whole),
            _ => false,
        })
    }

    fn binary(
        &self,
        operator: Operator,
        left: &'a Expr<'a>,
        right: &'a Expr<'a>,
    ) -> Fallible<(Kind<'a>, Ty)> {
        let types = [left.ty, right.ty];
        let (kind, operand, result) = match operator {
            Operator::Arith(Arith::Add) if types == [Ty::ALPHA; 2] => {
                return Ok((Kind::Plus(left, right), Ty::ALPHA));
            }
            Operator::Arith(Arith::Add) if types.iter().any(|ty| ty.depth > 0) => {
                let element =
                    self.element(left.ty, left.span)?.join(self.element(right.ty, right.span)?);
                return Ok((
                    Kind::Concatenate(left, right),
                    unless_dynamic(element.list(), &types),
                ));
            }
            Operator::In => {
                let element = self.element(right.ty, right.span)?;
                if !(left.ty.fits(element) || element.fits(left.ty)) {
                    return Err(self.mismatch(
                        &format!("`{}`", self.show(element)),
                        left.ty,
                        left.span,
                    ));
                }
                let is_safe = types.iter().all(|&ty| self.structs.is_safe(ty));
                return Ok((Kind::In(left, right), if is_safe { Ty::BOOL } else { Ty::ALPHA }));
            }
            Operator::Arith(operator) => (Kind::Arith(operator, left, right), Ty::INT, Ty::INT),
            Operator::Compare(compare) => (Kind::Compare(compare, left, right), Ty::INT, Ty::BOOL),
            Operator::And => (Kind::And(left, right), Ty::BOOL, Ty::BOOL),
            Operator::Or => (Kind::Or(left, right), Ty::BOOL, Ty::BOOL),
        };
        self.require_operand(left, operand)?;
        self.require_operand(right, operand)?;
        Ok((kind, unless_dynamic(result, &types)))
    }

    fn list_literal(&mut self, elements: &[Written<'a>]) -> Fallible<(Kind<'a>, Ty)> {
        let mut parts = Vec::new();
        let mut element_type = Ty::NOTHING;
        for (element, position) in elements.iter().zip(1..) {
            let value = self.expr(element)?;
            element_type = element_type.join(value.ty);
            parts.push(BuiltPart { position, value });
        }
        Ok((Kind::Build(None, self.arena.alloc_slice_copy(&parts)), element_type.list()))
    }

    fn struct_literal(
        &mut self,
        name: Name,
        attributes: &[(Name<'a>, Written<'a>)],
        span: Span,
    ) -> Fallible<(Kind<'a>, Ty)> {
        require_distinct(attributes.iter().map(|it| it.0))?;
        let id = self.struct_named(name)?;
        let mut parts = Vec::new();
        for &(attribute, value) in attributes {
            let (position, ty) = self.attribute(id, attribute)?;
            parts.push(BuiltPart { position, value: self.value(value, ty)? });
        }
        // Those that are given are distinct, so the search is needed only if they are too few.
        let declared = &self.structs[id].attributes;
        let is_given = |wanted: &str| attributes.iter().any(|(given, _)| given.text == wanted);
        if parts.len() < declared.len()
            && let Some(missing) = declared.iter().find(|it| !is_given(&it.name))
        {
            let message = format!("this `{}` lacks the attribute `{}`", name.text, missing.name);
            return Err(Diagnostic::error(span, message));
        }
        Ok((Kind::Build(Some(id), self.arena.alloc_slice_copy(&parts)), Ty::of(Base::Struct(id))))
    }

    fn call(
        &mut self,
        name: Name<'a>,
        arguments: &[Written<'a>],
        span: Span,
    ) -> Fallible<(Kind<'a>, Ty)> {
        let Callee { id, signature } = self.callee(name)?;
        if signature.params.len() != arguments.len() {
            let taker = format!("`{}`", name.text);
            return Err(wrong_arity(&taker, signature.params.len(), arguments.len(), span));
        }
        let pairs = signature.params.iter().zip(arguments);
        if let Origin::Imported(_) = self.module.callees[id.index()] {
            let mut values = Vec::new();
            for (param, argument) in pairs {
                values.push(self.crossing_value(argument, param.ty)?);
            }
            let values = self.arena.alloc_slice_copy(&values);
            return Ok((Kind::Import(id, signature.params, values), signature.result));
        }
        let mut given = Vec::new();
        for (param, argument) in pairs {
            let ExprKind::Reference(target) = argument.kind else {
                given.push(Given::Value(self.value(argument, param.ty)?));
                continue;
            };
            let referent = self.stored_place(target)?;
            let referrer = Referrer::safe_if(self.structs.is_safe(param.ty));
            self.require_reference(referent, param.ty, referrer)?;
            self.lifetimes.pass(param, argument.span);
            // The function can assign to what it is given.
            self.replacements += 1;
            given.push(Given::Reference(referent.place));
        }
        let given = self.arena.alloc_slice_copy(&given);
        Ok((Kind::Call(id, signature.params, given), signature.result))
    }
}
