//! Effect variables. Each holds the least effect that its constraints allow, and only ever grows.

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::limits::spend;
use seam_base::{Diagnostic, Span};
use seam_linker::{Effect, ParamSet, TypeParam};

use crate::common::Fallible;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::funlang) struct EffectVar(u32);

impl EffectVar {
    /// The first four variables are constants.
    pub fn fixed(effect: Effect) -> Self {
        Self(effect as u32)
    }
}

/// An effect, and within a generic function whatever some of its effect parameters stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::funlang) struct Amount {
    pub effect: Effect,
    pub params: ParamSet,
}

impl Amount {
    /// What `self` has and `limit` does not allow, if anything.
    fn beyond(self, limit: Self) -> Option<Self> {
        let effect = if self.effect > limit.effect { self.effect } else { Effect::Pure };
        let params = self.params.without(limit.params);
        let is_within = limit.effect == Effect::Io || (effect == Effect::Pure && params.is_empty());
        (!is_within).then_some(Self { effect, params })
    }

    fn text(self, names: &[TypeParam]) -> String {
        let own = (self.effect != Effect::Pure || self.params.is_empty())
            .then(|| self.effect.to_string());
        let params = self.params.iter().filter_map(|index| names.get(index as usize));
        own.into_iter().chain(params.map(|param| param.name.clone())).collect::<Vec<_>>().join(", ")
    }
}

/// Why one effect must be at least another.
#[derive(Clone, Copy, Debug)]
pub(in crate::funlang) enum Reason {
    /// A call, within the boundary or `def` at the second span if that is what limits it.
    Call(Span, Option<Span>),
    /// A function is used at some type.
    Use(Span),
}

/// Whether a variable is to follow one that is raised after inference.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::funlang) enum Raising {
    Allowed,
    Needless,
    Refused,
}

#[derive(Clone, Copy)]
struct Edge {
    to: EffectVar,
    /// Smaller effects do not pass.
    threshold: Effect,
    reason: Reason,
}

struct Variable {
    value: Amount,
    is_fixed: bool,
    edges: Vec<Edge>,
}

pub(in crate::funlang) struct Effects {
    variables: Vec<Variable>,
    constants: FxHashMap<Amount, EffectVar>,
    /// Those of the `def` that is being checked.
    pub params: Vec<TypeParam>,
}

impl Default for Effects {
    fn default() -> Self {
        let mut effects =
            Self { variables: Vec::new(), constants: FxHashMap::default(), params: Vec::new() };
        for effect in [Effect::Pure, Effect::State, Effect::Exn, Effect::Io] {
            effects.constant(Amount { effect, params: ParamSet::NONE });
        }
        effects
    }
}

impl Effects {
    pub fn fresh(&mut self, least: Effect) -> EffectVar {
        let value = Amount { effect: least, params: ParamSet::NONE };
        self.variables.push(Variable { value, is_fixed: false, edges: Vec::new() });
        EffectVar(self.variables.len() as u32 - 1)
    }

    pub fn constant(&mut self, value: Amount) -> EffectVar {
        *self.constants.entry(value).or_insert_with(|| {
            self.variables.push(Variable { value, is_fixed: true, edges: Vec::new() });
            EffectVar(self.variables.len() as u32 - 1)
        })
    }

    pub fn value(&self, variable: EffectVar) -> Effect {
        self.amount(variable).effect
    }

    pub fn amount(&self, variable: EffectVar) -> Amount {
        self.variables[variable.0 as usize].value
    }

    /// Whether `to` is, or could become, at least what `from` is now.
    pub fn might_flow(&self, from: EffectVar, to: EffectVar) -> bool {
        !self.variables[to.0 as usize].is_fixed
            || self.amount(from).beyond(self.amount(to)).is_none()
    }

    /// Requires `to` to be at least `from`, now and later.
    pub fn flow(&mut self, from: EffectVar, to: EffectVar, reason: Reason) -> Fallible<()> {
        self.flow_above(Effect::Pure, from, to, reason)
    }

    /// Like `flow`, but only while `from` is at least `threshold`.
    pub fn flow_above(
        &mut self,
        threshold: Effect,
        from: EffectVar,
        to: EffectVar,
        reason: Reason,
    ) -> Fallible<()> {
        let edge = Edge { to, threshold, reason };
        let source = &mut self.variables[from.0 as usize];
        if !source.is_fixed {
            spend(3);
            source.edges.push(edge);
        }
        let mut pending = Vec::new();
        let mut next = Some((source.value, edge));
        while let Some((mut amount, Edge { to, threshold, reason })) = next {
            // A parameter could stand for any effect, so it passes every threshold.
            if amount.effect < threshold {
                amount.effect = Effect::Pure;
            }
            let target = &mut self.variables[to.0 as usize];
            if let Some(excess) = amount.beyond(target.value) {
                if target.is_fixed {
                    let [excess, allowed] = [excess, target.value].map(|it| it.text(&self.params));
                    return Err(too_much(&excess, &allowed, reason));
                }
                target.value.effect = target.value.effect.max(excess.effect);
                target.value.params |= excess.params;
                pending.extend(target.edges.iter().map(|&edge| (excess, edge)));
            }
            next = pending.pop();
        }
        Ok(())
    }

    /// Makes whatever `from` gains from now on flow into `to`.
    pub fn pass_growth(&mut self, from: EffectVar, to: EffectVar, reason: Reason) {
        self.variables[from.0 as usize].edges.push(Edge { to, threshold: Effect::Pure, reason });
    }

    /// Makes `variable` at least `effect`, along with all that it flows into. Does nothing if that
    /// would exceed a fixed effect, or come to a variable that is [`Raising::Refused`].
    pub fn raise_if_possible(
        &mut self,
        variable: EffectVar,
        effect: Effect,
        raising: impl Fn(EffectVar) -> Raising,
    ) {
        let mut raised = FxHashSet::default();
        let mut pending = vec![variable];
        while let Some(next) = pending.pop() {
            if self.value(next) >= effect
                || raising(next) == Raising::Needless
                || !raised.insert(next)
            {
                continue;
            }
            if self.variables[next.0 as usize].is_fixed || raising(next) == Raising::Refused {
                return;
            }
            let edges = &self.variables[next.0 as usize].edges;
            spend(1 + edges.len());
            pending
                .extend(edges.iter().filter(|edge| effect >= edge.threshold).map(|edge| edge.to));
        }
        for EffectVar(index) in raised {
            self.variables[index as usize].value.effect = effect;
        }
    }
}

fn too_much(effect: &str, allowed: &str, reason: Reason) -> Diagnostic {
    match reason {
        Reason::Use(span) => Diagnostic::error(
            span,
            format!(
                "a function with the effect `{effect}` is used where at most `{allowed}` is allowed"
            ),
        ),
        Reason::Call(span, limit) => {
            let error =
                Diagnostic::error(span, format!("the effect `{effect}` is not allowed here"))
                    .label(format!("this call is `{effect}`"));
            match limit {
                Some(limit) => error.also(limit, format!("this allows at most `{allowed}`")),
                None => error,
            }
        }
    }
}
