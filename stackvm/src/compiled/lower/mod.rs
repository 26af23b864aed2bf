//! Turns typed code into Cranelift's instructions, in one walk.
//!
//! The walk carries a [`State`]: which of Cranelift's values is in each slot, and what is
//! [known](knowledge) of those values on the path so far. A check that is known to pass is left out.
//!
//! At the start of a loop it has not yet seen what the loop changes, so it assumes the best. If the
//! end of the loop shows that to be wrong, it notes why in [`Lessons`] and the walk starts again.

mod allocate;
mod bail;
mod bounds;
mod c_calls;
mod calls;
mod comparisons;
mod data;
mod data_stack;
mod emit;
mod flow;
mod inline;
mod knowledge;
mod loops;
mod memory;
mod numbers;
mod select;
mod services;
mod sums;
mod texts;
mod throw;

use std::rc::Rc;

use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{Block, Function, Inst, InstBuilder, Signature, TrapCode, Type, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_module::FuncId;
use rustc_hash::FxHashMap;
use seam_bytecode::verify::Slot;
use seam_bytecode::{FunctionId, Instr, Kind, Label};

use super::outline::Outline;
use super::thunks::{self, Thunks};
use super::{Context, MAX_SLOTS, Snapshot, Source, branches};
use crate::threaded::landmarks::{Head, Hotspot};
use crate::threaded::{LINK_BYTES, slot_offset};
use bail::Checkpoint;
use inline::{Caller, Part};
use knowledge::{Definition, Knowledge};
use loops::Lessons;

/// After this many walks, every loop is assumed to change everything.
const MOST_HOPEFUL_WALKS: usize = 10;
/// In Cranelift's instructions. Its time grows faster than their number does.
const LARGEST_UNIT: usize = 40_000;
const MOST_WORK_PER_UNIT: usize = 400_000;

/// What to lower, and what the code may refer to.
pub(super) struct Job<'m> {
    pub source: Source<'m>,
    pub hotspot: u32,
    pub context: *mut Context,
    pub thunks: Thunks,
    pub c_convention: CallConv,
    /// The code of a hotspot, if it can be called directly.
    pub compiled: &'m dyn Fn(u32) -> Option<FuncId>,
    /// The number that the first new snapshot is to have.
    pub first_snapshot: usize,
}

pub(super) struct Lowered {
    pub function: Function,
    pub snapshots: Vec<Snapshot>,
    pub instrs: KeptInstrs,
}

/// Instructions that code has the addresses of, so each must stay where it is.
pub(super) type KeptInstrs = Vec<Box<Instr>>;

/// What a slot holds, as far as the walk is concerned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Operand {
    /// A word is an `I32`, a float is an `F64`, and anything else is an `I64`.
    Ready(Value),
    /// The payload of a sum whose cases run from 0 to `last`. How best to take it out depends on
    /// what it is used for, so that waits.
    Payload {
        sum: Value,
        case: u16,
        last: u16,
    },
    Handler(Label),
}

#[derive(Clone, Default)]
struct State {
    /// Those of the innermost frame.
    slots: Vec<Operand>,
    known: Knowledge,
}

/// A way to somewhere that has not been lowered yet. Its block is yet to be ended.
struct Edge {
    block: Block,
    state: State,
}

/// The function of the unit, or one that is inlined in it.
struct Frame<'m> {
    outline: Rc<Outline<'m>>,
    /// Where its slots start among those of all the frames.
    first: usize,
    /// The ways to each head that the walk has not taken up.
    pending: FxHashMap<Head, Vec<Edge>>,
    /// Whether a tail call of itself can jump to its entry.
    has_entry: bool,
    /// Set if only a part of the function is inlined.
    part: Option<Part>,
}

/// What lasts from one walk to the next.
#[derive(Default)]
struct Memory<'m> {
    outlines: FxHashMap<FunctionId, Option<Rc<Outline<'m>>>>,
    lessons: Lessons,
    /// How many instructions have been read and written.
    work: usize,
}

struct Lowering<'l, 'm> {
    job: &'l Job<'m>,
    memory: &'l mut Memory<'m>,
    function: Function,
    /// Where instructions go, unless control cannot get here.
    block: Option<Block>,
    state: State,
    /// Where the code bails to.
    checkpoint: Option<Checkpoint>,
    /// Innermost last. One that has made a tail call is here, but is not among the callers.
    frames: Vec<Frame<'m>>,
    callers: Vec<Caller>,
    /// What is true of a value wherever it is used.
    definitions: FxHashMap<Value, Definition>,
    constants: FxHashMap<(Type, i64), Value>,
    snapshots: Vec<Snapshot>,
    instrs: KeptInstrs,
    /// The program's own two-way branches.
    branches: Vec<Inst>,
    /// Ends the code. It takes the number of the innermost snapshot.
    bail_block: Option<Block>,
    inlined_calls: usize,
    /// How many loops and calls have been lowered.
    heavy_parts: usize,
    /// The most that the frames would take in the interpreter.
    frame_bytes: usize,
    makes_calls: bool,
    is_too_large: bool,
}

fn type_of(kind: Kind) -> Type {
    match kind {
        Kind::Word => I32,
        Kind::Float => F64,
        Kind::Any | Kind::Pointer(_) | Kind::Array(_) => I64,
    }
}

/// Compiled code gives a result, and then its [`Status`](super::Status).
fn signature(params: &[Kind], result: Kind) -> Signature {
    let params: Vec<_> = params.iter().copied().map(type_of).collect();
    thunks::signature(CallConv::Tail, &params, &[type_of(result), I32])
}

