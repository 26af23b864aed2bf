//! Walking the call stack: for roots, for backtraces, and to unwind.

use std::collections::VecDeque;

use seam_bytecode::{Cause, Failure, FailureCode, TraceEntry};

use super::Machine;
use crate::threaded::{ActiveCall, FramePointer, Image, InstructionPointer, Registers, Role, Site};
use crate::value::Value;

/// A backtrace keeps this many entries at each end.
const TRACE_END: usize = 50;

#[derive(Clone, Copy)]
pub(super) struct Frame<'i> {
    /// The operation that is running, or waiting for the frame above.
    pub ip: InstructionPointer,
    pub fp: FramePointer,
    pub site: &'i Site,
}

impl Frame<'_> {
    pub fn roots(self, image: &Image) -> impl Iterator<Item = Value> {
        image.root_slots(self.site.roots).map(move |slot| self.fp.get(slot))
    }
}

/// Consecutive frames that wait at the same place.
struct Run {
    call: ActiveCall,
    count: usize,
}

/// The two ends of a backtrace, and how many calls lie between them.
#[derive(Default)]
struct Runs {
    innermost: Vec<Run>,
    omitted: usize,
    outermost: VecDeque<Run>,
}

impl Runs {
    #[inline]
    fn last(&mut self) -> Option<&mut Run> {
        self.outermost.back_mut().or(self.innermost.last_mut())
    }

    #[inline]
    fn add(&mut self, call: ActiveCall) {
        if let Some(run) = self.last().filter(|run| run.call == call) {
            run.count += 1;
        } else if self.innermost.len() < TRACE_END {
            self.innermost.push(Run { call, count: 1 });
        } else {
            if self.outermost.len() == TRACE_END {
                self.omitted += self.outermost.pop_front().map_or(0, |run| run.count);
            }
            self.outermost.push_back(Run { call, count: 1 });
        }
    }
}

/// The frames, innermost first.
pub(super) fn walk(image: &Image, top: Registers) -> impl Iterator<Item = Frame<'_>> {
    let frame = |ip, fp| Frame { ip, fp, site: image.site(ip) };
    std::iter::successors(Some(frame(top.ip, top.fp)), move |callee| {
        let link = callee.fp.link();
        let caller = frame(link.resume.step(-1), callee.fp.offset(-link.distance));
        (caller.site.role != Role::Base).then_some(caller)
    })
}

impl Machine {
    pub(super) fn frames(&self) -> impl Iterator<Item = Frame<'_>> {
        walk(&self.image, self.core.registers)
    }

    /// Fails if `frame` is one that `what` may not unwind.
    pub(super) fn check_unwinds(&self, frame: Frame, what: &str) -> Result<(), Failure> {
        match frame.site.function.map(|id| &self.program.functions[id.index()]) {
            Some(function) if function.sealed => Err(Failure::new(
                FailureCode::Control,
                format!("{what} reached `{}`, whose language has no exceptions", function.name),
            )),
            None if frame.site.role == Role::Bridge && self.nesting > 0 => {
                Err(Failure::new(FailureCode::Control, format!("{what} reached native code")))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn throw(&mut self, exception: Value) -> Result<(), Failure> {
        self.core.registers = self.unwind(exception).map_err(|failure| {
            self.uncaught = Some(exception);
            failure.because(Cause::Exception)
        })?;
        Ok(())
    }

    fn unwind(&self, exception: Value) -> Result<Registers, Failure> {
        for frame in self.frames() {
            if let Some(catch) = frame.site.catch {
                let catch = self.image.catches[catch as usize];
                frame.fp.set(catch.slot, exception);
                return Ok(Registers { ip: catch.handler, fp: frame.fp, acc: 0 });
            }
            self.check_unwinds(frame, "an exception")?;
        }
        Err(Failure::new(FailureCode::Control, "an exception was thrown and never caught"))
    }

    pub(super) fn backtrace(&self) -> Vec<TraceEntry> {
        let mut runs = Runs::default();
        // Where the last frame waits, if it was just one call. A recursion has millions that do.
        let mut repeated = None;
        for frame in self.frames() {
            if repeated == Some(frame.ip) {
                runs.last().expect("that frame has made one").count += 1;
                continue;
            }
            let calls = self.image.calls_at(frame.ip).inspect(|&call| runs.add(call)).count();
            repeated = (calls == 1).then_some(frame.ip);
        }

        let entry = |Run { call, count }| {
            let function = self.program.functions[call.function.index()].name.clone();
            TraceEntry::Frame { function, span: call.span, count }
        };
        let Runs { innermost, omitted, outermost } = runs;
        let middle = (omitted > 0).then_some(TraceEntry::Omitted(omitted));
        innermost
            .into_iter()
            .map(entry)
            .chain(middle)
            .chain(outermost.into_iter().map(entry))
            .collect()
    }
}
