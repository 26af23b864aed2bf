//! Effect variables. Each holds the least effect that its constraints allow, and only ever grows.

use rustc_hash::FxHashSet;
use seam_base::limits::spend;
use seam_base::{Diagnostic, Span};
use seam_linker::Effect;

use crate::common::Fallible;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::funlang) struct EffectVar(u32);

impl EffectVar {
    /// The first four variables are constants.
    pub fn fixed(effect: Effect) -> Self {
        Self(effect as u32)
    }

    fn is_fixed(self) -> bool {
        self.0 <= Effect::Io as u32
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

pub(in crate::funlang) struct Effects {
    variables: Vec<(Effect, Vec<Edge>)>,
}

impl Default for Effects {
    fn default() -> Self {
        let fixed = [Effect::Pure, Effect::State, Effect::Exn, Effect::Io];
        Self { variables: fixed.map(|effect| (effect, Vec::new())).into() }
    }
}

impl Effects {
    pub fn fresh(&mut self, least: Effect) -> EffectVar {
        self.variables.push((least, Vec::new()));
        EffectVar(self.variables.len() as u32 - 1)
    }

    pub fn value(&self, variable: EffectVar) -> Effect {
        self.variables[variable.0 as usize].0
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
        if !from.is_fixed() {
            spend(3);
            self.variables[from.0 as usize].1.push(edge);
        }
        let effect = self.value(from);
        let mut pending = Vec::new();
        let mut next = Some(edge);
        while let Some(Edge { to, threshold, reason }) = next {
            let (value, edges) = &mut self.variables[to.0 as usize];
            if effect >= threshold && effect > *value {
                if to.is_fixed() {
                    return Err(too_much(effect, *value, reason));
                }
                *value = effect;
                pending.extend_from_slice(edges);
            }
            next = pending.pop();
        }
        Ok(())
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
            if next.is_fixed() || raising(next) == Raising::Refused {
                return;
            }
            let edges = &self.variables[next.0 as usize].1;
            spend(1 + edges.len());
            pending
                .extend(edges.iter().filter(|edge| effect >= edge.threshold).map(|edge| edge.to));
        }
        for EffectVar(index) in raised {
            self.variables[index as usize].0 = effect;
        }
    }
}

fn too_much(effect: Effect, allowed: Effect, reason: Reason) -> Diagnostic {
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
