//! What is worth knowing about a function before it is lowered: its loops, the code that is bound
//! to fail, and the slots that are no longer needed.

use std::ops::Range;

use rustc_hash::FxHashMap;
use seam_bytecode::verify::{Operand, TypedCode, TypedInstr};
use seam_bytecode::{Body, FunctionId, Inliner, Instr, IntArrayOp, Kind, Label};

use super::Source;
use crate::threaded::landmarks::{FunctionLandmarks, Head};

/// In instructions. A longer function is left to the interpreter, loops and all.
const LARGEST_FUNCTION: usize = 20_000;
const LONGEST_QUICK_EXITS: usize = 16;
/// Liveness settles in one round for each depth of loops.
const MOST_ROUNDS: usize = 8;

pub(super) struct Outline<'m> {
    /// Just as the threaded code was made from it, so that its landmarks apply.
    pub code: TypedCode<'m>,
    pub landmarks: FunctionLandmarks<'m>,
    pub is_sealed: bool,
    pub has_tail_calls: bool,
    labels: FxHashMap<Label, Head>,
    /// For each loop, the position after its last instruction. Loops are nested or else apart.
    loop_ends: FxHashMap<Head, usize>,
    is_doomed: Vec<bool>,
    /// Before each instruction, if that is known.
    live: Option<Vec<SlotSet>>,
}

/// Has every slot beyond its bits.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct SlotSet(u128);

impl SlotSet {
    fn of(slots: Range<u32>) -> Self {
        let below = |height: u32| 1u128.checked_shl(height).map_or(u128::MAX, |bit| bit - 1);
        Self(below(slots.end) & !below(slots.start))
    }

    fn contains(self, slot: usize) -> bool {
        slot >= u128::BITS as usize || self.0 >> slot & 1 == 1
    }
}

impl<'m> Outline<'m> {
    /// `None` for a function that cannot be compiled.
    pub fn of(id: FunctionId, source: Source<'m>) -> Option<Self> {
        let landmarks = source.image.landmarks.of(id)?;
        let function = &source.program.functions[id.index()];
        if !matches!(&function.body, Body::Code(code) if code.instrs.len() <= LARGEST_FUNCTION) {
            return None;
        }
        let code = Inliner::new(source.program).inline(source.program.typed_code(id).ok()??);
        let mut labels = FxHashMap::default();
        for typed in code.instrs() {
            if let Instr::Label(label) = typed.instr() {
                labels.insert(label, Head::Label(typed.position() as u32));
            }
        }
        let has = |wanted: fn(Instr) -> bool| code.instrs().any(|typed| wanted(typed.instr()));
        let has_handlers = has(|instr| matches!(instr, Instr::Try(_)));
        let mut outline = Self {
            landmarks,
            is_sealed: function.sealed,
            has_tail_calls: has(|it| matches!(it, Instr::TailCall(..) | Instr::TailCallClosure(_))),
            code,
            labels,
            loop_ends: FxHashMap::default(),
            is_doomed: Vec::new(),
            live: None,
        };
        outline.loop_ends = outline.find_loops();
        outline.is_doomed = outline.find_doom();
        // Any call may lead to a handler, which would keep most slots live anyway.
        if !has_handlers {
            outline.live = outline.find_live_slots();
        }
        Some(outline)
    }

    pub fn head(&self, label: Label) -> Head {
        self.labels[&label]
    }

    /// The positions in the loop that starts at `head`, if one does. A tail call of the function
    /// itself is a loop that starts at its entry.
    pub fn loop_body(&self, head: Head) -> Option<Range<usize>> {
        self.loop_ends.get(&head).map(|&end| head.next()..end)
    }

    pub fn has_loop_within(&self, positions: &Range<usize>) -> bool {
        let is_within = |head: &Head| head.next() > positions.start && head.next() <= positions.end;
        self.loop_ends.keys().any(is_within)
    }

    /// Whether the code is certain to fail soon, or is rare for some other reason.
    pub fn is_doomed(&self, position: usize) -> bool {
        self.is_doomed[position]
    }

    /// How many instructions would be lowered.
    pub fn size(&self, positions: Range<usize>) -> usize {
        positions.filter(|&position| !self.is_doomed[position]).count()
    }

    /// Whether the code from `position` on may read what `slot` holds now.
    pub fn is_live(&self, position: usize, slot: usize) -> bool {
        self.live.as_ref().is_none_or(|live| live[position].contains(slot))
    }

    pub fn always_returns_floats(&self) -> bool {
        let is_bare = |operand: Operand| operand.found == Kind::Float;
        let mut returns = self.code.instrs().filter(|typed| typed.instr() == Instr::Return);
        let tail_calls_another = |typed: TypedInstr| match typed.instr() {
            Instr::TailCall(id, _) => id != self.code.id(),
            instr => matches!(instr, Instr::TailCallClosure(_)),
        };
        self.code.signature().result == Kind::Any
            && returns.all(|typed| typed.operands().all(is_bare))
            && !self.code.instrs().any(tail_calls_another)
    }

