//! The instructions that have no handler, because they need more than registers.

use std::any::Any;
use std::sync::Arc;

use seam_bytecode::{Cause, Failure, FailureCode, FunctionId, Instr, LayoutId};

use super::format::format;
use super::scope::Ending;
use super::structure::hash;
use super::{External, Machine};
use crate::fault::Fault;
use crate::heap::{Blueprint, Object, Tag};
use crate::threaded::FramePointer;
use crate::value::Value;

impl Machine {
    #[inline]
    pub(super) fn serve(&mut self, host: &mut dyn Any) -> Result<(), Failure> {
        // A throw can make a loop that passes no jump and no call.
        self.check_interrupt()?;
        self.start_service();
        let op = self.core.registers.ip.op();
        let operands = self.core.registers.fp.offset(op.a as isize);

        let Some(&instr) = self.image.services.get(op.wide as usize) else {
            return self.pause(host);
        };
        let result = match instr {
            Instr::Throw => return self.throw(operands.get(0)),
            Instr::Shift => return self.shift(operands.get(0)),
            Instr::Call(id, _) => match self.call_external(id, operands, host)? {
                Ending::Result(result) => Some(result),
                Ending::Exception(exception) => return self.throw(exception),
            },
            _ => self.carry_out(instr, operands)?,
        };
        self.finish_service(result);
        Ok(())
    }

    /// Lets go of what the last service has held.
    #[inline]
    pub(super) fn start_service(&mut self) {
        self.pinned.truncate(self.pinned_floor);
        self.retired.clear();
    }

    #[inline]
    pub(super) fn call_external(
        &mut self,
        id: FunctionId,
        arguments: FramePointer,
        host: &mut dyn Any,
    ) -> Result<Ending, Failure> {
        match self.external(id) {
            External::Foreign(foreign) => {
                // Counting a reference would make all the threads that share it contend.
                // SAFETY: externals are only ever added, so it lasts as long as the machine.
                let foreign = unsafe { &*Arc::as_ptr(foreign) };
                self.call_foreign(id, foreign, arguments, host)
            }
            &External::Native(native, Some(_)) => {
                // A primitive has no checkpoint, so it may be on the way to a call that is unfinished.
                let unfinished = self.unfinished.take();
                let result = self.call_native(id, native, arguments, host);
                self.unfinished = unfinished;
                result.map(Ending::Result)
            }
            &External::Native(native, None) => {
                self.call_native(id, native, arguments, host).map(Ending::Result)
            }
        }
    }

    /// A service that is no call, and that goes on to the next instruction unless it fails.
    pub(super) fn carry_out(
        &mut self,
        instr: Instr,
        operands: FramePointer,
    ) -> Result<Option<Value>, Failure> {
        let first = || operands.get(0);
        Ok(match instr {
            Instr::Fail(code) => return Err(Failure::new(code, message(first())?)),
            Instr::FailPrecondition => {
                let failure = Failure::new(FailureCode::Assertion, message(first())?);
                return Err(failure.because(Cause::Precondition));
            }
            Instr::Format(count) => {
                let values = (1..=count as i32).map(|index| operands.get(index * 8));
                Some(self.text(&format(first(), values)?)?)
            }
            instr @ (Instr::Store(..)
            | Instr::StoreElement(..)
            | Instr::PointsTo(_)
            | Instr::Downcast(_)) => {
                self.access_shared(instr, operands).map_err(|fault| self.explain(fault))?
            }
            instr @ (Instr::Load(..) | Instr::LoadElement(..)) => {
                let text = self.access_shared(instr, operands)?;
                // SAFETY: only the load of a string is a service, and C is trusted to store one.
                text.map(|text| unsafe { self.own_text(text) }).transpose()?
            }
            Instr::Equal => Some(Value::int((!self.equal(first(), operands.get(8))?).into())),
            Instr::Join => Some(self.join(first(), operands.get(8))?),
            Instr::TextOrder => {
                Some(Value::int(bytes_of(first())?.cmp(bytes_of(operands.get(8))?) as i64))
            }
            Instr::Hash => Some(Value::int((hash(first()) >> 2) as i64)),
            Instr::Index => Some(index(first(), operands.get(8))?),
            Instr::Length => Some(Value::int(first().expect(Tag::Tuple)?.len().into())),
            Instr::CheckClosure => first().expect(Tag::Closure).map(|_| None)?,
            Instr::Alloc => Some(self.location(Some(first()))?),
            instr @ (Instr::Free | Instr::Release) => {
                let was_live = self.core.heap.free(first().expect(Tag::Location)?);
                if instr == Instr::Free && !was_live {
                    return Err(Fault::Freed.into());
                }
                None
            }
            Instr::Guard(op) => self.guard_op(op, operands)?,
            Instr::IntArray(op) => Some(self.int_array_op(op, operands)?),
            Instr::GetLocs => Some(self.getlocs(first())?),
            Instr::Reshape(plan) => Some(self.reshape(first(), plan)?),
            Instr::NewArray(element) => Some(self.new_array(element, first().0 as i32)?),
            other => unreachable!("{other:?} has a handler"),
        })
    }

