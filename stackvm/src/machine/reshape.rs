//! Rebuilds a value by a [`Plan`], without recursing and without copying a shared part twice.

use rustc_hash::FxHashMap;
use seam_bytecode::{Failure, FunctionId, Plan, PlanId, Scalar, Side};

use super::Machine;
use super::guard::{Seam, Sharing, breach};
use super::locations::LocationFinder;
use crate::fault::Fault;
use crate::heap::{Blueprint, Object, Tag};
use crate::value::Value;

/// Results wait on the machine's `pinned` stack, where they and all their parts are safe from the
/// collector.
enum Step {
    Visit(Value, PlanId),
    /// Pairs the last two results, as the image of this value under this plan.
    Pair(Value, PlanId),
    Inject(Side),
    /// Makes `[0, v]` or `[1, v]` of the last result.
    Number(Side),
    /// Stores the last result in the location, which takes its place.
    Store(Object),
}

#[derive(Default)]
struct Work {
    steps: Vec<Step>,
    rebuilt: FxHashMap<(Value, PlanId), Value>,
    finder: LocationFinder,
}

impl Machine {
    pub(super) fn reshape(&mut self, value: Value, plan: PlanId) -> Result<Value, Failure> {
        let mut work = Work { steps: vec![Step::Visit(value, plan)], ..Work::default() };
        while let Some(step) = work.steps.pop() {
            let (result, consumed) = match step {
                Step::Visit(value, plan) => match self.visit(value, plan, &mut work)? {
                    Some(result) => (result, 0),
                    None => continue,
                },
                Step::Pair(original, plan) => {
                    let pair = self
                        .build(Blueprint::PAIR, &[self.pinned_result(1), self.pinned_result(0)])?
                        .into();
                    work.rebuilt.insert((original, plan), pair);
                    (pair, 2)
                }
                Step::Inject(side) => (self.inject(side, self.pinned_result(0))?, 1),
                Step::Number(side) => (
                    self.build(Blueprint::PAIR, &[Value::int(side as i64), self.pinned_result(0)])?
                        .into(),
                    1,
                ),
                Step::Store(location) => {
                    self.overwrite(location, self.pinned_result(0))?;
                    (location.into(), 1)
                }
            };
            self.pinned.truncate(self.pinned.len() - consumed);
            self.pinned.push(result);
        }
        Ok(self.pinned_result(0))
    }

    /// The result, unless there are steps to take first.
    fn visit(
        &mut self,
        value: Value,
        id: PlanId,
        work: &mut Work,
    ) -> Result<Option<Value>, Failure> {
        let mut descend = |then, (side, payload), left, right| {
            work.steps.extend([
                then,
                Step::Visit(payload, if side == Side::Left { left } else { right }),
            ]);
            Ok(None)
        };
        Ok(Some(match self.program.plans[id.index()] {
            Plan::Keep => value,
            Plan::Check(scalar) => check(value, scalar)?,
            Plan::Release => {
                self.core.heap.free(value.expect(Tag::Location)?);
                Value::ZERO
            }
            Plan::Revoked => self.location(None)?,
            Plan::Wrap { wrapper, release } => {
                if release {
                    self.release_within(value, &mut work.finder);
                }
                wrapper.map_or(Ok(value), |wrapper| self.closure(wrapper, &[value]))?
            }
            Plan::Guard(wrapper) => self.guarded(wrapper, value)?,
            Plan::OpaqueGuard(wrapper) => {
                let guarded = self.guarded(wrapper, value)?;
                self.seams.record(guarded, Seam::Opaque);
                guarded
            }
            Plan::Callback(wrapper) => {
                let callback = self.closure(wrapper, &[value, self.current_call()])?;
                self.seams.record(callback, Seam::Callback);
                callback
            }
            Plan::Pair(..) if let Some(&known) = work.rebuilt.get(&(value, id)) => known,
            Plan::Pair(first_plan, second_plan) => {
                self.check_interrupt()?;
                let [first, second] = two(value, "a pair")?;
                work.steps.extend([
                    Step::Pair(value, id),
                    Step::Visit(second, second_plan),
                    Step::Visit(first, first_plan),
                ]);
                return Ok(None);
            }
            plan @ (Plan::Sum(left, right) | Plan::SumToArray(left, right)) => {
                let sum = value.as_sum().ok_or(Fault::Expected("a sum", value))?;
                let then = if matches!(plan, Plan::Sum(..)) { Step::Inject } else { Step::Number };
                return descend(then(sum.0), sum, left, right);
            }
            Plan::ArrayToSum(left, right) => {
                let [number, payload] = two(value, "a sum, `[0, v]` or `[1, v]`")?;
                let side = match number.as_int() {
                    Some(0) => Side::Left,
                    Some(1) => Side::Right,
                    _ => {
                        return Err(Fault::Expected("0 or 1, for the side of a sum", number).into());
                    }
                };
                return descend(Step::Inject(side), (side, payload), left, right);
            }
            Plan::Cell(_) => {
                let location = value.expect(Tag::Location)?;
                if Sharing::of(location) == Sharing::Private {
                    Sharing::Shared(id).record(location);
                }
                value
            }
            Plan::Claim(cell) => return self.claim(value.expect(Tag::Location)?, cell, work),
        }))
    }

