//! Checks expressions, and turns them into terms.
//!
//! Where the context already says what type is wanted, that is passed down. It puts an error at
//! the innermost expression at fault, and lets `fold` and parameters go without annotations.

mod items;
mod names;
mod prompt;
mod stored;

use seam_base::limits::nested;
use seam_base::{Diagnostic, Span};
use seam_bytecode::{Arith, Compare, Side};
use seam_linker::{Effect, TypeId, Types};

use super::ast::{Expr, ExprKind, Fun, Name, Operator, Prefix, Program, TypeExpr};
use super::infer::{EffectVar, Form, Inference, Obligation, Obligations, Reason, Ty};
use super::tree::{Lambda, Term, TermKind};
use super::type_syntax::TypeScope;
use crate::analysis::Arena;
use crate::common::Fallible;
use crate::common::errors::wrong_arity;
use crate::unit::Unit;
pub(super) use items::check;
use names::Names;

/// A `def`, a `fun` or a boundary whose body is being checked.
#[derive(Clone, Copy)]
struct Context {
    /// Calls in the body add to it, or must stay within it.
    effect: EffectVar,
    /// Where that effect is declared. A `fun` has none.
    declared: Option<Span>,
    /// That of the nearest `def` or boundary. If it is pure, only core types are allowed.
    allowed: Effect,
}

struct Checker<'a, 't> {
    unit: Unit<'a>,
    arena: &'a Arena,
    infer: Inference<'t>,
    type_scope: TypeScope<'a>,
    names: Names<'a>,
    obligations: Obligations<'a>,
    contexts: Vec<Context>,
    open_effects: stored::OpenEffects,
}

/// A term before it is given its place.
type Synthesised<'a> = Fallible<(TermKind<'a>, Ty)>;

impl<'a, 't> Checker<'a, 't> {
    fn new(program: &Program<'a>, unit: Unit<'a>, arena: &'a Arena, types: &'t mut Types) -> Self {
        Self {
            unit,
            arena,
            type_scope: TypeScope::of_module(&unit, program.uses.iter().copied(), types),
            infer: Inference::new(types),
            names: Names::new(program, &unit),
            obligations: Vec::new(),
            contexts: Vec::new(),
            open_effects: stored::OpenEffects::default(),
        }
    }

