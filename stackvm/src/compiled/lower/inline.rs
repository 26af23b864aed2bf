//! Lowers a callee in its caller, whatever their languages, and returns from either.

use std::rc::Rc;

use cranelift_codegen::ir::types::F64;
use cranelift_codegen::ir::{InstBuilder, Value};
use seam_bytecode::verify::TypedInstr;
use seam_bytecode::{FunctionId, Instr, Kind};

use super::bail::Exit;
use super::{Edge, Lowering, Operand};
use crate::compiled::outline::Outline;
use crate::compiled::{MAX_SLOTS, Status};
use crate::threaded::landmarks::Head;

/// How many instructions a callee may have, until the unit has so many of Cranelift's. A larger unit
/// takes longer to compile, and meanwhile the program is interpreted.
const INLINING: [Allowance; 3] = [
    Allowance { callee: 80, until: 300 },
    Allowance { callee: 45, until: 800 },
    Allowance { callee: 20, until: 4000 },
];
const LARGEST_INLINED_IN_ITSELF: usize = 40;
const LARGEST_INLINED_IN_PART: usize = 400;
/// Inlining may add nothing to the unit and still take time, so this bounds the calls that are.
const MOST_INLINED_CALLS: usize = 200;
const DEEPEST_INLINING: usize = 5;

struct Allowance {
    callee: usize,
    until: usize,
}

/// A frame that waits for an inlined call.
pub(super) struct Caller {
    /// Its place among the frames.
    pub frame: usize,
    /// Where its slots start among those of all the frames.
    first: usize,
    /// Those below the call's operands.
    pub slots: Vec<Operand>,
    pub exit: Exit,
    /// Whether it is going to take a float out of the result, and can do without the box.
    wants_float: bool,
    /// Each has the result as its only slot.
    returns: Vec<Edge>,
}

impl Caller {
    /// Where the callee's slots start.
    pub fn top(&self) -> usize {
        self.first + self.slots.len()
    }
}

/// A callee that is going to be inlined.
pub(super) struct Inlined<'m> {
    outline: Rc<Outline<'m>>,
    /// Set if it is not all of the callee, but only its [quick exits](Outline::quick_exits).
    only: Option<Vec<bool>>,
}

/// The part of a function that is inlined. Any path that leaves it calls the function instead.
pub(super) struct Part {
    has_position: Vec<bool>,
    arguments: Vec<Value>,
    ways_out: Vec<Edge>,
}

impl<'m> Lowering<'_, 'm> {
    pub(super) fn choose_inlining(&mut self, id: FunctionId, is_tail: bool) -> Option<Inlined<'m>> {
        let slots = self.frame().first + self.state.slots.len();
        let allowance = INLINING.iter().find(|it| self.function.dfg.num_insts() < it.until)?;
        self.inlined_calls += 1;
        if self.inlined_calls > MOST_INLINED_CALLS
            || self.frames.len() > DEEPEST_INLINING
            || slots > MAX_SLOTS / 2
        {
            return None;
        }
        let outline = self.outline(id)?;
        if outline.code.frame_shapes().any(|it| it.height() as usize > MAX_SLOTS / 4) {
            return None;
        }
        let copies = self.frames.iter().filter(|frame| frame.outline.code.id() == id).count();
        let largest = match copies {
            0 => allowance.callee,
            1 if !outline.has_tail_calls => allowance.callee.min(LARGEST_INLINED_IN_ITSELF),
            _ => 0,
        };
        let size = outline.size(outline.code.positions());
        if size <= largest {
            return Some(Inlined { outline, only: None });
        }
        // Fuel would be burnt once in the part, and again in the call.
        if is_tail || self.job.source.burns_fuel || size > LARGEST_INLINED_IN_PART {
            return None;
        }
        Some(Inlined { only: Some(outline.quick_exits()?), outline })
    }

    /// Lowers a callee in place of the innermost frame. It returns to the last of the callers.
    pub(super) fn inline(&mut self, Inlined { outline, only }: Inlined<'m>, arguments: Vec<Value>) {
        let end = outline.code.positions().end;
        self.state.slots = arguments.iter().copied().map(Operand::Ready).collect();
        self.push_frame(outline, true);
        self.frame_mut().part =
            only.map(|has_position| Part { has_position, arguments, ways_out: Vec::new() });
        self.walk_frame(Head::Entry, end);
    }

    /// Ends the path, and says so, if `position` is beyond the part that is inlined.
    pub(super) fn leaves_part(&mut self, position: usize) -> bool {
        if self.frame().part.as_ref().is_none_or(|part| part.has_position[position]) {
            return false;
        }
        self.state.slots.clear();
        let edge = self.take_edge();
        if let Some(part) = &mut self.frame_mut().part {
            part.ways_out.extend(edge);
        }
        true
    }

    /// The part has changed nothing, so the function can start again from its entry.
    pub(super) fn call_beyond_part(&mut self) {
        let Some(Part { arguments, ways_out, .. }) = self.frame_mut().part.take() else { return };
        if self.merge(ways_out) {
            self.state.slots = arguments.iter().copied().map(Operand::Ready).collect();
            self.checkpoint_at(Head::Entry, 0);
            let callee = Some(self.frame().outline.code.id());
            let target = self.target(callee, &arguments);
            self.tail_call(callee, target, &arguments);
        }
    }

    /// Gives the next position to lower.
    pub(super) fn inline_waiting(
        &mut self,
        position: usize,
        inlined: Inlined<'m>,
        arguments: Vec<Value>,
    ) -> usize {
        let exit = self.exit_while_waiting(position);
        let wants_float = self.casts_to_float(position)
            && inlined.only.is_none()
            && inlined.outline.always_returns_floats();
        self.callers.push(Caller {
            frame: self.frames.len() - 1,
            first: self.frame().first,
            slots: std::mem::take(&mut self.state.slots),
            exit,
            wants_float,
            returns: Vec::new(),
        });
        self.inline(inlined, arguments);

        let Caller { slots, returns, .. } = self.callers.pop().expect("it has just been pushed");
        let last = position + usize::from(wants_float);
        if self.merge(returns) {
            self.state.slots.splice(..0, slots);
            self.checkpoint_after(last);
        }
        last + 1
    }

    /// Whether the call at `position` is followed by a cast of its result to a float.
    pub(super) fn casts_to_float(&self, position: usize) -> bool {
        let code = &self.frame().outline.code;
        let instr = |position| code.instr(position).map(|typed| typed.instr());
        matches!(instr(position), Some(Instr::Call(..)))
            && instr(position + 1) == Some(Instr::Cast(Kind::Float))
    }

    /// Lowers a `Return`, if its caller has no use for a box.
    pub(super) fn returns_bare_float(&mut self, typed: &TypedInstr) -> bool {
        if !self.callers.last().is_some_and(|caller| caller.wants_float) {
            return false;
        }
        debug_assert!(typed.operands().all(|operand| operand.found == Kind::Float));
        let float = self.pop();
        debug_assert_eq!(self.type_of(float), F64);
        self.give_back(float);
        true
    }

    /// Returns from the innermost frame.
    pub(super) fn give_back(&mut self, result: Value) {
        self.state.slots = vec![Operand::Ready(result)];
        if self.callers.is_empty() {
            let status = self.word(Status::Returned as i32);
            self.ins().return_(&[result, status]);
            self.block = None;
        }
        let edge = self.take_edge();
        if let Some(caller) = self.callers.last_mut() {
            caller.returns.extend(edge);
        }
    }
}