    /// Lets a location out of a guard, at the type of `cell`.
    fn claim(
        &mut self,
        location: Object,
        cell: PlanId,
        work: &mut Work,
    ) -> Result<Option<Value>, Failure> {
        let contents = location.contents();
        match (Sharing::of(location), contents, self.program.plans[cell.index()]) {
            (_, None, _) => Ok(Some(location.into())),
            (Sharing::Shared(known), ..) if known == cell => Ok(Some(location.into())),
            (Sharing::Untyped, Some(contents), Plan::Cell(Some((_, write)))) => {
                // First, because the contents may lead back to it.
                Sharing::Shared(cell).record(location);
                self.retired.push(contents);
                work.steps.extend([Step::Store(location), Step::Visit(contents, write)]);
                Ok(None)
            }
            _ => Err(breach("it gives out a location at a type that is not the location's")),
        }
    }

    fn pinned_result(&self, depth: usize) -> Value {
        self.pinned[self.pinned.len() - 1 - depth]
    }

    /// The code that hands out a thunk is to blame for it. A program outside any guard has no name.
    fn guarded(&mut self, wrapper: FunctionId, thunk: Value) -> Result<Value, Failure> {
        let blame = self.guards.last().map_or(Value::NULL, |guard| guard.blame);
        self.closure(wrapper, &[thunk.expect(Tag::Closure)?.into(), blame])
    }

    fn closure(&mut self, function: FunctionId, captures: &[Value]) -> Result<Value, Failure> {
        let blueprint = Blueprint::closure_of(&self.program.functions[function.index()]);
        let code = Value(self.image.entry(function).to_bits());
        Ok(self.build(blueprint, &[&[code], captures].concat())?.into())
    }

    pub(super) fn inject(&mut self, side: Side, payload: Value) -> Result<Value, Failure> {
        let bits = Value::sum_bits(0, side);
        match payload.inject(bits) {
            Some(sum) => Ok(sum),
            None => Ok(Value(self.build(Blueprint::BOXED, &[payload])?.address() | bits)),
        }
    }
}

fn two(value: Value, expected: &'static str) -> Result<[Value; 2], Fault> {
    let fields = value.as_tagged(Tag::Tuple).and_then(|tuple| tuple.values().try_into().ok());
    fields.ok_or(Fault::Expected(expected, value))
}

fn check(value: Value, scalar: Scalar) -> Result<Value, Fault> {
    let (holds, expected) = match (scalar, value.as_int()) {
        (Scalar::Unit, n) => (n == Some(0), "0, for a `unit`"),
        // As in the paper, any integer but 0 is false.
        (Scalar::Bool, Some(n)) => return Ok(Value::int((n != 0).into())),
        (Scalar::Bool, None) => (false, "an integer, for a `bool`"),
        (Scalar::Char, n) => (matches!(n, Some(0..=127)), "0 to 127, for a `char`"),
        (Scalar::Int, n) => (n.is_some(), "an integer"),
        (Scalar::Float, _) => (value.as_float().is_some(), "a float"),
        (Scalar::Text, _) => (value.as_text().is_some(), "a string"),
        (Scalar::Never, _) => (false, "nothing, for a type with no values"),
    };
    if holds { Ok(value) } else { Err(Fault::Expected(expected, value)) }
}
