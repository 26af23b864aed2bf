//! The code of a `match`.
//!
//! The arms are rows, with a pattern for each part of the value that has been taken out. A run of
//! rows that all look at one part share a single test of it, and if none of them matches, control
//! falls back to the rows below. So each body is written once, and a variant costs one `Switch`.
//! This is the classical scheme of *Compiling Pattern Matching*, by Lennart Augustsson.

use rustc_hash::FxHashMap;
use seam_base::Span;
use seam_base::limits::{deeper, spend};
use seam_bytecode::{Compare, FailureCode, Instr, Kind, Label, Test};

use super::operators::TRUE;
use super::{Emitter, Position};
use crate::common::frame::{Frame, Variable};
use crate::funlang::pattern::{Constant, Pattern};
use crate::funlang::tree::{Arm, Term, TermKind};

/// A part of the value.
#[derive(Clone, Copy)]
struct Part {
    slot: u32,
    kind: Kind,
}

#[derive(Clone)]
struct Row<'a> {
    /// What is yet to be tested. It has no pattern that is blind.
    tests: Vec<(Part, &'a Pattern<'a>)>,
    bindings: Vec<(Variable, Part)>,
    arm: &'a Arm<'a>,
}

/// Where control goes, and how many slots the frame has there.
#[derive(Clone, Copy)]
struct Exit {
    label: Label,
    height: u32,
}

/// What is the same for all the arms of one `match`.
#[derive(Clone, Copy)]
struct Whole {
    span: Span,
    position: Position,
    /// The value of the arm goes in the first slot beyond its height.
    done: Exit,
}

impl<'a> Row<'a> {
    fn require(&mut self, at: usize, part: Part, pattern: &'a Pattern<'a>) {
        match *pattern {
            Pattern::Any => {}
            Pattern::Bind(variable) => self.bindings.push((variable, part)),
            _ => self.tests.insert(at, (part, pattern)),
        }
    }

    /// What it asks of `part`, and where that is among its tests.
    fn test_of(&self, part: Part) -> Option<(usize, &'a Pattern<'a>)> {
        spend(1 + self.tests.len() / 8);
        let at = self.tests.iter().position(|test| test.0.slot == part.slot)?;
        Some((at, self.tests[at].1))
    }
}

