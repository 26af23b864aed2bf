//! What follows from the paths through a function: that every variable has a value before it is
//! read, and that every path returns.
//!
//! As in cc0, no condition is evaluated: `while (true)` is a loop that may end, or never start.

use std::collections::BTreeMap;

use seam_base::limits::{spend, working_on};
use seam_base::{Diagnostic, Span, deeper};
use seam_bytecode::LayoutId;

use super::ir::{Body, Contract, ExprKind, Function, LocalId, Loop, Stmt, StmtKind, Sub};
use crate::Warnings;

/// The variables that may have no value. With each goes the turn that skipped its assignment.
type Unassigned = BTreeMap<LocalId, Option<(Span, &'static str)>>;

pub(super) fn check(function: &Function, warn: Warnings, diagnostics: &mut Vec<Diagnostic>) {
    let Some(body) = &function.body else { return };
    working_on(function.name.span);
    let mut flow =
        Flow { body, diagnostics, unassigned: Unassigned::new(), continues: Vec::new(), warn };
    let ending = flow.stmt(body.block);

    if function.prototype.result != LayoutId::VOID && !ending.returns {
        let brace = Span { start: body.block.span.end - 1, ..body.block.span };
        let message =
            format!("`{}` can reach its end without returning a value", function.name.text);
        let error = Diagnostic::error(brace, message).label("a `return` is needed before this");
        diagnostics.push(match ending.escape {
            Some((span, turn)) => error.also(span, format!("the end is reached {turn}")),
            None => error,
        });
    }
    if warn.unused_variable {
        let declared = body.locals.iter().skip(function.prototype.params.len());
        diagnostics.extend(
            declared.filter(|local| !local.is_read && !local.name.text.starts_with('_')).map(
                |local| {
                    Diagnostic::warning(
                        local.name.span,
                        format!("the value of `{}` is never used", local.name.text),
                    )
                },
            ),
        );
    }
}

/// How control leaves a statement.
#[derive(Clone, Copy, Default)]
struct Ending {
    /// Every path has a `return` or an `error` on it.
    returns: bool,
    /// No path goes on to the next statement.
    diverts: bool,
    /// A turn that avoids a `return`.
    escape: Option<(Span, &'static str)>,
}

struct Flow<'f, 'a> {
    body: &'f Body<'a>,
    diagnostics: &'f mut Vec<Diagnostic>,
    unassigned: Unassigned,
    /// For each enclosing loop, what may be unassigned at one of its `continue`s.
    continues: Vec<Unassigned>,
    warn: Warnings,
}

impl<'a> Flow<'_, 'a> {
    fn read(&mut self, expr: Sub<'a>) {
        if self.unassigned.is_empty() {
            return;
        }
        expr.walk(&mut |expr| {
            if let ExprKind::Local(id) = expr.kind
                && let Some(turn) = self.unassigned.remove(&id)
            {
                let name = self.body.locals[id.index()].name;
                let may = if turn.is_some() { "may have" } else { "has" };
                let error =
                    Diagnostic::error(expr.span, format!("`{}` {may} no value yet", name.text))
                        .also(name.span, "it is declared without one");
                self.diagnostics.push(match turn {
                    Some((span, turn)) => error.also(span, format!("it is not assigned {turn}")),
                    None => error,
                });
            }
        });
    }

    fn snapshot(&self) -> Unassigned {
        spend(self.unassigned.len() * 3);
        self.unassigned.clone()
    }

    fn contracts(&mut self, contracts: &[Contract<'a>]) {
        contracts.iter().for_each(|contract| self.read(contract.condition));
    }

    fn stmt(&mut self, stmt: &Stmt<'a>) -> Ending {
        match stmt.kind {
            StmtKind::Declare(local, None) => _ = self.unassigned.insert(local, None),
            StmtKind::Declare(_, Some(value)) => self.read(value),
            StmtKind::Expr(value) => {
                self.read(value);
                let is_call = matches!(
                    value.kind,
                    ExprKind::Call(..) | ExprKind::Invoke(..) | ExprKind::Sequence(_)
                );
                if self.warn.unused_expression && !is_call {
                    self.diagnostics
                        .push(Diagnostic::warning(value.span, "this value is never used"));
                }
            }
            StmtKind::Set(local, value) => {
                self.read(value);
                self.unassigned.remove(&local);
            }
            StmtKind::Store(place, _, value) => {
                place.operands().chain([value]).for_each(|it| self.read(it))
            }
            StmtKind::Assert(&contract) => self.contracts(&[contract]),
            StmtKind::Annotation(contracts) => self.contracts(contracts),
            StmtKind::Block(stmts) => return deeper(|| self.block(stmts)),
            StmtKind::If(condition, then, otherwise) => {
                return deeper(|| self.branch(condition, then, otherwise));
            }
            StmtKind::Loop(repeated) => return deeper(|| self.repeat(repeated)),
            StmtKind::Error(message) => {
                self.read(message);
                return Ending { returns: true, diverts: true, escape: None };
            }
            StmtKind::Return(_) | StmtKind::Break | StmtKind::Continue => {
                if let StmtKind::Return(Some(value)) = stmt.kind {
                    self.read(value);
                }
                // Nothing gets past this, so beyond it every variable counts as assigned.
                let mut unassigned = std::mem::take(&mut self.unassigned);
                if let (StmtKind::Continue, Some(at_step)) = (stmt.kind, self.continues.last_mut())
                {
                    unassigned
                        .values_mut()
                        .for_each(|turn| *turn = Some((stmt.span, "before this `continue`")));
                    spend(at_step.len());
                    at_step.append(&mut unassigned);
                }
                return Ending {
                    returns: matches!(stmt.kind, StmtKind::Return(_)),
                    diverts: true,
                    escape: None,
                };
            }
        }
        Ending::default()
    }

    fn block(&mut self, stmts: &[&Stmt<'a>]) -> Ending {
        let mut ending = Ending::default();
        let mut may_warn = self.warn.unreachable_code;
        for stmt in stmts {
            if ending.diverts && may_warn && !matches!(stmt.kind, StmtKind::Annotation(_)) {
                self.diagnostics.push(Diagnostic::warning(stmt.span, "this can never run"));
                may_warn = false;
            }
            let next = self.stmt(stmt);
            ending = Ending {
                returns: ending.returns || next.returns,
                diverts: ending.diverts || next.diverts,
                escape: next.escape,
            };
        }
        for stmt in stmts {
            if let StmtKind::Declare(local, None) = stmt.kind {
                self.unassigned.remove(&local);
            }
        }
        ending
    }

    fn branch(
        &mut self,
        condition: Sub<'a>,
        then: &Stmt<'a>,
        otherwise: Option<&Stmt<'a>>,
    ) -> Ending {
        let turns = [(condition.span, "when this is true"), (condition.span, "when this is false")];
        self.read(condition);
        let before = self.snapshot();
        let first = self.stmt(then);
        let after_first = std::mem::replace(&mut self.unassigned, before);
        let second = otherwise.map_or(Ending::default(), |stmt| self.stmt(stmt));
        if !first.diverts {
            self.blame_missing_from(&after_first, turns[1]);
        }
        for (local, turn) in after_first {
            self.unassigned
                .entry(local)
                .or_insert(turn.or(Some(turns[0]).filter(|_| !second.diverts)));
        }
        let escape = match (first.returns, second.returns) {
            (true, false) => second.escape.or(Some(turns[1])),
            (false, true) => first.escape.or(Some(turns[0])),
            _ => first.escape.or(second.escape),
        };
        Ending {
            returns: first.returns && second.returns,
            diverts: first.diverts && second.diverts,
            escape,
        }
    }

    /// Blames `turn` for each variable that is unassigned now, and that the other way assigns.
    fn blame_missing_from(&mut self, other: &Unassigned, turn: (Span, &'static str)) {
        for (local, blamed) in &mut self.unassigned {
            *blamed = blamed.or(other.get(local).copied().unwrap_or(Some(turn)));
        }
    }

    fn repeat(&mut self, repeated: &Loop<'a>) -> Ending {
        self.read(repeated.condition);
        self.contracts(repeated.invariants);
        let before = self.snapshot();
        self.continues.push(Unassigned::new());
        self.stmt(repeated.body);
        self.unassigned.extend(self.continues.pop().into_iter().flatten());
        repeated.step.inspect(|step| _ = self.stmt(step));

        let after_body = std::mem::replace(&mut self.unassigned, before);
        self.blame_missing_from(
            &after_body,
            (repeated.condition.span, "if this is false at the start"),
        );
        Ending {
            escape: Some((repeated.condition.span, "once this is false")),
            ..Ending::default()
        }
    }
}
