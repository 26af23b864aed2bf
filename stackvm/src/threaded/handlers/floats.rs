//! Handlers for floats. A slot of kind `Float` holds the bare bits, and any other holds a box.

use seam_bytecode::{Compare, FloatArith};

use super::control::{branch, holds};
use super::cpu::or_fail;
use super::{Cpu, Exit, Fault, Mode, Place, Wanted};
use crate::heap::Blueprint;
use crate::value::Value;

impl Cpu<'_> {
    /// An operand of kind `Float`. An immediate is too large for its own field, so it is in `wide`.
    #[inline(always)]
    fn float(&self, mode: impl Into<Mode>, field: i32) -> f64 {
        f64::from_bits(match mode.into() {
            Mode::Immediate => self.op().wide,
            mode => self.read(mode, field).0,
        })
    }

    #[inline(always)]
    fn produce_float(self, x: f64) -> Exit {
        self.produce(Value(x.to_bits()))
    }
}

#[inline(always)]
pub(crate) fn float_arith(operator: FloatArith, left: f64, right: f64) -> f64 {
    match operator {
        FloatArith::Add => left + right,
        FloatArith::Sub => left - right,
        FloatArith::Mul => left * right,
        FloatArith::Div => left / right,
    }
}

#[inline(always)]
pub(super) fn arith(cpu: Cpu, operator: FloatArith, b: Mode, c: Mode) -> Exit {
    let result = float_arith(operator, cpu.float(b, cpu.op().b), cpu.float(c, cpu.op().c));
    cpu.produce_float(result)
}

#[inline(always)]
pub(super) fn square_root(cpu: Cpu, b: Place) -> Exit {
    let root = cpu.float(b, cpu.op().b).sqrt();
    cpu.produce_float(root)
}

#[inline(always)]
pub(super) fn to_float(cpu: Cpu, b: Place) -> Exit {
    let value = cpu.read(b, cpu.op().b);
    let n = or_fail!(cpu, value.as_int().ok_or(Fault::Expected("an integer", value)));
    cpu.produce_float(n as f64)
}

#[inline(always)]
pub(super) fn truncate(cpu: Cpu, b: Place) -> Exit {
    let n = or_fail!(cpu, Value::truncated(cpu.float(b, cpu.op().b)));
    cpu.produce(n)
}

#[inline(always)]
pub(super) fn jump_if(cpu: Cpu, compare: Compare, wanted: Wanted, b: Place, c: Place) -> Exit {
    let outcome = holds(compare, cpu.float(b, cpu.op().b), cpu.float(c, cpu.op().c));
    branch(cpu, outcome == (wanted == Wanted::True))
}

#[inline(always)]
pub(super) fn put_in_box(cpu: Cpu, b: Place) -> Exit {
    let Some(boxed) = cpu.core.heap.take_for(Blueprint::FLOAT) else {
        return cpu.refill(Blueprint::FLOAT.words);
    };
    boxed.init(0, cpu.read(b, cpu.op().b));
    cpu.produce(boxed.into())
}

#[inline(always)]
pub(super) fn take_from_box(cpu: Cpu, b: Place) -> Exit {
    let value = cpu.read(b, cpu.op().b);
    let x = or_fail!(cpu, value.as_float().ok_or(Fault::Expected("a float", value)));
    cpu.produce_float(x)
}
