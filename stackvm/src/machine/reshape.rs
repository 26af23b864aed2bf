//! Rebuilds a value by a [`Plan`], without recursing and without copying a shared part twice.

use rustc_hash::FxHashMap;

use super::Machine;
use super::structure::LocationFinder;
use crate::Failure;
use crate::bytecode::{Plan, PlanId, Side};
use crate::exec::Fault;
use crate::heap::{Blueprint, Tag};
use crate::value::Value;

enum Step {
    Visit(Value, PlanId),
    /// Pairs the last two results, as the image of this value under this plan.
    Pair(Value, PlanId),
    Inject(Side),
}

impl Machine {
    pub(super) fn reshape(&mut self, value: Value, plan: PlanId) -> Result<Value, Failure> {
        let mut steps = vec![Step::Visit(value, plan)];
        let mut rebuilt = FxHashMap::default();
        let mut finder = LocationFinder::default();
        // Results wait in `pinned`, where they and all their parts are safe from the collector.
        while let Some(step) = steps.pop() {
            let (result, consumed) = match step {
                Step::Visit(value, id) => match self.program.plans[id.index()] {
                    Plan::Keep => (value, 0),
                    Plan::Release => {
                        self.core.heap.locations.free(value.expect(Tag::Location)?);
                        (Value::ZERO, 0)
                    }
                    Plan::Revoked => (self.location(None)?, 0),
                    Plan::Wrap { wrapper, release } => {
                        if release {
                            let locations = &mut self.core.heap.locations;
                            finder.search(value, |location| _ = locations.free(location));
                        }
                        let blueprint =
                            Blueprint::closure_of(&self.program.functions[wrapper.index()]);
                        let code = Value(self.image.entry(wrapper).to_bits());
                        (self.build(blueprint, &[code, value])?.into(), 0)
                    }
                    Plan::Pair(..) if rebuilt.contains_key(&(value, id)) => {
                        (rebuilt[&(value, id)], 0)
                    }
                    Plan::Pair(first_plan, second_plan) => {
                        self.check_interrupt()?;
                        let &[first, second] = value.expect(Tag::Tuple)?.values() else {
                            return Err(Fault::Expected("a pair", value).into());
                        };
                        steps.push(Step::Pair(value, id));
                        steps.push(Step::Visit(second, second_plan));
                        steps.push(Step::Visit(first, first_plan));
                        continue;
                    }
                    Plan::Sum(left, right) => {
                        let (side, payload) =
                            value.as_sum().ok_or(Fault::Expected("a sum", value))?;
                        steps.push(Step::Inject(side));
                        steps.push(Step::Visit(
                            payload,
                            if side == Side::Left { left } else { right },
                        ));
                        continue;
                    }
                },
                Step::Pair(original, id) => {
                    let fields = [self.pinned_result(1), self.pinned_result(0)];
                    let pair = self.build(Blueprint::PAIR, &fields)?.into();
                    rebuilt.insert((original, id), pair);
                    (pair, 2)
                }
                Step::Inject(side) => (self.inject(side, self.pinned_result(0))?, 1),
            };
            self.pinned.truncate(self.pinned.len() - consumed);
            self.pinned.push(result);
        }
        Ok(self.pinned_result(0))
    }

    fn pinned_result(&self, depth: usize) -> Value {
        self.pinned[self.pinned.len() - 1 - depth]
    }

    fn inject(&mut self, side: Side, payload: Value) -> Result<Value, Failure> {
        let bits = Value::side_bits(side);
        match payload.inject(bits) {
            Some(sum) => Ok(sum),
            None => Ok(Value(self.build(Blueprint::BOXED, &[payload])?.address() | bits)),
        }
    }
}
