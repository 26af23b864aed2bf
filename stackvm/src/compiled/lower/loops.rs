//! Lowers loops.
//!
//! The first turn of a small loop is *peeled*: it is lowered by itself, before the loop proper. What
//! it has checked and loaded is then known in all the other turns. That hoists everything which
//! does not change, and yet runs nothing sooner than the program would.

use std::ops::Range;
use std::rc::Rc;

use cranelift_codegen::ir::Block;
use cranelift_codegen::ir::types::I64;
use rustc_hash::FxHashSet;
use seam_bytecode::verify::Slot;
use seam_bytecode::{FunctionId, Instr, Kind};

use super::bounds::Bounds;
use super::knowledge::{Cells, Definition, Fact};
use super::{Edge, Lowering, Operand, State};
use crate::threaded::landmarks::Head;

/// In instructions.
const LARGEST_PEELED: usize = 150;
const LARGEST_UNIT_THAT_PEELS: usize = 1500;

/// Something that a loop has turned out to do.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Lesson {
    ChangesSlot(usize),
    /// It may put something other than an integer in the slot.
    LosesInt(usize),
    MakesNull(usize),
    ChangesCells(Cells),
    /// It makes a call or has another loop in it, so peeling would gain little.
    IsHeavy,
}

type LoopId = (FunctionId, Head);

/// What the earlier walks have found out about loops.
#[derive(Default)]
pub(super) struct Lessons {
    learned: FxHashSet<(LoopId, Lesson)>,
    has_learned: bool,
    expects_the_worst: bool,
}

impl Lessons {
    pub fn start_walk(&mut self, expects_the_worst: bool) {
        self.has_learned = false;
        self.expects_the_worst = expects_the_worst;
    }

    /// Whether the walk has assumed something that is not so.
    pub fn has_learned(&self) -> bool {
        self.has_learned
    }

    fn has(&self, id: LoopId, lesson: Lesson) -> bool {
        self.expects_the_worst || self.learned.contains(&(id, lesson))
    }

    fn learn(&mut self, id: LoopId, lesson: Lesson) {
        self.has_learned = true;
        self.learned.insert((id, lesson));
    }
}

/// The start of a loop that is being lowered.
struct Header {
    block: Block,
    /// The slots that are its parameters.
    changing: Vec<usize>,
    /// What every turn is assumed to start with.
    assumed: State,
}

impl Lowering<'_, '_> {
    /// There must be no current path. Afterwards, it is the one that falls out of the loop's end.
    pub(super) fn lower_loop(&mut self, head: Head, body: Range<usize>) {
        let id = (self.frame().outline.code.id(), head);
        let is_inside = |other: Head| other.next() > body.start && other.next() <= body.end;
        let mut exits = Vec::new();

        // What is known at the head must hold all through the loop, so there can be no other way in.
        self.leave_where(is_inside);
        if self.should_peel(id, &body) && self.take_up(head) {
            let heavy_parts = self.heavy_parts;
            self.checkpoint_at(head, 0);
            self.burn_fuel(head);
            self.walk(body.clone());
            exits.extend(self.take_edge());
            self.leave_where(is_inside);
            if self.heavy_parts > heavy_parts {
                self.memory.lessons.learn(id, Lesson::IsHeavy);
            }
        }

        if self.take_up(head) {
            self.heavy_parts += 1;
            self.hoist_lengths(id);
            let header = self.start_loop(id);
            self.checkpoint_at(head, 0);
            // A function often ends before it has come round once, so it looks only when it does.
            let checks_first = head != Head::Entry;
            if checks_first {
                self.check_interrupt();
            }
            self.burn_fuel(head);
            self.walk(body.clone());
            exits.extend(self.take_edge());
            if self.take_up(head) {
                if !checks_first {
                    self.checkpoint_at(head, 0);
                    self.check_interrupt();
                }
                self.close_loop(id, &header);
            }
        }
        if self.merge(exits) {
            self.checkpoint_after(body.end - 1);
        }
    }

