//! Stopping for a debugger. Only code that was loaded for one has any pauses in it.

use std::any::Any;

use seam_base::Span;
use seam_bytecode::{Body, Failure, FunctionId, Instr, LayoutId, Seen, Variable};

use super::frames::Frame;
use super::{Held, Machine, Scope};
use crate::threaded::{PAUSE_AT_ENTRY, slot_offset};
use crate::value::Value;

/// While one of its methods runs, nothing is observed.
pub trait Observer {
    /// An error ends the run.
    fn pause(&mut self, scope: &mut Scope, pause: Pause) -> Result<(), Failure>;

    /// The frames are as they were when it happened.
    fn fail(&mut self, scope: &mut Scope, failure: &Failure);
}

/// A line that is about to run.
#[derive(Clone, Copy, Debug)]
pub struct Pause {
    pub function: FunctionId,
    pub span: Span,
    pub line: u32,
    /// Larger in a callee, and the same after a tail call.
    pub depth: usize,
    pub is_entry: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct StoppedFrame {
    pub function: FunctionId,
    pub span: Span,
    pub depth: usize,
}

/// A variable that is in scope in a stopped frame.
#[derive(Clone, Debug)]
pub struct FrameVariable {
    pub name: String,
    pub seen: Seen,
    pub value: Held,
}

impl Machine {
    pub fn observe(&mut self, observer: Box<dyn Observer>) {
        self.observer = Some(observer);
    }

    #[cold]
    pub(super) fn pause(&mut self, host: &mut dyn Any) -> Result<(), Failure> {
        let registers = self.core.registers;
        let (op, site) = (registers.ip.op(), self.image.site(registers.ip));
        if let Some((function, span)) = site.function.zip(site.span) {
            let depth = registers.fp.offset(op.a as isize).address();
            let is_entry = op.wide == PAUSE_AT_ENTRY;
            let pause = Pause { function, span, line: op.c as u32, depth, is_entry };
            self.tell(host, |observer, scope| observer.pause(scope, pause)).transpose()?;
        }
        self.finish_service(None);
        Ok(())
    }

    /// Says where a failure happened, unless an inner call has said so already.
    #[cold]
    pub(super) fn conclude(&mut self, failure: Failure, host: &mut dyn Any) -> Failure {
        self.unfinished = None;
        if !failure.backtrace.is_empty() {
            return failure;
        }
        let mut failure = self.assign_blame(failure);
        failure.backtrace = self.backtrace();
        self.tell(host, |observer, scope| observer.fail(scope, &failure));
        failure
    }

    fn tell<T>(
        &mut self,
        host: &mut dyn Any,
        event: impl FnOnce(&mut dyn Observer, &mut Scope) -> T,
    ) -> Option<T> {
        let mut observer = self.observer.take()?;
        // Nothing that the observer calls may unwind into the program.
        self.nesting += 1;
        let answer = event(&mut *observer, &mut Scope::new(self, host));
        self.nesting -= 1;
        self.observer = Some(observer);
        Some(answer)
    }

    fn placed_frames(&self) -> impl Iterator<Item = (Frame<'_>, StoppedFrame)> {
        self.frames().filter_map(|frame| {
            let (function, span) = frame.site.function.zip(frame.site.span)?;
            let params = self.program.functions[function.index()].signature.params.len();
            Some((frame, StoppedFrame { function, span, depth: frame.fp.address() - params * 8 }))
        })
    }

    /// The frames that have a place in the source, innermost first.
    pub fn stopped_frames(&self) -> impl Iterator<Item = StoppedFrame> {
        self.placed_frames().map(|(_, stopped)| stopped)
    }

    /// Only a slot that the collector follows is sure to hold a value. Any can be read as a
    /// number, and a float comes as its bare bits.
    fn read(&self, frame: Frame, params: u32, variable: &Variable) -> Option<Value> {
        let offset = |slot| slot_offset(slot, params);
        let value = |slot| {
            let root = self.image.root_slots(frame.site.roots).find(|&it| it == offset(slot));
            root.map(|root| frame.fp.get(root))
        };
        match (variable.load, variable.ty) {
            (Instr::Local(slot), Seen::Layout(layout))
                if self.program.layouts.kind(layout).is_number() =>
            {
                let is_inside = slot < params
                    || (slot as usize) < self.image.max_frame_bytes / 8 + params as usize;
                let bits = is_inside.then(|| frame.fp.get(offset(slot)))?;
                let word = Value::int((bits.0 as i32).into());
                Some(if layout == LayoutId::FLOAT { bits } else { word })
            }
            (Instr::Local(slot), _) => value(slot),
            (_, Seen::Layout(LayoutId::FLOAT)) => None,
            (Instr::Capture(index), _) => {
                self.object(value(0)?)?.values().get(index as usize).copied()
            }
            _ => None,
        }
    }
}

impl Scope<'_> {
    /// The variables in scope in one of the [stopped frames](Machine::stopped_frames).
    pub fn variables(&mut self, frame: usize) -> Vec<FrameVariable> {
        let machine = &*self.machine;
        let mut found: Vec<(String, Seen, Value)> = Vec::new();
        if let Some((frame, StoppedFrame { function, span, .. })) =
            machine.placed_frames().nth(frame)
            && let function = &machine.program.functions[function.index()]
            && let Body::Code(code) = &function.body
        {
            let covers =
                |it: Span| it.file == span.file && it.range().contains(&(span.start as usize));
            let visible = code.variables.iter().filter(|it| it.scope.is_none_or(covers));
            let (captured, own): (Vec<_>, Vec<_>) =
                visible.partition(|it| matches!(it.load, Instr::Capture(_)));
            for variable in captured.into_iter().chain(own) {
                found.retain(|hidden| hidden.0 != variable.name);
                let value = machine.read(frame, function.signature.params.len() as u32, variable);
                found.extend(value.map(|value| (variable.name.clone(), variable.ty, value)));
            }
        }
        let mut variables = Vec::new();
        for (name, seen, value) in found {
            // The frame keeps the others alive, should a box need a collection.
            let held = match seen {
                Seen::Layout(LayoutId::FLOAT) => self.float(f64::from_bits(value.0)).ok(),
                _ => Some(self.hold(value)),
            };
            variables.extend(held.map(|value| FrameVariable { name, seen, value }));
        }
        variables
    }
}