    #[inline]
    pub(super) fn finish_service(&mut self, result: Option<Value>) {
        let registers = &mut self.core.registers;
        if let Some(value) = result {
            registers.fp.set(registers.ip.op().a, value);
            registers.acc = value.0;
        }
        registers.ip = registers.ip.step(1);
    }

    /// A new location. Without contents, it is already freed.
    pub(super) fn location(&mut self, contents: Option<Value>) -> Result<Value, Failure> {
        let location = self.build(Blueprint::LOCATION, &[contents.unwrap_or(Value::FREED)])?;
        self.core.heap.open_locations += usize::from(contents.is_some());
        Ok(location.into())
    }

    pub(super) fn text(&mut self, bytes: &[u8]) -> Result<Value, Failure> {
        let text = self.blank_text(bytes.len())?;
        text.init_items(bytes);
        Ok(text.into())
    }

    /// A string whose bytes are yet to be filled in. The NUL after them is there already.
    #[inline]
    pub(super) fn blank_text(&mut self, len: usize) -> Result<Object, Failure> {
        let blueprint = Blueprint::text(checked_len(len)? as u32);
        let text = self.allocate(blueprint)?;
        text.init(blueprint.words - 1, Value::NULL);
        Ok(text)
    }

    pub(super) fn float(&mut self, x: f64) -> Result<Value, Failure> {
        Ok(self.build(Blueprint::FLOAT, &[Value(x.to_bits())])?.into())
    }

    /// The two strings are operands, so they stay where they are through a collection.
    fn join(&mut self, first: Value, second: Value) -> Result<Value, Failure> {
        let first = bytes_of(first)?;
        let second = bytes_of(second)?;
        let joined = self.blank_text(first.len() + second.len())?;
        joined.init_items(first);
        joined.init_items_from(first.len(), second);
        Ok(joined.into())
    }

    pub(super) fn new_array(&mut self, element: LayoutId, len: i32) -> Result<Value, Failure> {
        let Ok(len) = u32::try_from(len) else {
            let message = format!("an array cannot have the negative length {len}");
            return Err(Failure::new(FailureCode::Memory, message));
        };
        let size = self.program.layouts.size(element).expect("the verifier has found a size");
        Ok(self.allocate_zeroed(Blueprint::array(element, size, len))?.into())
    }
}

/// A length that a program can hold in a word.
pub(super) fn checked_len(len: usize) -> Result<i32, Failure> {
    let too_long = |_| format!("the length {len} is over the limit of {}", i32::MAX);
    i32::try_from(len).map_err(|error| Failure::new(FailureCode::Limit, too_long(error)))
}

fn bytes_of<'a>(text: Value) -> Result<&'a [u8], Fault> {
    text.as_text().ok_or(Fault::Expected("a string", text))
}

fn message(text: Value) -> Result<String, Fault> {
    Ok(String::from_utf8_lossy(bytes_of(text)?).into())
}

fn index(tuple: Value, index: Value) -> Result<Value, Fault> {
    let tuple = tuple.expect(Tag::Tuple)?;
    let index = index.as_int().ok_or(Fault::Expected("an integer", index))?;
    let element = usize::try_from(index).ok().and_then(|index| tuple.values().get(index));
    element.copied().ok_or(Fault::OutOfBounds { index, len: tuple.len() })
}
