//! Checks that contracts change no memory which existed before them. Otherwise a program would
//! behave differently with and without `-d`.
//!
//! A pointer or array is *old* if it may lead to such memory. The parameters are old, and so is
//! what is read through something old, or from a place that something old was stored in. A
//! function that is given anything old must be pure too.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::limits::{spend, working_on};
use seam_base::{Diagnostic, Span, deeper};
use seam_bytecode::{FunctionId, LayoutId};

use super::ir::{Contract, ExprKind, LocalId, Place, Program, Stmt, StmtKind, Sub};

pub(super) fn check(program: &Program, diagnostics: &mut Vec<Diagnostic>) {
    let mut pending = contract_calls(program);
    let specifications = pending.iter().map(|&(id, _)| id).collect();
    pending.reverse();
    let mut checked = FxHashSet::default();
    while let Some((id, reasons)) = pending.pop() {
        let function = &program.functions[id.index()];
        let Some(body) = function.body.as_ref().filter(|_| checked.insert(id)) else { continue };
        working_on(function.name.span);
        let params = (0..function.prototype.params.len() as u32).map(LocalId).collect();
        let analysis = Analysis::run(body.block, params, &specifications);

        let Reasons { contract, call } = reasons;
        diagnostics.extend(analysis.writes.first().map(|&write| {
            let message = format!(
                "`{}` changes existing memory, but a contract depends on it",
                function.name.text
            );
            let error = Diagnostic::error(write, message).also(contract, "a contract calls this");
            call.into_iter()
                .fold(error, |error, call| error.also(call, "which passes existing memory to this"))
                .help("a contract must have no effect; `--no-purity-check` turns this check off")
        }));
        pending.extend(
            analysis
                .calls
                .into_iter()
                .map(|(call, id)| (id, Reasons { contract, call: Some(call) })),
        );
    }
}

/// Why a function must be pure.
#[derive(Clone, Copy)]
struct Reasons {
    contract: Span,
    call: Option<Span>,
}

fn contract_calls(program: &Program) -> Vec<(FunctionId, Reasons)> {
    let mut calls = Vec::new();
    let mut visit = |contract: &Contract| {
        contract.condition.walk(&mut |expr| {
            if let ExprKind::Call(callee, _) = expr.kind {
                calls.push((callee.function, Reasons { contract: expr.span, call: None }));
            }
        });
    };
    program.function_types.values().flat_map(|it| &it.contracts).for_each(&mut visit);
    for function in &program.functions {
        function.layers.iter().flatten().chain(&function.contracts).for_each(&mut visit);
        let mut stmts: Vec<&Stmt> = function.body.iter().map(|body| body.block).collect();
        while let Some(stmt) = stmts.pop() {
            match stmt.kind {
                StmtKind::Annotation(contracts) => contracts.iter().for_each(&mut visit),
                StmtKind::Block(inner) => stmts.extend(inner.iter().rev()),
                StmtKind::If(_, then, otherwise) => {
                    stmts.extend(otherwise.into_iter().chain([then]))
                }
                StmtKind::Loop(repeated) => {
                    repeated.invariants.iter().for_each(&mut visit);
                    stmts.push(repeated.body);
                }
                _ => {}
            }
        }
    }
    calls
}

/// New memory in which something old may be stored.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Cell {
    /// This field, of any struct of the type.
    Field(LayoutId, u32),
    /// Whatever this variable points to, or has as elements.
    Behind(LocalId),
}

#[derive(Default)]
struct Analysis<'s> {
    /// The functions that contracts call directly.
    specifications: Option<&'s FxHashSet<FunctionId>>,
    old: BTreeSet<LocalId>,
    tainted: FxHashSet<Cell>,
    /// The variables through which something old was stored.
    carriers: FxHashSet<LocalId>,
    /// For each loop, the variables that may be old when it goes round or is left early.
    carried: FxHashMap<Span, BTreeSet<LocalId>>,
    loops: Vec<Span>,
    changed: bool,
    writes: BTreeSet<Span>,
    calls: BTreeSet<(Span, FunctionId)>,
}

fn is_reference(expr: Sub) -> bool {
    !matches!(
        expr.ty,
        LayoutId::VOID | LayoutId::BOOL | LayoutId::CHAR | LayoutId::INT | LayoutId::TEXT
    )
}