/// The code of a loop takes the address of the interpreter's frame.
pub(super) fn signature_of(hotspot: u32, source: Source) -> Signature {
    let Hotspot { function, head } = source.image.landmarks.hotspot(hotspot);
    let declared = &source.program.functions[function.index()].signature;
    signature(if head == Head::Entry { &declared.params } else { &[Kind::Any] }, declared.result)
}

/// `None` if the code is too large. Either way, adds to `work`.
pub(super) fn lower(job: Job, work: &mut usize) -> Option<Lowered> {
    let mut memory = Memory::default();
    let mut walks = 0;
    let lowered = loop {
        walks += 1;
        memory.lessons.start_walk(walks > MOST_HOPEFUL_WALKS);
        let lowered = Lowering::new(&job, &mut memory).unit();
        if lowered.is_none() || !memory.lessons.has_learned() {
            break lowered;
        }
    };
    *work += memory.work;
    lowered
}

impl<'l, 'm> Lowering<'l, 'm> {
    fn new(job: &'l Job<'m>, memory: &'l mut Memory<'m>) -> Self {
        let mut function = Function::new();
        function.signature = signature_of(job.hotspot, job.source);
        Self {
            job,
            memory,
            function,
            block: None,
            state: State::default(),
            checkpoint: None,
            frames: Vec::new(),
            callers: Vec::new(),
            definitions: FxHashMap::default(),
            constants: FxHashMap::default(),
            snapshots: Vec::new(),
            instrs: Vec::new(),
            branches: Vec::new(),
            bail_block: None,
            inlined_calls: 0,
            heavy_parts: 0,
            frame_bytes: 0,
            makes_calls: false,
            is_too_large: false,
        }
    }

    fn unit(mut self) -> Option<Lowered> {
        let Hotspot { function, head } = self.job.source.image.landmarks.hotspot(self.job.hotspot);
        let outline = self.outline(function)?;
        let positions = match head {
            Head::Entry => outline.code.positions(),
            Head::Label(_) => outline.loop_body(head)?,
        };
        let shape = outline.code.instr(head.next())?.frame();
        if shape.height() as usize > MAX_SLOTS {
            return None;
        }

        let entry = self.new_block();
        self.block = Some(entry);
        let params = self.function.signature.params.clone().into_iter();
        let params: Vec<_> = params.map(|param| self.add_param(entry, param.value_type)).collect();
        self.state.slots = match head {
            Head::Entry => params.into_iter().map(Operand::Ready).collect(),
            Head::Label(_) => self.read_frame(params[0], shape.slots(), &outline),
        };
        self.push_frame(outline, head == Head::Entry);

        // Whether the stack must be checked is known only at the end, so leave room for that.
        self.checkpoint_at(head, 0);
        let too_deep = self.bail_target();
        let body = self.new_block();
        self.block = Some(body);
        self.walk_frame(head, positions.end);
        self.block = Some(entry);
        self.check_stack(body, too_deep);

        self.memory.work += self.function.dfg.num_insts();
        branches::improve(&mut self.function, &self.branches);
        let lowered =
            Lowered { function: self.function, snapshots: self.snapshots, instrs: self.instrs };
        (!self.is_too_large).then_some(lowered)
    }

    /// The slots of the interpreter's frame at `fp`.
    fn read_frame(
        &mut self,
        fp: Value,
        slots: impl Iterator<Item = Slot>,
        outline: &Outline,
    ) -> Vec<Operand> {
        let params = outline.code.signature().params.len() as u32;
        let read = |(index, slot)| match slot {
            Slot::Handler(label) => Operand::Handler(label),
            Slot::Value(kind) => {
                Operand::Ready(self.load(type_of(kind), fp, slot_offset(index, params)))
            }
        };
        (0..).zip(slots).map(read).collect()
    }

    fn outline(&mut self, id: FunctionId) -> Option<Rc<Outline<'m>>> {
        let Memory { outlines, work, .. } = self.memory;
        let make = || {
            let outline = Outline::of(id, self.job.source)?;
            *work += outline.code.positions().len();
            Some(Rc::new(outline))
        };
        outlines.entry(id).or_insert_with(make).clone()
    }

    fn push_frame(&mut self, outline: Rc<Outline<'m>>, has_entry: bool) {
        let first = self.callers.last().map_or(0, Caller::top);
        self.frames.push(Frame {
            outline,
            first,
            pending: FxHashMap::default(),
            has_entry,
            part: None,
        });
    }

    fn frame(&self) -> &Frame<'m> {
        self.frames.last().expect("the walk is in a function")
    }

    fn frame_mut(&mut self) -> &mut Frame<'m> {
        self.frames.last_mut().expect("the walk is in a function")
    }

    /// Notes how large the frames have become, and says whether the walk can go on.
    fn has_room(&mut self) -> bool {
        // An instruction adds at most one slot.
        let slots = self.frame().first + self.state.slots.len() + 1;
        let links = (self.callers.len() + 1) * LINK_BYTES as usize;
        self.frame_bytes = self.frame_bytes.max(slots * 8 + links);
        self.is_too_large |= slots > MAX_SLOTS
            || self.function.dfg.num_insts() > LARGEST_UNIT
            || self.memory.work > MOST_WORK_PER_UNIT;
        if self.is_too_large && self.block.is_some() {
            self.ins().trap(TrapCode::STACK_OVERFLOW);
            self.block = None;
        }
        !self.is_too_large
    }
}
