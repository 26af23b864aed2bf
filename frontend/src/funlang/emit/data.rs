//! The code that makes variants, lists and records, as the pairs and sums that they stand for.

use seam_bytecode::{Instr, Side};

use super::{Emitter, Position};
use crate::common::code::Structured;
use crate::common::frame::Frame;
use crate::funlang::pattern::Case;
use crate::funlang::tree::Term;

impl<'a> Emitter<'a, '_> {
    pub(super) fn construct(
        &mut self,
        frame: &mut Frame,
        term: &Term,
        case: Case,
        payload: &[&Term<'a>],
    ) {
        for part in payload {
            if case.count == 1 {
                self.boxed(frame, part, Position::Pushed)
            } else {
                self.push(frame, part)
            }
        }
        frame.code.at(term.span).gather(payload.len());
        let (rights, side) = match case.index {
            _ if case.count == 1 => return,
            last if case.is_last() => (last - 1, Side::Right),
            earlier => (earlier, Side::Left),
        };
        frame.code.emit(if rights == 0 {
            Instr::Inject(side)
        } else {
            Instr::InjectUnder(rights, side)
        });
    }

    pub(super) fn list(
        &mut self,
        frame: &mut Frame,
        term: &Term,
        items: &[&Term<'a>],
        rest: Option<&Term<'a>>,
    ) {
        for item in items {
            self.push(frame, item);
        }
        match rest {
            Some(rest) => self.push(frame, rest),
            None => self.construct(frame, term, Case::of(Side::Left), &[]),
        }
        for _ in items {
            frame.code.at(term.span).emit_all([Instr::Tuple(2), Instr::Inject(Side::Right)]);
        }
    }

    /// The fields are computed as they are written, and then put in order.
    pub(super) fn record(&mut self, frame: &mut Frame, term: &Term, fields: &[(usize, &Term<'a>)]) {
        let first = frame.code.height();
        let mut slots = vec![0; fields.len()];
        for (slot, &(position, value)) in (first..).zip(fields) {
            if fields.len() == 1 {
                self.boxed(frame, value, Position::Pushed)
            } else {
                self.push(frame, value)
            }
            slots[position] = slot;
        }
        frame.code.at(term.span);
        if !slots.is_sorted() {
            frame.code.emit_all(slots.into_iter().map(Instr::Local));
        }
        frame.code.gather(fields.len()).slide_to(first);
    }

    /// The pairs after the last field that changes are shared with the old record.
    pub(super) fn update(
        &mut self,
        frame: &mut Frame,
        term: &Term,
        record: &Term<'a>,
        changes: &[(&str, &Term<'a>)],
    ) {
        let first = frame.code.height();
        self.push(frame, record);
        let mut replacements = Vec::new();
        let mut count = 0;
        for &(name, value) in changes {
            let position;
            (position, count) = self.place_of(record, name);
            replacements.resize(replacements.len().max(position + 1), None);
            self.boxed(frame, value, Position::Pushed);
            replacements[position] = Some(Instr::Local(frame.code.top()));
        }

        // Each tail of the old record gets a slot, so that no field is more than a step away.
        let code = frame.code.at(term.span);
        let shares_tail = replacements.len() < count;
        let mut tails = vec![Instr::Local(first)];
        let last_read = if shares_tail {
            Some(replacements.len())
        } else {
            replacements.iter().rposition(Option::is_none)
        };
        for position in 0..last_read.unwrap_or(0) {
            tails.push(code.keep([tails[position], Instr::Field(1)]));
        }
        for (position, replacement) in replacements.iter().enumerate() {
            match *replacement {
                Some(value) => code.emit(value),
                None => code.emit_all([tails[position], Instr::Field(0)]),
            };
        }
        code.emit_all(shares_tail.then(|| tails[replacements.len()]));
        code.gather(replacements.len() + usize::from(shares_tail)).slide_to(first);
    }

    pub(super) fn field(&mut self, frame: &mut Frame, term: &Term, record: &Term<'a>, name: &str) {
        self.push(frame, record);
        let (position, count) = self.place_of(record, name);
        frame.code.at(term.span).project(position, count);
    }

    /// The position of a field, and how many the record has.
    fn place_of(&mut self, record: &Term, name: &str) -> (usize, usize) {
        let ty = self.infer.finish(record.ty);
        self.infer.types.place_of_field(ty, name)
    }
}
