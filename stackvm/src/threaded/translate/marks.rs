//! Makes code that says which line it is on, for a profiler to sample.

use seam_base::FileId;
use seam_bytecode::Instr;
use seam_bytecode::verify::TypedInstr;

use super::Translator;
use crate::threaded::Lines;
use crate::threaded::handlers::{Fields, Opcode};
use crate::threaded::image::ActiveCall;

/// The line that the last mark has named, unless other code may have run since.
pub(super) type MarkedLine = Option<(FileId, u32)>;

impl Translator<'_, '_> {
    /// Comes before each instruction. The linker's code has no lines, so its time is its caller's.
    pub(super) fn mark_line(&mut self, typed: &TypedInstr, lines: Lines) {
        let instr = typed.instr();
        if instr.can_pause()
            && let Some(span) = typed.span()
            && let Some(line) = lines(span)
            && self.marked_line.replace((span.file, line)) != Some((span.file, line))
        {
            let position = typed.position();
            let calls = self.code.inlined_calls();
            let inlined = calls.get(calls.partition_point(|it| it.positions.end <= position));
            let inlined = inlined.filter(|it| it.positions.contains(&position));
            let function = inlined.map_or(self.code.id(), |it| it.callee);

            let marks = &mut self.loader.image.marks;
            let number = marks.places.len() as u32;
            marks.places.push(ActiveCall { function, span });
            marks.before.insert((self.code.id(), position), number);
            self.emit(Opcode::Mark, Fields::bc(0, number as i32));
        }
        if matches!(instr, Instr::Label(_) | Instr::Call(..) | Instr::CallClosure(_) | Instr::Reset)
        {
            self.marked_line = None;
        }
    }
}
