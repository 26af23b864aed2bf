//! Goes from the interpreter into machine code at a hotspot, and takes the frames back after.

use std::any::Any;
use std::sync::atomic::Ordering;
use std::time::Instant;

use seam_base::limits::STACK_FOR_C;

use super::probe::COMPILING;
use super::scope::MAX_NESTING;
use super::{Machine, helpers};
use crate::compiled::{
    Compiler, FRAME_RATIO, MAX_SLOTS, Refusal, Source, Status, Stay, Targets, Unit,
};
use crate::threaded::landmarks::Head;
use crate::threaded::{FramePointer, InstructionPointer, Link, Registers, slot_offset};
use crate::value::Value;

/// Deeper frames are handed to the interpreter, which then starts afresh on the native stack.
const MOST_NATIVE_BYTES: usize = 4 << 20;
/// Room on the machine's stack for the frames that are made before the floor is seen to be passed.
const SLACK_BYTES: usize = 4 * MAX_SLOTS * 8;
/// How many more passes a hotspot must have, when there is no time or no stack for it yet.
const PASSES_AFTER_REFUSAL: i32 = 5_000;

/// Where the next frame goes, and what it returns to.
#[derive(Clone, Copy)]
struct Footing {
    bottom: FramePointer,
    caller: FramePointer,
    resume: InstructionPointer,
}

impl Machine {
    /// The registers are at a hotspot. This leaves them wherever the interpreter is to go on.
    #[inline(never)]
    pub(super) fn hand_over(&mut self, host: &mut dyn Any) {
        let hotspot = self.core.registers.ip.op().c as u32;
        let found = if self.set_native_floor() {
            self.compiler.unit(hotspot).or_else(|| self.compile(hotspot))
        } else {
            self.core.heat[hotspot as usize] -= PASSES_AFTER_REFUSAL;
            None
        };
        let Some((unit, is_timed)) = found else {
            self.core.registers.ip = self.core.registers.ip.step(1);
            return;
        };
        let started = is_timed.then(Instant::now);
        let frames = self.run_unit(hotspot, unit, host);
        let stay = Stay { time: started.map(|it| it.elapsed()), frames };
        if stay.is_worth_judging()
            && let Some(rest) = self.compiler.judge(hotspot, stay)
        {
            self.core.heat[hotspot as usize] = -rest;
        }
    }

    #[cold]
    fn compile(&mut self, hotspot: u32) -> Option<(Unit, bool)> {
        let outcome = self.while_marked(COMPILING, |machine| {
            let (compiler, source) = machine.compiler();
            compiler.compile(hotspot, source)
        });
        match outcome {
            Ok(()) => {}
            Err(Refusal::ForNow) => self.core.heat[hotspot as usize] -= PASSES_AFTER_REFUSAL,
            Err(Refusal::ForGood) => self.core.heat[hotspot as usize] = i32::MIN,
        }
        self.compiler.unit(hotspot)
    }

    /// Compiles every function and loop for a `target` such as `aarch64-unknown-linux-gnu`, and
    /// throws the code away. Gives the number of units. It is for testing the code generator.
    pub fn compile_all_for(&mut self, target: &str) -> Result<usize, String> {
        crate::compiled::compile_all_for(target, self.compiler().1)
    }

    fn compiler(&mut self) -> (&mut Compiler, Source<'_>) {
        let source = Source {
            targets: self.targets(),
            program: &self.program,
            externals: &self.externals,
            image: &self.image,
            burns_fuel: self.limits.fuel.is_some(),
            shares_memory: self.core.heap.is_shared(),
        };
        (&mut self.compiler, source)
    }

    fn targets(&mut self) -> Targets {
        Targets {
            heap: &raw mut self.core.heap,
            cursors: self.core.heap.cursors(),
            open_locations: &raw mut self.core.heap.open_locations,
            fuel: &raw mut self.core.fuel,
            stack_guard: &raw const self.signal.stack_guard,
            native_floor: &raw const self.signal.native_floor,
            mark: &raw const *self.core.mark,
            helpers: helpers::ALL,
        }
    }

