//! Makes code that a debugger can stop in.

use seam_base::FileId;
use seam_bytecode::Instr;
use seam_bytecode::verify::TypedInstr;

use super::Translator;
use crate::threaded::Lines;
use crate::threaded::handlers::{Fields, Opcode};
use crate::threaded::image::{PAUSE, PAUSE_AT_ENTRY};

/// The pauses that one function has been given so far.
#[derive(Default)]
pub(super) struct Pauses {
    /// The line of the last, unless control can have come from elsewhere since.
    line: Option<Line>,
    has_any: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Line {
    file: FileId,
    number: u32,
}

impl Translator<'_, '_> {
    /// Pauses if the instruction starts a line, and records the roots in case it fails. No slot is
    /// deferred between instructions, so all are fit to be read.
    pub(super) fn prepare_to_stop(&mut self, typed: &TypedInstr, lines: Lines) {
        if let Instr::Label(_) = typed.instr() {
            // A loop that is written on one line must pause at each turn.
            self.pauses.line = None;
        }
        if typed.instr().can_pause()
            && let Some(span) = typed.span()
            && let Some(number) = lines(span)
        {
            let line = Line { file: span.file, number };
            if self.pauses.line != Some(line) {
                self.pause(typed, line);
            }
        }
        self.root_whole_shape(typed.frame().truncate(typed.base()));
    }

    fn pause(&mut self, typed: &TypedInstr, line: Line) {
        self.root_whole_shape(typed.frame());
        let service = if self.pauses.has_any { PAUSE } else { PAUSE_AT_ENTRY };
        let fields = Fields { a: self.bottom(), b: 0, c: line.number as i32, wide: service };
        self.emit(Opcode::Service, fields);
        self.operands.forget_history();
        self.pauses = Pauses { line: Some(line), has_any: true };
        // The instruction itself has other roots, so it needs another site.
        self.current.site = None;
    }
}
