//! Walks the instructions in order, and brings together the paths that meet at a label.

use std::ops::Range;
use std::rc::Rc;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use seam_base::limits::with_stack;
use seam_bytecode::{Instr, Label};

use super::bounds::Bounds;
use super::knowledge::{Definition, Fact};
use super::{Edge, Lowering, Operand, State};
use crate::threaded::landmarks::Head;

impl Lowering<'_, '_> {
    /// Lowers the innermost frame from `head` up to the position `end`, and removes it.
    pub(super) fn walk_frame(&mut self, head: Head, end: usize) {
        let next = self.arrive(head);
        self.walk(next..end);
        // Only a unit that is one loop has anywhere else to go.
        if self.block.is_some() {
            self.bail();
        }
        self.leave_where(|_| true);
        self.call_beyond_part();
        self.frames.pop();
    }

    pub(super) fn walk(&mut self, positions: Range<usize>) {
        let outline = Rc::clone(&self.frame().outline);
        let mut position = positions.start;
        while position < positions.end && self.has_room() {
            // Some instructions copy or search all the slots.
            self.memory.work += 1 + self.state.slots.len() / 16;
            position = match outline.code.instr(position) {
                Some(typed) if matches!(typed.instr(), Instr::Label(_)) => {
                    self.arrive(Head::Label(position as u32))
                }
                Some(_) if self.block.is_some() && outline.is_doomed(position) => {
                    self.bail();
                    position + 1
                }
                Some(_) if self.leaves_part(position) => position + 1,
                Some(typed) if self.block.is_some() => self.select(&typed),
                _ => position + 1,
            };
        }
    }

    /// Lowers a head, with its loop if it has one. Gives the position to go on from.
    fn arrive(&mut self, head: Head) -> usize {
        if self.block.is_some() {
            self.jump_to(head);
        }
        if let Some(body) = self.frame().outline.loop_body(head)
            && self.frame().part.is_none()
        {
            with_stack(|| self.lower_loop(head, body.clone()));
            return body.end;
        }
        if self.take_up(head) {
            self.checkpoint_at(head, 0);
            self.burn_fuel(head);
        }
        head.next()
    }

    pub(super) fn jump(&mut self, label: Label) {
        self.jump_to(self.frame().outline.head(label));
    }

    pub(super) fn jump_to(&mut self, head: Head) {
        self.clear_dead_slots(head.next());
        self.jump_in_frame(self.frames.len() - 1, head);
    }

    /// The slots must be those of that frame.
    pub(super) fn jump_in_frame(&mut self, frame: usize, head: Head) {
        let edge = self.take_edge();
        self.frames[frame].pending.entry(head).or_default().extend(edge);
    }

    /// Sets the current path aside, if there is one.
    pub(super) fn take_edge(&mut self) -> Option<Edge> {
        Some(Edge { block: self.block.take()?, state: std::mem::take(&mut self.state) })
    }

    pub(super) fn resume_edge(&mut self, edge: Edge) {
        self.block = Some(edge.block);
        self.state = edge.state;
    }

    /// Jumps to `label` if `condition` holds. `learn` is run on both paths, and is told which it is.
    pub(super) fn branch(
        &mut self,
        condition: Value,
        label: Label,
        learn: impl Fn(&mut Self, bool),
    ) {
        let outline = &self.frame().outline;
        let is_doomed = outline.is_doomed(outline.head(label).next());
        let passed = self.new_block();
        // The interpreter will find its own way there.
        let taken = if is_doomed { self.bail_target() } else { self.new_block() };
        let branch = self.ins().brif(condition, taken, &[], passed, &[]);
        if !is_doomed {
            self.branches.push(branch);
            self.aside(taken, |this| {
                learn(this, true);
                this.jump(label);
            });
        }
        self.block = Some(passed);
        learn(self, false);
    }

    pub(super) fn take_pending(&mut self, head: Head) -> Vec<Edge> {
        self.frame_mut().pending.remove(&head).unwrap_or_default()
    }

    /// Goes on from all the ways to `head`, if there are any.
    pub(super) fn take_up(&mut self, head: Head) -> bool {
        let edges = self.take_pending(head);
        self.merge(edges)
    }

    /// Hands the ways to some heads over to the interpreter. There must be no current path.
    pub(super) fn leave_where(&mut self, is_left: impl Fn(Head) -> bool) {
        let mut heads: Vec<_> = self.frame().pending.keys().copied().collect();
        heads.sort_unstable();
        for head in heads.into_iter().filter(|&head| is_left(head)) {
            self.take_up(head);
            self.checkpoint_before(head);
            self.bail();
        }
    }

    /// Makes one path of `edges`. Says whether there were any.
    pub(super) fn merge(&mut self, mut edges: Vec<Edge>) -> bool {
        if edges.len() <= 1 {
            return edges.pop().map(|only| self.resume_edge(only)).is_some();
        }
        let first = &edges[0].state;
        let differs =
            |&slot: &usize| edges.iter().any(|it| it.state.slots[slot] != first.slots[slot]);
        let differing: Vec<_> = (0..first.slots.len()).filter(differs).collect();

        let join = self.new_block();
        let arrivals: Vec<_> =
            edges.into_iter().map(|edge| self.pass_slots(edge, join, &differing)).collect();
        let mut state = arrivals[0].clone();
        for other in &arrivals[1..] {
            state.known.meet(&other.known);
        }
        for slot in differing {
            let ways = || arrivals.iter().map(|it| (&it.known, it.slots[slot].expect_ready()));
            let merged = self.add_param(join, self.type_of(state.slots[slot].expect_ready()));
            let bounds: Option<Vec<_>> = ways().map(|(on, it)| self.bounds_on(on, it)).collect();
            if let Some(bounds) = bounds.and_then(|all| all.into_iter().reduce(Bounds::hull)) {
                self.defined(merged, Definition::Number(bounds));
            } else if self.type_of(merged) == I64
                && ways().all(|(on, it)| self.is_not_null_on(on, it))
            {
                state.known.learn(Fact::NotNull(merged));
            }
            state.slots[slot] = Operand::Ready(merged);
        }
        self.resume_edge(Edge { block: join, state });
        true
    }

    /// Ends `edge` with a jump that passes the values of `slots`. Gives the state that it has then.
    pub(super) fn pass_slots(&mut self, edge: Edge, to: Block, slots: &[usize]) -> State {
        self.resume_edge(edge);
        let mut values = Vec::with_capacity(slots.len());
        for &slot in slots {
            let value = self.ready(self.state.slots[slot]);
            self.state.slots[slot] = Operand::Ready(value);
            values.push(value);
        }
        self.go_to(to, &values);
        std::mem::take(&mut self.state)
    }
}

impl Operand {
    pub(super) fn expect_ready(self) -> Value {
        match self {
            Self::Ready(value) => value,
            _ => unreachable!("{self:?} has not been made ready"),
        }
    }
}