    /// Says how deep machine code may go, and whether it may run at all.
    ///
    /// All its frames must fit below the stack's limit when it bails. So it is always the
    /// interpreter that reaches the limit, and at the very same call as if nothing were compiled.
    #[inline]
    fn set_native_floor(&self) -> bool {
        let room = self.stack_limit().saturating_sub(self.core.registers.fp.address());
        let native_room = stacker::remaining_stack().unwrap_or(0);
        let bytes = (room.saturating_sub(SLACK_BYTES) / FRAME_RATIO)
            .min(native_room.saturating_sub(STACK_FOR_C))
            .min(MOST_NATIVE_BYTES);
        let floor = (&raw const room).addr() - bytes;
        if self.signal.native_floor.load(Ordering::Relaxed) != floor {
            self.signal.native_floor.store(floor, Ordering::SeqCst);
        }
        let is_interrupted = self.signal.stack_guard.load(Ordering::SeqCst) == 0;
        // Below this, the machine's own frames on the way in would use it all up.
        bytes >= 2048 && !is_interrupted && self.nesting < MAX_NESTING
    }

    /// Gives the number of frames that it has bailed with.
    #[inline]
    fn run_unit(&mut self, hotspot: u32, unit: Unit, host: &mut dyn Any) -> usize {
        let fp = self.core.registers.fp;
        let place = self.image.landmarks.hotspot(hotspot);
        let params = self.program.functions[place.function.index()].signature.params.len();
        let link = fp.link();
        let bottom = fp.offset(params as isize * -8);
        let footing = Footing { bottom, caller: fp.offset(-link.distance), resume: link.resume };
        // A function takes its parameters, and a loop takes the frame that it is in.
        let frame = [Value(fp.0.expose_provenance() as u64)];
        let arguments = if place.head == Head::Entry { bottom.0.cast() } else { frame.as_ptr() };

        self.is_in_machine_code = true;
        let output = self.compiler.output.as_mut().expect("it has compiled the unit");
        // A prompt may have added hotspots.
        output.addresses.resize(self.core.heat.len(), 0);
        let context = &raw mut *output.context;
        let data = self.core.data.as_mut_ptr();
        let data_len = self.core.data.len();
        let mut result = Value::NULL;
        // SAFETY: the unit was compiled for this machine and this hotspot, whose frame is as the
        // verifier says. Nothing else uses the machine or the host until it returns.
        let status = unsafe {
            (*context).addresses = output.addresses.as_ptr();
            (*context).globals = self.core.globals.as_mut_ptr();
            (*context).data_top = data.add(data_len);
            (*context).data_floor = data.add(self.core.data_floor.min(data_len));
            (*context).data_end = data.add(self.core.data.capacity());
            (*context).is_throw_caught = false;
            (*context).expects_callbacks = self.expects_callbacks;
            (*context).host = host;
            (*context).machine = self;
            (unit.thunk)(unit.code, arguments, &raw mut result)
        };
        self.is_in_machine_code = false;
        // SAFETY: the code keeps the top within the capacity, and has written all that is below it.
        // No helper uses the data stack, so it has not moved.
        unsafe { self.core.data.set_len((*context).data_top.offset_from_unsigned(data)) };

        match status {
            Status::Returned => {
                bottom.set(0, result);
                self.core.registers =
                    Registers { ip: footing.resume, fp: footing.caller, acc: result.0 };
                0
            }
            Status::Bailed => self.rebuild_frames(footing),
            Status::Threw => unreachable!("machine code throws only to its own handlers"),
        }
    }

    /// Makes a threaded frame of each snapshot of a bail, in place of the frame that was entered.
    fn rebuild_frames(&mut self, mut footing: Footing) -> usize {
        let output = self.compiler.output.as_mut().expect("it has compiled the unit");
        let context = &mut *output.context;
        let frames = context.bailed.len();
        while let Some(number) = context.bailed.pop() {
            let snapshot = &output.snapshots[number as usize];
            let function = &self.program.functions[snapshot.function.index()];
            let params = function.signature.params.len() as u32;
            let fp = footing.bottom.offset(params as isize * 8);
            let distance = (fp.address() - footing.caller.address()) as isize;
            fp.set_link(Link { resume: footing.resume, distance });

            let first = context.bailed_slots.len() - snapshot.slots.len();
            let slots = snapshot.slots.iter().zip(context.bailed_slots.drain(first..));
            for (slot, (saved, scratch)) in slots.enumerate() {
                fp.set(slot_offset(slot as u32, params), saved.value(scratch));
            }

            let acc = snapshot.acc.map_or(0, |slot| fp.get(slot_offset(slot, params)).0);
            self.core.registers = Registers { ip: snapshot.resume, fp, acc };
            let top = slot_offset(snapshot.slots.len() as u32, params);
            footing =
                Footing { bottom: fp.offset(top as isize), caller: fp, resume: snapshot.resume };
        }
        if let Some(panic) = context.panic.take() {
            std::panic::resume_unwind(panic);
        }
        frames
    }
}
