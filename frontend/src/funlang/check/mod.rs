//! Checks expressions, and turns them into terms.
//!
//! Where the context already says what type is wanted, that is passed down. It puts an error at
//! the innermost expression at fault, and lets `fold` and parameters go without annotations.
//!
//! An expression with an error is taken to have whatever type is wanted, and checking goes on.

mod conclude;
mod coverage;
mod data;
mod declarations;
mod example;
mod functions;
mod generics;
mod items;
mod labels;
mod names;
mod operators;
mod patterns;
mod prompt;
mod stored;

use rustc_hash::FxHashSet;
use seam_base::limits::nested;
use seam_base::{Diagnostic, Span};
use seam_linker::{Effect, ParamSet, TypeId, Types};

use super::ast::{Expr, ExprKind, Literal, Name, Program, TypeExpr};
use super::infer::{Amount, EffectVar, Form, Inference, Obligation, Obligations, Ty};
use super::native::NativeTypes;
use super::pattern::Pattern;
use super::tree::{Lambda, Term, TermKind};
use super::type_scope::TypeScope;
use crate::analysis::Arena;
use crate::common::Fallible;
use crate::unit::Unit;
pub(super) use items::check;
use labels::Labels;
use names::Names;

/// A `def`, a `fun` or a boundary whose body is being checked.
#[derive(Clone, Copy)]
struct Context {
    /// Calls in the body add to it, or must stay within it.
    effect: EffectVar,
    kind: ContextKind,
    /// That of the nearest `def` or boundary. If it is pure, only core types are allowed.
    allowed: Effect,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum ContextKind {
    /// An item or a boundary, with the place that declares its effect.
    Declared(Span),
    /// A `fun` of this type.
    Fun(Ty),
}

/// What is left to check of one item, once the types in all of them are known.
#[derive(Default)]
struct Pending<'a> {
    obligations: Obligations<'a>,
    uses: Vec<generics::Use<'a>>,
    matches: Vec<coverage::Arms>,
}

struct Checker<'a, 't> {
    unit: Unit<'a>,
    arena: &'a Arena,
    infer: Inference<'t>,
    type_scope: TypeScope<'a>,
    native_types: NativeTypes<'a>,
    names: Names<'a>,
    labels: Labels,
    patterns: Vec<&'a Pattern<'a>>,
    pending: Pending<'a>,
    /// The types of the closures that are passed only to code which cannot pass them on.
    confined: FxHashSet<Ty>,
    contexts: Vec<Context>,
    open_effects: stored::OpenEffects,
    diagnostics: Vec<Diagnostic>,
    /// Whether the item that is being checked has an error, even one that has been reported before.
    is_faulty: bool,
    /// The messages that are worth giving only once.
    said: FxHashSet<String>,
}

/// A term before it is given its place.
type Synthesised<'a> = Fallible<(TermKind<'a>, Ty)>;

impl<'a, 't> Checker<'a, 't> {
    fn new(program: &Program<'a>, unit: Unit<'a>, arena: &'a Arena, types: &'t mut Types) -> Self {
        let type_scope = TypeScope::of_module(&unit, program.uses.iter().copied(), types);
        Self {
            unit,
            arena,
            labels: Labels::offered(&unit, program, types),
            type_scope,
            native_types: NativeTypes::default(),
            infer: Inference::new(types),
            names: Names::new(program, &unit),
            patterns: Vec::new(),
            pending: Pending::default(),
            confined: FxHashSet::default(),
            contexts: Vec::new(),
            open_effects: stored::OpenEffects::default(),
            diagnostics: Vec::new(),
            is_faulty: false,
            said: FxHashSet::default(),
        }
    }

