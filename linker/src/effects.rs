//! Infers the effects of functions whose language does not declare them.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use seam_base::Span;
use seam_bytecode::FunctionId;

use crate::{Convention, Definition, Effect, Object, Symbols, Types};

/// A definition in one of the objects.
pub(crate) type Node = (usize, FunctionId);

#[derive(Clone, Copy)]
struct Cause {
    effect: Effect,
    /// The callee that has the effect, and the place of the call unless it is a link.
    through: Option<(Node, Option<Span>)>,
}

/// The functions that have an effect, and why.
pub(crate) struct Effects(FxHashMap<Node, Cause>);

/// Raises the effect in the type of each C export to what its function can reach. An import that
/// none of `objects` defines counts as pure.
pub fn infer_effects(objects: &mut [Object], types: &mut Types) {
    Effects::infer(objects, types);
}

impl Effects {
    pub fn infer(objects: &mut [Object], types: &mut Types) -> Self {
        let effects = Self::propagate(objects, types);
        for (index, object) in objects.iter_mut().enumerate() {
            for export in &mut object.exports {
                if let Some(cause) = effects.0.get(&(index, export.function)) {
                    export.ty = types.with_effect(export.ty, cause.effect);
                }
            }
        }
        effects
    }

    fn propagate(objects: &[Object], types: &Types) -> Self {
        let symbols = Symbols::new(objects);
        let mut callers: FxHashMap<Node, Vec<(Node, Option<Span>)>> = FxHashMap::default();
        let mut sources = Vec::new();
        for (index, object) in objects.iter().enumerate() {
            for (definition, id) in object.definitions.iter().zip(0..) {
                let node = (index, FunctionId(id));
                match definition {
                    Definition::Function(_, reach) => {
                        sources.push((reach.effect, node));
                        for &(callee, span) in &reach.calls {
                            callers.entry((index, callee)).or_default().push((node, Some(span)));
                        }
                    }
                    Definition::Loaded(callee) => sources.push((callee.effect, node)),
                    Definition::Native(_) => {}
                    Definition::Import(import) => {
                        let Some(found) = symbols.find(import) else { continue };
                        let export = found.get(objects);
                        if matches!(export.convention, Convention::C(_)) {
                            callers
                                .entry((found.object, export.function))
                                .or_default()
                                .push((node, None));
                        } else {
                            sources.push((types.effect(export.ty), node));
                        }
                    }
                }
            }
        }

        // Largest effect first, breadth first: each function is reached once, by a shortest chain.
        let mut causes = FxHashMap::default();
        for effect in [Effect::Io, Effect::Exn, Effect::State] {
            let starts = sources.iter().filter(|source| source.0 == effect);
            let mut queue: VecDeque<_> = starts.map(|&(_, node)| (node, None)).collect();
            while let Some((node, through)) = queue.pop_front() {
                if causes.contains_key(&node) {
                    continue;
                }
                causes.insert(node, Cause { effect, through });
                let callers = callers.get(&node).into_iter().flatten();
                queue.extend(callers.map(|&(caller, span)| (caller, Some((node, span)))));
            }
        }
        Self(causes)
    }

    /// The calls that give `node` its effect: the place of each, and its callee.
    pub fn chain(&self, mut node: Node) -> Vec<(Span, Node)> {
        let mut calls = Vec::new();
        while let Some((callee, span)) = self.0.get(&node).and_then(|cause| cause.through) {
            calls.extend(span.map(|span| (span, callee)));
            node = callee;
        }
        calls
    }

    pub fn of(&self, node: Node) -> Effect {
        self.0.get(&node).map_or(Effect::Pure, |cause| cause.effect)
    }
}
