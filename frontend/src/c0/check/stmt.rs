//! Statements, variables and contracts.

use rustc_hash::FxHashSet;
use seam_base::{Diagnostic, Span, deeper};
use seam_bytecode::{LayoutId, WordArith};

use super::{Checker, Global};
use crate::c0::ast::{self, ContractKind, Prefix, Typed};
use crate::c0::ir::{Contract, ExprKind, Local, LocalId, Loop, Stmt, StmtKind};
use crate::common::Fallible;

impl<'a> Checker<'a, '_> {
    /// Brings a variable into scope, even if there is something to report about it.
    pub(super) fn declare(&mut self, typed: Typed<'a>) -> (LocalId, LayoutId) {
        let ty = self.variable_type(typed);
        (self.bind(typed.name, ty), ty)
    }

    pub(super) fn variable_type(&mut self, Typed { ty, .. }: Typed<'a>) -> LayoutId {
        let resolved = self.resolve(ty);
        let layout = resolved.clone().and_then(|layout| self.small(layout, ty.span));
        // A struct was most likely meant to be a pointer, and will be used as one.
        self.report(layout).unwrap_or_else(|| match resolved {
            Ok(LayoutId::VOID) | Err(_) => LayoutId::INT,
            Ok(large) => self.pointer_to(large),
        })
    }

    pub(super) fn bind(&mut self, name: ast::Name<'a>, ty: LayoutId) -> LocalId {
        let error =
            |problem: &str| Diagnostic::error(name.span, format!("`{}` {problem}", name.text));
        if let Some(&Global::Type(_, definition)) = self.globals.get(name.text) {
            self.diagnostics.push(
                error("is a type, so it cannot name a variable")
                    .also(definition, "it was defined here"),
            );
        }
        let scope = &mut self.scope;
        let id = LocalId::next(&scope.locals);
        scope.locals.push(Local { name, ty, is_read: false });
        match scope.visible.insert(name.text, id) {
            None => scope.declared.push(name.text),
            Some(first) => self.diagnostics.push(
                error("is already declared")
                    .also(scope.locals[first.index()].name.span, "this one is still in scope")
                    .help("to change its value, leave out the type"),
            ),
        }
        id
    }

    fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.declared.len();
        let checked = check(self);
        for name in self.scope.declared.drain(outer..) {
            self.scope.visible.remove(name);
        }
        checked
    }

    pub(super) fn stmt_node(&self, kind: StmtKind<'a>, span: Span) -> &'a Stmt<'a> {
        self.arena.alloc(Stmt { kind, span })
    }

    /// A faulty statement is reported, and becomes an empty block.
    pub(super) fn stmt(&mut self, stmt: &'a ast::Stmt<'a>) -> &'a Stmt<'a> {
        let kind = deeper(|| self.stmt_kind(stmt));
        self.stmt_node(kind.unwrap_or(StmtKind::Block(&[])), stmt.span)
    }

    /// A statement whose declarations end with it.
    fn branch(&mut self, stmt: &'a ast::Stmt<'a>) -> &'a Stmt<'a> {
        let checked = self.scoped(|this| this.stmt(stmt));
        match checked.kind {
            StmtKind::Declare(..) => {
                self.stmt_node(StmtKind::Block(self.arena.alloc([checked])), stmt.span)
            }
            _ => checked,
        }
    }

    fn stmt_kind(&mut self, stmt: &'a ast::Stmt<'a>) -> Option<StmtKind<'a>> {
        let checked = match stmt.kind {
            ast::StmtKind::Declare(&typed, value) => {
                let ty = self.variable_type(typed);
                let value = value.map(|value| self.expect(value, ty)).transpose();
                let local = self.bind(typed.name, ty);
                value.map(|value| StmtKind::Declare(local, value))
            }
            ast::StmtKind::Block(stmts) => {
                let stmts = self
                    .scoped(|this| stmts.iter().map(|stmt| this.stmt(stmt)).collect::<Vec<_>>());
                Ok(StmtKind::Block(self.arena.alloc_slice_copy(&stmts)))
            }
            ast::StmtKind::If(condition, then, otherwise) => {
                let condition = self.expect(condition, LayoutId::BOOL);
                let condition = self.report(condition);
                let (then, otherwise) =
                    (self.branch(then), otherwise.map(|stmt| self.branch(stmt)));
                Ok(StmtKind::If(condition?, then, otherwise))
            }
            ast::StmtKind::Loop(repeated) => {
                return self.scoped(|this| this.repeat(repeated, stmt.span));
            }
            ast::StmtKind::Annotation(contracts) => Ok(StmtKind::Annotation(
                self.arena.alloc_slice_copy(&self.contracts(contracts, &[ContractKind::Assert])),
            )),
            ast::StmtKind::Assign(target, operator, value) => {
                self.assign(target, operator, value, stmt.span)
            }
            ast::StmtKind::Expr(expr) => self.expr(expr).and_then(|expr| match expr.ty {
                LayoutId::VOID => Ok(StmtKind::Expr(expr)),
                ty => self.small(ty, expr.span).map(|_| StmtKind::Expr(expr)),
            }),
            ast::StmtKind::Return(value) => self.leave(value, stmt.span),
            ast::StmtKind::Assert(condition) => self
                .contract(ContractKind::Assert, condition)
                .map(|it| StmtKind::Assert(self.arena.alloc(it))),
            ast::StmtKind::Error(message) => {
                self.expect(message, LayoutId::TEXT).map(StmtKind::Error)
            }
            ast::StmtKind::Break | ast::StmtKind::Continue if self.scope.loops == 0 => {
                Err(Diagnostic::error(stmt.span, "this is not inside a loop"))
            }
            ast::StmtKind::Break => Ok(StmtKind::Break),
            ast::StmtKind::Continue => Ok(StmtKind::Continue),
        };
        self.report(checked)
    }

    fn repeat(&mut self, repeated: &'a ast::Loop<'a>, span: Span) -> Option<StmtKind<'a>> {
        let start = repeated.start.map(|start| self.stmt(start));
        let condition = self.expect(repeated.condition, LayoutId::BOOL);
        let condition = self.report(condition);
        let step = repeated.step.map(|step| {
            if matches!(step.kind, ast::StmtKind::Declare(..)) {
                self.diagnostics.push(Diagnostic::error(
                    step.span,
                    "the step of a loop cannot be a declaration",
                ));
            }
            self.branch(step)
        });
        let invariants = self.contracts(repeated.invariants, &[ContractKind::LoopInvariant]);
        let invariants = self.arena.alloc_slice_copy(&invariants);
        self.scope.loops += 1;
        let body = self.branch(repeated.body);
        self.scope.loops -= 1;
        let repeated = StmtKind::Loop(self.arena.alloc(Loop {
            condition: condition?,
            invariants,
            body,
            step,
        }));
        Some(start.map_or(repeated, |start| {
            StmtKind::Block(self.arena.alloc([start, self.stmt_node(repeated, span)]))
        }))
    }

    fn leave(&mut self, value: Option<&'a ast::Expr<'a>>, span: Span) -> Fallible<StmtKind<'a>> {
        match (value, self.scope.result.unwrap_or(LayoutId::VOID)) {
            (None, LayoutId::VOID) => Ok(StmtKind::Return(None)),
            (Some(value), LayoutId::VOID) => {
                Err(Diagnostic::error(value.span, "a `void` function returns no value"))
            }
            (None, ty) => {
                Err(Diagnostic::error(span, format!("this function must return {}", self.show(ty))))
            }
            (Some(value), ty) => Ok(StmtKind::Return(Some(self.expect(value, ty)?))),
        }
    }

    fn assign(
        &mut self,
        target: &'a ast::Expr<'a>,
        operator: Option<WordArith>,
        value: &'a ast::Expr<'a>,
        span: Span,
    ) -> Fallible<StmtKind<'a>> {
        if let (ast::ExprKind::Name(name), None) = (target.kind, operator)
            && let Some(first) =
                self.first_assignment(ast::Name { text: name, span: target.span }, value)
        {
            return first;
        }
        let unread = match target.kind {
            ast::ExprKind::Name(name) => self.scope.visible.get(name).copied(),
            _ => None,
        };
        let unread = unread.filter(|local| !self.scope.locals[local.index()].is_read);
        let left =
            if operator.is_some() { self.arithmetic_operand(target)? } else { self.expr(target)? };
        unread.inspect(|local| self.scope.locals[local.index()].is_read = false);
        check_assignable(target)?;
        let value = self.expect(value, self.small(left.ty, left.span)?)?;

        match left.kind {
            ExprKind::Load(place) => Ok(StmtKind::Store(place, operator, value)),
            ExprKind::Local(local) => {
                let variable = &self.scope.locals[local.index()];
                if let Some(&mention) = self.scope.ensured.get(&local) {
                    let message = format!(
                        "`{}` is in a postcondition, so it cannot change",
                        variable.name.text
                    );
                    return Err(Diagnostic::error(left.span, message)
                        .also(mention, "it is mentioned here")
                        .help("copy it to a new variable, and change that"));
                }
                let combined = |operator| {
                    self.node(ExprKind::Arith(operator, left, value), LayoutId::INT, span)
                };
                Ok(StmtKind::Set(local, operator.map_or(value, combined)))
            }
            _ => Err(not_assignable(target.span)),
        }
    }

    pub(super) fn contract(
        &mut self,
        kind: ContractKind,
        condition: &'a ast::Expr<'a>,
    ) -> Fallible<Contract<'a>> {
        let condition = self.expect(condition, LayoutId::BOOL)?;
        let (mut variables, mut seen) = (Vec::new(), FxHashSet::default());
        condition.walk(&mut |expr| {
            let name = match expr.kind {
                ExprKind::Result => "\\result",
                ExprKind::Local(local) => {
                    if kind == ContractKind::Ensures {
                        self.scope.ensured.entry(local).or_insert(expr.span);
                    }
                    self.scope.locals[local.index()].name.text
                }
                _ => return,
            };
            variables.extend(seen.insert(name).then_some((name, expr)));
        });
        Ok(Contract { kind, condition, variables: self.arena.alloc_slice_copy(&variables) })
    }
}

fn not_assignable(span: Span) -> Diagnostic {
    Diagnostic::error(span, "this cannot be assigned to").help(
        "the left side must be a variable, or be reached from one with `*`, `[]`, `.` and `->`",
    )
}

fn check_assignable(mut target: &ast::Expr) -> Fallible<()> {
    use ast::ExprKind::*;
    loop {
        target = match target.kind {
            Name(_) => return Ok(()),
            Prefix(self::Prefix::Dereference, &ast::Expr { kind: Cast(_, inner), .. }) => inner,
            Arrow(&ast::Expr { kind: Cast(_, inner), .. }, _) => inner,
            Prefix(self::Prefix::Dereference, inner)
            | Select(inner, _)
            | Arrow(inner, _)
            | Index(inner, _) => inner,
            _ => return Err(not_assignable(target.span)),
        };
    }
}