    /// Checks the body of a top-level item that may have `effect`, and that of its parameters.
    fn item(
        &mut self,
        name: Name<'a>,
        effect: Effect,
        params: &[(Name<'a>, Ty)],
        body: &'a Expr<'a>,
        wanted: Ty,
    ) -> Lambda<'a> {
        let amount = Amount { effect, params: self.effect_params() };
        let limit = self.infer.effects.constant(amount);
        self.contexts = vec![Context {
            effect: limit,
            kind: ContextKind::Declared(name.span),
            allowed: effect,
        }];
        self.names.has_needed_boundary = false;
        let params = self.bind_params(params);
        let body = self.check(body, wanted);
        self.names.locals.leave(0);
        Lambda { name, params: self.arena.alloc_slice_copy(&params), body }
    }

    fn effect_params(&self) -> ParamSet {
        let mut params = ParamSet::NONE;
        for (param, index) in self.type_scope.params.iter().zip(0..) {
            if param.is_effect {
                params |= ParamSet::only(index);
            }
        }
        params
    }

    fn report(&mut self, error: Diagnostic) {
        self.is_faulty = true;
        self.diagnostics.push(error);
    }

    /// For a mistake that would otherwise be reported wherever it shows.
    fn report_once(&mut self, error: Diagnostic) {
        self.is_faulty = true;
        if self.said.insert(error.message.clone()) {
            self.diagnostics.push(error);
        }
    }

    fn reported<T>(&mut self, outcome: Fallible<T>) -> Option<T> {
        outcome.map_err(|error| self.report(error)).ok()
    }

    fn context(&self) -> Context {
        self.contexts[self.contexts.len() - 1]
    }

    /// Resolves a type that is written in code with this effect.
    fn annotation_under(&mut self, ty: &TypeExpr<'a>, effect: Effect) -> Fallible<TypeId> {
        let id = self.type_scope.resolve(ty, self.infer.types)?;
        if effect == Effect::Pure && !self.infer.types.is_core(id) {
            let known = self.infer.known(id);
            let message = format!("pure code cannot have the type `{}`", self.infer.show(known));
            return Err(Diagnostic::error(ty.span, message).help(
                "references, arrays, handles and effects belong in a boundary or a `state def`",
            ));
        }
        Ok(id)
    }

    /// After an error, it is unknown.
    fn annotation(&mut self, ty: &TypeExpr<'a>) -> Ty {
        let resolved = self.annotation_under(ty, self.context().allowed);
        match self.reported(resolved) {
            Some(id) => self.infer.known(id),
            None => self.infer.fresh(),
        }
    }

    /// Returns whether it can still be met.
    fn oblige(&mut self, obligation: Obligation<'a>, span: Span) -> bool {
        let outcome = self.infer.discharge(obligation, span);
        let is_over = self.reported(outcome);
        if is_over == Some(false) {
            self.pending.obligations.push((obligation, span));
        }
        is_over.is_some()
    }

    /// Requires a `found` at `span` to be fit for a `wanted`.
    fn require(&mut self, found: Ty, wanted: Ty, span: Span) {
        let outcome = self.infer.subtype(found, wanted, span);
        self.reported(outcome);
    }

    fn faulty(&mut self) -> (TermKind<'a>, Ty) {
        (TermKind::Faulty, self.infer.fresh())
    }

    fn check(&mut self, expr: &'a Expr<'a>, wanted: Ty) -> &'a Term<'a> {
        self.expr(expr, Some(wanted))
    }

    fn check_base(&mut self, expr: &'a Expr<'a>, wanted: TypeId) -> &'a Term<'a> {
        let wanted = self.infer.known(wanted);
        self.check(expr, wanted)
    }

    /// The term's type is `wanted`, if that is given.
    fn expr(&mut self, expr: &'a Expr<'a>, wanted: Option<Ty>) -> &'a Term<'a> {
        let synthesised = match nested(expr.span, || Ok(self.synthesise(expr, wanted))) {
            Ok(synthesised) => self.reported(synthesised),
            Err(too_deep) => {
                self.report_once(too_deep);
                None
            }
        };
        let (kind, mut ty) = synthesised.unwrap_or_else(|| self.faulty());
        if let Some(wanted) = wanted {
            self.require(ty, wanted, expr.span);
            ty = wanted;
        }
        self.arena.alloc(Term { kind, ty, span: expr.span })
    }

    fn synthesise(&mut self, expr: &'a Expr<'a>, hint: Option<Ty>) -> Synthesised<'a> {
        let span = expr.span;
        Ok(match expr.kind {
            ExprKind::Literal(literal) => self.literal(literal),
            ExprKind::Name(text) => {
                let name = Name { text, span };
                match self.constructor_in_expression(name, hint) {
                    Some(constructor) => self.bare_constructor(constructor, name),
                    None => self.mention(name)?,
                }
            }
            ExprKind::Pair(first, second) => {
                let wanted = match hint.map(|hint| self.infer.form(hint)) {
                    Some(Form::Pair(first, second)) => [Some(first), Some(second)],
                    _ => [None, None],
                };
                let first = self.expr(first, wanted[0]);
                let second = self.expr(second, wanted[1]);
                (TermKind::Pair(first, second), self.infer.make(Form::Pair(first.ty, second.ty)))
            }
            ExprKind::List(items, rest) => self.list(items, rest, hint, span),
            ExprKind::Record(fields) => self.record(fields, hint, span)?,
            ExprKind::Update(record, fields) => self.update(record, fields, hint)?,
            ExprKind::Field(record, name) => self.field(record, name),
            ExprKind::Annotated(inner, ty) => {
                let ty = self.annotation(ty);
                (TermKind::Retype(self.check(inner, ty)), ty)
            }
            ExprKind::Prefix(prefix, operand) => self.prefix(prefix, operand, span, hint)?,
            ExprKind::Binary(operator, left, right) => self.binary(operator, left, right, span),
            ExprKind::Call(callee, arguments) => self.call(callee, arguments, hint, span)?,
            ExprKind::If(condition, then, otherwise) => {
                let ty = hint.unwrap_or_else(|| self.infer.fresh());
                let condition = self.check_base(condition, TypeId::BOOL);
                (TermKind::If(condition, self.check(then, ty), self.check(otherwise, ty)), ty)
            }
            ExprKind::HalfIf(condition, then) => {
                return Err(self.half_if(condition, then, hint, span));
            }
            ExprKind::Match(subject, arms) => self.matching(subject, arms, hint, span),
            ExprKind::Destructure(value, arm) => self.destructure(value, arm, hint),
            ExprKind::Let(binder, value, body) => {
                let stated = binder.annotation.map(|ty| self.annotation(ty));
                let value = self.expr(value, stated);
                let scope = self.names.locals.mark();
                let variable = self.bind(binder.name, value.ty);
                let body = self.expr(body, hint);
                self.names.locals.leave(scope);
                (TermKind::Let(variable, value, body), body.ty)
            }
            ExprKind::Sequence(first, rest) => {
                self.warn_of_dropped_comparison(first);
                let first = self.expr(first, None);
                let rest = self.expr(rest, hint);
                (TermKind::Sequence(first, rest), rest.ty)
            }
            ExprKind::Fun(fun) => self.fun(fun, hint),
            ExprKind::Boundary(effect, body) => self.boundary(effect, body, span)?,
        })
    }

