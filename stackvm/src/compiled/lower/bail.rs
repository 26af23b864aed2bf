//! Hands frames back to the interpreter.
//!
//! Code bails to its last *checkpoint*, and not to the instruction that has gone wrong. There is a
//! checkpoint after everything that must not be done twice, so the interpreter can safely do the
//! rest again. It then meets the same trouble, and deals with it.

use std::sync::atomic::AtomicUsize;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    Block, InstBuilder, MemFlagsData, StackSlotData, StackSlotKind, Value,
};

use super::{Lowering, Operand};
use crate::compiled::{FRAME_RATIO, Saved, Snapshot, Status};
use crate::threaded::landmarks::{Head, Landmark};
use crate::value;

/// Every frame that makes a call has a return address and a frame pointer.
const LEAST_NATIVE_FRAME: usize = 16;

/// The innermost frame at a landmark. It costs nothing unless something bails to it.
pub(super) struct Checkpoint {
    landmark: Landmark,
    slots: Vec<Operand>,
    block: Option<Block>,
}

/// How to bail once the frames above have been stored.
#[derive(Clone, Copy)]
pub(super) struct Exit {
    /// It takes the number of the innermost snapshot.
    pub block: Block,
    pub snapshot: u32,
}

impl Lowering<'_, '_> {
    fn landmark(&self, next: usize) -> Landmark {
        self.frame().outline.landmarks.before(next).expect("the translator has left a landmark")
    }

    /// At a head, once `burnt` units of fuel have been used there.
    pub(super) fn checkpoint_at(&mut self, head: Head, burnt: u32) {
        let mut landmark = self.landmark(head.next());
        // If the interpreter came to the hotspot itself, it would only come straight back.
        landmark.op += u32::from(landmark.counts) + burnt;
        self.set_checkpoint(landmark);
    }

    /// At a head that the unit does not cover, and that may have a unit of its own.
    pub(super) fn checkpoint_before(&mut self, head: Head) {
        self.set_checkpoint(self.landmark(head.next()));
    }

    pub(super) fn checkpoint_after(&mut self, position: usize) {
        self.set_checkpoint(self.landmark(position + 1));
    }

    fn set_checkpoint(&mut self, landmark: Landmark) {
        self.clear_dead_slots(landmark.next as usize);
        self.checkpoint =
            Some(Checkpoint { landmark, slots: self.state.slots.clone(), block: None });
    }

    /// Puts 0 in place of each number that the code from `position` on has no use for, so that no
    /// register is kept for it. Other values stay, since the interpreter would keep them alive.
    pub(super) fn clear_dead_slots(&mut self, position: usize) {
        for slot in 0..self.state.slots.len() {
            let operand = self.state.slots[slot];
            let Operand::Ready(value) = operand else { continue };
            let ty = self.type_of(value);
            let zero = if ty == I64 { value::Value::ZERO.0 as i64 } else { 0 };
            let is_live = |slot| self.frame().outline.is_live(position, slot);
            // Threaded code may read any slot in place of a copy of it.
            let is_needed = |(slot, &other)| other == operand && is_live(slot);
            if is_live(slot)
                || self.as_constant(value) == Some(zero)
                || !self.is_number(operand)
                || self.state.slots.iter().enumerate().any(is_needed)
            {
                continue;
            }
            self.state.slots[slot] = Operand::Ready(self.constant(ty, zero));
        }
    }

    /// The block that bails to the last checkpoint.
    pub(super) fn bail_target(&mut self) -> Block {
        let mut checkpoint = self.checkpoint.take().expect("every path has a checkpoint");
        let block = *checkpoint.block.get_or_insert_with(|| {
            let block = self.cold_block();
            let current = self.block.replace(block);
            let snapshot = self.save(checkpoint.landmark, &checkpoint.slots);
            let number = self.constant(I64, snapshot.into());
            let rest = self.outer_exit();
            self.go_to(rest, &[number]);
            self.block = current;
            block
        });
        self.checkpoint = Some(checkpoint);
        block
    }

    pub(super) fn bail(&mut self) {
        let target = self.bail_target();
        self.go_to(target, &[]);
    }

    pub(super) fn bail_unless(&mut self, condition: Value) {
        let target = self.bail_target();
        self.unless(condition, target);
    }

    pub(super) fn bail_if(&mut self, condition: Value) {
        let target = self.bail_target();
        self.when(condition, target);
    }

    /// Bails unless `left condition right`.
    pub(super) fn require(&mut self, condition: IntCC, left: Value, right: i64) {
        let holds = self.compare(condition, left, right);
        self.bail_unless(holds);
    }

