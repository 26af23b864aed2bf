//! Expressions. Each pushes one frozen value.

use seam_base::{Span, deeper};
use seam_bytecode::Instr::*;
use seam_bytecode::{Label, Test};

use super::Emitter;
use crate::common::code::Structured;
use crate::svejk::runtime::{self, CONTENTS, CURRENT, FALSE, PARTS, Parts, Routine, TRUE};
use crate::svejk::tree::{BuiltPart, CalleeId, Expr, Given, Kind, Param};
use crate::svejk::types::Ty;

/// What has been pushed for an argument.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Passed {
    Value,
    /// That of a reference.
    Cell,
}

impl Emitter<'_, '_> {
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
        for (operand, ty) in operands {
            self.push_as(operand, ty);
        }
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
                if path.is_stored {
                    self.code.emit_all(CONTENTS);
                }
                self.freeze(&path, place.ty);
            }
            Kind::Not(_) | Kind::And(..) | Kind::Or(..) | Kind::Compare(..) => {
                let is_false = self.code.label();
                let done = self.code.label();
                self.jump_if(expr, false, is_false);
                self.code.emit_all(TRUE).emit(Jump(done)).bind(is_false).emit_all(FALSE).bind(done);
            }
            Kind::Arith(operator, left, right) => {
                self.operands([(left, Ty::INT), (right, Ty::INT)], span);
                self.code.emit(Arith(operator));
            }
            Kind::IsNil(place) => {
                // It is not copied: it may be the whole of a linked list, or a ring.
                let path = self.path(place);
                self.follow(&path);
                if path.is_stored {
                    self.code.emit_all(CONTENTS);
                }
                let parts = if path.is_stored { Parts::Cells } else { Parts::Values };
                self.code.emit(self.runtime.nil_test(place.ty, parts));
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
                for &BuiltPart { position, value } in parts {
                    self.code.emit_all([built, PARTS.load(), Int(position.into())]);
                    self.push(value);
                    self.code.emit(CURRENT.store_element());
                }
            }
            Kind::Call(callee, params, arguments) => {
                self.call_with(callee, params, span, |this, index| this.give(arguments[index]));
            }
            Kind::Import(callee, params, arguments) => {
                for (argument, param) in arguments.iter().zip(params) {
                    self.push(argument);
                    // A struct may be this file's own declaration of the parameter's.
                    let is_struct = argument.ty.innermost_struct().is_some();
                    let given = if is_struct { argument.ty } else { param.ty };
                    self.code.emit_all(self.runtime.convert(Routine::Lower, given));
                }
                self.code
                    .at(span)
                    .emit(Call(self.callees[callee.index()], arguments.len() as u32))
                    .emit_all(self.runtime.convert(Routine::Raise, ty));
            }
        }
    }

    pub(super) fn give(&mut self, given: Given) -> Passed {
        match given {
            Given::Value(value) => {
                self.push(value);
                Passed::Value
            }
            Given::Reference(place) => {
                self.refer_to(place);
                Passed::Cell
            }
        }
    }

    /// `argument` pushes the one at an index. The result is left on top.
    pub(super) fn call_with(
        &mut self,
        callee: CalleeId,
        params: &[Param],
        span: Span,
        mut argument: impl FnMut(&mut Self, usize) -> Passed,
    ) {
        let first = self.code.height();
        let regions = self.regions.len();
        for (index, param) in params.iter().enumerate() {
            let passed = argument(self, index);
            if passed == Passed::Value && param.is_cell.get() {
                let cell = self.code.keep([self.runtime.call(Routine::NewCell)]);
                if self.runtime.structs.is_safe(param.ty) {
                    self.regions.push(cell);
                }
            }
        }
        let count = params.len() as u32;
        // The call uses up its arguments, so it gets copies if any must be freed afterwards.
        if self.regions.len() > regions {
            self.code.emit_all((first..first + count).map(Local));
        }
        self.code.at(span).emit(Call(self.callees[callee.index()], count));
        self.free_from(regions);
        self.regions.truncate(regions);
    }

    /// Jumps to `target` if the condition's truth is `wanted`.
    pub(super) fn jump_if(&mut self, condition: &Expr, wanted: bool, target: Label) {
        deeper(|| {
            let test = match condition.kind {
                Kind::Not(inner) => return self.jump_if(inner, !wanted, target),
                Kind::And(left, right) | Kind::Or(left, right) => {
                    // The truth of the left operand that makes the right one needless.
                    let decisive = matches!(condition.kind, Kind::Or(..));
                    let past = self.code.label();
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
