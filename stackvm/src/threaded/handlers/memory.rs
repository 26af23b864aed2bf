//! Handlers for mutable memory. Their pointers and arrays are verified to have the right layout,
//! so only NULL and bounds are left to check.

use seam_bytecode::{Cell, LayoutId};

use super::cpu::or_fail;
use super::{Cpu, Exit, Fault, Mode, Place};
use crate::heap::{Header, Object, SizeClass, Tag};
use crate::value::Value;

/// A cell of `holder`, `offset` bytes in.
#[derive(Clone, Copy)]
struct Address {
    holder: Object,
    offset: usize,
}

#[inline(always)]
fn field(pointer: Value, offset: i32) -> Result<Address, Fault> {
    let holder = Object::at(pointer.0).ok_or(Fault::Null)?;
    Ok(Address { holder, offset: offset as u32 as usize })
}

#[inline(always)]
fn element(array: Value, index: i32, stride: usize, offset: usize) -> Result<Address, Fault> {
    match Object::at(array.0) {
        Some(holder) if (index as u32) < holder.len() => {
            Ok(Address { holder, offset: index as u32 as usize * stride + offset })
        }
        array => Err(Fault::OutOfBounds { index: index.into(), len: array.map_or(0, Object::len) }),
    }
}

#[inline(always)]
fn member(cpu: &Cpu) -> Result<Address, Fault> {
    let op = cpu.op();
    let (stride, offset) = ((op.wide >> 32) as usize, op.wide as u32 as usize);
    element(cpu.fp.get(op.b), cpu.word(Mode::Slot, op.c), stride, offset)
}

#[inline(always)]
fn load_from(cpu: Cpu, cell: Cell, address: Result<Address, Fault>) -> Exit {
    let Address { holder, offset } = or_fail!(cpu, address);
    // SAFETY: verified: the holder's layout has an aligned cell of this width at this offset.
    let bits = unsafe {
        let address = holder.payload().add(offset);
        match cell {
            Cell::Byte => address.read().into(),
            Cell::Word => address.cast::<u32>().read().into(),
            Cell::Value | Cell::Float => address.cast::<u64>().read(),
        }
    };
    cpu.produce(Value(bits))
}

#[inline(always)]
fn store_to(cpu: Cpu, cell: Cell, address: Result<Address, Fault>, a: Mode) -> Exit {
    let Address { holder, offset } = or_fail!(cpu, address);
    let value = cpu.read(a, cpu.op().a);
    // SAFETY: as for a load; and the value is verified to have the kind that the cell holds.
    unsafe {
        let address = holder.payload().add(offset);
        match cell {
            Cell::Byte => address.write(value.0 as u8),
            Cell::Word => address.cast::<u32>().write(value.0 as u32),
            Cell::Value | Cell::Float => address.cast::<u64>().write(value.0),
        }
    }
    if matches!(cell, Cell::Value) { cpu.stored(holder, value) } else { cpu.next() }
}

#[inline(always)]
pub(super) fn new(cpu: Cpu) -> Exit {
    let op = cpu.op();
    let words = Header::len_in(op.wide);
    let Some(record) = cpu.core.heap.take(SizeClass(op.c as u8), op.wide) else {
        return cpu.refill(words);
    };
    for index in 0..op.b as usize {
        record.init(index, Value::NULL);
    }
    cpu.produce(record.into())
}

#[inline(always)]
pub(super) fn load(cpu: Cpu, cell: Cell, b: Place) -> Exit {
    let address = field(cpu.read(b, cpu.op().b), cpu.op().c);
    load_from(cpu, cell, address)
}

#[inline(always)]
pub(super) fn store(cpu: Cpu, cell: Cell, b: Place, a: Mode) -> Exit {
    let address = field(cpu.read(b, cpu.op().b), cpu.op().c);
    store_to(cpu, cell, address, a)
}

#[inline(always)]
pub(super) fn load_element(cpu: Cpu, cell: Cell, b: Place, c: Mode) -> Exit {
    let index = cpu.word(c, cpu.op().c).wrapping_add(cpu.op().wide as i32);
    let address = element(cpu.read(b, cpu.op().b), index, cell.bytes(), 0);
    load_from(cpu, cell, address)
}

#[inline(always)]
pub(super) fn store_element(cpu: Cpu, cell: Cell, b: Place, c: Mode, a: Mode) -> Exit {
    let address = element(cpu.read(b, cpu.op().b), cpu.word(c, cpu.op().c), cell.bytes(), 0);
    store_to(cpu, cell, address, a)
}

#[inline(always)]
pub(super) fn load_member(cpu: Cpu, cell: Cell) -> Exit {
    let address = member(&cpu);
    load_from(cpu, cell, address)
}

#[inline(always)]
pub(super) fn store_member(cpu: Cpu, cell: Cell) -> Exit {
    let address = member(&cpu);
    store_to(cpu, cell, address, Mode::Slot)
}

#[inline(always)]
pub(super) fn length(cpu: Cpu, b: Place) -> Exit {
    let len = Object::at(cpu.read(b, cpu.op().b).0).map_or(0, Object::len);
    cpu.produce_word(len as i32)
}

#[inline(always)]
pub(super) fn check_pointer(cpu: Cpu, b: Place) -> Exit {
    or_fail!(cpu, field(cpu.read(b, cpu.op().b), 0));
    cpu.next()
}

#[inline(always)]
pub(super) fn check_index(cpu: Cpu, b: Place, c: Mode) -> Exit {
    or_fail!(cpu, element(cpu.read(b, cpu.op().b), cpu.word(c, cpu.op().c), 0, 0));
    cpu.next()
}

/// The operand, and whether it is NULL or an object with `tag` and the operation's layout.
#[inline(always)]
fn test_layout(cpu: &Cpu, b: Place, tag: Tag) -> (Value, bool) {
    let value = cpu.read(b, cpu.op().b);
    let has_layout = |object: Object| object.detail() == cpu.op().c as u32;
    (value, value == Value::NULL || value.as_tagged(tag).is_some_and(has_layout))
}

#[inline(always)]
pub(super) fn as_pointer(cpu: Cpu, b: Place) -> Exit {
    match test_layout(&cpu, b, Tag::Record) {
        (pointer, true) => cpu.produce(pointer),
        (other, false) => cpu.fail(Fault::Expected("a pointer of another type", other)),
    }
}

#[inline(always)]
pub(super) fn as_array(cpu: Cpu, b: Place) -> Exit {
    match test_layout(&cpu, b, Tag::Array) {
        (array, true) => cpu.produce(array),
        (other, false) => cpu.fail(Fault::Expected("an array of another type", other)),
    }
}

#[inline(always)]
pub(super) fn downcast(cpu: Cpu, b: Place) -> Exit {
    match test_layout(&cpu, b, Tag::Record) {
        (pointer, true) => cpu.produce(pointer),
        (other, false) => {
            let wanted = LayoutId(cpu.op().c as u32);
            cpu.fail(Fault::WrongTarget(other, wanted))
        }
    }
}

#[inline(always)]
pub(super) fn points_to(cpu: Cpu, b: Place) -> Exit {
    let (_, matches) = test_layout(&cpu, b, Tag::Record);
    cpu.produce_word(matches.into())
}

#[inline(always)]
pub(super) fn is_wide(cpu: Cpu, b: Place) -> Exit {
    let is_wide = cpu.read(b, cpu.op().b).is_wide_array();
    cpu.produce_word(is_wide.into())
}