    fn should_peel(&self, id: LoopId, body: &Range<usize>) -> bool {
        let outline = &self.frame().outline;
        let recurses = |position| {
            outline.code.instr(position).is_some_and(|it| match it.instr() {
                Instr::Call(callee, _) => callee == id.0,
                instr => matches!(instr, Instr::CallClosure(_)),
            })
        };
        !self.memory.lessons.has(id, Lesson::IsHeavy)
            && !outline.has_loop_within(body)
            && outline.size(body.clone()) <= LARGEST_PEELED
            && self.function.dfg.num_insts() < LARGEST_UNIT_THAT_PEELS
            && !body.clone().any(recurses)
    }

    fn start_loop(&mut self, id: LoopId) -> Header {
        let block = self.new_block();
        let changes = |&slot: &usize| {
            let is_handler = matches!(self.state.slots[slot], Operand::Handler(_));
            !is_handler && self.memory.lessons.has(id, Lesson::ChangesSlot(slot))
        };
        let changing: Vec<_> = (0..self.state.slots.len()).filter(changes).collect();
        let entry = self.take_edge().expect("the loop has been reached");
        let state = self.pass_slots(entry, block, &changing);
        self.resume_edge(Edge { block, state });

        for &slot in &changing {
            let first = self.state.slots[slot].expect_ready();
            let param = self.add_param(block, self.type_of(first));
            self.state.slots[slot] = Operand::Ready(param);
            if self.type_of(first) != I64 {
                continue;
            }
            let lessons = &self.memory.lessons;
            if self.bounds(first).is_some() {
                if !lessons.has(id, Lesson::LosesInt(slot)) {
                    self.defined(param, Definition::Number(Bounds::INT));
                }
            } else if self.is_not_null_on(&self.state.known, first)
                && !lessons.has(id, Lesson::MakesNull(slot))
            {
                self.state.known.learn(Fact::NotNull(param));
            }
        }
        let lessons = &self.memory.lessons;
        self.state.known.forget(|cells| lessons.has(id, Lesson::ChangesCells(cells)));
        Header { block, changing, assumed: self.state.clone() }
    }

    /// Loads the length of each array that the loop keeps. Peeling would miss those that only some
    /// turns use.
    fn hoist_lengths(&mut self, id: LoopId) {
        let outline = Rc::clone(&self.frame().outline);
        let position = id.1.next();
        let Some(first) = outline.code.instr(position) else { return };
        for (slot, shape) in first.frame().slots().enumerate() {
            if matches!(shape, Slot::Value(Kind::Array(_)))
                && outline.is_live(position, slot)
                && !self.memory.lessons.has(id, Lesson::ChangesSlot(slot))
                && let Operand::Ready(array) = self.state.slots[slot]
            {
                self.length(array);
            }
        }
    }

    /// Jumps back to the header, and checks all that was assumed there.
    fn close_loop(&mut self, id: LoopId, header: &Header) {
        let edge = self.take_edge().expect("the loop comes round");
        let Header { block, changing, assumed } = header;
        let found = self.pass_slots(edge, *block, changing);
        let mut lessons: Vec<_> =
            assumed.known.lost_in(&found.known).map(Lesson::ChangesCells).collect();
        for (slot, (&before, &after)) in assumed.slots.iter().zip(&found.slots).enumerate() {
            if !changing.contains(&slot) {
                lessons.extend((before != after).then_some(Lesson::ChangesSlot(slot)));
                continue;
            }
            let (before, after) = (before.expect_ready(), after.expect_ready());
            if self.bounds_on(&assumed.known, before).is_some()
                && self.bounds_on(&found.known, after).is_none()
            {
                lessons.push(Lesson::LosesInt(slot));
            }
            if assumed.known.has(Fact::NotNull(before)) && !self.is_not_null_on(&found.known, after)
            {
                lessons.push(Lesson::MakesNull(slot));
            }
        }
        for lesson in lessons {
            self.memory.lessons.learn(id, lesson);
        }
    }
}
