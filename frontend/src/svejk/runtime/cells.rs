//! Cells: the thesis's locations (Figure 34).
//!
//! A cell is a mutable pair of one of the machine's locations and a state. It owns the cells of
//! its value's parts, and freeing it frees them. When its value is replaced, those parts are freed
//! at once, unless something refers to one. That one is *retired*: it waits in the state, and is
//! freed with the cell.

use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Test};

use super::{
    CURRENT, KIND, OWN, PARTS, Routine, Runtime, each_part, fill, if_aggregate, length, part,
};
use crate::common::code::{Half, Structured};

pub(in crate::svejk) const LOCATION: Half = Half::FIRST;
/// NULL at first. Then one of the two below, or a pair of a retired cell and the state before.
const STATE: Half = Half::SECOND;
const PINNED: Instr = Int(0);
const FREED: Instr = Int(1);

/// From a cell to its value, which may be stored. It fails MEM if the cell is freed.
pub(in crate::svejk) const CONTENTS: [Instr; 2] = [LOCATION.load(), Read];

const CELL: Instr = Local(0);

pub(super) fn pin(code: &mut Assembler) {
    pin_cell(code, CELL);
    code.emit(CELL);
}

fn pin_cell(code: &mut Assembler, cell: Instr) {
    code.when([cell, STATE.load(), Null], Test::Same, |code| {
        _ = code.emit_all([cell, PINNED, STATE.store()])
    });
}

/// Makes the cell on top both the own and the current one of a part.
pub(super) fn adopt(code: &mut Assembler, aggregate: Instr, position: Instr) {
    let cell = Local(code.top());
    for half in [CURRENT, OWN] {
        code.emit_all([aggregate, PARTS.load(), position, cell, half.store_element()]);
    }
}

/// Makes a call for each cell that the value of `CELL` owns. It takes that cell, and then `more`.
fn for_owned(code: &mut Assembler, more: Option<Instr>, call: Instr) {
    let value = code.emit(CELL).keep(CONTENTS);
    if_aggregate(code, value, |code| {
        each_part(code, value, |code, position| {
            code.emit_all([value, PARTS.load(), position, OWN.load_element()])
                .emit_all(more)
                .emit(call);
        });
    });
}

/// An unsafe part can be freed before what owns it.
fn skip_if_freed(code: &mut Assembler) {
    code.when([CELL, STATE.load(), FREED], Test::Same, |code| _ = code.emit_all([Int(0), Return]));
}

fn release(code: &mut Assembler) {
    code.emit_all([CELL, FREED, STATE.store(), CELL, LOCATION.load(), Free, Int(0)]);
}

impl Runtime<'_, '_> {
    pub(super) fn new_cell(&mut self, code: &mut Assembler) {
        let cell = code.keep([Half::NEW_PAIR]);
        code.emit_all([cell, Local(0), self.call(Routine::Thaw), Alloc, LOCATION.store()]);
    }

    /// Gives a scalar as it is. For an aggregate, `make_part` fills each part of a new one.
    fn rebuild(
        &mut self,
        code: &mut Assembler,
        make_part: impl FnOnce(&mut Assembler, Instr, Instr),
    ) {
        if_aggregate(code, Local(0), |code| {
            let new = code
                .emit_all([Local(0), KIND.load()])
                .emit_all(length(Local(0)))
                .keep([self.call(Routine::NewAggregate)]);
            each_part(code, new, |code, position| make_part(code, new, position));
            code.emit(Return);
        });
        code.emit(Local(0));
    }

    pub(super) fn thaw(&mut self, code: &mut Assembler) {
        let new_cell = self.call(Routine::NewCell);
        self.rebuild(code, |code, new, position| {
            adopt(code.emit_all(part(Local(0), position)).emit(new_cell), new, position)
        });
    }

    pub(super) fn freeze(&mut self, code: &mut Assembler) {
        let freeze = self.call(Routine::Freeze);
        self.rebuild(code, |code, new, position| {
            fill(code, new, position, |code| {
                _ = code.emit_all(part(Local(0), position)).emit_all(CONTENTS).emit(freeze)
            });
        });
    }

    pub(super) fn assign(&mut self, code: &mut Assembler) {
        // The new value is made first, so that the cell is whole if memory runs out.
        let new = code.keep([Local(1), self.call(Routine::Thaw)]);
        for_owned(code, Some(CELL), self.call(Routine::Discard));
        code.emit_all([CELL, LOCATION.load(), new, Write, Int(0)]);
    }

    pub(super) fn discard(&mut self, code: &mut Assembler) {
        let holder = Local(1);
        skip_if_freed(code);
        code.when([CELL, STATE.load(), Null], Test::Distinct, |code| {
            pin_cell(code, holder);
            code.emit_all([
                holder,
                CELL,
                holder,
                STATE.load(),
                Tuple(2),
                STATE.store(),
                Int(0),
                Return,
            ]);
        });
        for_owned(code, Some(holder), self.call(Routine::Discard));
        release(code);
    }

    pub(super) fn free(&mut self, code: &mut Assembler) {
        let free = self.call(Routine::Free);
        skip_if_freed(code);
        for_owned(code, None, free);
        let retired = code.keep([CELL, STATE.load()]);
        code.when([retired, Null], Test::Distinct, |code| {
            code.repeat_while([retired, PINNED], Test::Distinct, |code| {
                _ = code.emit_all([retired, Field(0), free]).set(retired, [retired, Field(1)])
            });
        });
        release(code);
    }
}