    /// Checks the body of a top-level item that may have `effect`.
    fn item(
        &mut self,
        name: Name<'a>,
        effect: Effect,
        params: &[(Name<'a>, Ty)],
        body: &'a Expr<'a>,
        wanted: Ty,
    ) -> Fallible<Lambda<'a>> {
        self.names.clear_locals();
        self.contexts = vec![Context {
            effect: EffectVar::fixed(effect),
            declared: Some(name.span),
            allowed: effect,
        }];
        let params = self.bind_params(params)?;
        Ok(Lambda {
            name,
            params: self.arena.alloc_slice_copy(&params),
            body: self.check(body, wanted)?,
        })
    }

    fn context(&self) -> Context {
        self.contexts[self.contexts.len() - 1]
    }

    /// Resolves a type that is written in code with this effect.
    fn annotation_under(&mut self, ty: &TypeExpr<'a>, effect: Effect) -> Fallible<TypeId> {
        let id = self.type_scope.resolve(ty, self.infer.types)?;
        if effect == Effect::Pure && !self.infer.types.is_core(id) {
            let message = format!("pure code cannot have the type `{}`", self.infer.types.show(id));
            return Err(Diagnostic::error(ty.span, message).help(
                "references, arrays, handles and effects belong in a boundary or a `state def`",
            ));
        }
        Ok(id)
    }

    fn annotation(&mut self, ty: &TypeExpr<'a>) -> Fallible<Ty> {
        self.annotation_under(ty, self.context().allowed).map(|id| self.infer.known(id))
    }

    fn oblige(&mut self, obligation: Obligation<'a>, span: Span) -> Fallible<()> {
        if !self.infer.discharge(obligation, span)? {
            self.obligations.push((obligation, span));
        }
        Ok(())
    }

    fn term(&self, kind: TermKind<'a>, ty: Ty, span: Span) -> &'a Term<'a> {
        self.arena.alloc(Term { kind, ty, span })
    }

    fn check(&mut self, expr: &'a Expr<'a>, wanted: Ty) -> Fallible<&'a Term<'a>> {
        self.expr(expr, Some(wanted))
    }

    fn check_base(&mut self, expr: &'a Expr<'a>, wanted: TypeId) -> Fallible<&'a Term<'a>> {
        let wanted = self.infer.known(wanted);
        self.check(expr, wanted)
    }

    /// The term's type is `wanted`, if that is given.
    fn expr(&mut self, expr: &'a Expr<'a>, wanted: Option<Ty>) -> Fallible<&'a Term<'a>> {
        let mut term = nested(expr.span, || self.synthesise(expr, wanted))?;
        if let Some(wanted) = wanted {
            self.infer.subtype(term.ty, wanted, expr.span)?;
            term.ty = wanted;
        }
        Ok(self.arena.alloc(term))
    }

    fn synthesise(&mut self, expr: &'a Expr<'a>, hint: Option<Ty>) -> Fallible<Term<'a>> {
        let span = expr.span;
        let hinted = hint.map(|hint| self.infer.form(hint));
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
                    Some(Form::Pair(first, second)) => [Some(first), Some(second)],
                    _ => [None, None],
                };
                let first = self.expr(first, wanted[0])?;
                let second = self.expr(second, wanted[1])?;
                (TermKind::Pair(first, second), self.infer.make(Form::Pair(first.ty, second.ty)))
            }
            ExprKind::Annotated(inner, ty) => {
                let ty = self.annotation(ty)?;
                return self.check(inner, ty).copied();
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
                let (scrutinee, sides) = self.two_parts(scrutinee, Form::Sum)?;
                let mut arm = |&(name, body): &(Name<'a>, &'a Expr<'a>), side| {
                    self.with_local(name, side, |this| this.check(body, ty))
                };
                (TermKind::Match(scrutinee, [arm(left, sides[0])?, arm(right, sides[1])?]), ty)
            }
            ExprKind::Let(binder, value, body) => {
                let stated = binder.annotation.map(|ty| self.annotation(ty)).transpose()?;
                let value = self.expr(value, stated)?;
                let (variable, body) =
                    self.with_local(binder.name, value.ty, |this| this.expr(body, hint))?;
                (TermKind::Let(variable, value, body), body.ty)
            }
            ExprKind::Sequence(first, rest) => {
                let first = self.expr(first, None)?;
                let rest = self.expr(rest, hint)?;
                (TermKind::Sequence(first, rest), rest.ty)
            }
            ExprKind::Fun(fun) => self.fun(fun, hinted)?,
            ExprKind::Boundary(effect, body) => self.boundary(effect, body, span)?,
        };
        Ok(Term { kind, ty, span })
    }

    /// Checks something that must be a pair or a sum, and gives the types of its parts.
    fn two_parts(
        &mut self,
        expr: &'a Expr<'a>,
        form: fn(Ty, Ty) -> Form,
    ) -> Fallible<(&'a Term<'a>, [Ty; 2])> {
        let term = self.expr(expr, None)?;
        let ty = term.ty;
        let parts = [self.infer.fresh(), self.infer.fresh()];
        match (self.infer.form(ty), form(parts[0], parts[1])) {
            (Form::Pair(a, b), Form::Pair(..)) | (Form::Sum(a, b), Form::Sum(..)) => {
                Ok((term, [a, b]))
            }
            (found, wanted) => {
                let is_recursive =
                    matches!(found, Form::Known(id) if self.infer.types.unfold(id).is_some());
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
    ) -> Fallible<Term<'a>> {
        let (kind, ty) = match prefix {
            Prefix::Negate => {
                let operand = self.check_base(operand, TypeId::INT)?;
                let zero = self.term(TermKind::Int(0), operand.ty, span);
                (TermKind::Arith(Arith::Sub, zero, operand), operand.ty)
            }
            Prefix::Not => (
                TermKind::Not(self.check_base(operand, TypeId::BOOL)?),
                self.infer.known(TypeId::BOOL),
            ),
            Prefix::Project(index) => {
                let (pair, parts) = self.two_parts(operand, Form::Pair)?;
                (TermKind::Project(index, pair), parts[index as usize])
            }
            Prefix::Inject(side) => {
                let mut sides = match hint.map(|hint| self.infer.form(hint)) {
                    Some(Form::Sum(left, right)) => [Some(left), Some(right)],
                    _ => [None, None],
                };
                let index = usize::from(side == Side::Right);
                let payload = self.expr(operand, sides[index])?;
                sides[index] = Some(payload.ty);
                let [left, right] = sides.map(|side| side.unwrap_or_else(|| self.infer.fresh()));
                (TermKind::Inject(side, payload), self.infer.make(Form::Sum(left, right)))
            }
            Prefix::Fold => {
                let recursive = hint.unwrap_or_else(|| self.infer.fresh());
                let unfolded = self.infer.unfolding(recursive, span)?;
                let term = self.expr(operand, unfolded)?;
                self.oblige(Obligation::Roll { recursive, body: term.ty, is_fold: true }, span)?;
                // A `mu` changes only the type. The value stays as it is.
                return Ok(Term { ty: recursive, ..*term });
            }
            Prefix::Unfold => {
                let term = self.expr(operand, None)?;
                let recursive = term.ty;
                let body =
                    self.infer.unfolding(recursive, span)?.unwrap_or_else(|| self.infer.fresh());
                self.oblige(Obligation::Roll { recursive, body, is_fold: false }, span)?;
                return Ok(Term { ty: body, ..*term });
            }
        };
        Ok(Term { kind, ty, span })
    }

    fn binary(
        &mut self,
        operator: Operator,
        left: &'a Expr<'a>,
        right: &'a Expr<'a>,
        span: Span,
    ) -> Synthesised<'a> {
        let int = self.infer.known(TypeId::INT);
        let bool = self.infer.known(TypeId::BOOL);
        let is_equality = matches!(operator, Operator::Compare(Compare::Eq | Compare::Ne));
        let wanted = if matches!(operator, Operator::And | Operator::Or) { bool } else { int };
        let left = self.expr(left, if is_equality { None } else { Some(wanted) })?;
        let right = self.check(right, left.ty)?;
        if is_equality {
            self.oblige(Obligation::Equated(left.ty), span)?;
        }
        Ok(match operator {
            Operator::Arith(operator) => (TermKind::Arith(operator, left, right), int),
            Operator::Compare(compare) => (TermKind::Compare(compare, left, right), bool),
            Operator::And => (TermKind::And(left, right), bool),
            Operator::Or => (TermKind::Or(left, right), bool),
        })
    }

    fn call(
        &mut self,
        callee: &'a Expr<'a>,
        arguments: &'a [&'a Expr<'a>],
        span: Span,
    ) -> Synthesised<'a> {
        let function = self.expr(callee, None)?;
        let ty = function.ty;
        if matches!(self.infer.form(ty), Form::Unknown) {
            let params = arguments.iter().map(|_| self.infer.fresh()).collect();
            let (effect, result) = (self.infer.effects.fresh(Effect::Pure), self.infer.fresh());
            let wanted = self.infer.make(Form::Function(params, effect, result));
            self.infer.subtype(ty, wanted, callee.span)?;
        }
        let Form::Function(params, effect, result) = self.infer.form(ty) else {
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

    fn fun(&mut self, fun: &'a Fun<'a>, hinted: Option<Form>) -> Synthesised<'a> {
        let hints = match hinted {
            Some(Form::Function(params, _, result)) if params.len() == fun.params.len() => {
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
        let ty = self.infer.make(Form::Function(params, effect, result));
        self.contexts.push(Context { effect, declared: None, ..self.context() });
        let (itself, (params, body)) = self.with_local(fun.name, ty, |this| {
            let params = this.bind_params(&named)?;
            let body = this.check(fun.body, result)?;
            for (name, _) in &named {
                this.names.unbind(name.text);
            }
            Ok((params, body))
        })?;
        self.contexts.pop();

        let params = self.arena.alloc_slice_copy(&[&[itself], &params[..]].concat());
        Ok((TermKind::Fun(self.arena.alloc(Lambda { name: fun.name, params, body })), ty))
    }

    fn boundary(&mut self, effect: Effect, body: &'a Expr<'a>, span: Span) -> Synthesised<'a> {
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
            allowed: effect,
        });
        let body = self.expr(body, None)?;
        self.contexts.pop();

        self.infer.settle(&mut self.obligations, first)?;
        let lowered = self.infer.lower(body.ty, keyword, &mut self.obligations)?;
        let outside = if effect.may_throw() { self.infer.or_thrown(lowered) } else { lowered };
        Ok((TermKind::Boundary(effect, body), outside))
    }
}

/// The first word of the boundary at `span`.
fn keyword_span(effect: Effect, span: Span) -> Span {
    Span { end: span.start + effect.to_string().len() as u32, ..span }
}
