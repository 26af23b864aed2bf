//! Checks expressions, and turns them into terms.
//!
//! Where the context already says what type is wanted, that is passed down. It puts an error at
//! the innermost expression at fault, and lets `fold` and parameters go without annotations.

mod names;

use bumpalo::Bump;
use seam_base::limits::nested;
use seam_base::{Diagnostic, Span};
use seam_bytecode::{Arith, Compare, Side};
use seam_linker::{Effect, TypeId};

use super::ast::{Expr, ExprKind, Fun, Name, Operator, Prefix, TypeExpr};
use super::infer::{EffectVar, Inference, Obligation, Obligations, Reason, Shape, Ty};
use super::term::{Lambda, Term, TermKind};
use super::type_syntax::TypeScope;
use crate::common::Fallible;
use crate::common::errors::wrong_arity;
pub(super) use names::{Meaning, Names, PendingImport};

/// A `def`, a `fun` or a boundary whose body is being checked.
#[derive(Clone, Copy)]
struct Context {
    /// Calls in the body add to it, or must stay within it.
    effect: EffectVar,
    /// Where that effect is declared. A `fun` has none.
    declared: Option<Span>,
    /// Whether only core types are allowed.
    is_pure: bool,
}

pub(super) struct Checker<'a, 't> {
    pub arena: &'a Bump,
    pub infer: Inference<'t>,
    pub type_scope: TypeScope<'a>,
    pub names: Names<'a>,
    pub obligations: Obligations<'a>,
    contexts: Vec<Context>,
}

type Checked<'a> = Fallible<(&'a Term<'a>, Ty)>;

impl<'a, 't> Checker<'a, 't> {
    pub fn new(arena: &'a Bump, infer: Inference<'t>, names: Names<'a>) -> Self {
        let type_scope = TypeScope::new(infer.types);
        Self { arena, infer, type_scope, names, obligations: Vec::new(), contexts: Vec::new() }
    }

    /// Checks the body of a top-level item that may have `effect`.
    pub fn item(
        &mut self,
        name: Name<'a>,
        effect: Effect,
        params: &[(Name<'a>, Ty)],
        body: &'a Expr<'a>,
        wanted: Ty,
    ) -> Fallible<Lambda<'a>> {
        self.names.clear_locals();
        let is_pure = effect == Effect::Pure;
        self.contexts =
            vec![Context { effect: EffectVar::fixed(effect), declared: Some(name.span), is_pure }];
        let params = self.bind_params(params)?;
        Ok(Lambda {
            name: name.text,
            params: self.arena.alloc_slice_copy(&params),
            body: self.check(body, wanted)?,
        })
    }

    fn context(&self) -> Context {
        self.contexts[self.contexts.len() - 1]
    }

    /// Resolves a type that is written in code with this effect.
    pub fn annotation_under(&mut self, ty: &TypeExpr<'a>, is_pure: bool) -> Fallible<TypeId> {
        let id = self.type_scope.resolve(ty, self.infer.types)?;
        if is_pure && !self.infer.types.is_core(id) {
            let message = format!("pure code cannot have the type `{}`", self.infer.types.show(id));
            return Err(Diagnostic::error(ty.span, message).help(
                "references, arrays, handles and effects belong in a boundary or a `state def`",
            ));
        }
        Ok(id)
    }

    fn annotation(&mut self, ty: &TypeExpr<'a>) -> Fallible<Ty> {
        self.annotation_under(ty, self.context().is_pure).map(|id| self.infer.known(id))
    }

    fn oblige(&mut self, obligation: Obligation<'a>, span: Span) -> Fallible<()> {
        if !self.infer.discharge(obligation, span)? {
            self.obligations.push((obligation, span));
        }
        Ok(())
    }

    fn term(&self, kind: TermKind<'a>, span: Span) -> &'a Term<'a> {
        self.arena.alloc(Term { kind, span })
    }

    fn check(&mut self, expr: &'a Expr<'a>, wanted: Ty) -> Fallible<&'a Term<'a>> {
        Ok(self.expr(expr, Some(wanted))?.0)
    }

    fn check_base(&mut self, expr: &'a Expr<'a>, wanted: TypeId) -> Fallible<&'a Term<'a>> {
        let wanted = self.infer.known(wanted);
        self.check(expr, wanted)
    }

    /// The term and its type, which is `wanted` if that is given.
    fn expr(&mut self, expr: &'a Expr<'a>, wanted: Option<Ty>) -> Checked<'a> {
        let (term, found) = nested(expr.span, || self.synthesise(expr, wanted))?;
        match wanted {
            Some(wanted) => self.infer.subtype(found, wanted, expr.span).map(|()| (term, wanted)),
            None => Ok((term, found)),
        }
    }

