//! Statements, and the regions that their blocks open and close.

use seam_base::limits::working_on;
use seam_base::{Span, deeper};
use seam_bytecode::Instr::*;
use seam_bytecode::{Compare, Test};

use super::Compiler;
use crate::common::code::{ADD, Structured};
use crate::svejk::ir::{Block, Place, Source, Statement, StatementKind, Variable};
use crate::svejk::runtime::{self, CONTENTS, CURRENT, LOCATION, Routine};

impl Compiler<'_, '_> {
    pub(super) fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            working_on(statement.span);
            let height = self.code.at(statement.span).height();
            deeper(|| self.statement(statement));
            if !matches!(statement.kind, StatementKind::Let(..)) {
                self.code.drop_to(height);
            }
        }
    }

    /// `begin` can declare a variable in the block's scope.
    fn block(&mut self, block: Block, begin: impl FnOnce(&mut Self)) {
        let (height, regions, outer) =
            (self.code.height(), self.regions.len(), self.scope.replace(block.span));
        begin(self);
        self.statements(block.statements);
        self.free_from(regions);
        self.regions.truncate(regions);
        self.code.drop_to(height);
        self.scope = outer;
    }

    fn statement(&mut self, &Statement { kind, span }: &Statement) {
        let rest = Span { start: span.end, ..self.scope.unwrap_or(span) };
        match kind {
            StatementKind::Let(variable, Source::Value(value)) => {
                self.push(value);
                self.own(variable, rest);
            }
            StatementKind::Let(variable, Source::Reference(place)) => {
                self.refer_to(place);
                self.name_slot(variable, Local(self.code.top()), Some(rest));
            }
            StatementKind::Assign(place, source) => self.assign(place, source, span),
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
                self.code
                    .at(span)
                    .emit_all(self.is_program.then(|| self.runtime.call(Routine::Show)))
                    .emit(Return);
            }
            StatementKind::Expr(expr) => self.push(expr),
            StatementKind::If(condition, then, otherwise) => {
                let (is_false, done) = (self.code.label(), self.code.label());
                self.jump_if(condition, false, is_false);
                self.block(then, |_| {});
                self.code.emit(Jump(done)).bind(is_false);
                otherwise.inspect(|&block| self.block(block, |_| {}));
                self.code.bind(done);
            }
            StatementKind::While(condition, body) => {
                let (again, done) = (self.code.label(), self.code.label());
                self.code.bind(again);
                self.jump_if(condition, false, done);
                self.block(body, |_| {});
                self.code.at(condition.span).emit(Jump(again)).bind(done);
            }
            StatementKind::For { variable, list, body, may_replace } => {
                self.for_each(variable, list, body, may_replace)
            }
        }
    }

    fn assign(&mut self, place: Place, source: Source, span: Span) {
        let path = self.path(place);
        match source {
            Source::Value(value) => self.push(value),
            Source::Reference(referent) => self.refer_to(referent),
        }
        let new = Local(self.code.at(span).top());
        match (source, place.variable().filter(|_| place.steps.is_empty())) {
            (Source::Value(_), _) if path.is_stored => {
                self.follow(&path);
                self.code.at(span);
                match place.ty.is_scalar() && !path.is_suspect {
                    true => _ = self.code.emit_all([LOCATION.load(), new, Write]),
                    false => _ = self.code.emit_all([new, self.runtime.call(Routine::Assign)]),
                }
            }
            (_, Some(variable)) => self.set(variable, new),
            (_, None) => {
                self.follow_to_last(&path);
                self.code.emit_all([new, CURRENT.store_element()]);
            }
        }
    }

    /// It goes through the elements that the list has at the start. The variable is each in turn.
    fn for_each(&mut self, variable: &Variable, list: Place, body: Block, may_replace: bool) {
        let path = self.path(list);
        self.follow_to_list(&path);
        let mut elements = Local(self.code.top());
        let last = self.code.keep(runtime::length(elements));
        if path.is_stored {
            variable.require_cells();
            elements = self.code.keep([elements, Int(1), last, self.runtime.call(Routine::Slice)]);
        }
        if path.is_stored && may_replace {
            let lend = self.runtime.call(Routine::Lend);
            self.code.count(Int(1), last, |code, position| {
                _ = code.emit_all(runtime::part(elements, position)).emit(lend)
            });
        }
        let (position, again, done) =
            (self.code.keep([Int(1)]), self.code.label(), self.code.label());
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
