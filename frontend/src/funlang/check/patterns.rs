//! Checks patterns, and the `match` and `let` that have them.

use seam_base::limits::nested;
use seam_base::{Diagnostic, Span};
use seam_bytecode::Side;
use seam_linker::TypeId;

use super::Checker;
use super::coverage::{ArmPattern, Arms, Construct};
use super::data::wrong_payload;
use crate::common::Fallible;
use crate::common::errors::require_distinct;
use crate::funlang::ast::{self, Expr, Literal, Name, PatternKind};
use crate::funlang::infer::{Access, Form, Ty};
use crate::funlang::parser::instead_of;
use crate::funlang::pattern::{Case, Constant, Pattern};
use crate::funlang::tree::{Arm, PatternId, Term, TermKind};

impl<'a> Checker<'a, '_> {
    pub(super) fn matching(
        &mut self,
        subject: &'a Expr<'a>,
        arms: &[ast::Arm<'a>],
        hint: Option<Ty>,
        span: Span,
    ) -> (TermKind<'a>, Ty) {
        let ty = hint.unwrap_or_else(|| self.infer.fresh());
        let subject = self.expr(subject, None);
        let construct = Construct::Match(Span { end: subject.span.end, ..span });
        (TermKind::Match(subject, self.arms(subject, arms, Some(ty), construct)), ty)
    }

    pub(super) fn destructure(
        &mut self,
        value: &'a Expr<'a>,
        arm: &ast::Arm<'a>,
        hint: Option<Ty>,
    ) -> (TermKind<'a>, Ty) {
        let value = self.expr(value, None);
        let arms = self.arms(value, &[*arm], hint, Construct::Let(arm.pattern.span));
        (TermKind::Match(value, arms), arms[0].body.ty)
    }

    fn arms(
        &mut self,
        subject: &Term,
        arms: &[ast::Arm<'a>],
        wanted: Option<Ty>,
        construct: Construct,
    ) -> &'a [Arm<'a>] {
        let mut checked = Vec::new();
        let mut patterns = Vec::new();
        let mut are_sound = !matches!(subject.kind, TermKind::Faulty);
        for arm in arms {
            let scope = self.names.locals.mark();
            let was_faulty = std::mem::take(&mut self.is_faulty);
            let id = PatternId(self.patterns.len());
            let pattern = self.whole_pattern(arm.pattern, subject.ty);
            self.patterns.push(pattern);
            are_sound &= !self.is_faulty;
            self.is_faulty |= was_faulty;

            let guard = arm.guard.map(|guard| self.check_base(guard, TypeId::BOOL));
            checked.push(Arm { pattern: id, guard, body: self.expr(arm.body, wanted) });
            patterns.push(ArmPattern { id, is_guarded: guard.is_some(), span: arm.pattern.span });
            self.names.locals.leave(scope);
        }
        if are_sound {
            self.pending.matches.push(Arms { subject: subject.ty, patterns, construct });
        }
        self.arena.alloc_slice_copy(&checked)
    }

    fn whole_pattern(&mut self, pattern: &ast::Pattern<'a>, ty: Ty) -> &'a Pattern<'a> {
        let distinct = require_distinct(pattern.variables().into_iter());
        self.reported(
            distinct.map_err(|error| {
                error.help("to compare two parts, use a guard: `(a, b) if a = b`")
            }),
        );
        self.pattern(pattern, ty)
    }

    /// Binds its variables, even if it has an error. `ty` is that of the value.
    fn pattern(&mut self, pattern: &ast::Pattern<'a>, ty: Ty) -> &'a Pattern<'a> {
        let checked = nested(pattern.span, || self.pattern_kind(pattern, ty));
        self.reported(checked).unwrap_or_else(|| {
            for name in pattern.variables() {
                let unknown = self.infer.fresh();
                self.bind(name, unknown);
            }
            Pattern::ANY
        })
    }

    fn pattern_kind(&mut self, pattern: &ast::Pattern<'a>, ty: Ty) -> Fallible<&'a Pattern<'a>> {
        let arena = self.arena;
        let span = pattern.span;
        Ok(match pattern.kind {
            PatternKind::Variable(name) if name.text == "_" => Pattern::ANY,
            PatternKind::Variable(name) => arena.alloc(Pattern::Bind(self.bind(name, ty))),
            PatternKind::Literal(literal) => {
                let (_, own) = self.literal(literal);
                self.fit(ty, own, span)?;
                constant(literal).map_or(Pattern::ANY, |it| arena.alloc(Pattern::Constant(it)))
            }
            PatternKind::Pair(first, second) => {
                let [left, right] = self.two_parts(ty, Form::Pair, span);
                Pattern::product(&[self.pattern(first, left), self.pattern(second, right)], arena)
            }
            PatternKind::Inject(side, payload) => {
                let sides = self.two_parts(ty, Form::Sum, span);
                let case = Case::of(side);
                Pattern::case(case, self.pattern(payload, sides[usize::from(case.index)]), arena)
            }
            PatternKind::Fold(inner) => {
                let body = self.unfolded(ty, span);
                self.pattern(inner, body)
            }
            PatternKind::Constructor(name, parts) => {
                self.constructor_pattern(name, parts, ty, span)?
            }
            PatternKind::Record(fields) => {
                require_distinct(fields.iter().map(|field| field.0))?;
                let mut checked = Vec::new();
                for &(name, field) in fields {
                    let field_type = self.field_type(ty, name, Access::Read);
                    checked.push((name.text, self.pattern(field, field_type)));
                }
                arena.alloc(Pattern::Fields(ty, arena.alloc_slice_copy(&checked)))
            }
            PatternKind::List(items, rest) => {
                let (list, item) = self.list_type(Some(ty), span);
                self.fit(ty, list, span)?;
                let items: Vec<_> = items.iter().map(|it| self.pattern(it, item)).collect();
                let mut whole = match rest {
                    Some(rest) => self.pattern(rest, list),
                    None => Pattern::case(Case::of(Side::Left), Pattern::ANY, arena),
                };
                for first in items.into_iter().rev() {
                    whole = Pattern::case(
                        Case::of(Side::Right),
                        Pattern::product(&[first, whole], arena),
                        arena,
                    );
                }
                whole
            }
        })
    }

    fn constructor_pattern(
        &mut self,
        name: Name,
        parts: &[&ast::Pattern<'a>],
        ty: Ty,
        span: Span,
    ) -> Fallible<&'a Pattern<'a>> {
        let Some(constructor) = self.constructor(name, Some(ty)) else {
            let error = Diagnostic::error(
                name.span,
                format!("there is no constructor `{}` here", name.text),
            );
            return Err(match instead_of(name.text) {
                Some(help) => error.help(help),
                None => error.suggest(name.text, self.labels.constructor_names()),
            });
        };
        self.fit(ty, constructor.ty, span)?;
        if constructor.payload.len() != parts.len() {
            return Err(wrong_payload(name, constructor.payload.len(), parts.len(), span));
        }
        let parts: Vec<_> = parts
            .iter()
            .zip(constructor.payload)
            .map(|(part, ty)| self.pattern(part, ty))
            .collect();
        Ok(Pattern::case(constructor.case, Pattern::product(&parts, self.arena), self.arena))
    }

    /// Requires a value to have the type that a pattern is for.
    fn fit(&mut self, value: Ty, pattern: Ty, span: Span) -> Fallible<()> {
        self.infer.subtype(value, pattern, span).map_err(|_| {
            let [value, pattern] = [value, pattern].map(|ty| self.infer.show(ty));
            Diagnostic::error(
                span,
                format!("this pattern is for `{pattern}`, but the value has the type `{value}`"),
            )
        })
    }
}

/// `None` for `()`, which every value of its type matches.
fn constant(literal: Literal) -> Option<Constant> {
    Some(match literal {
        Literal::Unit => return None,
        Literal::Bool(truth) => Constant::Bool(truth),
        Literal::Int(n) => Constant::Int(n),
        // Adding zero turns a negative zero into the one that it equals.
        Literal::Float(x) => Constant::Float((x + 0.0).to_bits()),
        Literal::Char(code) => Constant::Char(code),
        Literal::Text(bytes) => Constant::Text(bytes),
    })
}
