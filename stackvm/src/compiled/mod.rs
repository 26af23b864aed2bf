//! The second back end: hot functions and loops become machine code, by way of Cranelift.
//!
//! Machine code keeps its frames on the native stack and its locals in registers. It does only what
//! goes well. It never fails, collects or captures a continuation. For any of those it *bails*:
//! each of its frames writes a [`Snapshot`] and returns, the machine makes threaded frames of the
//! snapshots, and the interpreter goes on from there. So there is one account of every failure,
//! backtrace and root, and it is the interpreter's.
//!
//! [`policy`] decides what is compiled and entered. [`outline`] studies a function, [`lower`] turns
//! it into Cranelift's instructions, and [`space`] holds the result.

mod branches;
mod context;
mod cross;
mod lower;
mod outline;
mod policy;
mod snapshot;
mod space;
mod thunks;

use std::time::Instant;

use cranelift_module::FuncId;
use rustc_hash::FxHashMap;
use seam_bytecode::verify::CheckedProgram;

pub(crate) use context::{Context, Helpers, MAX_SLOTS, Status, Targets};
pub(crate) use cross::compile_all_for;
pub(crate) use policy::Stay;
pub(crate) use snapshot::{Saved, Snapshot};
pub(crate) use thunks::EntryThunk;

use crate::machine::{External, Jit};
use crate::threaded::Image;
use policy::{Budget, Trial};
use space::CodeSpace;

/// A frame of machine code takes at least this part of what it would take in the interpreter. So a
/// limit on the native stack can make sure that the machine's own has room for a bail.
pub(crate) const FRAME_RATIO: usize = 8;

/// What the compiler reads of a machine.
#[derive(Clone, Copy)]
pub(crate) struct Source<'m> {
    pub program: &'m CheckedProgram,
    pub externals: &'m [External],
    pub image: &'m Image,
    pub burns_fuel: bool,
    pub shares_memory: bool,
    pub targets: Targets,
}

/// The machine code of one hotspot: a function, or one of its loops.
#[derive(Clone, Copy)]
pub(crate) struct Unit {
    id: FuncId,
    pub code: *const u8,
    pub thunk: EntryThunk,
}

/// All that one machine has compiled.
pub(crate) struct Compiler {
    budget: Budget,
    /// Made for the first hot code, so that a short program pays nothing.
    pub output: Option<Box<Output>>,
}

pub(crate) struct Output {
    space: CodeSpace,
    pub context: Box<Context>,
    /// By hotspot.
    units: FxHashMap<u32, (Unit, Trial)>,
    /// By hotspot, the address of its code or else 0. Calls of closures look here.
    pub addresses: Vec<usize>,
    pub snapshots: Vec<Snapshot>,
    instrs: lower::KeptInstrs,
}

/// Why a hotspot stays in the interpreter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    ForNow,
    ForGood,
}

impl Compiler {
    pub fn new(mode: Jit) -> Self {
        Self { budget: Budget::new(mode), output: None }
    }

    /// The code of `hotspot`, if it has any, and whether its next stay is to be timed.
    #[inline]
    pub fn unit(&mut self, hotspot: u32) -> Option<(Unit, bool)> {
        let is_patient = self.budget.is_patient();
        let (unit, trial) = self.output.as_mut()?.units.get_mut(&hotspot)?;
        Some((*unit, !is_patient && trial.wants_timing()))
    }

    /// Gives the number of passes to interpret, if the code of `hotspot` has turned out not to pay.
    pub fn judge(&mut self, hotspot: u32, stay: Stay) -> Option<i32> {
        let (_, trial) = self.output.as_mut()?.units.get_mut(&hotspot)?;
        trial.judge(stay)
    }

    pub fn compile(&mut self, hotspot: u32, source: Source) -> Result<(), Refusal> {
        self.budget.allow()?;
        let started = Instant::now();
        let mut work = 0;
        let outcome = seam_base::limits::with_stack_of(policy::STACK_FOR_COMPILING, || {
            if self.output.is_none() {
                self.output = Output::new(source.targets.helpers).map(Box::new);
            }
            let Some(output) = &mut self.output else {
                // The system will not have it, so there is no point in asking again.
                work = usize::MAX;
                return Err(Refusal::ForGood);
            };
            output.add(hotspot, source, &mut self.budget, &mut work)
        });
        self.budget.spend(work, started.elapsed());
        outcome
    }
}

impl Output {
    fn new(helpers: Helpers) -> Option<Self> {
        Some(Self {
            space: CodeSpace::new(helpers)?,
            context: Box::default(),
            units: FxHashMap::default(),
            addresses: Vec::new(),
            snapshots: Vec::new(),
            instrs: Vec::new(),
        })
    }

    fn add(
        &mut self,
        hotspot: u32,
        source: Source,
        budget: &mut Budget,
        work: &mut usize,
    ) -> Result<(), Refusal> {
        use Refusal::ForGood;
        let signature = lower::signature_of(hotspot, source);
        let id = self.space.declare(&signature).ok_or(ForGood)?;
        let units = &self.units;
        let job = lower::Job {
            source,
            hotspot,
            context: &raw mut *self.context,
            thunks: self.space.thunks(),
            c_convention: self.space.c_convention(),
            compiled: &|other| match other == hotspot {
                true => Some(id),
                false => units.get(&other).map(|(unit, _)| unit.id),
            },
            first_snapshot: self.snapshots.len(),
        };
        let lowered = lower::lower(job, work).ok_or(ForGood)?;
        budget.allow_instructions(lowered.function.dfg.num_insts())?;
        let thunk = self.space.entry_thunk(&signature).ok_or(ForGood)?;
        let code = self.space.define(id, lowered.function).ok_or(ForGood)?;

        self.snapshots.extend(lowered.snapshots);
        self.instrs.extend(lowered.instrs);
        self.units.insert(hotspot, (Unit { id, code, thunk }, Trial::default()));
        self.addresses.resize(source.image.landmarks.hotspot_limit(), 0);
        self.addresses[hotspot as usize] = code.expose_provenance();
        Ok(())
    }
}
