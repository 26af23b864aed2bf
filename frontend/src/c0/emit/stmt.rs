//! Compiles statements.

use seam_base::{Span, deeper};
use seam_bytecode::{FailureCode, Instr, Kind, Label, WordArith};

use super::{Compiler, Frame};
use crate::c0::ir::{ExprKind, Loop, Place, Stmt, StmtKind, Sub};

impl<'a> Compiler<'a, '_> {
    pub(super) fn stmt(&mut self, frame: &mut Frame<'_, 'a>, stmt: &Stmt<'a>) {
        frame.code.at(stmt.span);
        match stmt.kind {
            StmtKind::Declare(local, value) => {
                let ty = frame.locals[local.index()].ty;
                let kind = self.layouts.kind(ty);
                match value {
                    Some(value) => self.value_as(frame, value, ty),
                    None if kind == Kind::Word => _ = frame.code.emit(Instr::Word(0)),
                    None => _ = frame.code.emit_all([Instr::Null, Instr::Cast(kind)]),
                }
                frame.slots[local.index()] = frame.code.top();
            }
            StmtKind::Set(local, value) => {
                self.value(frame, value);
                frame.code.emit(Instr::SetLocal(frame.slots[local.index()]));
            }
            StmtKind::Store(place, operator, value) => {
                self.store(frame, stmt, place, operator, value)
            }
            StmtKind::Expr(expr) => {
                self.value(frame, expr);
                frame.code.emit(Instr::Drop(1));
            }
            StmtKind::If(condition, then, otherwise) => {
                let (is_false, done) = (frame.code.label(), frame.code.label());
                self.jump_if(frame, condition, false, is_false);
                deeper(|| self.stmt(frame, then));
                frame.code.emit_all(otherwise.map(|_| Instr::Jump(done))).bind(is_false);
                if let Some(otherwise) = otherwise {
                    deeper(|| self.stmt(frame, otherwise));
                    frame.code.bind(done);
                }
            }
            StmtKind::Loop(repeated) => deeper(|| self.repeat(frame, repeated)),
            StmtKind::Return(Some(value)) => self.give(frame, value),
            StmtKind::Return(None) => {
                frame.code.emit(Instr::Word(0));
                self.leave(frame);
            }
            StmtKind::Block(stmts) => {
                let height = frame.code.height();
                for inner in stmts {
                    deeper(|| self.stmt(frame, inner));
                    if let StmtKind::Declare(local, _) = inner.kind {
                        self.describe(
                            frame,
                            local.index(),
                            Some(Span { start: inner.span.end, ..stmt.span }),
                        );
                    }
                }
                frame.code.drop_to(height);
            }
            StmtKind::Assert(contract) => self.assertion(frame, contract, "assert"),
            StmtKind::Annotation(contracts) => {
                self.checked(contracts).iter().for_each(|contract| self.contract(frame, contract));
            }
            StmtKind::Error(message) => {
                self.value(frame, message);
                frame.code.at(stmt.span).emit(Instr::Fail(FailureCode::Error));
            }
            StmtKind::Break | StmtKind::Continue => {
                let &(height, done, step) =
                    frame.loops.last().expect("the checker has found a loop");
                let target = if matches!(stmt.kind, StmtKind::Break) { done } else { step };
                frame.code.drop_to(height).emit(Instr::Jump(target));
            }
        }
    }

    /// Returns `value`. Each branch of a conditional returns for itself, which saves a jump.
    fn give(&mut self, frame: &mut Frame<'_, 'a>, value: Sub<'a>) {
        let ExprKind::Conditional(condition, then, otherwise) = value.kind else {
            self.value(frame, value);
            return self.leave(frame);
        };
        let is_false = frame.code.label();
        self.jump_if(frame, condition, false, is_false);
        deeper(|| self.give(frame, then));
        frame.code.bind(is_false);
        deeper(|| self.give(frame, otherwise));
    }

    /// The test is compiled at both ends, so that going round takes one jump.
    fn repeat(&mut self, frame: &mut Frame<'_, 'a>, repeated: &Loop<'a>) {
        let [body, step, done] = [(); 3].map(|()| frame.code.label());
        self.loop_test(frame, repeated, false, done);
        frame.loops.push((frame.code.height(), done, step));
        frame.code.bind(body);
        self.stmt(frame, repeated.body);
        frame.loops.pop();
        frame.code.bind(step);
        repeated.step.inspect(|step| self.stmt(frame, step));
        self.loop_test(frame, repeated, true, body);
        frame.code.bind(done);
    }

    fn loop_test(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        repeated: &Loop<'a>,
        wanted: bool,
        target: Label,
    ) {
        self.checked(repeated.invariants)
            .iter()
            .for_each(|invariant| self.contract(frame, invariant));
        self.jump_if(frame, repeated.condition, wanted, target);
    }

    /// Follows cc0's order. An element or a field is checked before the right side is evaluated,
    /// except by an operator that cannot fail. Its old value is always read afterwards.
    fn store(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        stmt: &Stmt,
        place: &Place<'a>,
        operator: Option<WordArith>,
        value: Sub<'a>,
    ) {
        let first = frame.code.height();
        place.operands().for_each(|operand| self.value(frame, operand));
        let operands = (first..frame.code.height()).map(Instr::Local);
        let (check, load, store) = match place.index {
            Some(_) => (
                Instr::CheckIndex(place.layout),
                Instr::LoadElement(place.layout, place.offset),
                Instr::StoreElement(place.layout, place.offset),
            ),
            None => (
                Instr::CheckPointer,
                Instr::Load(place.layout, place.offset),
                Instr::Store(place.layout, place.offset),
            ),
        };
        let is_checked_first =
            (place.is_field || place.index.is_some()) && operator.is_none_or(can_fail);
        if is_checked_first && !is_harmless(value) {
            frame.code.at(place.blame).emit_all(operands.clone()).emit(check);
        }
        self.value(frame, value);
        if let Some(operator) = operator {
            let right = frame.code.top();
            frame.code.at(place.blame).emit_all(operands).emit(load);
            frame.code.at(stmt.span).emit_all([
                Instr::Local(right),
                Instr::WordArith(operator),
                Instr::Slide(1),
            ]);
        }
        frame.code.at(place.blame).emit(store);
    }
}

fn can_fail(operator: WordArith) -> bool {
    matches!(operator, WordArith::Div | WordArith::Rem | WordArith::Shl | WordArith::Shr)
}

/// Whether nobody could tell if `expr` ran just before a failure.
fn is_harmless(expr: Sub) -> bool {
    use ExprKind::*;
    let itself = match expr.kind {
        Arith(operator, _, right) => !can_fail(operator) || matches!(right.kind, Word(1..=31)),
        Word(_) | Text(_) | Null | Local(_) | Compare(..) | Not(_) | And(..) | Or(..)
        | Conditional(..) | New(_) => true,
        _ => false,
    };
    itself && expr.operands().all(|operand| deeper(|| is_harmless(operand)))
}
