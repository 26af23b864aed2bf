//! Handlers for jumps, calls and returns.

use std::sync::atomic::Ordering;

use seam_bytecode::Compare;

use super::arithmetic::tagged_ints;
use super::cpu::or_fail;
use super::{Arity, Cpu, Exit, Fault, InstructionPointer, Link, Mode};
use crate::heap::Tag;
use crate::value::Value;

#[inline(always)]
pub(super) fn holds<T: PartialOrd>(compare: Compare, left: T, right: T) -> bool {
    match compare {
        Compare::Eq => left == right,
        Compare::Ne => left != right,
        Compare::Lt => left < right,
        Compare::Le => left <= right,
        Compare::Gt => left > right,
        Compare::Ge => left >= right,
    }
}

#[inline(always)]
pub(super) fn branch(cpu: Cpu, taken: bool) -> Exit {
    if taken { cpu.jump() } else { cpu.next() }
}

#[inline(always)]
pub(super) fn jump(cpu: Cpu) -> Exit {
    cpu.jump()
}

#[inline(always)]
pub(super) fn jump_if_int(cpu: Cpu, compare: Compare, b: Mode, c: Mode) -> Exit {
    let op = cpu.op();
    let (left, right) = or_fail!(cpu, tagged_ints(cpu.read(b, op.b), cpu.read(c, op.c)));
    branch(cpu, holds(compare, left, right))
}

#[inline(always)]
pub(super) fn jump_if_word(cpu: Cpu, compare: Compare, b: Mode, c: Mode) -> Exit {
    let taken = holds(compare, cpu.word(b, cpu.op().b), cpu.word(c, cpu.op().c));
    branch(cpu, taken)
}

#[inline(always)]
pub(super) fn step_and_jump_if(mut cpu: Cpu, compare: Compare, c: Mode) -> Exit {
    let op = cpu.op();
    let counter = cpu.word(Mode::Slot, op.a).wrapping_add(op.b);
    cpu.set_result(Value(counter as u32 as u64));
    let taken = holds(compare, counter, cpu.word(c, op.c));
    branch(cpu, taken)
}

#[inline(always)]
pub(super) fn jump_if_same(cpu: Cpu, b: Mode, c: Mode) -> Exit {
    let taken = cpu.read(b, cpu.op().b) == cpu.read(c, cpu.op().c);
    branch(cpu, taken)
}

#[inline(always)]
pub(super) fn jump_if_distinct(cpu: Cpu, b: Mode, c: Mode) -> Exit {
    let taken = cpu.read(b, cpu.op().b) != cpu.read(c, cpu.op().c);
    branch(cpu, taken)
}

/// The code of `callee`, if it is a closure that takes `given` arguments.
#[inline(always)]
fn entry(callee: Value, given: i32) -> Result<InstructionPointer, Fault> {
    match callee.as_tagged(Tag::Closure) {
        Some(closure) if closure.detail() == given as u32 => {
            Ok(InstructionPointer::from_bits(closure.get(0).0))
        }
        Some(closure) => Err(Fault::WrongArity { takes: closure.detail(), given: given as u32 }),
        None if callee == Value::NULL => Err(Fault::Null),
        None => Err(Fault::Expected("a thunk", callee)),
    }
}

#[inline(always)]
fn push_frame(mut cpu: Cpu, target: InstructionPointer) -> Exit {
    let distance = cpu.op().b as isize;
    let frame = cpu.fp.offset(distance);
    if cpu.is_guarded(frame) {
        return cpu.exit(Exit::Guard);
    }
    frame.set_link(Link { resume: cpu.ip.step(1), distance });
    cpu.fp = frame;
    cpu.dispatch(target)
}

#[inline(always)]
pub(super) fn call(cpu: Cpu) -> Exit {
    let target = InstructionPointer::from_bits(cpu.op().wide);
    push_frame(cpu, target)
}

#[inline(always)]
pub(super) fn move_and_call(cpu: Cpu) -> Exit {
    cpu.fp.set(cpu.op().a, cpu.fp.get(cpu.op().c));
    call(cpu)
}

#[inline(always)]
pub(super) fn call_closure(cpu: Cpu) -> Exit {
    let target = or_fail!(cpu, entry(cpu.fp.get(cpu.op().a), cpu.op().c));
    push_frame(cpu, target)
}

#[inline(always)]
fn replace_frame(mut cpu: Cpu, count: i32, target: InstructionPointer) -> Exit {
    let (to, from) = (cpu.op().a as isize, cpu.op().b as isize);
    let shift = to + count as isize * 8;
    let frame = cpu.fp.offset(shift);
    if cpu.is_guarded(frame) {
        return cpu.exit(Exit::Guard);
    }
    let link = cpu.fp.link();
    let (to, from) = (cpu.fp.offset(to), cpu.fp.offset(from));
    for index in 0..count {
        to.set(index * 8, from.get(index * 8));
    }
    frame.set_link(Link { resume: link.resume, distance: link.distance + shift });
    cpu.fp = frame;
    cpu.dispatch(target)
}

#[inline(always)]
pub(super) fn tail_call(cpu: Cpu, arity: Arity) -> Exit {
    let op = cpu.op();
    replace_frame(cpu, arity.count(op.c), InstructionPointer::from_bits(op.wide))
}

#[inline(always)]
pub(super) fn tail_call_closure(cpu: Cpu, arity: Arity) -> Exit {
    let count = arity.count(cpu.op().c);
    let target = or_fail!(cpu, entry(cpu.fp.get(cpu.op().b), count - 1));
    replace_frame(cpu, count, target)
}

#[inline(always)]
pub(super) fn ret(mut cpu: Cpu, b: Mode) -> Exit {
    // With no parameters, the result goes where the link is.
    let link = cpu.fp.link();
    cpu.set_result(cpu.read(b, cpu.op().b));
    cpu.fp = cpu.fp.offset(-link.distance);
    cpu.dispatch(link.resume)
}

#[inline(always)]
pub(super) fn burn(cpu: Cpu) -> Exit {
    cpu.core.fuel = or_fail!(cpu, cpu.core.fuel.checked_sub(1).ok_or(Fault::OutOfFuel));
    cpu.next()
}

#[inline(always)]
pub(super) fn count(cpu: Cpu) -> Exit {
    let op = cpu.op();
    // SAFETY: loaded: the machine has a count for each hotspot of its image.
    let heat = unsafe { cpu.core.heat.get_unchecked_mut(op.c as usize) };
    if *heat >= op.b {
        return cpu.exit(Exit::Hot);
    }
    *heat += 1;
    cpu.next()
}

#[inline(always)]
pub(super) fn mark(cpu: Cpu) -> Exit {
    cpu.core.mark.store(cpu.op().c as u32, Ordering::Relaxed);
    cpu.next()
}

#[inline(always)]
pub(super) fn skip(cpu: Cpu) -> Exit {
    cpu.next()
}

#[inline(always)]
pub(super) fn service(cpu: Cpu) -> Exit {
    cpu.exit(Exit::Service)
}

#[inline(always)]
pub(super) fn resume(cpu: Cpu) -> Exit {
    cpu.exit(Exit::Resume)
}

#[inline(always)]
pub(super) fn halt(cpu: Cpu) -> Exit {
    cpu.exit(Exit::Halt)
}
