//! Checks calls, and the functions that are expressions.

use seam_base::{Diagnostic, Span};
use seam_linker::{Effect, TypeId};

use super::generics::Callee;
use super::{Checker, Context, ContextKind, Synthesised};
use crate::common::errors::wrong_arity;
use crate::funlang::ast::{Expr, ExprKind, Fun, Name};
use crate::funlang::infer::{Form, Reason, Ty};
use crate::funlang::tree::{Lambda, Term, TermKind};

/// What backtraces call a `fun` that has no name.
const UNNAMED: &str = "<fun>";

impl<'a> Checker<'a, '_> {
    pub(super) fn call(
        &mut self,
        callee: &'a Expr<'a>,
        arguments: &'a [&'a Expr<'a>],
        hint: Option<Ty>,
        span: Span,
    ) -> Synthesised<'a> {
        if let ExprKind::Name(text) = callee.kind
            && let name = (Name { text, span: callee.span })
            && let Some(constructor) = self.constructor_in_expression(name, hint)
        {
            return self.construct(constructor, name, arguments, span);
        }
        let function = self.expr(callee, None);
        let ty = function.ty;
        // Checking a generic callee has just recorded its use.
        let scheme = match (function.kind, self.pending.uses.last().map(|it| it.callee)) {
            (TermKind::Generic(..), Some(Callee::Function(_, scheme))) => Some(scheme),
            _ => None,
        };
        if matches!(self.infer.form(ty), Form::Unknown) {
            let params = arguments.iter().map(|_| self.infer.fresh()).collect();
            let effect = self.infer.effects.fresh(Effect::Pure);
            let result = self.infer.fresh();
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
        // What is wanted of a generic function may say what its arguments mean.
        if let Some(wanted) = hint
            && scheme.is_some()
            && self.infer.might_fit(result, wanted, span)
        {
            self.require(result, wanted, span);
        }
        let arguments = self.arguments(arguments, &params);
        if let Some(scheme) = scheme {
            self.note_confined_callbacks(scheme, arguments);
        }
        let context = self.context();
        let limit = if let ContextKind::Declared(at) = context.kind { Some(at) } else { None };
        let outcome = self.infer.effects.flow(effect, context.effect, Reason::Call(span, limit));
        self.reported(outcome);
        Ok((TermKind::Call(function, arguments), result))
    }

    pub(super) fn arguments(
        &mut self,
        arguments: &[&'a Expr<'a>],
        params: &[Ty],
    ) -> &'a [&'a Term<'a>] {
        let checked =
            arguments.iter().zip(params).map(|(argument, &param)| self.check(argument, param));
        let checked: Vec<_> = checked.collect();
        self.arena.alloc_slice_copy(&checked)
    }

    /// Generic code may not know whether what a closure holds has state. If the closure is only ever
    /// seen as one that may use state, then that does not matter.
    fn least_effect(&mut self, fun: &Fun, hint: Option<Ty>) -> Effect {
        match hint.map(|hint| self.infer.form(hint)) {
            Some(Form::Function(_, wanted, _))
                if fun.name.text == "_" && !self.type_scope.params.is_empty() =>
            {
                self.infer.effects.value(wanted).min(Effect::State)
            }
            _ => Effect::Pure,
        }
    }

    /// Nor does it matter for a closure that no other code ever gets at a core type.
    fn note_confined_callbacks(&mut self, scheme: TypeId, arguments: &[&Term]) {
        let body = self.infer.types.scheme_at(scheme).expect("it is generic").body;
        for (argument, is_confined) in
            arguments.iter().zip(self.infer.types.confined_callbacks(body))
        {
            // One with a name could pass itself on.
            if is_confined
                && let TermKind::Fun(lambda) = argument.kind
                && lambda.name.text == UNNAMED
            {
                self.confined.insert(self.names.variables[lambda.params[0].0 as usize].ty);
            }
        }
    }

    pub(super) fn fun(&mut self, fun: &'a Fun<'a>, hint: Option<Ty>) -> (TermKind<'a>, Ty) {
        let hints = match hint.map(|hint| self.infer.form(hint)) {
            Some(Form::Function(params, _, result)) if params.len() == fun.params.len() => {
                [params, vec![result]].concat()
            }
            _ => (0..=fun.params.len()).map(|_| self.infer.fresh()).collect(),
        };
        let stated = fun.params.iter().map(|param| param.annotation).chain([fun.result]);
        let choose =
            |(stated, hint): (Option<_>, Ty)| stated.map_or(hint, |ty| self.annotation(ty));
        let mut params: Vec<_> = stated.zip(hints).map(choose).collect();
        let result = params.remove(fun.params.len());
        let named: Vec<_> =
            fun.params.iter().map(|param| param.name).zip(params.iter().copied()).collect();

        let least = self.least_effect(fun, hint);
        let effect = self.infer.effects.fresh(least);
        let ty = self.infer.make(Form::Function(params, effect, result));
        self.contexts.push(Context { effect, kind: ContextKind::Fun(ty), ..self.context() });
        let scope = self.names.locals.mark();
        let itself = self.bind(fun.name, ty);
        let params = [vec![itself], self.bind_params(&named)].concat();
        let body = self.check(fun.body, result);
        self.names.locals.leave(scope);
        self.contexts.pop();

        let name = if fun.name.text == "_" { Name { text: UNNAMED, ..fun.name } } else { fun.name };
        let params = self.arena.alloc_slice_copy(&params);
        (TermKind::Fun(self.arena.alloc(Lambda { name, params, body })), ty)
    }
}
