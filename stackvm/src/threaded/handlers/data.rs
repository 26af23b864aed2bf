//! Handlers for slots, immutable data, locations and the data stack.

use seam_bytecode::Side;

use super::cpu::or_fail;
use super::{Cpu, Exit, Fault, InstructionPointer, Mode, Place};
use crate::heap::{Blueprint, Header, Object, SizeClass, Tag, join_texts, text_of_word};
use crate::machine::Primitive;
use crate::value::Value;

#[inline(always)]
pub(super) fn copy(cpu: Cpu, b: Place) -> Exit {
    cpu.fp.set(cpu.op().a, cpu.read(b, cpu.op().b));
    cpu.next()
}

#[inline(always)]
pub(super) fn copy_two(cpu: Cpu) -> Exit {
    let op = *cpu.op();
    cpu.fp.set(op.a, cpu.fp.get(op.b));
    cpu.fp.set(op.wide as i32, cpu.fp.get(op.c));
    cpu.next()
}

#[inline(always)]
pub(super) fn constant(cpu: Cpu) -> Exit {
    cpu.fp.set(cpu.op().a, Value(cpu.op().wide));
    cpu.next()
}

#[inline(always)]
pub(super) fn capture(cpu: Cpu) -> Exit {
    let closure = Object::at(cpu.fp.get(cpu.op().b).0);
    // SAFETY: verified: this function is entered only through a closure with this capture, and
    // never overwrites it.
    let value = unsafe { closure.unwrap_unchecked() }.get(cpu.op().c as usize + 1);
    cpu.produce(value)
}

#[inline(always)]
pub(super) fn global(cpu: Cpu) -> Exit {
    // SAFETY: verified: the program has this global.
    let value = unsafe { *cpu.core.globals.get_unchecked(cpu.op().wide as usize) };
    cpu.produce(value)
}

#[inline(always)]
pub(super) fn set_global(cpu: Cpu, b: Place) -> Exit {
    let (index, value) = (cpu.op().wide as usize, cpu.read(b, cpu.op().b));
    // SAFETY: verified: the program has this global.
    unsafe { *cpu.core.globals.get_unchecked_mut(index) = value };
    cpu.next()
}

#[inline(always)]
pub(super) fn pair(cpu: Cpu, b: Mode, c: Mode) -> Exit {
    let Some(pair) = cpu.core.heap.take_for(Blueprint::PAIR) else {
        return cpu.refill(Blueprint::PAIR.words);
    };
    let op = cpu.op();
    pair.init(0, cpu.read(b, op.b));
    pair.init(1, cpu.read(c, op.c));
    cpu.produce(Value(pair.address() | op.wide))
}

/// A new object with the operation's header, filled from the slots after `skipped` words.
#[inline(always)]
fn gather(cpu: &mut Cpu, skipped: usize) -> Result<Object, usize> {
    let op = cpu.op();
    let words = Header::len_in(op.wide);
    let object = cpu.core.heap.take(SizeClass(op.c as u8), op.wide).ok_or(words)?;
    let slots = cpu.fp.offset(op.b as isize);
    for index in 0..words - skipped {
        object.init(skipped + index, slots.get(index as i32 * 8));
    }
    Ok(object)
}

#[inline(always)]
pub(super) fn tuple(mut cpu: Cpu) -> Exit {
    match gather(&mut cpu, 0) {
        Ok(tuple) => cpu.produce(tuple.into()),
        Err(words) => cpu.refill(words),
    }
}

#[inline(always)]
pub(super) fn closure(mut cpu: Cpu) -> Exit {
    match gather(&mut cpu, 1) {
        Ok(closure) => {
            closure.init(0, Value(cpu.ip.step(1).op().wide));
            cpu.set_result(closure.into());
            let next = cpu.ip.step(2);
            cpu.dispatch(next)
        }
        Err(words) => cpu.refill(words),
    }
}

#[inline(always)]
fn field_of(value: Value, index: u32) -> Result<Value, Fault> {
    let tuple = value.expect(Tag::Tuple)?;
    if index >= tuple.len() {
        return Err(Fault::OutOfBounds { index: index.into(), len: tuple.len() });
    }
    Ok(tuple.get(index as usize))
}

#[inline(always)]
pub(super) fn field(cpu: Cpu, b: Place) -> Exit {
    let value = or_fail!(cpu, field_of(cpu.read(b, cpu.op().b), cpu.op().c as u32));
    cpu.produce(value)
}

#[inline(always)]
pub(super) fn field_of_field(cpu: Cpu, b: Place) -> Exit {
    let inner = or_fail!(cpu, field_of(cpu.read(b, cpu.op().b), cpu.op().c as u32));
    let value = or_fail!(cpu, field_of(inner, cpu.op().wide as u32));
    cpu.produce(value)
}

#[inline(always)]
pub(super) fn unpair(cpu: Cpu, b: Place) -> Exit {
    let pair = cpu.read(b, cpu.op().b);
    let second = or_fail!(cpu, field_of(pair, 1));
    let first = or_fail!(cpu, field_of(pair, 0));
    cpu.fp.set(cpu.op().wide as i32, second);
    cpu.produce(first)
}

