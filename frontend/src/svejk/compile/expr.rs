//! Expressions. Each pushes one frozen value.

use seam_base::{Span, deeper};
use seam_bytecode::Instr::*;
use seam_bytecode::{FunctionId, Label, Test};

use super::Compiler;
use crate::common::code::Structured;
use crate::svejk::ir::{Expr, Kind, Param, Source};
use crate::svejk::runtime::{self, CONTENTS, CURRENT, FALSE, PARTS, Routine, TRUE};
use crate::svejk::types::Ty;

impl Compiler<'_, '_> {
    pub(super) fn push(&mut self, expr: &Expr) {
        let slot = self.code.at(expr.span).height();
        deeper(|| self.expr(expr));
        self.code.slide_to(slot);
    }

    /// If it is an `alpha`, it is checked to have the form of `wanted`.
    pub(super) fn push_as(&mut self, expr: &Expr, wanted: Ty) {
        self.push(expr);
        if expr.ty == Ty::ALPHA {
            self.code.at(expr.span).emit_all(self.runtime.expectation(wanted));
        }
    }

    /// Pushes the operands, each as its type, and goes back to the place of their operator.
    fn operands(&mut self, operands: [(&Expr, Ty); 2], span: Span) {
        operands.into_iter().for_each(|(operand, ty)| self.push_as(operand, ty));
        self.code.at(span);
    }

    /// May leave other values under its own.
    fn expr(&mut self, expr @ &Expr { kind, ty, span }: &Expr) {
        match kind {
            Kind::Int(n) => _ = self.code.emit(Int(n)),
            Kind::Bool(truth) => _ = self.code.emit_all(if truth { TRUE } else { FALSE }),
            Kind::Nil => self.call(Routine::Zero(ty)),
            Kind::Read(place) => {
                let path = self.path(place);
                self.follow(&path);
                self.code.emit_all(CONTENTS.into_iter().filter(|_| path.is_stored));
                self.freeze(&path, place.ty);
            }
            Kind::Not(_) | Kind::And(..) | Kind::Or(..) | Kind::Compare(..) => {
                let (is_false, done) = (self.code.label(), self.code.label());
                self.jump_if(expr, false, is_false);
                self.code.emit_all(TRUE).emit(Jump(done)).bind(is_false).emit_all(FALSE).bind(done);
            }
            Kind::Arith(operator, left, right) => {
                self.operands([(left, Ty::INT), (right, Ty::INT)], span);
                self.code.emit(Arith(operator));
            }
            Kind::Concatenate(left, right) => {
                self.operands([(left, Ty::ANY_LIST), (right, Ty::ANY_LIST)], span);
                self.call(Routine::Concatenate);
            }
            Kind::Plus(left, right) => {
                self.operands([(left, Ty::ALPHA), (right, Ty::ALPHA)], span);
                self.call(Routine::Plus);
            }
            Kind::In(value, list) => {
                self.operands([(value, Ty::ALPHA), (list, Ty::ANY_LIST)], span);
                self.call(Routine::Contains);
            }
            Kind::Length(list) => {
                let path = self.path(list);
                self.follow_to_list(&path);
                self.code.emit_all(runtime::length(Local(self.code.top())));
            }
            Kind::Slice(list, first, last) => {
                let path = self.path(list);
                self.operands([(first, Ty::INT), (last, Ty::INT)], span);
                let last = self.code.top();
                self.follow_to_list(&path);
                self.code.at(span).emit_all([
                    Local(last.saturating_sub(1)),
                    Local(last),
                    self.runtime.call(Routine::Slice),
                ]);
                self.freeze(&path, list.ty);
            }
            Kind::Pop(list) => {
                let path = self.path(list);
                self.follow(&path);
                self.code
                    .at(span)
                    .emit(self.runtime.call(Routine::Pop))
                    .emit_all(self.runtime.conformance(ty));
            }
            Kind::Build(of, parts) => {
                let built = self.runtime.new_aggregate(&mut self.code, of, Int(parts.len() as i64));
                for &(position, value) in parts {
                    self.code.emit_all([built, PARTS.load(), Int(position.into())]);
                    self.push(value);
                    self.code.emit(CURRENT.store_element());
                }
            }
            Kind::Call(id, params, arguments) => self.call_with(id, params, span, |this, index| {
                match arguments[index] {
                    Source::Value(value) => this.push(value),
                    Source::Reference(place) => this.refer_to(place),
                }
                matches!(arguments[index], Source::Reference(_))
            }),
            Kind::Import(id, arguments) => {
                for &(argument, ty) in arguments {
                    self.push(argument);
                    self.code.emit_all(self.runtime.convert(Routine::Lower, ty));
                }
                self.code
                    .at(span)
                    .emit(Call(id, arguments.len() as u32))
                    .emit_all(self.runtime.convert(Routine::Raise, ty));
            }
        }
    }

    /// `argument` pushes each, and says whether it is a reference. The result is left on top.
    pub(super) fn call_with(
        &mut self,
        id: FunctionId,
        params: &[Param],
        span: Span,
        mut argument: impl FnMut(&mut Self, usize) -> bool,
    ) {
        let (first, regions) = (self.code.height(), self.regions.len());
        for (index, param) in params.iter().enumerate() {
            if !argument(self, index) && param.is_cell.get() {
                let cell = self.code.keep([self.runtime.call(Routine::NewCell)]);
                self.regions.extend(self.runtime.store.is_safe(param.ty).then_some(cell));
            }
        }
        let count = params.len() as u32;
        if self.regions.len() > regions {
            self.code.emit_all((first..first + count).map(Local));
        }
        self.code.at(span).emit(Call(id, count));
        self.free_from(regions);
        self.regions.truncate(regions);
    }

    /// Jumps to `target` if the condition's truth is `wanted`.
    pub(super) fn jump_if(&mut self, condition: &Expr, wanted: bool, target: Label) {
        deeper(|| {
            let test = match condition.kind {
                Kind::Not(inner) => return self.jump_if(inner, !wanted, target),
                Kind::And(left, right) | Kind::Or(left, right) => {
                    let (decisive, past) =
                        (matches!(condition.kind, Kind::Or(..)), self.code.label());
                    self.jump_if(left, decisive, if decisive == wanted { target } else { past });
                    self.jump_if(right, wanted, target);
                    self.code.bind(past);
                    return;
                }
                Kind::Compare(compare, left, right) => {
                    self.operands([(left, Ty::INT), (right, Ty::INT)], condition.span);
                    Test::Int(compare)
                }
                _ => {
                    self.push_as(condition, Ty::BOOL);
                    self.code.emit_all(TRUE);
                    Test::Same
                }
            };
            self.code.emit(JumpIf(if wanted { test } else { test.negated() }, target));
        });
    }
}
