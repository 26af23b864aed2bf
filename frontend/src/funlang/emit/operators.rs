//! The code of operators and conditions.

use seam_base::deeper;
use seam_bytecode::{Arith, Compare, FloatArith, Instr, Label, Test};
use seam_linker::{Intrinsic, TypeId};

use super::{Emitter, Position};
use crate::common::frame::Frame;
use crate::funlang::tree::{Term, TermKind};

pub(super) const TRUE: Instr = Instr::Int(0);

impl<'a> Emitter<'a, '_> {
    pub(super) fn negate(&mut self, frame: &mut Frame, term: &Term, operand: &Term<'a>) {
        // Taking a float from zero would give the wrong sign for a zero.
        let (first, operator) = match self.infer.finish(operand.ty) {
            TypeId::FLOAT => {
                (Instr::Float((-1.0f64).to_bits()), Instr::FloatArith(FloatArith::Mul))
            }
            _ => (Instr::Int(0), Instr::Arith(Arith::Sub)),
        };
        frame.code.emit(first);
        self.apply(frame, term, &[operand], operator);
    }

    pub(super) fn arith(
        &mut self,
        frame: &mut Frame,
        term: &Term,
        operator: Arith,
        left: &Term<'a>,
        right: &Term<'a>,
    ) {
        let instr = match (self.infer.finish(left.ty), operator) {
            (TypeId::STRING, _) => Instr::Join,
            (TypeId::FLOAT, Arith::Add) => Instr::FloatArith(FloatArith::Add),
            (TypeId::FLOAT, Arith::Sub) => Instr::FloatArith(FloatArith::Sub),
            (TypeId::FLOAT, Arith::Mul) => Instr::FloatArith(FloatArith::Mul),
            (TypeId::FLOAT, _) => Instr::FloatArith(FloatArith::Div),
            _ => Instr::Arith(operator),
        };
        self.unboxed(frame, left, Position::Pushed);
        self.apply(frame, term, &[right], instr);
    }

    /// The value of a comparison, a `!`, a `&&` or a `||`.
    pub(super) fn truth(&mut self, frame: &mut Frame, term: &Term<'a>, position: Position) {
        let [yes, no] = [0, 1].map(|n| Term { kind: TermKind::Int(n), ..*term });
        match term.kind {
            TermKind::And(left, right) => self.choose(frame, left, right, &no, position),
            TermKind::Or(left, right) => self.choose(frame, left, &yes, right, position),
            _ => self.choose(frame, term, &yes, &no, position),
        }
    }

    pub(super) fn choose(
        &mut self,
        frame: &mut Frame,
        condition: &Term<'a>,
        then: &Term<'a>,
        otherwise: &Term<'a>,
        position: Position,
    ) {
        let is_false = frame.code.label();
        let done = frame.code.label();
        self.jump_if(frame, condition, false, is_false);
        self.unboxed(frame, then, position);
        frame.code.emit(Instr::Jump(done)).bind(is_false);
        self.unboxed(frame, otherwise, position);
        frame.code.bind(done);
    }

    /// Jumps to `target` if the condition's truth is `wanted`.
    pub(super) fn jump_if(
        &mut self,
        frame: &mut Frame,
        condition: &Term<'a>,
        wanted: bool,
        target: Label,
    ) {
        deeper(|| {
            let test = match condition.kind {
                TermKind::Not(inner) => return self.jump_if(frame, inner, !wanted, target),
                TermKind::And(left, right) | TermKind::Or(left, right) => {
                    let decisive = matches!(condition.kind, TermKind::Or(..));
                    let past = frame.code.label();
                    self.jump_if(
                        frame,
                        left,
                        decisive,
                        if decisive == wanted { target } else { past },
                    );
                    self.jump_if(frame, right, wanted, target);
                    frame.code.bind(past);
                    return;
                }
                TermKind::Compare(compare, left, right) => {
                    self.compare(frame, condition, compare, [left, right])
                }
                _ => {
                    self.push(frame, condition);
                    frame.code.emit(TRUE);
                    Test::Int(Compare::Eq)
                }
            };
            frame
                .code
                .at(condition.span)
                .emit(Instr::JumpIf(if wanted { test } else { test.negated() }, target));
        });
    }

    /// Pushes two operands, and gives the test of them that holds when the comparison does.
    fn compare(
        &mut self,
        frame: &mut Frame,
        term: &Term,
        compare: Compare,
        operands: [&Term<'a>; 2],
    ) -> Test {
        let ty = self.infer.finish(operands[0].ty);
        let types = &*self.infer.types;
        // Each of these gives 0 for two values that are equal.
        let reduce = match ty {
            TypeId::STRING if !matches!(compare, Compare::Eq | Compare::Ne) => Instr::TextOrder,
            _ if ty.is_scalar() && ty != TypeId::STRING => {
                self.push(frame, operands[0]);
                self.push(frame, operands[1]);
                return if ty == TypeId::FLOAT { Test::Float(compare) } else { Test::Int(compare) };
            }
            _ if types.params_in(ty).is_empty() && !types.has_opaque(ty) => Instr::Equal,
            _ if let Some(equal) = self.import_intrinsic(Intrinsic::EQUAL, ty, term.span) => {
                Instr::Call(equal, 2)
            }
            _ => {
                self.push_intrinsic(frame, Intrinsic::EQUAL, ty, term.span);
                Instr::CallClosure(2)
            }
        };
        self.apply(frame, term, &operands, reduce);
        frame.code.emit(TRUE);
        Test::Int(compare)
    }
}
