//! The operations on lists (Figures 51 and 52).

use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Compare, FailureCode, LayoutId, Test};

use super::cells::{CONTENTS, adopt};
use super::kinds::NUMBER;
use super::{
    CURRENT, FALSE, KIND, OWN, PARTS, Routine, Runtime, TRUE, each_part, fill, if_aggregate,
    length, part,
};
use crate::common::code::{ADD, ANY, MULTIPLY, SUBTRACT, Structured};
use crate::svejk::types::Ty;

/// Fails if the first of any pair is less than the second.
fn require_order(code: &mut Assembler, pairs: &[[Instr; 2]], message: &str, values: &[Instr]) {
    for &pair in pairs {
        code.when(pair, Test::Int(Compare::Lt), |code| {
            code.text(message.as_bytes()).emit_all(values.iter().copied());
            code.emit_all([Format(values.len() as u32), Fail(FailureCode::Index)]);
        });
    }
}

pub(super) fn within(code: &mut Assembler) {
    let index = Local(1);
    let length = code.keep(length(Local(0)));
    let message = "the index %d is out of bounds for a list of length %d\nindices start at 1";
    require_order(code, &[[index, Int(1)], [length, index]], message, &[index, length]);
    code.emit_all([Local(0), PARTS.load()]);
}

/// Copies the parts of `from` that start at `first` to those of `to` that start after `after`.
fn copy(code: &mut Assembler, [from, first]: [Instr; 2], [to, after]: [Instr; 2], count: Instr) {
    code.count(Int(1), count, |code, step| {
        let source = code.keep([first, step, ADD, Int(1), SUBTRACT]);
        let target = code.keep([after, step, ADD]);
        fill(code, to, target, |code| _ = code.emit_all(part(from, source)));
    });
}

impl Runtime<'_, '_> {
    pub(super) fn slice(&mut self, code: &mut Assembler) {
        let list = Local(0);
        let first = Local(1);
        let last = Local(2);
        let length = code.keep(length(list));
        let message =
            "the slice %d:%d is out of bounds for a list of length %d\nindices start at 1";
        require_order(
            code,
            &[[first, Int(1)], [length, last], [last, Int(0)]],
            message,
            &[first, last, length],
        );
        let count = code.keep([last, first, SUBTRACT, Int(1), ADD]);
        require_order(code, &[[count, Int(0)]], message, &[first, last, length]);
        let slice = self.new_aggregate(code, None, count);
        copy(code, [list, first], [slice, Int(0)], count);
    }

    pub(super) fn concatenate(&mut self, code: &mut Assembler) {
        let front = code.keep(length(Local(0)));
        let back = code.keep(length(Local(1)));
        let total = code.keep([front, back, ADD]);
        let joined = self.new_aggregate(code, None, total);
        copy(code, [Local(0), Int(1)], [joined, Int(0)], front);
        copy(code, [Local(1), Int(1)], [joined, front], back);
    }

    pub(super) fn plus(&mut self, code: &mut Assembler) {
        let both = |check| [Local(0), check, Local(1), check];
        if_aggregate(code, Local(0), |code| {
            code.emit_all(both(self.call(Routine::Expect(Ty::ANY_LIST))))
                .emit_all([self.call(Routine::Concatenate), Return]);
        });
        code.emit_all(both(self.call(Routine::Expect(Ty::INT)))).emit(ADD);
    }

    fn list_in_cell(&mut self, code: &mut Assembler) -> (Instr, Instr) {
        let list =
            code.emit(Local(0)).emit_all(CONTENTS).keep([self.call(Routine::Expect(Ty::ANY_LIST))]);
        (list, code.keep(length(list)))
    }

    pub(super) fn push(&mut self, code: &mut Assembler) {
        let (list, length) = self.list_in_cell(code);
        let position = code.keep([length, Int(1), ADD]);
        let old = code.keep([list, PARTS.load()]);
        code.when([position, old, ArrayLength(LayoutId::TAGGED)], Test::Int(Compare::Ge), |code| {
            let new = code.keep([position, Int(2), MULTIPLY, NewArray(LayoutId::TAGGED), ANY]);
            code.count(Int(0), length, |code, index| {
                for half in [CURRENT, OWN] {
                    code.emit_all([
                        new,
                        index,
                        old,
                        index,
                        half.load_element(),
                        half.store_element(),
                    ]);
                }
            });
            code.emit_all([list, new, PARTS.store()]);
        });
        adopt(code.emit_all([Local(1), self.call(Routine::NewCell)]), list, position);
        fill(code, list, Int(0), |code| _ = code.emit(position));
    }

    pub(super) fn pop(&mut self, code: &mut Assembler) {
        let (list, last) = self.list_in_cell(code);
        require_order(code, &[[last, Int(1)]], "an empty list has no last element to remove", &[]);
        let value =
            code.emit_all(part(list, last)).emit_all(CONTENTS).keep([self.call(Routine::Freeze)]);
        code.emit_all([
            list,
            PARTS.load(),
            last,
            OWN.load_element(),
            Local(0),
            self.call(Routine::Discard),
        ]);
        adopt(code.emit(Null), list, last);
        fill(code, list, Int(0), |code| _ = code.emit_all([last, Int(1), SUBTRACT]));
        code.emit(value);
    }

    pub(super) fn contains(&mut self, code: &mut Assembler) {
        each_part(code, Local(1), |code, position| {
            code.emit_all(part(Local(1), position)).emit_all([Local(0), self.call(Routine::Equal)]);
            code.when(TRUE, Test::Same, |code| _ = code.emit_all(TRUE).emit(Return));
        });
        code.emit_all(FALSE);
    }

    pub(super) fn equal(&mut self, code: &mut Assembler) {
        let left = Local(0);
        let right = Local(1);
        let differ = |code: &mut Assembler| _ = code.emit_all(FALSE).emit(Return);
        code.when([left, right], Test::Same, |code| _ = code.emit_all(TRUE).emit(Return));
        if_aggregate(code, left, |code| {
            if_aggregate(code, right, |code| {
                code.when([left, KIND.load(), right, KIND.load()], Test::Distinct, |code| {
                    // One struct can have several kinds.
                    for side in [left, right] {
                        code.when([side, KIND.load(), Null], Test::Same, differ);
                    }
                    let numbers = [left, KIND.load(), NUMBER, right, KIND.load(), NUMBER];
                    code.when(numbers, Test::Distinct, differ);
                });
                code.when([length(left), length(right)].concat(), Test::Distinct, differ);
                each_part(code, left, |code, position| {
                    code.emit_all([part(left, position), part(right, position)].concat())
                        .emit(self.call(Routine::Equal));
                    code.when(TRUE, Test::Distinct, differ);
                });
                code.emit_all(TRUE).emit(Return);
            });
        });
        code.emit_all(FALSE);
    }
}