fn cell(place: &Place) -> Option<Cell> {
    match place.holder.kind {
        _ if place.is_field => Some(Cell::Field(place.layout, place.offset)),
        ExprKind::Local(local) => Some(Cell::Behind(local)),
        _ => None,
    }
}

impl<'s> Analysis<'s> {
    fn run(
        block: &Stmt,
        params: BTreeSet<LocalId>,
        specifications: &'s FxHashSet<FunctionId>,
    ) -> Self {
        let mut analysis =
            Self { specifications: Some(specifications), changed: true, ..Self::default() };
        while std::mem::take(&mut analysis.changed) {
            spend(params.len());
            analysis.old.clone_from(&params);
            analysis.stmt(block);
        }
        analysis
    }

    /// Whether the expression's value is old. Notes the calls in it that are given something old.
    fn is_old(&mut self, expr: Sub) -> bool {
        let (mut any_old, mut any_carrier) = (false, false);
        for operand in expr.operands() {
            any_old |= deeper(|| self.is_old(operand));
            any_carrier |=
                matches!(operand.kind, ExprKind::Local(local) if self.carriers.contains(&local));
        }
        let is_old = match expr.kind {
            ExprKind::Local(local) => self.old.contains(&local),
            ExprKind::Load(place) => {
                any_old || cell(place).is_some_and(|cell| self.tainted.contains(&cell))
            }
            ExprKind::Call(callee, _) if any_old || any_carrier => {
                self.calls.insert((expr.span, callee.function));
                // As cc0 does, take any other function to return a copy.
                self.specifications.is_some_and(|known| known.contains(&callee.function))
            }
            ExprKind::Invoke(..) => false,
            _ => any_old,
        };
        is_old && is_reference(expr)
    }

    fn carry(&mut self) {
        if let Some(&repeated) = self.loops.last() {
            let carried = self.carried.entry(repeated).or_default();
            spend(self.old.len() + carried.len() / 8);
            self.changed |= !self.old.is_subset(carried);
            carried.extend(&self.old);
        }
    }

    fn stmt(&mut self, stmt: &Stmt) {
        if matches!(
            stmt.kind,
            StmtKind::If(..) | StmtKind::Loop(_) | StmtKind::Break | StmtKind::Continue
        ) {
            // Each of these copies the set.
            spend(self.old.len() / 2);
        }
        match stmt.kind {
            StmtKind::Declare(local, Some(value)) | StmtKind::Set(local, value) => {
                if self.is_old(value) {
                    self.old.insert(local)
                } else {
                    self.old.remove(&local)
                };
            }
            StmtKind::Store(place, _, value) => {
                place.index.inspect(|index| _ = self.is_old(index));
                if self.is_old(place.holder) {
                    self.writes.insert(stmt.span);
                }
                if self.is_old(value) {
                    self.changed |= cell(place).is_some_and(|cell| self.tainted.insert(cell));
                    if let ExprKind::Local(local) = place.holder.kind {
                        self.changed |= self.carriers.insert(local);
                    }
                }
            }
            StmtKind::Expr(expr)
            | StmtKind::Error(expr)
            | StmtKind::Assert(&Contract { condition: expr, .. }) => {
                self.is_old(expr);
            }
            StmtKind::Return(value) => {
                value.inspect(|value| _ = self.is_old(value));
                self.old.clear();
            }
            StmtKind::Block(stmts) => stmts.iter().for_each(|stmt| deeper(|| self.stmt(stmt))),
            StmtKind::If(condition, then, otherwise) => {
                self.is_old(condition);
                let before = self.old.clone();
                deeper(|| self.stmt(then));
                let mut after_then = std::mem::replace(&mut self.old, before);
                otherwise.inspect(|stmt| deeper(|| self.stmt(stmt)));
                self.old.append(&mut after_then);
            }
            StmtKind::Loop(repeated) => {
                self.old.extend(self.carried.get(&stmt.span).into_iter().flatten());
                self.is_old(repeated.condition);
                let at_test = self.old.clone();
                self.loops.push(stmt.span);
                deeper(|| self.stmt(repeated.body));
                repeated.step.inspect(|step| self.stmt(step));
                self.carry();
                self.loops.pop();
                self.old = at_test;
            }
            StmtKind::Break | StmtKind::Continue => self.carry(),
            StmtKind::Declare(_, None) | StmtKind::Annotation(_) => {}
        }
    }
}
