//! Applications and pattern abstractions (Figure 10).

use seam_base::limits::{spend, working_on};
use seam_base::{Diagnostic, Span};

use super::terms::unknown_type;
use super::{Checker, Typed};
use crate::common::Fallible;
use crate::common::terms::{Hint, Term};
use crate::rsp::ast::{self, Expr, ExprKind};
use crate::rsp::signature::{Arrow, Node};
use crate::rsp::tree::{self, Binder, Clause, Kind, Pattern};

/// A clause, while the type of its abstraction's result may still be unknown.
struct PendingClause<'a> {
    whole: Option<Binder<'a>>,
    pattern: Pattern<'a>,
    /// `None` for a `null` that waits for a later clause to give it a type.
    body: Option<&'a tree::Expr<'a>>,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn application(
        &mut self,
        head: &'a Expr<'a>,
        mut arguments: &[&'a Expr<'a>],
        wanted: Option<Term>,
    ) -> Fallible<Typed<'a>> {
        let mut function = match (head.kind, arguments) {
            (ExprKind::Abstraction(clauses), [first, rest @ ..]) => {
                arguments = rest;
                self.case_analysis(
                    clauses,
                    first,
                    wanted.filter(|_| rest.is_empty()),
                    head.span.to(first.span),
                )?
            }
            _ => self.term(head, None)?,
        };
        // A constructor's arguments are gathered, so that it is built at once.
        let mut given = if let Kind::Construct(id, given) = function.expr.kind {
            Some((id, given.to_vec()))
        } else {
            None
        };
        for argument in arguments {
            let Node::Arrow(arrow, _, domain, result) = self.signature.terms[function.ty()] else {
                let message = format!(
                    "this is applied to an argument, but has the type `{}`",
                    self.show(function.ty())
                );
                return Err(Diagnostic::error(function.expr.span, message)
                    .also(argument.span, "the argument"));
            };
            if arrow == Arrow::Attribute {
                return Err(Diagnostic::error(
                    function.expr.span,
                    "an attribute cannot be applied",
                )
                .help("read it with `KEY.ATTRIBUTE`, by the name that it was declared with"));
            }
            let span = head.span.to(argument.span);
            let argument = self.term(argument, Some(domain))?;
            working_on(span);
            let ty = self.instantiate(result, argument)?;
            let pure =
                function.pure.zip(argument.pure).filter(|_| arrow == Arrow::Representational);
            let pure = pure.map(|(function, argument)| self.make(Node::Apply(function, argument)));
            if let Some((_, given)) = &mut given {
                given.push(argument.expr);
            }
            function = self.typed(Kind::Call(function.expr, argument.expr), span, ty, pure);
        }
        let Some((id, given)) = given else { return Ok(function) };
        spend(given.len());
        let kind = Kind::Construct(id, self.arena.alloc_slice_copy(&given));
        Ok(self.typed(kind, function.expr.span, function.ty(), function.pure))
    }

    /// An abstraction that is applied where it stands, and so takes the type of its argument.
    fn case_analysis(
        &mut self,
        clauses: &[ast::Clause<'a>],
        argument: &'a Expr<'a>,
        wanted: Option<Term>,
        span: Span,
    ) -> Fallible<Typed<'a>> {
        let stated = match argument.kind {
            ExprKind::Null | ExprKind::Record(_) => self.stated_domain(clauses)?,
            _ => None,
        };
        let argument = self.term(argument, stated)?;
        let (clauses, result) = self.clauses(clauses, argument.ty(), wanted, span)?;
        let ty = self.instantiate(result, argument)?;
        Ok(self.typed(Kind::Match(argument.expr, clauses), span, ty, None))
    }

    pub(super) fn abstraction(
        &mut self,
        clauses: &[ast::Clause<'a>],
        wanted: Option<Term>,
        span: Span,
    ) -> Fallible<Typed<'a>> {
        let (domain, result) = match wanted.map(|ty| (ty, self.signature.terms[ty])) {
            Some((_, Node::Arrow(Arrow::Computational, _, domain, result))) => {
                (domain, Some(result))
            }
            Some((ty, _)) => {
                return Err(Diagnostic::error(
                    span,
                    format!("expected `{}`, but this is a pattern abstraction", self.show(ty)),
                )
                .help("the type of a pattern abstraction has the arrow `=c>`"));
            }
            None => (self.stated_domain(clauses)?.ok_or_else(|| unknown_type(span))?, None),
        };
        let hint = Hint(self.signature.terms.word(clauses[0].whole.text));
        let (clauses, result) = self.clauses(clauses, domain, result, span)?;
        let ty = self.make(Node::Arrow(Arrow::Computational, hint, domain, result));
        Ok(self.typed(Kind::Abstraction(clauses), span, ty, None))
    }

    /// The type of the argument, if some pattern shows it.
    fn stated_domain(&mut self, clauses: &[ast::Clause<'a>]) -> Fallible<Option<Term>> {
        for clause in clauses {
            let head = if let ExprKind::Apply(head, _) = clause.pattern.kind {
                head
            } else {
                clause.pattern
            };
            let ExprKind::Name(head) = head.kind else { continue };
            if let [(name, Some(stated))] = clause.variables
                && name.text == head.text
            {
                return self.ty(stated).map(Some);
            }
            let is_variable = clause.variables.iter().any(|it| it.0.text == head.text);
            if !is_variable && let Some(id) = self.constructor(head)? {
                let (_, result) =
                    self.signature.split(self.signature[id].ty, Arrow::Representational);
                if !self.signature.terms.is_dependent(result) {
                    return Ok(Some(result));
                }
            }
        }
        Ok(None)
    }

    /// `result` is the body of a binder for the argument. If it is not known, it is inferred.
    fn clauses(
        &mut self,
        clauses: &[ast::Clause<'a>],
        domain: Term,
        mut result: Option<Term>,
        span: Span,
    ) -> Fallible<(&'a [Clause<'a>], Term)> {
        if !self.signature.is_zero_order(domain) {
            let message =
                format!("a pattern cannot match a value of the type `{}`", self.show(domain));
            return Err(Diagnostic::error(span, message).help("RSP1 is first-order"));
        }
        let mut pending = Vec::new();
        for clause in clauses {
            pending.push(self.scoped(|this| this.clause(clause, domain, &mut result))?);
        }
        let result = result.ok_or_else(|| unknown_type(span))?;

        let mut type_of_null = None;
        let mut checked = Vec::new();
        for (clause, PendingClause { whole, pattern, body }) in clauses.iter().zip(pending) {
            let body = body.unwrap_or_else(|| {
                let ty = *type_of_null.get_or_insert_with(|| self.at_any_argument(result, clause));
                self.typed(Kind::Null, clause.body.span, ty, None).expr
            });
            checked.push(Clause { whole, pattern, body });
        }
        Ok((self.arena.alloc_slice_copy(&checked), result))
    }

    /// The body of a binder for the argument, with a new variable for that.
    fn at_any_argument(&mut self, result: Term, clause: &ast::Clause) -> Term {
        let argument = self.signature.terms.fresh(clause.whole.text);
        self.signature.terms.open(result, argument)
    }

    /// In the body and in its type, the argument is known to be the pattern.
    fn clause(
        &mut self,
        clause: &ast::Clause<'a>,
        domain: Term,
        result: &mut Option<Term>,
    ) -> Fallible<PendingClause<'a>> {
        let first_variable = self.signature.terms.fresh("_");
        let (pattern, matched) = self.whole_pattern(clause, domain)?;
        let whole = Some(self.bind(clause.whole.text, domain, matched));
        let wanted = match (*result, matched) {
            (Some(result), Some(matched)) => Some(self.signature.terms.open(result, matched)),
            (Some(result), None) if self.signature.terms.is_dependent(result) => {
                return Err(Diagnostic::error(
                    clause.pattern.span,
                    "the result's type depends on the argument, so `null` cannot be matched",
                ));
            }
            (result, _) => result,
        };
        if let (None, ExprKind::Null) = (wanted, clause.body.kind) {
            return Ok(PendingClause { whole, pattern, body: None });
        }
        let body = self.term(clause.body, wanted)?;
        if result.is_none() {
            let ty = match (pattern, matched) {
                (Pattern::Any(_), Some(variable)) => {
                    self.signature.terms.close(body.ty(), variable)
                }
                _ => body.ty(),
            };
            self.require_older(ty, first_variable, clause.body.span)?;
            *result = Some(ty);
        }
        Ok(PendingClause { whole, pattern, body: Some(body.expr) })
    }
}
