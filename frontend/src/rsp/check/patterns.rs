//! Patterns (Figure 2).

use seam_base::Diagnostic;
use seam_base::limits::nested;

use super::{Checker, Local};
use crate::common::Fallible;
use crate::common::errors::require_distinct;
use crate::common::terms::Term;
use crate::rsp::ast::{Clause, Expr, ExprKind, Field, Name};
use crate::rsp::signature::{Node, Role, SymbolId};
use crate::rsp::tree::{Binder, Pattern};

/// With the pure term that the matched value is then known to be.
type Checked<'a> = Fallible<(Pattern<'a>, Term)>;

impl<'a> Checker<'a, '_> {
    /// Brings the pattern's variables into scope. `null` matches no pure term.
    pub(super) fn whole_pattern(
        &mut self,
        clause: &Clause<'a>,
        domain: Term,
    ) -> Fallible<(Pattern<'a>, Option<Term>)> {
        require_distinct([clause.whole].into_iter().chain(clause.variables.iter().map(|it| it.0)))?;
        let mut variables = Vec::new();
        for (name, _) in clause.variables {
            // One that matches anything is better known by the argument's name.
            let is_whole = matches!(clause.pattern.kind, ExprKind::Name(_));
            let pure =
                self.signature.terms.fresh(if is_whole { clause.whole.text } else { name.text });
            let variable = self.new_variable(None);
            self.locals.bind(name.text, Local::Variable(variable, Some(pure)));
            variables.push(variable);
        }
        let checked = match clause.pattern.kind {
            ExprKind::Null => (Pattern::Null, None),
            _ => self
                .pattern(clause.pattern, domain)
                .map(|(pattern, matched)| (pattern, Some(matched)))?,
        };
        for (&(name, stated), variable) in clause.variables.iter().zip(variables) {
            let found = self.variable_types[variable.0 as usize].ok_or_else(|| {
                Diagnostic::error(
                    name.span,
                    format!("`{}` does not occur in the pattern", name.text),
                )
            })?;
            if let Some(stated) =
                stated.map(|it| self.ty(it)).transpose()?.filter(|&it| it != found)
            {
                return Err(self.mismatch(name.span, stated, found));
            }
        }
        Ok(checked)
    }

    pub(super) fn constructor(&mut self, name: Name) -> Fallible<Option<SymbolId>> {
        if self.locals.get(name.text).is_some() {
            return Ok(None);
        }
        let found = self.find_symbol(name)?;
        Ok(found.filter(|&id| matches!(self.signature[id].role, Role::Constructor { .. })))
    }

    fn pattern(&mut self, expr: &'a Expr<'a>, wanted: Term) -> Checked<'a> {
        let (head, arguments) = if let ExprKind::Apply(head, arguments) = expr.kind {
            (head, arguments)
        } else {
            (expr, &[][..])
        };
        nested(expr.span, || match (head.kind, arguments) {
            (ExprKind::Name(name), _) if let Some(constructor) = self.constructor(name)? => {
                self.constructor_pattern(expr, constructor, arguments, wanted)
            }
            (ExprKind::Name(name), [])
                if let Some(Local::Variable(variable, Some(pure))) = self.locals.get(name.text)
                    && self.variable_types[variable.0 as usize].is_none() =>
            {
                self.variable_types[variable.0 as usize] = Some(wanted);
                Ok((Pattern::Any(Some(Binder { variable, name: name.text, ty: wanted })), pure))
            }
            (ExprKind::Record(fields), []) => self.record_pattern(expr, fields, wanted),
            _ => {
                let known = self.term(expr, Some(wanted)).map_err(|error| match expr.kind {
                    ExprKind::Name(name)
                        if self.locals.get(name.text).is_none()
                            && matches!(self.find_symbol(name), Ok(None)) =>
                    {
                        error.help("a pattern's variables are listed after it, before the `->`")
                    }
                    _ => error,
                })?;
                let pure = known.pure.ok_or_else(|| {
                    Diagnostic::error(expr.span, "this cannot be part of a pattern").help(
                        "a pattern is `null`, or is made of constructors, records and variables",
                    )
                })?;
                Ok((Pattern::Equal(known.expr), pure))
            }
        })
    }

    fn constructor_pattern(
        &mut self,
        whole: &Expr,
        id: SymbolId,
        arguments: &[&'a Expr<'a>],
        wanted: Term,
    ) -> Checked<'a> {
        let mut matched = self.make(Node::Symbol(id));
        let mut ty = self.signature[id].ty;
        let mut parts = Vec::new();
        for argument in arguments {
            let Node::Arrow(_, _, domain, result) = self.signature.terms[ty] else {
                return Err(Diagnostic::error(
                    argument.span,
                    format!("`{}` takes no more arguments", self.signature[id].name),
                ));
            };
            let (part, value) = self.pattern(argument, domain)?;
            matched = self.make(Node::Apply(matched, value));
            ty = self.signature.terms.open(result, value);
            parts.push(part);
        }
        if ty != wanted {
            return Err(self.mismatch(whole.span, wanted, ty));
        }
        Ok((Pattern::Constructor(id, self.arena.alloc_slice_copy(&parts)), matched))
    }

    fn record_pattern(
        &mut self,
        whole: &Expr,
        fields: &[Field<'a, Expr<'a>>],
        wanted: Term,
    ) -> Checked<'a> {
        self.require_labels(fields, wanted, whole.span)?;
        let mut ty = wanted;
        let mut parts = Vec::new();
        let mut values = Vec::new();
        for field in fields {
            let Node::RecordType(label, field_type, rest) = self.signature.terms[ty] else { break };
            let (part, value) = self.pattern(field.contents, field_type)?;
            ty = self.signature.terms.open(rest, value);
            parts.push(part);
            values.push((label, value));
        }
        Ok((Pattern::Record(self.arena.alloc_slice_copy(&parts)), self.pure_record(&values)))
    }
}
