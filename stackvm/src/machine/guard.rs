//! Guards: calls into code that nothing has checked.
//!
//! A guard fences off part of the data stack, says what the code may do, and takes the blame for
//! any type or control failure inside it.
//!
//! Guarded code can keep an alias of a location that it shares, so the location itself remembers
//! its type. From then on it holds a checked value, which is converted at each guarded access.

use rustc_hash::FxHashMap;
use seam_bytecode::{Cause, Failure, FailureCode, GuardOp, Permits, Plan, PlanId, Side};

use super::Machine;
use crate::fault::Fault;
use crate::heap::{Object, Tag};
use crate::threaded::{FramePointer, LINK_BYTES};
use crate::value::Value;

pub(super) struct Guard {
    /// A string that names the code.
    pub blame: Value,
    permits: Permits,
    /// The frame whose reset is the edge of the guard.
    frame: FramePointer,
    outer_floor: usize,
    has_thrown: bool,
    /// An integer that no other guard has had.
    call: Value,
    purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// To keep unchecked code to its type.
    Unchecked,
    /// To keep checked code from a stored function that does I/O.
    Hush,
}

const EVERYTHING: Permits = Permits { heap: true, throw: true, io: true, stateful_calls: true };

/// A closure that stands between guarded code and the rest, and that a search must treat with care.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Seam {
    /// Made by [`Plan::Callback`].
    Callback,
    /// Made by [`Plan::OpaqueGuard`].
    Opaque,
}

/// A closure has no room to say what it is, so they are known by the address of their code.
#[derive(Default)]
pub(super) struct Seams(FxHashMap<Value, Seam>);

impl Seams {
    pub fn record(&mut self, closure: Value, seam: Seam) {
        if let Some(closure) = closure.as_tagged(Tag::Closure) {
            self.0.insert(closure.get(0), seam);
        }
    }

    pub fn of(&self, object: Object) -> Option<Seam> {
        if object.tag() == Tag::Closure { self.0.get(&object.get(0)).copied() } else { None }
    }
}

/// What is known of a location's contents. It is kept in the header's `len`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sharing {
    /// Made by checked code, and never given to a guard.
    Private,
    /// Made by guarded code, and never let out.
    Untyped,
    /// By this [`Plan::Cell`].
    Shared(PlanId),
}

impl Sharing {
    pub fn of(location: Object) -> Self {
        match location.len() {
            0 => Self::Private,
            1 => Self::Untyped,
            plan => Self::Shared(PlanId(plan - 2)),
        }
    }

    pub fn record(self, location: Object) {
        location.set_sharing(match self {
            Self::Private => 0,
            Self::Untyped => 1,
            Self::Shared(plan) => plan.0 + 2,
        });
    }
}

pub(super) fn breach(message: impl Into<String>) -> Failure {
    Failure::new(FailureCode::Type, message)
}

impl Machine {
    fn guard(&mut self) -> Result<&mut Guard, Failure> {
        self.guards.last_mut().ok_or_else(|| breach("guarded code is running with no guard"))
    }

    fn permits(&self) -> Permits {
        self.guards.last().map_or(EVERYTHING, |guard| guard.permits)
    }

    /// The number of the innermost guarded call. Those start at 1.
    pub(super) fn current_call(&self) -> Value {
        self.guards.last().map_or(Value::ZERO, |guard| guard.call)
    }

    /// Whether the code may use the state in a function that came in during `call`.
    pub(super) fn may_use_state_of(&self, call: Value) -> bool {
        self.permits().stateful_calls || call == self.current_call()
    }

    fn enter_guard(
        &mut self,
        blame: Value,
        permits: Permits,
        purpose: Purpose,
    ) -> Result<(), Failure> {
        // Each has a frame of its own, unless an object file is forged.
        if self.guards.len() > self.limits.stack_bytes / LINK_BYTES as usize {
            return Err(self.stack_overflow());
        }
        self.guarded_calls += 1;
        self.guards.push(Guard {
            blame,
            permits,
            frame: self.core.registers.fp,
            outer_floor: std::mem::replace(&mut self.core.data_floor, self.core.data.len()),
            has_thrown: false,
            call: Value::int(self.guarded_calls),
            purpose,
        });
        Ok(())
    }

    fn require(&self, needed: Permits, may_use_state: bool) -> Result<(), Failure> {
        let Some(guard) = self.guards.last() else { return Ok(()) };
        if (!needed.io || guard.permits.io) && (!needed.stateful_calls || may_use_state) {
            return Ok(());
        }
        if guard.purpose == Purpose::Unchecked {
            return Err(breach("it calls a function that does more than its own type allows"));
        }
        let Blame { name, facts } = Blame::of(guard);
        Err(breach(format!(
            "`{name}` is not used as `io`, but it calls a stored function that is{facts}"
        )))
    }

