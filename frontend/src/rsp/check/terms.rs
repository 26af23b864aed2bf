//! Names, `let`, `let rec` and `if` (Figure 10).

use seam_base::limits::nested;
use seam_base::{Diagnostic, Span};

use super::{Checker, Local, Typed};
use crate::common::Fallible;
use crate::common::errors::require_distinct;
use crate::common::terms::Term;
use crate::rsp::ast::{Definition, Expr, ExprKind, Name};
use crate::rsp::signature::{Node, Role};
use crate::rsp::tree::{Clause, Kind, Pattern};

impl<'a> Checker<'a, '_> {
    /// Checks a term against the type that is `wanted`, or else infers one.
    pub(super) fn term(&mut self, expr: &'a Expr<'a>, wanted: Option<Term>) -> Fallible<Typed<'a>> {
        let span = expr.span;
        let found = nested(span, || match expr.kind {
            ExprKind::Null => {
                Ok(self.typed(Kind::Null, span, wanted.ok_or_else(|| unknown_type(span))?, None))
            }
            ExprKind::Name(name) => self.named(name),
            ExprKind::Ascribe(inner, stated) => {
                let ty = self.ty(stated)?;
                // Figure 2 leaves an ascription out of the pure terms, but it computes nothing.
                self.term(inner, Some(ty))
            }
            ExprKind::Apply(head, arguments) => self.application(head, arguments, wanted),
            ExprKind::Abstraction(clauses) => self.abstraction(clauses, wanted, span),
            ExprKind::Record(fields) => self.scoped(|this| this.record(fields, wanted, span)),
            ExprKind::Dot(subject, name) => self.dot(subject, name, span),
            ExprKind::Write(key, name, value) => self.write(key, name, value, span),
            ExprKind::Let(name, value, body) => {
                self.scoped(|this| this.let_in(name, value, body, wanted, span))
            }
            ExprKind::LetRec(definitions, body) => {
                self.scoped(|this| this.let_rec(definitions, body, wanted, span))
            }
            ExprKind::If(test, then, otherwise) => self
                .term(test, None)
                .and_then(|test| self.if_else(test, None, [then, otherwise], wanted, span)),
        })?;
        match wanted {
            Some(wanted) if wanted != found.ty() => Err(self.mismatch(span, wanted, found.ty())),
            _ => Ok(found),
        }
    }

    fn named(&mut self, name @ Name { text, span }: Name) -> Fallible<Typed<'a>> {
        let (kind, ty, pure) = match self.locals.get(text) {
            Some(Local::Recursive { group, index, ty }) => (Kind::Unfold(group, index), ty, None),
            Some(Local::Variable(variable, pure)) => {
                let ty = self.variable_types[variable.0 as usize].ok_or_else(|| {
                    let message =
                        format!("`{text}` must first stand for a whole argument or field");
                    Diagnostic::error(span, message)
                })?;
                (Kind::Variable(variable), ty, pure)
            }
            None => {
                let id = self.symbol(name)?;
                let (kind, pure) = match self.signature[id].role {
                    Role::Constructor { .. } => {
                        (Kind::Construct(id, &[]), Some(self.make(Node::Symbol(id))))
                    }
                    Role::Definition { pure, uses_attributes, is_self_contained } => {
                        self.needs_its_file |= !is_self_contained;
                        self.uses_attributes |= uses_attributes;
                        (Kind::Definition(id), pure)
                    }
                    Role::Attribute => (Kind::Attribute(id), Some(self.make(Node::Symbol(id)))),
                    Role::Family(_) | Role::Alias => {
                        return Err(Diagnostic::error(
                            span,
                            format!("`{text}` is a type, not a term"),
                        ));
                    }
                };
                (kind, self.signature[id].ty, pure)
            }
        };
        Ok(self.typed(kind, span, ty, pure))
    }

    fn let_in(
        &mut self,
        name: Name<'a>,
        value: &'a Expr<'a>,
        body: &'a Expr<'a>,
        wanted: Option<Term>,
        span: Span,
    ) -> Fallible<Typed<'a>> {
        let value = self.term(value, None)?;
        let unknown = self.signature.terms.fresh(name.text);
        let pure = value.pure.or(Some(unknown));
        let typed = match body.kind {
            // As in Figure 4, a variable that is tested at once can be null, in the `else`.
            ExprKind::If(&Expr { kind: ExprKind::Name(tested), .. }, then, otherwise)
                if tested.text == name.text =>
            {
                self.if_else(value, Some((name.text, pure)), [then, otherwise], wanted, span)?
            }
            _ => {
                let whole = Some(self.bind(name.text, value.ty(), pure));
                let body = self.term(body, wanted)?;
                let clauses = self.arena.alloc([Clause {
                    whole,
                    pattern: Pattern::Any(None),
                    body: body.expr,
                }]);
                self.typed(Kind::Match(value.expr, clauses), span, body.ty(), None)
            }
        };
        self.require_older(typed.ty(), unknown, body.span).map(|()| typed)
    }

    /// Refuses a body whose type mentions `first`, or any later variable. They end with the body.
    pub(super) fn require_older(&self, ty: Term, first: Term, body: Span) -> Fallible<()> {
        if !self.signature.terms.has_since(ty, first) {
            return Ok(());
        }
        let message = format!("the type `{}` mentions a variable that ends here", self.show(ty));
        Err(Diagnostic::error(body, message)
            .help("put the variable in a dependent record, and state that record's type with `::`"))
    }

    fn let_rec(
        &mut self,
        definitions: &[Definition<'a>],
        body: &'a Expr<'a>,
        wanted: Option<Term>,
        span: Span,
    ) -> Fallible<Typed<'a>> {
        require_distinct(definitions.iter().map(|it| it.name))?;
        let types: Vec<_> = definitions.iter().map(|it| self.ty(it.ty)).collect::<Fallible<_>>()?;
        let group = self.new_variable(None);
        for ((definition, &ty), index) in definitions.iter().zip(&types).zip(0..) {
            self.locals.bind(definition.name.text, Local::Recursive { group, index, ty });
        }
        let values =
            definitions.iter().zip(types).map(|(it, ty)| Ok(self.term(it.value, Some(ty))?.expr));
        let values = values.collect::<Fallible<Vec<_>>>()?;
        let body = self.term(body, wanted)?;
        Ok(self.typed(
            Kind::LetRec(group, self.arena.alloc_slice_copy(&values), body.expr),
            span,
            body.ty(),
            None,
        ))
    }

    /// `named` is what the branches call the test, and what stands for it if it is not null.
    fn if_else(
        &mut self,
        test: Typed<'a>,
        named: Option<(&'a str, Option<Term>)>,
        branches: [&'a Expr<'a>; 2],
        mut wanted: Option<Term>,
        span: Span,
    ) -> Fallible<Typed<'a>> {
        let mut clauses = [Pattern::Any(None), Pattern::Null].map(|pattern| Clause {
            whole: None,
            pattern,
            body: test.expr,
        });
        // `null` says nothing of the type, so the other branch goes first.
        let order = if matches!(branches[0].kind, ExprKind::Null) { [1, 0] } else { [0, 1] };
        for index in order {
            let (whole, branch) = self.scoped(|this| {
                let whole = named
                    .map(|(name, pure)| this.bind(name, test.ty(), pure.filter(|_| index == 0)));
                Ok((whole, this.term(branches[index], wanted)?))
            })?;
            clauses[index].whole = whole;
            clauses[index].body = branch.expr;
            wanted = Some(branch.ty());
        }
        let ty = wanted.ok_or_else(|| unknown_type(span))?;
        Ok(self.typed(Kind::Match(test.expr, self.arena.alloc(clauses)), span, ty, None))
    }
}

pub(super) fn unknown_type(span: Span) -> Diagnostic {
    Diagnostic::error(span, "the type of this cannot be inferred")
        .help("state it, as in `(… :: TYPE)`")
}
