//! The functions that machine code calls, for what is too much to do in line.
//!
//! None of them collects or fails. One that would have to makes the code bail instead, and the
//! interpreter then does the same instruction again.
//!
//! # Safety
//! Each must be given the context of the machine whose code is running.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use seam_bytecode::{FunctionId, Instr};

use super::scope::Ending;
use super::{Machine, checked_int};
use crate::compiled::{Context, Helpers, Status};
use crate::threaded::FramePointer;
use crate::value::Value;

pub(super) const ALL: Helpers =
    Helpers { bail, refill, mark, serve, call_external, refuse_result, interrupt_call, miss };

/// A call from machine code that finds no code costs about as much as this many interpreted ones.
const HEAT_OF_A_MISS: i32 = 200;

unsafe extern "C" fn bail(context: *mut Context, snapshot: usize) {
    // SAFETY: the machine is waiting for its code, and so is not using either.
    let (context, machine) = unsafe { (&mut *context, &*(*context).machine) };
    let Some(output) = &machine.compiler.output else { return };
    let mut next = Some(snapshot as u32);
    while let Some(number) = next {
        let snapshot = &output.snapshots[number as usize];
        let slots = &context.scratch[snapshot.first as usize..][..snapshot.slots.len()];
        context.bailed.push(number);
        context.bailed_slots.extend_from_slice(slots);
        next = snapshot.caller;
    }
}

unsafe extern "C" fn refill(context: *mut Context, words: usize) {
    // SAFETY: the machine is waiting for its code.
    unsafe { &mut *(*context).machine }.core.heap.refill_for_machine_code(words);
}

unsafe extern "C" fn mark(context: *mut Context, value: Value) {
    // SAFETY: the machine is waiting for its code.
    unsafe { &mut *(*context).machine }.core.heap.mark(value);
}

unsafe extern "C" fn miss(context: *mut Context, hotspot: usize) {
    // SAFETY: the machine is waiting for its code.
    let heat = &mut unsafe { &mut *(*context).machine }.core.heat[hotspot];
    *heat = heat.saturating_add(HEAT_OF_A_MISS);
}

unsafe extern "C" fn refuse_result(context: *mut Context, is_signed: usize) {
    // SAFETY: the machine is waiting for its code, and so is not using either.
    let (machine, bits) = unsafe { (&mut *(*context).machine, (*context).scratch[0].0) };
    let result = if is_signed != 0 { i128::from(bits as i64) } else { bits.into() };
    machine.unfinished = checked_int(result).err().map(|failure| Box::new(Err(failure)));
}

unsafe extern "C" fn interrupt_call(context: *mut Context, _: usize) {
    // SAFETY: the machine is waiting for its code.
    let machine = unsafe { &mut *(*context).machine };
    machine.unfinished = Some(Box::new(Err(machine.take_interrupt())));
}

unsafe extern "C" fn serve(context: *mut Context, instr: *const Instr) -> Status {
    let work = |machine: &mut Machine, operands: FramePointer, _: &mut dyn Any| {
        // SAFETY: the compiler keeps the instruction for as long as the code.
        let result = machine.carry_out(unsafe { *instr }, operands).ok()?;
        Some(result.unwrap_or(Value::NULL))
    };
    // SAFETY: as the caller promises.
    unsafe { attempt(context, work) }
}

unsafe extern "C" fn call_external(context: *mut Context, function: usize) -> Status {
    let work = |machine: &mut Machine, arguments, host: &mut dyn Any| match machine.call_external(
        FunctionId(function as u32),
        arguments,
        host,
    ) {
        Ok(Ending::Result(result)) => Some(result),
        Ok(Ending::Exception(_)) | Err(_) => None,
    };
    // SAFETY: as the caller promises.
    unsafe { attempt(context, work) }
}

/// Does `work` on the scratch slots, and leaves its result in the first.
#[inline(always)]
unsafe fn attempt(
    context: *mut Context,
    work: impl FnOnce(&mut Machine, FramePointer, &mut dyn Any) -> Option<Value>,
) -> Status {
    // SAFETY: the machine is waiting for its code, and so is using none of these.
    let (machine, host, scratch) = unsafe {
        let scratch = FramePointer((&raw mut (*context).scratch).cast());
        (&mut *(*context).machine, &mut *(*context).host, scratch)
    };
    machine.start_service();
    // A host's own code may run here: its writer, or the destructor of one of its objects.
    match catch_unwind(AssertUnwindSafe(|| work(machine, scratch, host))) {
        Ok(Some(result)) => {
            scratch.set(0, result);
            Status::Returned
        }
        Ok(None) => Status::Bailed,
        Err(panic) => {
            // SAFETY: as above.
            unsafe { (*context).panic = Some(panic) };
            Status::Bailed
        }
    }
}