    pub(super) fn guard_op(
        &mut self,
        op: GuardOp,
        operands: FramePointer,
    ) -> Result<Option<Value>, Failure> {
        let first = || operands.get(0);
        let on_heap =
            matches!(op, GuardOp::Alloc | GuardOp::Read | GuardOp::Write | GuardOp::CheckHeap);
        if on_heap && !self.permits().heap {
            return Err(breach("it uses the heap under a `->` type"));
        }
        match op {
            GuardOp::Enter(permits) => self.enter_guard(first(), permits, Purpose::Unchecked)?,
            GuardOp::Hush => {
                self.enter_guard(first(), Permits { io: false, ..EVERYTHING }, Purpose::Hush)?
            }
            GuardOp::Outcome => return self.guarded_outcome().map(Some),
            GuardOp::Leave => {
                let outer_floor = self.guard()?.outer_floor;
                self.guards.pop();
                self.core.data.truncate(self.core.data_floor);
                self.core.data_floor = outer_floor;
            }
            GuardOp::Require(needed) => self.require(needed, self.permits().stateful_calls)?,
            GuardOp::Admit(needed) => self.require(needed, self.may_use_state_of(first()))?,
            GuardOp::CheckHeap => {}
            GuardOp::Alloc => {
                let location = self.location(Some(first()))?;
                Sharing::Untyped.record(location.expect(Tag::Location)?);
                return Ok(Some(location));
            }
            GuardOp::Read => {
                let (location, plans) = self.accessible(first())?;
                let contents = location.contents().ok_or(Fault::Freed)?;
                return plans
                    .map_or(Ok(contents), |(read, _)| self.reshape(contents, read))
                    .map(Some);
            }
            GuardOp::Write => {
                let (location, plans) = self.accessible(first())?;
                let value = operands.get(8);
                let value = plans.map_or(Ok(value), |(_, write)| self.reshape(value, write))?;
                self.overwrite(location, value)?;
            }
        }
        Ok(None)
    }

    /// A live location that guarded code may use, and its plans for reading and writing if it is
    /// shared.
    fn accessible(&mut self, value: Value) -> Result<(Object, Option<(PlanId, PlanId)>), Failure> {
        let location = value.expect(Tag::Location)?;
        location.contents().ok_or(Fault::Freed)?;
        match Sharing::of(location) {
            Sharing::Untyped => Ok((location, None)),
            Sharing::Shared(cell)
                if let Plan::Cell(Some(plans)) = self.program.plans[cell.index()] =>
            {
                Ok((location, Some(plans)))
            }
            _ => Err(breach("it looks inside a location that it was not given as a `ref`")),
        }
    }

    pub(super) fn overwrite(&mut self, location: Object, value: Value) -> Result<(), Fault> {
        let heap = &mut self.core.heap;
        location.contents().ok_or(Fault::Freed)?;
        location.init(0, value);
        if crate::heap::Heap::hides(location, value) {
            heap.mark(value);
        }
        Ok(())
    }

    fn guarded_outcome(&mut self) -> Result<Value, Failure> {
        let has_thrown = self.guard()?.has_thrown;
        let left = self.core.data.get(self.core.data_floor..).unwrap_or_default();
        let thrown = left.last().and_then(|top| top.as_tagged(Tag::Tuple)).map(Object::values);
        match (has_thrown, left, thrown) {
            (false, &[result], _) => self.inject(Side::Right, result),
            (false, ..) => {
                Err(breach(format!("it must leave one value, but leaves {}", left.len())))
            }
            // What was waiting beneath the exception is discarded.
            (true, _, Some(&[Value::ZERO, exception])) => self.inject(Side::Left, exception),
            (true, ..) => Err(breach("a `shift` that leaves it must leave `[0, exception]`")),
        }
    }

    /// If `frame` is the edge of the innermost guard, a shift has reached it, and is a throw.
    pub(super) fn shift_leaves_guard(&mut self, frame: FramePointer) -> Result<bool, Failure> {
        let Some(guard) = self.guards.last_mut().filter(|guard| guard.frame == frame) else {
            return Ok(false);
        };
        if !guard.permits.throw {
            return Err(Failure::new(
                FailureCode::Control,
                "a `shift` leaves it, but its type cannot throw",
            ));
        }
        guard.has_thrown = true;
        Ok(true)
    }

    /// Names the guarded code in a failure that checked code could not have caused.
    pub(super) fn assign_blame(&self, mut failure: Failure) -> Failure {
        let is_breach = matches!(failure.code, FailureCode::Type | FailureCode::Control)
            && failure.cause != Some(Cause::Exception);
        if let Some(guard) =
            self.guards.last().filter(|guard| is_breach && guard.purpose == Purpose::Unchecked)
        {
            let Blame { name, facts } = Blame::of(guard);
            let culprit = if name.is_empty() {
                "the StackLang program".into()
            } else {
                format!("the unchecked export `{name}`")
            };
            failure.message = format!("{culprit} went wrong: {}{facts}", failure.message);
        }
        failure
    }
}

struct Blame {
    name: String,
    /// Lines that describe the code, each after a line break.
    facts: String,
}

impl Blame {
    fn of(guard: &Guard) -> Self {
        let text = String::from_utf8_lossy(guard.blame.as_text().unwrap_or_default());
        let (name, facts) = text.split_at(text.find('\n').unwrap_or(text.len()));
        Self { name: name.into(), facts: facts.into() }
    }
}