impl<'a> Emitter<'a, '_> {
    pub(super) fn matching(
        &mut self,
        frame: &mut Frame,
        term: &Term,
        subject: &Term<'a>,
        arms: &'a [Arm<'a>],
        position: Position,
    ) {
        let done = Exit { label: frame.code.label(), height: frame.code.height() };
        let patterns: Vec<_> = arms.iter().map(|arm| self.patterns[arm.pattern.0]).collect();
        let mut rows: Vec<_> =
            arms.iter().map(|arm| Row { tests: Vec::new(), bindings: Vec::new(), arm }).collect();
        self.take_subject(frame, subject, &patterns, &mut rows);

        let missed = Exit { label: frame.code.label(), height: frame.code.height() };
        self.rows(frame, rows, missed, Whole { span: term.span, position, done });
        // The checker has seen to it that no value comes here, but the verifier cannot know that.
        if frame.code.bind(missed.label).is_reachable() {
            frame.code.at(term.span).fail(FailureCode::Type, "no arm matches the value");
        }
        frame.code.fall_into(done.label);
    }

    /// Computes the value, and gives each row its pattern. A pair that is only taken apart again
    /// is never made.
    fn take_subject(
        &mut self,
        frame: &mut Frame,
        subject: &Term<'a>,
        patterns: &[&'a Pattern<'a>],
        rows: &mut [Row<'a>],
    ) {
        let halves: Option<Vec<_>> = patterns
            .iter()
            .map(|pattern| match **pattern {
                Pattern::Pair(first, second) => Some((first, second)),
                Pattern::Any => Some((Pattern::ANY, Pattern::ANY)),
                _ => None,
            })
            .collect();
        if let (TermKind::Pair(first, second), Some(halves)) = (subject.kind, halves) {
            let (firsts, seconds): (Vec<_>, Vec<_>) = halves.into_iter().unzip();
            deeper(|| self.take_subject(frame, first, &firsts, rows));
            return deeper(|| self.take_subject(frame, second, &seconds, rows));
        }

        let kind = self.kind_of(subject.ty);
        let mut bare = subject;
        while let TermKind::Retype(inner) = bare.kind {
            bare = inner;
        }
        let slot = match bare.kind {
            // A copy would take a step of its own.
            TermKind::Variable(variable)
                if self.kind_of(bare.ty) == Kind::Any
                    && kind == Kind::Any
                    && let Some(Instr::Local(slot)) = frame.load_of(variable)
                    && rows.iter().all(|row| row.test_of(Part { slot, kind }).is_none()) =>
            {
                slot
            }
            _ => {
                self.unboxed(frame, subject, Position::Pushed);
                frame.code.top()
            }
        };
        for (row, pattern) in rows.iter_mut().zip(patterns) {
            row.require(row.tests.len(), Part { slot, kind }, pattern);
        }
    }

    /// Runs the first of the rows that matches, or else leaves by `missed`.
    fn rows(&mut self, frame: &mut Frame, mut rows: Vec<Row<'a>>, missed: Exit, whole: Whole) {
        let mut next = 0;
        while next < rows.len() && frame.code.is_reachable() {
            frame.code.at(whole.span);
            let test = rows[next].tests.first().copied();
            if let Some((pair, Pattern::Pair(..))) = test {
                split_pair(frame, pair, &mut rows[next..]);
                continue;
            }
            let run = test.map_or(1, |(part, _)| {
                rows[next..].iter().take_while(|row| row.test_of(part).is_some()).count()
            });
            let run = &rows[next..next + run];
            next += run.len();
            let is_last = next == rows.len();
            let otherwise = if is_last {
                missed
            } else {
                Exit { label: frame.code.label(), height: frame.code.height() }
            };
            deeper(|| match test {
                None => self.arm(frame, &run[0], otherwise, whole),
                Some((part, Pattern::Constant(_))) => {
                    self.test_constants(frame, part, run, otherwise, whole)
                }
                Some((part, _)) => self.test_cases(frame, part, run, otherwise, whole),
            });
            if !is_last {
                frame.code.fall_into(otherwise.label);
            }
        }
        leave(frame, missed);
    }

    fn test_cases(
        &mut self,
        frame: &mut Frame,
        sum: Part,
        rows: &[Row<'a>],
        missed: Exit,
        whole: Whole,
    ) {
        let patterns = rows.iter().filter_map(|row| Some(row.test_of(sum)?.1));
        let count = Pattern::fewest_cases(patterns).expect("the first row asks for a case");
        let payload = Part { slot: frame.code.height(), kind: Kind::Any };
        spend(count.into());
        let mut cases = vec![Vec::new(); count.into()];
        for row in rows {
            let Some((at, pattern)) = row.test_of(sum) else { continue };
            let Some((index, inner)) = pattern.among(count, self.arena) else { continue };
            let row = cases[usize::from(index)].push_mut(row.clone());
            row.tests.remove(at);
            row.require(at, payload, inner);
        }

        let labels = frame.code.labels(count.into());
        frame.code.emit(Instr::Local(sum.slot));
        // With two cases, the first can follow without a jump.
        let falls_through = count == 2;
        frame.code.emit(if falls_through {
            Instr::Case(labels[1])
        } else {
            Instr::Switch(labels[0], count)
        });
        let mut unmatched = Vec::new();
        for (index, (rows, label)) in cases.into_iter().zip(labels).enumerate() {
            if rows.is_empty() && !falls_through {
                unmatched.push(label);
                continue;
            }
            if index > 0 || !falls_through {
                frame.code.bind(label);
            }
            self.rows(frame, rows, missed, whole);
        }
        for label in unmatched {
            frame.code.bind(label);
        }
        leave(frame, missed);
    }

    fn test_constants(
        &mut self,
        frame: &mut Frame,
        part: Part,
        rows: &[Row<'a>],
        missed: Exit,
        whole: Whole,
    ) {
        let mut groups: Vec<(Constant, Vec<Row>)> = Vec::new();
        let mut positions = FxHashMap::default();
        for row in rows {
            let Some((at, &Pattern::Constant(constant))) = row.test_of(part) else { continue };
            let position = *positions.entry(constant).or_insert(groups.len());
            if position == groups.len() {
                groups.push((constant, Vec::new()));
            }
            groups[position].1.push_mut(row.clone()).tests.remove(at);
        }

        for (constant, rows) in groups {
            let differs = frame.code.label();
            let code = frame.code.at(whole.span).emit(Instr::Local(part.slot));
            let mut test = Test::Int(Compare::Ne);
            match constant {
                Constant::Bool(truth) => code.emit(Instr::Int((!truth).into())),
                Constant::Int(n) => code.emit(Instr::Int(n)),
                Constant::Char(byte) => code.emit(Instr::Int(byte.into())),
                Constant::Text(bytes) => code.text(bytes).emit_all([Instr::Equal, TRUE]),
                Constant::Float(bits) => {
                    test = Test::Float(Compare::Ne);
                    code.emit(Instr::Float(bits))
                }
            };
            code.emit(Instr::JumpIf(test, differs));
            self.rows(frame, rows, missed, whole);
            frame.code.bind(differs);
        }
        leave(frame, missed);
    }

    /// A row whose pattern has matched.
    fn arm(&mut self, frame: &mut Frame, row: &Row<'a>, missed: Exit, whole: Whole) {
        let Arm { guard, body, .. } = *row.arm;
        let scope = guard.map_or(body.span, |guard| guard.span.to(body.span));
        for &(variable, part) in &row.bindings {
            frame.bind(variable, part.slot);
            self.describe(frame, variable, part.kind, Some(scope));
        }
        let is_false = frame.code.label();
        if let Some(guard) = guard {
            self.jump_if(frame, guard, false, is_false);
        }
        self.unboxed(frame, body, whole.position);
        frame.code.slide_to(whole.done.height).emit(Instr::Jump(whole.done.label));
        frame.code.bind(is_false);
        leave(frame, missed);
    }
}

/// Takes out each half of a pair that some row wants.
fn split_pair<'a>(frame: &mut Frame, pair: Part, rows: &mut [Row<'a>]) {
    let mut halves = [None; 2];
    for row in rows {
        let Some((at, &Pattern::Pair(first, second))) = row.test_of(pair) else { continue };
        row.tests.remove(at);
        // The second goes in first, so that the first comes before it.
        for (index, pattern) in [(1, second), (0, first)] {
            if !matches!(pattern, Pattern::Any) {
                let part = *halves[index].get_or_insert_with(|| {
                    frame.code.emit_all([Instr::Local(pair.slot), Instr::Field(index as u32)]);
                    Part { slot: frame.code.top(), kind: Kind::Any }
                });
                row.require(at, part, pattern);
            }
        }
    }
}

fn leave(frame: &mut Frame, exit: Exit) {
    frame.code.drop_to(exit.height).emit(Instr::Jump(exit.label));
}
