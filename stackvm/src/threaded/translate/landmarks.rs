//! Counts how hot code is, and records where machine code can hand a frame back.

use rustc_hash::FxHashSet;
use seam_bytecode::verify::{InlinedCall, TypedInstr};
use seam_bytecode::{Instr, Kind, Label};

use super::Translator;
use crate::threaded::handlers::{Fields, Opcode};
use crate::threaded::landmarks::{Head, Hotspot, Landmark, Literal, Share};
use crate::value::Value;

/// What is needed to record the landmarks of one function.
pub(super) struct Survey {
    /// How many times a hotspot is passed before it is hot.
    threshold: i32,
    first_op: usize,
    share: Share,
    /// The labels that something jumps back to.
    loops: FxHashSet<Label>,
}

impl Translator<'_, '_> {
    pub(super) fn start_survey(&mut self) {
        let Some(threshold) = self.loader.instrumentation.hot_after else { return };
        let tables = &self.loader.image.landmarks;
        let empty_after = |len: usize| len as u32..len as u32;
        let share = Share {
            hotspot: tables.hotspot_limit() as u32,
            landmarks: empty_after(tables.landmarks.len()),
            literals: empty_after(tables.literals.len()),
        };
        let loops = self.code.loop_labels().collect();
        self.survey = Some(Survey { threshold, first_op: self.loader.ops.len(), share, loops });
    }

    pub(super) fn finish_survey(&mut self) {
        let tables = &self.loader.image.landmarks;
        let share = self.survey.take().map(|Survey { mut share, .. }| {
            share.landmarks.end = tables.landmarks.len() as u32;
            share.literals.end = tables.literals.len() as u32;
            share
        });
        self.loader.shares.push(share);
    }

    /// Whether machine code may read the whole frame in the middle of `call`.
    pub(super) fn has_hotspot(&self, call: &InlinedCall) -> bool {
        let Some(survey) = &self.survey else { return false };
        let mut instrs = call.positions.clone().filter_map(|position| self.code.instr(position));
        instrs.any(|it| matches!(it.instr(), Instr::Label(label) if survey.loops.contains(&label)))
    }

    /// The entry, or else `label` at `head`.
    pub(super) fn mark_head(&mut self, head: Head, label: Option<Label>) {
        let Some(survey) = &self.survey else { return };
        let counts = label.is_none_or(|label| survey.loops.contains(&label));
        let threshold = survey.threshold;
        self.add_landmark(head.next(), counts);
        if counts {
            let hotspot = Hotspot { function: self.code.id(), head };
            let number = self.loader.image.landmarks.add_hotspot(hotspot);
            self.emit(Opcode::Count, Fields::bc(threshold, number as i32));
        }
    }

    /// Follows the operations of each instruction.
    #[inline(always)]
    pub(super) fn mark_after(&mut self, typed: &TypedInstr) {
        if self.survey.is_some() && self.needs_landmark(typed) {
            // Nothing that comes later may take these operations back, or redirect them.
            self.operands.forget_operations();
            self.add_landmark(typed.position() + 1, false);
        }
    }

    fn needs_landmark(&self, typed: &TypedInstr) -> bool {
        use Instr::*;
        match typed.instr() {
            Call(..) | CallClosure(_) | SetGlobal(_) | Write | Store(..) | StoreElement(..)
            | Stash | Unstash => true,
            // With this one, machine code need never put the call's result in a box.
            Cast(Kind::Float) => {
                let before = typed.position().checked_sub(1).and_then(|it| self.code.instr(it));
                before.is_some_and(|it| matches!(it.instr(), Call(..)))
            }
            // The end of a loop.
            JumpIf(_, label) | Case(label) | Try(label) => self.labels.contains_key(&label),
            instr => self.current.is_service && instr.falls_through(),
        }
    }

    fn add_landmark(&mut self, next: usize, counts: bool) {
        let Some(survey) = &self.survey else { return };
        let op = (self.loader.ops.len() - survey.first_op) as u32;
        let landmark = Landmark { next: next as u32, op, acc: self.operands.acc(), counts };
        self.loader.image.landmarks.landmarks.push(landmark);
    }

    pub(super) fn note_literal(&mut self, typed: &TypedInstr, value: Value) {
        if self.survey.is_some() {
            let literal = Literal { position: typed.position() as u32, value };
            self.loader.image.landmarks.literals.push(literal);
        }
    }
}
