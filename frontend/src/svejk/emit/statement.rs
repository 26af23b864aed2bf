//! Statements, and the regions that their blocks open and close.

use seam_base::limits::working_on;
use seam_base::{Span, deeper};
use seam_bytecode::Instr::*;
use seam_bytecode::{Compare, Test};

use super::Emitter;
use crate::common::code::{ADD, Structured};
use crate::svejk::runtime::{self, CONTENTS, CURRENT, LOCATION, Routine};
use crate::svejk::tree::{Block, ForLoop, Given, Place, Statement, StatementKind};

impl Emitter<'_, '_> {
    pub(super) fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            self.statement(statement);
        }
    }

    /// Only a `let` leaves anything on the stack.
    pub(super) fn statement(&mut self, statement: &Statement) {
        working_on(statement.span);
        let height = self.code.at(statement.span).height();
        deeper(|| self.statement_kind(statement));
        if !matches!(statement.kind, StatementKind::Let(..)) {
            self.code.drop_to(height);
        }
    }

    /// `begin` can declare a variable in the block's scope.
    fn block(&mut self, block: Block, begin: impl FnOnce(&mut Self)) {
        let height = self.code.height();
        let regions = self.regions.len();
        let outer = self.scope.replace(block.span);
        begin(self);
        self.statements(block.statements);
        self.free_from(regions);
        self.regions.truncate(regions);
        self.code.drop_to(height);
        self.scope = outer;
    }

    fn statement_kind(&mut self, &Statement { kind, span }: &Statement) {
        // Where a debugger can see a variable that this declares.
        let rest = Span { start: span.end, ..self.scope.unwrap_or(span) };
        match kind {
            StatementKind::Let(variable, Given::Value(value)) => {
                self.push(value);
                self.own(variable, rest);
            }
            StatementKind::Let(variable, Given::Reference(place)) => {
                self.refer_to(place);
                self.name_slot(variable, Local(self.code.top()), Some(rest));
            }
            StatementKind::Assign(place, given) => self.assign(place, given, span),
            StatementKind::Push(list, value) => {
                let path = self.path(list);
                self.push(value);
                let value = Local(self.code.top());
                self.follow(&path);
                self.code.at(span).emit_all([value, self.runtime.call(Routine::Push)]);
            }
            StatementKind::Free(place) => {
                let path = self.path(place);
                self.follow(&path);
                // Reading it first makes a second `free` fail.
                let cell = Local(self.code.top());
                self.code.at(span).emit(cell).emit_all(CONTENTS);
                self.code.emit_all([cell, self.runtime.call(Routine::Free)]);
            }
            StatementKind::Return(value) => {
                self.push(value);
                self.free_from(0);
                self.code.at(span);
                if self.is_program {
                    self.call(Routine::Show);
                }
                self.code.emit(Return);
            }
            StatementKind::Expr(expr) => self.push(expr),
            StatementKind::If(condition, then, otherwise) => {
                let is_false = self.code.label();
                let done = self.code.label();
                self.jump_if(condition, false, is_false);
                self.block(then, |_| {});
                self.code.emit(Jump(done)).bind(is_false);
                if let Some(otherwise) = otherwise {
                    self.block(otherwise, |_| {});
                }
                self.code.bind(done);
            }
            StatementKind::While(condition, body) => {
                let again = self.code.label();
                let done = self.code.label();
                self.code.bind(again);
                self.jump_if(condition, false, done);
                self.block(body, |_| {});
                self.code.at(condition.span).emit(Jump(again)).bind(done);
            }
            StatementKind::For(for_loop) => self.for_each(for_loop),
        }
    }

    fn assign(&mut self, place: Place, given: Given, span: Span) {
        let path = self.path(place);
        self.give(given);
        let new = Local(self.code.at(span).top());
        if path.is_stored && matches!(given, Given::Value(_)) {
            // The cell stays, so all that refers to it sees the new value.
            self.follow(&path);
            self.code.at(span);
            if place.ty.is_scalar() && !path.is_suspect {
                self.code.emit_all([LOCATION.load(), new, Write]);
            } else {
                self.code.emit_all([new, self.runtime.call(Routine::Assign)]);
            }
        } else if let Some(variable) = place.variable()
            && place.selections.is_empty()
        {
            self.set(variable, new);
        } else {
            self.follow_to_last(&path);
            self.code.emit_all([new, CURRENT.store_element()]);
        }
    }

    /// It goes through the elements that the list has at the start. The variable is each in turn.
    fn for_each(&mut self, ForLoop { variable, list, body, may_replace }: ForLoop) {
        let path = self.path(list);
        self.follow_to_list(&path);
        let mut elements = Local(self.code.top());
        let last = self.code.keep(runtime::length(elements));
        if path.is_stored {
            // A list of its own with the same cells, whose length the body cannot change.
            elements = self.code.keep([elements, Int(1), last, self.runtime.call(Routine::Slice)]);
        }
        if path.is_stored && may_replace {
            // A cell that something refers to is not freed when it leaves its list.
            let pin = self.runtime.call(Routine::Pin);
            self.code.count(Int(1), last, |code, position| {
                _ = code.emit_all(runtime::part(elements, position)).emit(pin)
            });
        }
        let position = self.code.keep([Int(1)]);
        let again = self.code.label();
        let done = self.code.label();
        self.code.bind(again).at(list.span).emit_all([
            position,
            last,
            JumpIf(Test::Int(Compare::Gt), done),
        ]);
        self.block(body, |this| {
            let element = this.code.keep(runtime::part(elements, position));
            if path.is_stored {
                this.name_slot(variable, element, Some(body.span))
            } else {
                this.own(variable, body.span)
            }
        });
        self.code.at(list.span).set(position, [position, Int(1), ADD]).emit(Jump(again)).bind(done);
    }
}