#[inline(always)]
fn texts<'a>(cpu: &Cpu) -> Option<(&'a [u8], &'a [u8])> {
    let first = cpu.op().a;
    cpu.fp.get(first).as_text().zip(cpu.fp.get(first + 8).as_text())
}

#[inline(always)]
pub(super) fn equal_texts(cpu: Cpu) -> Exit {
    let Some((left, right)) = texts(&cpu) else { return cpu.exit(Exit::Service) };
    // Most strings that differ do so at once, and then `memcmp` would cost more than the rest.
    let differ = left.first() != right.first() || left != right;
    cpu.produce(Value::int(differ.into()))
}

#[inline(always)]
pub(super) fn order_texts(cpu: Cpu) -> Exit {
    let Some((left, right)) = texts(&cpu) else { return cpu.exit(Exit::Service) };
    cpu.produce(Value::int(left.cmp(right) as i64))
}

#[inline(always)]
pub(super) fn primitive(cpu: Cpu, primitive: Primitive) -> Exit {
    let first = cpu.fp.get(cpu.op().a);
    let answer = match primitive {
        Primitive::TextLength => first.as_text().map(|text| text.len() as i32),
        Primitive::CharAt => {
            let index = cpu.word(Mode::Slot, cpu.op().a + 8) as u32;
            first.as_text().and_then(|text| text.get(index as usize)).map(|&byte| byte.into())
        }
        Primitive::TextsAreEqual => texts(&cpu).map(|(left, right)| (left == right).into()),
        Primitive::TextOrder => texts(&cpu).map(|(left, right)| left.cmp(right) as i32),
        Primitive::JoinTexts => {
            let second = cpu.fp.get(cpu.op().a + 8);
            let joined = join_texts(&mut cpu.core.heap, first, second);
            return produce_text(cpu, joined);
        }
        Primitive::TextOfWord => {
            let decimal = text_of_word(&mut cpu.core.heap, first.0 as i32);
            return produce_text(cpu, decimal);
        }
        Primitive::CharCode => Some(first.0 as i32),
        Primitive::CharOfCode => Some(first.0 as i32).filter(|code| (0..=127).contains(code)),
    };
    match answer {
        Some(word) => cpu.produce_word(word),
        None => cpu.exit(Exit::Service),
    }
}

#[inline(always)]
fn produce_text(cpu: Cpu, text: Value) -> Exit {
    if text == Value::NULL { cpu.exit(Exit::Service) } else { cpu.produce(text) }
}

#[inline(always)]
pub(super) fn inject(cpu: Cpu, b: Mode) -> Exit {
    let payload = cpu.read(b, cpu.op().b);
    let sum_bits = cpu.op().wide;
    if let Some(sum) = payload.inject(sum_bits) {
        return cpu.produce(sum);
    }
    let Some(boxed) = cpu.core.heap.take_for(Blueprint::BOXED) else {
        return cpu.refill(Blueprint::BOXED.words);
    };
    boxed.init(0, payload);
    cpu.produce(Value(boxed.address() | sum_bits))
}

#[inline(always)]
pub(super) fn case(mut cpu: Cpu, b: Place) -> Exit {
    let sum = cpu.read(b, cpu.op().b);
    let (side, payload) = or_fail!(cpu, sum.as_sum().ok_or(Fault::Expected("a sum", sum)));
    cpu.set_result(payload);
    if side == Side::Right { cpu.jump() } else { cpu.next() }
}

#[inline(always)]
pub(super) fn switch(mut cpu: Cpu, b: Place) -> Exit {
    let sum = cpu.read(b, cpu.op().b);
    let case = sum.as_case(cpu.op().c as u16);
    let (index, payload) = or_fail!(cpu, case.ok_or(Fault::Expected("a sum", sum)));
    cpu.set_result(payload);
    // Its labels all come after it, so it makes no loop that would need to look for an interrupt.
    let target = InstructionPointer::from_bits(cpu.ip.step(1 + index as isize).op().wide);
    cpu.dispatch(target)
}

#[inline(always)]
pub(super) fn read(cpu: Cpu, b: Place) -> Exit {
    let location = or_fail!(cpu, cpu.read(b, cpu.op().b).expect(Tag::Location));
    let value = or_fail!(cpu, location.contents().ok_or(Fault::Freed));
    cpu.produce(value)
}

#[inline(always)]
pub(super) fn write(cpu: Cpu, b: Place, c: Mode) -> Exit {
    let location = or_fail!(cpu, cpu.read(b, cpu.op().b).expect(Tag::Location));
    let value = cpu.read(c, cpu.op().c);
    or_fail!(cpu, location.contents().ok_or(Fault::Freed));
    location.init(0, value);
    cpu.stored(location, value)
}

#[inline(always)]
pub(super) fn stash(cpu: Cpu, b: Mode) -> Exit {
    let value = cpu.read(b, cpu.op().b);
    let data = &mut cpu.core.data;
    if data.len() == data.capacity() {
        return cpu.exit(Exit::GrowData);
    }
    data.push(value);
    cpu.next()
}

#[inline(always)]
pub(super) fn unstash(cpu: Cpu) -> Exit {
    let is_own = cpu.core.data.len() > cpu.core.data_floor;
    match cpu.core.data.pop_if(|_| is_own) {
        Some(value) => cpu.produce(value),
        None => cpu.fail(Fault::DataStackEmpty),
    }
}