    fn literal(&mut self, literal: Literal<'a>) -> (TermKind<'a>, Ty) {
        let (kind, id) = match literal {
            Literal::Unit => (TermKind::Int(0), TypeId::UNIT),
            Literal::Bool(truth) => (TermKind::Int((!truth).into()), TypeId::BOOL),
            Literal::Int(n) => (TermKind::Int(n), TypeId::INT),
            Literal::Float(x) => (TermKind::Float(x), TypeId::FLOAT),
            Literal::Char(code) => (TermKind::Int(code.into()), TypeId::CHAR),
            Literal::Text(bytes) => (TermKind::Text(bytes), TypeId::STRING),
        };
        (kind, self.infer.known(id))
    }

    fn half_if(
        &mut self,
        condition: &'a Expr<'a>,
        then: &'a Expr<'a>,
        hint: Option<Ty>,
        span: Span,
    ) -> Diagnostic {
        self.check_base(condition, TypeId::BOOL);
        let ty = self.expr(then, hint).ty;
        let closing_brace = Span { start: span.end - 1, ..span };
        Diagnostic::error(closing_brace, "this `if` needs a second branch").help(
            match self.infer.form(ty) {
                Form::Known(TypeId::UNIT) | Form::Unknown => {
                    "to do nothing, write `else { () }`".into()
                }
                _ => format!(
                    "add `else {{ … }}`, with the `{}` to give otherwise",
                    self.infer.show(ty)
                ),
            },
        )
    }

    fn boundary(&mut self, effect: Effect, body: &'a Expr<'a>, span: Span) -> Synthesised<'a> {
        let keyword = keyword_span(effect, span);
        if effect == Effect::Io {
            let help = if self.names.is_in_result {
                "it must be all of that expression, so move the rest inside it"
            } else {
                "I/O cannot be contained; to do it in a function, write `io def`"
            };
            let message = "`io { … }` can only be a program's final expression";
            return Err(Diagnostic::error(keyword, message).help(help));
        }
        let first = self.pending.obligations.len();
        let first_use = self.pending.uses.len();
        self.contexts.push(Context {
            effect: EffectVar::fixed(effect),
            kind: ContextKind::Declared(keyword),
            allowed: effect,
        });
        let body = self.expr(body, None);
        self.contexts.pop();

        self.settle(first);
        self.choose_pointers(first, first_use);
        let lowered = self.infer.lower(body.ty, keyword, &mut self.pending.obligations)?;
        let outside = if effect.may_throw() { self.infer.or_thrown(lowered) } else { lowered };
        Ok((TermKind::Boundary(effect, body), outside))
    }

    /// Discharges what it can of the obligations from `first` on.
    fn settle(&mut self, first: usize) {
        for error in self.infer.settle(&mut self.pending.obligations, first) {
            self.report(error);
        }
    }
}

/// The first word of the boundary at `span`.
fn keyword_span(effect: Effect, span: Span) -> Span {
    Span { end: span.start + effect.to_string().len() as u32, ..span }
}
