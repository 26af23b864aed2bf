//! Delimited continuations.
//!
//! A continuation is a closure. Its first capture is a copy of the frames as plain bytes, and the
//! rest are the values in those frames. They keep the copy valid, since objects never move, and
//! they are what `GetLocs` sees. Nothing changes once it is made, so it can be resumed many times.

use seam_bytecode::{Failure, FailureCode};

use super::Machine;
use crate::fault::Fault;
use crate::heap::{Blueprint, Object, Tag};
use crate::threaded::{FramePointer, InstructionPointer, Link, Registers, Role};
use crate::value::Value;

/// The captures that come before the frames' values.
const FRAMES: usize = 0;
/// How far into the copy the outermost frame pointer is, and the innermost.
const OUTER: usize = 1;
const INNER: usize = 2;
/// The shift's own operation, as an integer.
const SHIFT: usize = 3;

impl Machine {
    fn no_reset(&self) -> Failure {
        let shifter = self.frames().next().and_then(|frame| frame.site.function);
        // The linker's own code shifts only to pass on a throw.
        let message = if shifter.is_some_and(|id| self.program.functions[id.index()].inserted) {
            "an exception was thrown and never caught\nin StackLang, a `reset` catches one"
        } else {
            "there is no `reset` for this `shift`"
        };
        Failure::new(FailureCode::Control, message)
    }

    pub(super) fn shift(&mut self, body: Value) -> Result<(), Failure> {
        let body = body.expect(Tag::Closure)?;
        if body.detail() != 1 {
            return Err(Fault::WrongArity { takes: body.detail(), given: 1 }.into());
        }
        let top = self.core.registers;
        let mut words = vec![Value(self.image.resume().to_bits())];
        words.extend([Value::NULL; SHIFT + 1]);

        let mut outer = top.fp;
        let mut delimiter = None;
        for (depth, frame) in self.frames().enumerate() {
            if frame.site.role == Role::Delimiter {
                delimiter = Some((frame.ip, frame.fp));
                break;
            }
            self.check_unwinds(frame, "a shift")?;
            // The innermost frame's first root is the body, which is not part of what remains.
            words.extend(frame.roots(&self.image).skip(usize::from(depth == 0)));
            outer = frame.fp;
        }
        let Some((reset, reset_fp)) = delimiter else {
            return Err(self.no_reset());
        };

        // The frames run from the reset's operand up to the shift's.
        let start = reset_fp.offset(reset.op().a as isize);
        let is_throw = self.shift_leaves_guard(reset_fp)?;
        let continuation = if is_throw {
            self.build(Blueprint::closure(0, 0), &words[..1])?
        } else {
            self.capture(start, outer, &mut words)?
        };

        let fp = start.offset(16);
        if fp.address() > self.stack_limit() {
            return Err(self.stack_overflow());
        }
        start.set(0, body.into());
        start.set(8, continuation.into());
        let distance = (fp.address() - reset_fp.address()) as isize;
        // The edge of a guard stays, so that the body cannot shift past it either.
        fp.set_link(Link { resume: reset.step(if is_throw { 1 } else { 2 }), distance });
        self.core.registers =
            Registers { ip: InstructionPointer::from_bits(body.get(0).0), fp, acc: 0 };
        Ok(())
    }

    /// Completes `words` with the frames from `start` up, and makes the continuation.
    fn capture(
        &mut self,
        start: FramePointer,
        outer: FramePointer,
        words: &mut [Value],
    ) -> Result<Object, Failure> {
        let top = self.core.registers;
        let distance = |to: FramePointer| Value::int((to.address() - start.address()) as i64);
        let len = top.fp.offset(top.ip.op().a as isize).address() - start.address();
        // SAFETY: the range is part of the stack, which allocating does not write to.
        let frames = unsafe { std::slice::from_raw_parts(start.0, len) };
        let captures = &mut words[1..];
        captures[FRAMES] = self.text(frames)?;
        self.pinned.push(captures[FRAMES]);
        captures[OUTER] = distance(outer);
        captures[INNER] = distance(top.fp);
        captures[SHIFT] = Value::int(top.ip.to_bits() as i64);
        self.build(Blueprint::closure(0, words.len() as u32 - 1), words)
    }

    /// Replaces the frame of a call to a continuation with a copy of the frames that it holds.
    pub(super) fn resume(&mut self) -> Result<(), Failure> {
        let called = self.core.registers.fp;
        let start = called.offset(-8);
        let captures = start.get(0).expect(Tag::Closure)?.values();
        if captures.is_empty() {
            return Err(Failure::new(FailureCode::Control, "it calls the continuation of a throw"));
        }
        let number = |index: usize| captures[index].0 as isize >> 1;
        let (outer, fp) = (start.offset(number(OUTER)), start.offset(number(INNER)));
        if fp.address() > self.stack_limit() {
            return Err(self.stack_overflow());
        }
        let link = called.link();
        let frames = captures[FRAMES].expect(Tag::Text)?.bytes();
        // SAFETY: the copy ends inside its innermost frame, which starts below the stack limit.
        unsafe { start.0.copy_from_nonoverlapping(frames.as_ptr(), frames.len()) };
        outer.set_link(Link { resume: link.resume, distance: link.distance + number(OUTER) - 8 });

        let ip = InstructionPointer::from_bits(number(SHIFT) as u64);
        self.core.registers = Registers { ip, fp, acc: 0 };
        self.finish_service(Some(Value::ZERO));
        Ok(())
    }
}
