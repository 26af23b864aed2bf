//! Checks the prefix forms and the binary operators.

use seam_base::{Diagnostic, Span};
use seam_bytecode::{Arith, Compare, Side};
use seam_linker::{Intrinsic, Libraries, TypeId};

use super::{Checker, Synthesised};
use crate::funlang::ast::{Expr, ExprKind, Literal, Name, Operator, Prefix};
use crate::funlang::infer::{Form, Obligation, Operands, Ty};
use crate::funlang::pattern::Case;
use crate::funlang::tree::TermKind;

impl<'a> Checker<'a, '_> {
    pub(super) fn prefix(
        &mut self,
        prefix: Prefix,
        operand: &'a Expr<'a>,
        span: Span,
        hint: Option<Ty>,
    ) -> Synthesised<'a> {
        Ok(match prefix {
            Prefix::Negate => {
                let term = self.expr(operand, None);
                if !self.oblige(Obligation::Operands(Operands::Numbers, term.ty), operand.span) {
                    return Ok(self.faulty());
                }
                (TermKind::Negate(term), term.ty)
            }
            Prefix::Not => {
                let term = self.check_base(operand, TypeId::BOOL);
                (TermKind::Not(term), term.ty)
            }
            Prefix::Project(index) => {
                let pair = self.expr(operand, None);
                let parts = self.two_parts(pair.ty, Form::Pair, operand.span);
                (TermKind::Project(index, pair), parts[index as usize])
            }
            Prefix::Inject(side) => {
                let mut sides = match hint.map(|hint| self.infer.form(hint)) {
                    Some(Form::Sum(left, right)) => [Some(left), Some(right)],
                    _ => [None, None],
                };
                let index = usize::from(side == Side::Right);
                let payload = self.expr(operand, sides[index]);
                sides[index] = Some(payload.ty);
                let [left, right] = sides.map(|side| side.unwrap_or_else(|| self.infer.fresh()));
                let kind = TermKind::Construct(Case::of(side), self.arena.alloc([payload]));
                (kind, self.infer.make(Form::Sum(left, right)))
            }
            Prefix::Fold => {
                let recursive = hint.unwrap_or_else(|| self.infer.fresh());
                let unfolded = self.infer.unfolding(recursive, span)?;
                let term = self.expr(operand, unfolded);
                self.oblige(Obligation::Roll { recursive, body: term.ty, is_fold: true }, span);
                (TermKind::Retype(term), recursive)
            }
            Prefix::Unfold => {
                let term = self.expr(operand, None);
                (TermKind::Retype(term), self.unfolded(term.ty, span))
            }
        })
    }

    /// The type that `unfold` gives for a `recursive`.
    pub(super) fn unfolded(&mut self, recursive: Ty, span: Span) -> Ty {
        let known = self.infer.unfolding(recursive, span).ok().flatten();
        known.unwrap_or_else(|| {
            let body = self.infer.fresh();
            self.oblige(Obligation::Roll { recursive, body, is_fold: false }, span);
            body
        })
    }

    /// The types of the parts of something that must be a pair, or must be a sum.
    pub(super) fn two_parts(&mut self, ty: Ty, form: fn(Ty, Ty) -> Form, span: Span) -> [Ty; 2] {
        let parts = [self.infer.fresh(), self.infer.fresh()];
        match (self.infer.form(ty), form(parts[0], parts[1])) {
            (Form::Pair(a, b), Form::Pair(..)) | (Form::Sum(a, b), Form::Sum(..)) => [a, b],
            (_, wanted) => {
                let wanted = self.infer.make(wanted);
                self.require(ty, wanted, span);
                parts
            }
        }
    }

    pub(super) fn binary(
        &mut self,
        operator: Operator,
        left: &'a Expr<'a>,
        right: &'a Expr<'a>,
        span: Span,
    ) -> (TermKind<'a>, Ty) {
        let bool = self.infer.known(TypeId::BOOL);
        let operands = match operator {
            Operator::And => {
                return (TermKind::And(self.check(left, bool), self.check(right, bool)), bool);
            }
            Operator::Or => {
                return (TermKind::Or(self.check(left, bool), self.check(right, bool)), bool);
            }
            Operator::Compare(compare @ (Compare::Eq | Compare::Ne)) => {
                return (self.equation(compare, left, right, span), bool);
            }
            Operator::Compare(_) => Some(Operands::Ordered),
            Operator::Arith(Arith::Add) => Some(Operands::Addable),
            Operator::Arith(Arith::Sub | Arith::Mul | Arith::Div) => Some(Operands::Numbers),
            Operator::Arith(_) => None,
        };
        let first = match operands {
            Some(_) => self.expr(left, None),
            None if operator == Operator::Arith(Arith::Xor) && is_text(left) => {
                let error = Diagnostic::error(span, "`^` works on the bits of ints");
                self.report(error.help("`+` joins strings"));
                return self.faulty();
            }
            None => self.check_base(left, TypeId::INT),
        };
        let fits =
            operands.is_none_or(|it| self.oblige(Obligation::Operands(it, first.ty), left.span));
        let ty = if fits { first.ty } else { self.infer.fresh() };
        let second = self.expr(right, fits.then_some(ty));
        match operator {
            Operator::Arith(operator) => (TermKind::Arith(operator, first, second), ty),
            Operator::Compare(compare) => (TermKind::Compare(compare, first, second), bool),
            Operator::And | Operator::Or => unreachable!("these have been checked already"),
        }
    }

    fn equation(
        &mut self,
        compare: Compare,
        left: &'a Expr<'a>,
        right: &'a Expr<'a>,
        span: Span,
    ) -> TermKind<'a> {
        let left = self.expr(left, None);
        let right = self.check(right, left.ty);
        let is_scalar = matches!(self.infer.form(left.ty), Form::Known(id) if id.is_scalar());
        if !is_scalar
            && self.oblige(Obligation::Operands(Operands::Comparable, left.ty), span)
            && let Some((_, equal)) = self.unit.libraries.intrinsic(Intrinsic::EQUAL)
        {
            self.use_intrinsic(Name { text: equal.name, span }, equal, left.ty);
        }
        TermKind::Compare(compare, left, right)
    }

    /// `x = x + 1; …` looks like an assignment.
    pub(super) fn warn_of_dropped_comparison(&mut self, dropped: &Expr) {
        if let ExprKind::Binary(Operator::Compare(Compare::Eq), left, _) = dropped.kind {
            let help = match left.kind {
                ExprKind::Name(name) => {
                    format!("a variable cannot be changed: write `let {name} = … in`")
                }
                ExprKind::Field(_, field) => format!(
                    "a record cannot be changed: `{{ r with {}: … }}` makes a new one",
                    field.text
                ),
                _ => "FunLang has no assignment".into(),
            };
            let warning =
                Diagnostic::warning(dropped.span, "this `=` compares, and its result is dropped");
            self.diagnostics.push(warning.help(help));
        }
    }
}

fn is_text(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Literal(Literal::Text(_)))
}
