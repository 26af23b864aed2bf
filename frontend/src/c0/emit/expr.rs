//! Compiles expressions.
//!
//! Every object records its layout, so a `void*` is the pointer itself, and its tag is free. Only
//! a function pointer, which is a closure, needs a box to carry a tag.

use seam_base::deeper;
use seam_bytecode::Instr::*;
use seam_bytecode::{
    self as code, Assembler, Compare, FailureCode, Function, FunctionId, FunctionLayout, Kind,
    Label, Layout, LayoutId, Test,
};

use super::{Compiler, Frame, Helper};
use crate::c0::ir::{Callee, ExprKind, Sub};

/// The offsets of a box's fields.
const BOX_TAG: u32 = 0;
const BOX_FUNCTION: u32 = 8;

impl<'a> Compiler<'a, '_> {
    /// Pushes the value with the kind of `ty`, which its own type converts to.
    pub(super) fn value_as(&mut self, frame: &mut Frame<'_, 'a>, expr: Sub<'a>, ty: LayoutId) {
        self.value(frame, expr);
        if expr.ty != ty {
            frame.code.emit(Cast(self.layouts.kind(ty)));
        }
    }

    /// Pushes the value with the kind of its type.
    pub(super) fn value(&mut self, frame: &mut Frame<'_, 'a>, expr: Sub<'a>) {
        deeper(|| self.push(frame, expr));
    }

    fn push(&mut self, frame: &mut Frame<'_, 'a>, expr: Sub<'a>) {
        let kind = self.layouts.kind(expr.ty);
        frame.code.at(expr.span);
        let (instr, span) = match expr.kind {
            ExprKind::Text(bytes) => {
                frame.code.text(bytes);
                return;
            }
            ExprKind::Null => {
                frame.code.emit_all([Null, Cast(kind)]);
                return;
            }
            ExprKind::Conditional(condition, then, otherwise) => {
                let push = |this: &mut Self, frame: &mut Frame<'_, 'a>, truth| {
                    this.value_as(frame, if truth { then } else { otherwise }, expr.ty);
                };
                return self.choose(frame, condition, push);
            }
            ExprKind::Compare(..) | ExprKind::And(..) | ExprKind::Or(..) => {
                return self.choose(frame, expr, |_, frame, truth| {
                    _ = frame.code.emit(Word(truth.into()))
                });
            }
            ExprKind::Not(operand) => {
                self.value(frame, operand);
                frame.code.emit_all([Word(1), WordArith(code::WordArith::Xor)]);
                return;
            }
            ExprKind::Invoke(function, pointer, arguments) => {
                return self.invoke(frame, expr, function, pointer, arguments);
            }
            ExprKind::ToVoid(target, pointer)
            | ExprKind::FromVoid(target, pointer)
            | ExprKind::HasTag(target, pointer)
                if matches!(self.layouts[target], Layout::Function(_)) =>
            {
                self.value(frame, pointer);
                return self.tagged_function(frame.code.at(expr.span), expr.kind, target);
            }
            ExprKind::Word(word) => (Word(word), expr.span),
            ExprKind::Local(local) => (Local(frame.slots[local.index()]), expr.span),
            ExprKind::Result => (Local(frame.exit.map_or(0, |(_, slot)| slot)), expr.span),
            ExprKind::Load(place) if place.index.is_some() => {
                (LoadElement(place.layout, place.offset), place.blame)
            }
            ExprKind::Load(place) => (Load(place.layout, place.offset), place.blame),
            ExprKind::Arith(operator, ..) => (WordArith(operator), expr.span),
            ExprKind::Call(function, arguments) => {
                (Call(self.target(function), arguments.len() as u32), expr.span)
            }
            ExprKind::AddressOf(function) => (Closure(self.pointer_to(function), 0), expr.span),
            ExprKind::Sequence(calls) => (Slide(calls.len() as u32 - 1), expr.span),
            ExprKind::New(layout) => (New(layout), expr.span),
            ExprKind::NewArray(element, _) => (NewArray(element), expr.span),
            ExprKind::Length(element, _) => (ArrayLength(element), expr.span),
            ExprKind::ToVoid(..) => (Cast(kind), expr.span),
            ExprKind::FromVoid(target, _) => (Downcast(target), expr.span),
            ExprKind::HasTag(target, _) => (PointsTo(target), expr.span),
        };
        expr.operands().for_each(|operand| self.value(frame, operand));
        frame.code.at(span).emit(instr);
    }

    fn choose(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        condition: Sub<'a>,
        push: impl Fn(&mut Self, &mut Frame<'_, 'a>, bool),
    ) {
        let (is_false, done) = (frame.code.label(), frame.code.label());
        self.jump_if(frame, condition, false, is_false);
        push(self, frame, true);
        frame.code.emit(Jump(done)).bind(is_false);
        push(self, frame, false);
        frame.code.bind(done);
    }

    /// Jumps to `target` if the condition's truth is `wanted`.
    pub(super) fn jump_if(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        condition: Sub<'a>,
        wanted: bool,
        target: Label,
    ) {
        let test = match condition.kind {
            ExprKind::Word(truth) => {
                frame
                    .code
                    .at(condition.span)
                    .emit_all(((truth != 0) == wanted).then_some(Jump(target)));
                return;
            }
            ExprKind::Not(inner) => return deeper(|| self.jump_if(frame, inner, !wanted, target)),
            ExprKind::And(left, right) | ExprKind::Or(left, right) => {
                let decisive = matches!(condition.kind, ExprKind::Or(..));
                let past = frame.code.label();
                deeper(|| {
                    self.jump_if(
                        frame,
                        left,
                        decisive,
                        if decisive == wanted { target } else { past },
                    )
                });
                deeper(|| self.jump_if(frame, right, wanted, target));
                frame.code.bind(past);
                return;
            }
            ExprKind::Compare(compare, left, right) => {
                self.value(frame, left);
                self.value(frame, right);
                self.comparison(frame, compare, left, right)
            }
            _ => {
                self.value(frame, condition);
                frame.code.emit(Word(0));
                Test::Word(Compare::Ne)
            }
        };
        frame
            .code
            .at(condition.span)
            .emit(JumpIf(if wanted { test } else { test.negated() }, target));
    }

    /// The test for two values that are on the stack.
    fn comparison(&mut self, frame: &mut Frame, compare: Compare, left: Sub, right: Sub) -> Test {
        let is_generic = |operand: Sub| self.layouts[operand.ty] == Layout::Pointer(LayoutId::VOID);
        if !self.program.function_types.is_empty() && is_generic(left) && is_generic(right) {
            frame.code.emit_all([Call(self.same_pointer(), 2), Word(1)]);
            return Test::Word(compare);
        }
        match (self.layouts.kind(left.ty), compare) {
            (Kind::Word, _) => Test::Word(compare),
            (_, Compare::Eq) => Test::Same,
            _ => Test::Distinct,
        }
    }

    fn pointer_to(&mut self, callee: Callee) -> FunctionId {
        self.helper(Helper::Pointer(callee), |this| {
            let declared = &this.program.functions[callee.function.index()];
            let arity = declared.prototype.params.len();
            let mut code = Assembler::new(arity + 1);
            code.emit_all((1..=arity as u32).map(Local))
                .emit_all([Call(this.target(callee), arity as u32), Return]);
            Function {
                sealed: true,
                ..Function::closure(format!("&{}", declared.name.text), arity, 0, code.finish())
            }
        })
    }

    fn invoke(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        expr: Sub<'a>,
        function: LayoutId,
        pointer: Sub<'a>,
        arguments: &[Sub<'a>],
    ) {
        let (first, arity) = (frame.code.height(), arguments.len() as u32);
        expr.operands().for_each(|operand| self.value(frame, operand));
        let contracts = self.checked(&self.program.function_types[&function].contracts);
        let (Layout::Function(prototype), false) =
            (self.layouts[function].clone(), contracts.is_empty())
        else {
            frame
                .code
                .at(pointer.span)
                .emit_all([CallClosure(arity), Cast(self.layouts.kind(expr.ty))]);
            return;
        };
        // The pointer goes last, so that the contracts find the parameters in their usual slots.
        let checker = self.helper(Helper::Invoke(function), |this| {
            let mut inner = Frame::new(arguments.len() + 1, &[], prototype.result);
            this.within_contracts(&mut inner, contracts, |_, inner| {
                inner
                    .code
                    .unplaced()
                    .emit(Local(arity))
                    .emit_all((0..arity).map(Local))
                    .emit(CallClosure(arity));
            });
            let params = [&prototype.params[..], &[pointer.ty]].concat();
            this.sealed(
                &this.layouts.name(function),
                &FunctionLayout { params, ..prototype },
                inner.code.finish(),
            )
        });
        frame.code.at(pointer.span).emit_all([Local(first), Call(checker, arity + 1), Slide(1)]);
    }

    /// A cast or a `\hastag` for the function type `function`, on the value on top.
    fn tagged_function(&mut self, code: &mut Assembler, operation: ExprKind, function: LayoutId) {
        // The type's name is its tag, because every unit knows it by that.
        let (boxed, tag, operand) =
            (LayoutId::TAGGED, self.layouts.name(function), Local(code.top()));
        let (matches, done) = (code.label(), code.label());
        if let ExprKind::ToVoid(..) = operation {
            code.emit_all([operand, Null, JumpIf(Test::Same, done), New(boxed)]);
            let new = Local(code.top());
            code.emit(new).text(tag.as_bytes()).emit_all([
                Store(boxed, BOX_TAG),
                new,
                operand,
                Store(boxed, BOX_FUNCTION),
            ]);
            code.emit_all([Cast(Kind::Any), Slide(1)]).bind(done);
            return;
        }
        let (is_null, differs) = (code.label(), code.label());
        code.emit_all([operand, Null, JumpIf(Test::Same, is_null)]);
        code.emit_all([
            operand,
            PointsTo(boxed),
            Word(0),
            JumpIf(Test::Word(Compare::Eq), differs),
        ]);
        code.emit_all([operand, Load(boxed, BOX_TAG)]).text(tag.as_bytes());
        code.emit_all([Equal, Int(0), JumpIf(Test::Same, matches)]).bind(differs);
        if let ExprKind::HasTag(..) = operation {
            code.emit_all([Word(0), Jump(done)])
                .bind(matches)
                .bind(is_null)
                .emit(Word(1))
                .bind(done)
                .emit(Slide(1));
        } else {
            code.fail(FailureCode::Memory, "the pointer is cast to a type that it never had");
            code.bind(matches).emit(Load(boxed, BOX_FUNCTION)).bind(is_null);
        }
    }

    /// Compares two `void*`s, where two boxes around one function are the same.
    fn same_pointer(&mut self) -> FunctionId {
        self.helper(Helper::SamePointer, |this| {
            let boxed = LayoutId::TAGGED;
            let mut code = Assembler::new(2);
            let (same, differ) = (code.label(), code.label());
            code.emit_all([Local(0), Local(1), JumpIf(Test::Same, same)]);
            for operand in [Local(0), Local(1)] {
                code.emit_all([operand, Null, JumpIf(Test::Same, differ)]);
                code.emit_all([
                    operand,
                    PointsTo(boxed),
                    Word(0),
                    JumpIf(Test::Word(Compare::Eq), differ),
                ]);
            }
            code.emit_all([
                Local(0),
                Load(boxed, BOX_FUNCTION),
                Local(1),
                Load(boxed, BOX_FUNCTION),
                JumpIf(Test::Same, same),
            ]);
            code.bind(differ).emit_all([Word(0), Return]).bind(same).emit_all([Word(1), Return]);
            let prototype = FunctionLayout {
                name: None,
                params: vec![LayoutId::VALUE; 2],
                result: LayoutId::BOOL,
            };
            this.sealed("<same pointer>", &prototype, code.finish())
        })
    }
}