    /// How the innermost frame bails while it waits for the call at `position`. The call's operands
    /// must have been popped.
    pub(super) fn exit_while_waiting(&mut self, position: usize) -> Exit {
        self.clear_dead_slots(position + 1);
        let block = self.cold_block();
        let innermost = self.add_param(block, I64);
        let current = self.block.replace(block);
        let snapshot = self.save(self.landmark(position + 1), &self.state.slots.clone());
        let rest = self.outer_exit();
        self.go_to(rest, &[innermost]);
        self.block = current;
        Exit { block, snapshot }
    }

    /// Goes on with a bail that a callee has started.
    pub(super) fn follow_bail(&mut self, exit: Exit) {
        let number = self.constant(I64, exit.snapshot.into());
        self.go_to(exit.block, &[number]);
    }

    /// Stores the slots of the innermost frame, and gives the number of a snapshot of it.
    fn save(&mut self, landmark: Landmark, slots: &[Operand]) -> u32 {
        let first = self.frame().first;
        let mut saved = Vec::with_capacity(slots.len());
        for (slot, &operand) in (first..).zip(slots) {
            let (stored, how) = match operand {
                Operand::Handler(_) => (None, Saved::Constant(value::Value::NULL)),
                Operand::Payload { sum, last, .. } => (Some(sum), Saved::Payload { last }),
                Operand::Ready(value) => match self.as_literal(value) {
                    Some(constant) => (None, Saved::Constant(constant)),
                    None => (Some(value), Saved::Stored),
                },
            };
            if let Some(value) = stored {
                self.store_scratch(slot, value);
            }
            saved.push(how);
        }
        let function = self.frame().outline.code.id();
        self.snapshots.push(Snapshot {
            function,
            resume: self.job.source.image.entry(function).step(landmark.op as isize),
            acc: landmark.acc.filter(|&slot| (slot as usize) < slots.len()),
            slots: saved.into(),
            first: first as u32,
            caller: self.callers.last().map(|caller| caller.exit.snapshot),
        });
        (self.job.first_snapshot + self.snapshots.len() - 1) as u32
    }

    /// Where a bail goes once the innermost frame has been stored.
    fn outer_exit(&mut self) -> Block {
        if let Some(block) = self.callers.last().map(|it| it.exit.block).or(self.bail_block) {
            return block;
        }
        let block = self.cold_block();
        let innermost = self.add_param(block, I64);
        let current = self.block.replace(block);
        self.call_helper(self.job.source.targets.helpers.bail as usize, innermost, &[]);
        self.return_without_result(Status::Bailed);
        self.block = current;
        *self.bail_block.insert(block)
    }

    pub(super) fn return_without_result(&mut self, status: Status) {
        let nothing = self.constant(self.function.signature.returns[0].value_type, 0);
        let status = self.word(status as i32);
        self.ins().return_(&[nothing, status]);
        self.block = None;
    }

    /// Ends the entry block. One comparison looks for both a full stack and an interrupt.
    pub(super) fn check_stack(&mut self, body: Block, too_deep: Block) {
        if self.makes_calls {
            let floor = self.load_signal(self.job.source.targets.native_floor);
            let pointer = self.ins().get_stack_pointer(I64);
            let has_room = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, pointer, floor);
            self.unless(has_room, too_deep);

            let padding =
                (self.frame_bytes.div_ceil(FRAME_RATIO)).saturating_sub(LEAST_NATIVE_FRAME);
            if padding > 0 {
                let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, padding as u32, 0);
                self.function.create_sized_stack_slot(slot);
            }
        }
        self.go_to(body, &[]);
    }

    pub(super) fn check_interrupt(&mut self) {
        let guard = self.load_signal(self.job.source.targets.stack_guard);
        self.bail_unless(guard);
    }

    pub(super) fn load_signal(&mut self, signal: *const AtomicUsize) -> Value {
        let address = self.address(signal);
        self.ins().atomic_load(I64, MemFlagsData::trusted(), address)
    }

    /// Uses fuel where the interpreter does, so that it runs out at the very same place.
    pub(super) fn burn_fuel(&mut self, head: Head) {
        if self.job.source.burns_fuel {
            let fuel = self.load_from(I64, self.job.source.targets.fuel);
            self.bail_unless(fuel);
            let rest = self.ins().iadd_imm_s(fuel, -1);
            self.store_to(rest, self.job.source.targets.fuel);
            self.checkpoint_at(head, 1);
        }
    }
}