    fn synthesise(&mut self, expr: &'a Expr<'a>, hint: Option<Ty>) -> Checked<'a> {
        let span = expr.span;
        let hinted = hint.map(|hint| self.infer.shape(hint));
        let mut base = |kind, id| (kind, self.infer.known(id));
        let (kind, ty) = match expr.kind {
            ExprKind::Unit => base(TermKind::Int(0), TypeId::UNIT),
            ExprKind::Bool(truth) => base(TermKind::Int((!truth).into()), TypeId::BOOL),
            ExprKind::Int(n) => base(TermKind::Int(n), TypeId::INT),
            ExprKind::Char(code) => base(TermKind::Int(code.into()), TypeId::CHAR),
            ExprKind::Text(bytes) => base(TermKind::Text(bytes), TypeId::STRING),
            ExprKind::Name(text) => self.mention(Name { text, span })?,
            ExprKind::Pair(first, second) => {
                let wanted = match hinted {
                    Some(Shape::Pair(first, second)) => [Some(first), Some(second)],
                    _ => [None, None],
                };
                let (first, second) = (self.expr(first, wanted[0])?, self.expr(second, wanted[1])?);
                (TermKind::Pair(first.0, second.0), self.infer.make(Shape::Pair(first.1, second.1)))
            }
            ExprKind::Annotated(inner, ty) => {
                let ty = self.annotation(ty)?;
                return self.expr(inner, Some(ty));
            }
            ExprKind::Prefix(prefix, operand) => return self.prefix(prefix, operand, span, hint),
            ExprKind::Binary(operator, left, right) => self.binary(operator, left, right, span)?,
            ExprKind::Call(callee, arguments) => self.call(callee, arguments, span)?,
            ExprKind::If(condition, then, otherwise) => {
                let ty = hint.unwrap_or_else(|| self.infer.fresh());
                let condition = self.check_base(condition, TypeId::BOOL)?;
                (TermKind::If(condition, self.check(then, ty)?, self.check(otherwise, ty)?), ty)
            }
            ExprKind::Match(scrutinee, [left, right]) => {
                let ty = hint.unwrap_or_else(|| self.infer.fresh());
                let (scrutinee, sides) = self.two_parts(scrutinee, Shape::Sum)?;
                let mut arm = |&(name, body): &(Name<'a>, &'a Expr<'a>), side| {
                    self.with_local(name, side, |this| this.check(body, ty))
                };
                (TermKind::Match(scrutinee, [arm(left, sides[0])?, arm(right, sides[1])?]), ty)
            }
            ExprKind::Let(binder, value, body) => {
                let stated = binder.annotation.map(|ty| self.annotation(ty)).transpose()?;
                let (value, ty) = self.expr(value, stated)?;
                let (variable, body) =
                    self.with_local(binder.name, ty, |this| this.expr(body, hint))?;
                (TermKind::Let(variable, value, body.0), body.1)
            }
            ExprKind::Sequence(first, rest) => {
                let (first, rest) = (self.expr(first, None)?, self.expr(rest, hint)?);
                (TermKind::Sequence(first.0, rest.0), rest.1)
            }
            ExprKind::Fun(fun) => self.fun(fun, hinted)?,
            ExprKind::Boundary(effect, body) => self.boundary(effect, body, span)?,
        };
        Ok((self.term(kind, span), ty))
    }

    /// Checks something that must be a pair or a sum, and gives the types of its parts.
    fn two_parts(
        &mut self,
        expr: &'a Expr<'a>,
        shape: fn(Ty, Ty) -> Shape,
    ) -> Fallible<(&'a Term<'a>, [Ty; 2])> {
        let (term, ty) = self.expr(expr, None)?;
        let parts = [self.infer.fresh(), self.infer.fresh()];
        match (self.infer.shape(ty), shape(parts[0], parts[1])) {
            (Shape::Pair(a, b), Shape::Pair(..)) | (Shape::Sum(a, b), Shape::Sum(..)) => {
                Ok((term, [a, b]))
            }
            (found, wanted) => {
                let is_recursive =
                    matches!(found, Shape::Known(id) if self.infer.types.unfold(id).is_some());
                let wanted = self.infer.make(wanted);
                let checked = self.infer.subtype(ty, wanted, expr.span);
                checked.map_err(|error| {
                    if is_recursive { error.help("`unfold` it first") } else { error }
                })?;
                Ok((term, parts))
            }
        }
    }

    fn prefix(
        &mut self,
        prefix: Prefix,
        operand: &'a Expr<'a>,
        span: Span,
        hint: Option<Ty>,
    ) -> Checked<'a> {
        let (kind, ty) = match prefix {
            Prefix::Negate => {
                let (zero, operand) =
                    (self.term(TermKind::Int(0), span), self.check_base(operand, TypeId::INT)?);
                (TermKind::Arith(Arith::Sub, zero, operand), self.infer.known(TypeId::INT))
            }
            Prefix::Not => (
                TermKind::Not(self.check_base(operand, TypeId::BOOL)?),
                self.infer.known(TypeId::BOOL),
            ),
            Prefix::Project(index) => {
                let (pair, parts) = self.two_parts(operand, Shape::Pair)?;
                (TermKind::Project(index, pair), parts[index as usize])
            }
            Prefix::Inject(side) => {
                let mut sides = match hint.map(|hint| self.infer.shape(hint)) {
                    Some(Shape::Sum(left, right)) => [Some(left), Some(right)],
                    _ => [None, None],
                };
                let index = usize::from(side == Side::Right);
                let (payload, ty) = self.expr(operand, sides[index])?;
                sides[index] = Some(ty);
                let [left, right] = sides.map(|side| side.unwrap_or_else(|| self.infer.fresh()));
                (TermKind::Inject(side, payload), self.infer.make(Shape::Sum(left, right)))
            }
            Prefix::Fold => {
                let recursive = hint.unwrap_or_else(|| self.infer.fresh());
                let unfolded = self.infer.unfolding(recursive, span)?;
                let (term, body) = self.expr(operand, unfolded)?;
                self.oblige(Obligation::Roll { recursive, body, is_fold: true }, span)?;
                return Ok((term, recursive));
            }
            Prefix::Unfold => {
                let (term, recursive) = self.expr(operand, None)?;
                let body =
                    self.infer.unfolding(recursive, span)?.unwrap_or_else(|| self.infer.fresh());
                self.oblige(Obligation::Roll { recursive, body, is_fold: false }, span)?;
                return Ok((term, body));
            }
        };
        Ok((self.term(kind, span), ty))
    }

    fn binary(
        &mut self,
        operator: Operator,
        left: &'a Expr<'a>,
        right: &'a Expr<'a>,
        span: Span,
    ) -> Fallible<(TermKind<'a>, Ty)> {
        let (int, bool) = (self.infer.known(TypeId::INT), self.infer.known(TypeId::BOOL));
        let is_equality = matches!(operator, Operator::Compare(Compare::Eq | Compare::Ne));
        let wanted = if matches!(operator, Operator::And | Operator::Or) { bool } else { int };
        let (left, operands) = self.expr(left, Some(wanted).filter(|_| !is_equality))?;
        let right = self.check(right, operands)?;
        if is_equality {
            self.oblige(Obligation::Equated(operands), span)?;
        }
        Ok(match operator {
            Operator::Arith(operator) => (TermKind::Arith(operator, left, right), int),
            Operator::Compare(compare) => (TermKind::Compare(compare, operands, left, right), bool),
            Operator::And => (TermKind::And(left, right), bool),
            Operator::Or => (TermKind::Or(left, right), bool),
        })
    }

    fn call(
        &mut self,
        callee: &'a Expr<'a>,
        arguments: &'a [&'a Expr<'a>],
        span: Span,
    ) -> Fallible<(TermKind<'a>, Ty)> {
        let (function, ty) = self.expr(callee, None)?;
        if matches!(self.infer.shape(ty), Shape::Unknown) {
            let params = arguments.iter().map(|_| self.infer.fresh()).collect();
            let (effect, result) = (self.infer.effects.fresh(Effect::Pure), self.infer.fresh());
            let wanted = self.infer.make(Shape::Function(params, effect, result));
            self.infer.subtype(ty, wanted, callee.span)?;
        }
        let Shape::Function(params, effect, result) = self.infer.shape(ty) else {
            let message = format!("this is not a function: its type is `{}`", self.infer.show(ty));
            return Err(Diagnostic::error(callee.span, message));
        };
        if params.len() != arguments.len() {
            return Err(wrong_arity("the function", params.len(), arguments.len(), span)
                .help(format!("its type is `{}`", self.infer.show(ty))));
        }
        let checked =
            arguments.iter().zip(params).map(|(argument, param)| self.check(argument, param));
        let arguments = checked.collect::<Fallible<Vec<_>>>()?;
        let context = self.context();
        self.infer.effects.flow(effect, context.effect, Reason::Call(span, context.declared))?;
        Ok((TermKind::Call(function, self.arena.alloc_slice_copy(&arguments)), result))
    }

    fn fun(&mut self, fun: &'a Fun<'a>, hinted: Option<Shape>) -> Fallible<(TermKind<'a>, Ty)> {
        let hints = match hinted {
            Some(Shape::Function(params, _, result)) if params.len() == fun.params.len() => {
                [params, vec![result]].concat()
            }
            _ => (0..=fun.params.len()).map(|_| self.infer.fresh()).collect(),
        };
        let stated = fun.params.iter().map(|param| param.annotation).chain([fun.result]);
        let choose =
            |(stated, hint): (Option<_>, Ty)| stated.map_or(Ok(hint), |ty| self.annotation(ty));
        let mut params = stated.zip(hints).map(choose).collect::<Fallible<Vec<_>>>()?;
        let result = params.remove(fun.params.len());
        let named: Vec<_> =
            fun.params.iter().map(|param| param.name).zip(params.iter().copied()).collect();

        let effect = self.infer.effects.fresh(Effect::Pure);
        let ty = self.infer.make(Shape::Function(params, effect, result));
        self.contexts.push(Context { effect, declared: None, ..self.context() });
        let (itself, (params, body)) = self.with_local(fun.name, ty, |this| {
            let params = this.bind_params(&named)?;
            let body = this.check(fun.body, result)?;
            named.iter().for_each(|(name, _)| this.names.unbind(name.text));
            Ok((params, body))
        })?;
        self.contexts.pop();

        let params = self.arena.alloc_slice_copy(&[&[itself], &params[..]].concat());
        Ok((TermKind::Fun(self.arena.alloc(Lambda { name: fun.name.text, params, body })), ty))
    }

    fn boundary(
        &mut self,
        effect: Effect,
        body: &'a Expr<'a>,
        span: Span,
    ) -> Fallible<(TermKind<'a>, Ty)> {
        let keyword = keyword_span(effect, span);
        if effect == Effect::Io {
            return Err(Diagnostic::error(
                keyword,
                "`io { … }` can only be a program's final expression",
            )
            .help("I/O cannot be contained; to do it in a function, write `io def`"));
        }
        let first = self.obligations.len();
        self.contexts.push(Context {
            effect: EffectVar::fixed(effect),
            declared: Some(keyword),
            is_pure: false,
        });
        let (body, inside) = self.expr(body, None)?;
        self.contexts.pop();

        self.infer.settle(&mut self.obligations, first)?;
        let lowered = self.infer.lower(inside, keyword, &mut self.obligations)?;
        let outside = if effect.may_throw() { self.infer.or_thrown(lowered) } else { lowered };
        Ok((TermKind::Boundary(effect, inside, body), outside))
    }
}

/// The first word of the boundary at `span`.
pub(super) fn keyword_span(effect: Effect, span: Span) -> Span {
    Span { end: span.start + effect.to_string().len() as u32, ..span }
}