    /// The positions on the short ways from the entry to a return, such as the base case of a
    /// recursion. They change nothing, so a caller can try them and still call the function after.
    pub fn quick_exits(&self) -> Option<Vec<bool>> {
        use Instr::*;
        let mut is_quick = vec![false; self.code.positions().len()];
        for position in self.code.positions().rev() {
            let Some(typed) = self.code.instr(position) else { continue };
            is_quick[position] = match typed.instr() {
                Return => true,
                Label(label) if self.loop_ends.contains_key(&self.head(label)) => false,
                Int(_) | Word(_) | Null | Local(_) | Drop(_) | Slide(_) | Cast(_) | Label(_)
                | Jump(_) | JumpIf(..) | Case(_) | Inject(_) | Load(..) => {
                    let next = typed.instr().falls_through().then_some(position + 1);
                    let targets = typed.instr().targets().map(|label| self.head(label).next() - 1);
                    targets.chain(next).any(|next| next > position && is_quick[next])
                }
                _ => false,
            };
        }
        // Only those count that the entry leads to.
        let mut is_reached = vec![false; is_quick.len()];
        is_reached[0] = true;
        for typed in self.code.instrs() {
            let position = typed.position();
            is_quick[position] &= is_reached[position];
            for next in self.successors(&typed).filter(|_| is_quick[position]) {
                is_reached[next] = true;
            }
        }
        let size = is_quick.iter().filter(|&&it| it).count();
        (1..=LONGEST_QUICK_EXITS).contains(&size).then_some(is_quick)
    }

    /// Whether the code from `position` on soon takes a field of what is in `slot`.
    pub fn expects_tuple(&self, position: usize, slot: u32) -> bool {
        let mut previous =
            (self.code.instr(position)).map(|it| Instr::Local(it.frame().height() - 1));
        for typed in (position..position + 12).map_while(|position| self.code.instr(position)) {
            let instr = typed.instr();
            if matches!(instr, Instr::Field(_)) && previous == Some(Instr::Local(slot)) {
                return true;
            }
            let is_gone = typed.base() <= slot || instr == Instr::SetLocal(slot);
            if is_gone || !instr.falls_through() || instr.targets().len() > 0 {
                break;
            }
            previous = Some(instr);
        }
        false
    }

    /// The positions that may run after `typed`.
    fn successors(&self, typed: &TypedInstr) -> impl Iterator<Item = usize> {
        let next = typed.instr().falls_through().then_some(typed.position() + 1);
        typed.instr().targets().map(|label| self.head(label).next()).chain(next)
    }

    fn find_loops(&self) -> FxHashMap<Head, usize> {
        let mut ends = FxHashMap::default();
        for typed in self.code.instrs() {
            let repeats = matches!(typed.instr(), Instr::TailCall(id, _) if id == self.code.id());
            let heads = typed.instr().targets().map(|label| self.head(label));
            for head in heads.chain(repeats.then_some(Head::Entry)) {
                if head.next() <= typed.position() {
                    ends.insert(head, typed.position() + 1);
                }
            }
        }

        // A loop that starts inside another makes that one last at least as long as itself.
        let mut heads: Vec<_> = ends.keys().copied().collect();
        heads.sort_unstable();
        let mut later: Vec<Range<usize>> = Vec::new();
        for head in heads.into_iter().rev() {
            let mut end = ends[&head];
            while let Some(inner) = later.pop_if(|inner| inner.start <= end) {
                end = end.max(inner.end);
            }
            ends.insert(head, end);
            later.push(head.next()..end);
        }
        ends
    }

    fn find_doom(&self) -> Vec<bool> {
        // Dead code counts as doomed, so that it adds nothing to a size.
        let mut is_doomed = vec![true; self.code.positions().len()];
        for position in self.code.positions().rev() {
            let Some(typed) = self.code.instr(position) else { continue };
            is_doomed[position] = match typed.instr() {
                Instr::Fail(_) | Instr::FailPrecondition => true,
                // It happens at most once to an array.
                Instr::IntArray(IntArrayOp::Widen) => true,
                instr if !instr.falls_through() && instr.targets().len() == 0 => false,
                _ => self.successors(&typed).all(|next| next > position && is_doomed[next]),
            };
        }
        is_doomed
    }

    fn find_live_slots(&self) -> Option<Vec<SlotSet>> {
        let mut live = vec![SlotSet::default(); self.code.positions().len()];
        for _ in 0..MOST_ROUNDS {
            let mut has_changed = false;
            for position in self.code.positions().rev() {
                let Some(typed) = self.code.instr(position) else { continue };
                let after = self.successors(&typed).fold(0, |all, next| all | live[next].0);
                let before = live_before(&typed, SlotSet(after));
                has_changed |= std::mem::replace(&mut live[position], before) != before;
            }
            if !has_changed || self.loop_ends.is_empty() {
                return Some(live);
            }
        }
        None
    }
}

fn live_before(typed: &TypedInstr, after: SlotSet) -> SlotSet {
    let one = |slot: u32| SlotSet::of(slot..slot + 1).0;
    let mut live = after.0 & SlotSet::of(0..typed.base()).0;
    match typed.instr() {
        Instr::SetLocal(slot) => live &= !one(slot),
        Instr::Local(slot) => live |= one(slot),
        Instr::Capture(_) => live |= one(0),
        _ => {}
    }
    SlotSet(typed.operands().fold(live, |live, operand| live | one(operand.slot)))
}
