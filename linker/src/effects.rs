//! Infers the effects of functions whose language does not declare them. Nothing else does.
//!
//! Each function has a [`Reach`]: an effect of its own, and the functions that it mentions. Its
//! inferred effect is the largest that it can get to by way of those.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use seam_base::Span;
use seam_bytecode::{Body, Function, FunctionId, Instr};

use crate::object::{Convention, Definition, Import, Object, Reach};
use crate::stored::raise_returned_pointers;
use crate::symbols::{DefinitionId, Symbols};
use crate::types::{Effect, Types};

/// Raises the effect in the type of each export to what its function can reach. An import that
/// none of `objects` defines counts as pure.
pub fn infer_effects(objects: &mut [Object], types: &mut Types) {
    Effects::infer(objects, types);
}

/// Fills in the [`Reach`] of each function from its code: it has the effects of all that it calls,
/// makes a closure of, or reads. `effect_of_import` has an answer for each import, and no other.
///
/// C0 does not use this, because it also counts the contracts that are not compiled.
pub fn trace_mentions(
    object: &mut Object,
    effect_of_import: impl Fn(FunctionId) -> Option<Effect>,
    unplaced: Span,
) {
    for definition in &mut object.definitions {
        let Definition::Function(Function { body: Body::Code(code), .. }, reach) = definition
        else {
            continue;
        };
        for (&instr, span) in code.instrs.iter().zip(&code.spans) {
            let mentioned = match instr {
                // A global may be a function, with whatever its initialiser has put in it.
                Instr::Global(id) => Some(object.globals[id.0 as usize].initialiser),
                other => other.function(),
            };
            let Some(mentioned) = mentioned else { continue };
            match effect_of_import(mentioned) {
                Some(effect) => reach.effect = reach.effect.max(effect),
                None => reach.calls.push((mentioned, span.unwrap_or(unplaced))),
            }
        }
    }
}

/// One function's mention of another.
#[derive(Clone, Copy)]
pub(crate) struct Mention {
    pub caller: DefinitionId,
    pub callee: DefinitionId,
    /// `None` from an import to its definition.
    pub span: Option<Span>,
}

#[derive(Clone, Copy)]
struct Cause {
    effect: Effect,
    /// `None` if the effect is the function's own.
    through: Option<Mention>,
}

/// The functions that have an effect, and why.
pub(crate) struct Effects {
    causes: FxHashMap<DefinitionId, Cause>,
}

impl Effects {
    pub fn infer(objects: &mut [Object], types: &mut Types) -> Self {
        let effects = CallGraph::new(objects, types).propagate();
        for (index, object) in objects.iter_mut().enumerate() {
            for export in object.private.iter_mut().chain(&mut object.exports) {
                // The type of what is loaded was settled when it was linked.
                if matches!(object.definitions[export.function.index()], Definition::Loaded(_)) {
                    continue;
                }
                let id = DefinitionId { object: index, function: export.function };
                if let Some(cause) = effects.causes.get(&id) {
                    export.ty = types.with_effect(export.ty, cause.effect);
                }
            }
        }
        raise_returned_pointers(objects, &effects, types);
        effects
    }

    pub fn of(&self, function: DefinitionId) -> Effect {
        self.causes.get(&function).map_or(Effect::Pure, |cause| cause.effect)
    }

    /// The mentions that give `function` its effect, outermost first.
    pub fn chain(&self, function: DefinitionId) -> impl Iterator<Item = Mention> {
        let through = |function| self.causes.get(&function)?.through;
        std::iter::successors(through(function), move |mention| through(mention.callee))
    }
}

#[derive(Default)]
struct CallGraph {
    /// The functions with an effect of their own.
    sources: Vec<(DefinitionId, Effect)>,
    /// By callee, since effects flow from a function to those that mention it.
    mentions: FxHashMap<DefinitionId, Vec<Mention>>,
}

impl CallGraph {
    fn new(objects: &[Object], types: &Types) -> Self {
        let symbols = Symbols::new(objects);
        let mut graph = Self::default();
        for (index, object) in objects.iter().enumerate() {
            for (definition, number) in object.definitions.iter().zip(0..) {
                let id = DefinitionId { object: index, function: FunctionId(number) };
                match definition {
                    Definition::Function(_, reach) => graph.add_function(id, reach),
                    Definition::Loaded(callee) => graph.add_source(id, callee.effect),
                    Definition::Import(import) => {
                        graph.add_import(id, import, &symbols, objects, types);
                    }
                    Definition::Native(_) => {}
                }
            }
        }
        graph
    }

    fn add_function(&mut self, caller: DefinitionId, reach: &Reach) {
        self.add_source(caller, reach.effect);
        for &(function, span) in &reach.calls {
            let callee = DefinitionId { function, ..caller };
            self.add_mention(Mention { caller, callee, span: Some(span) });
        }
    }

    fn add_import(
        &mut self,
        caller: DefinitionId,
        import: &Import,
        symbols: &Symbols,
        objects: &[Object],
        types: &Types,
    ) {
        let Some(found) = symbols.find(import) else { return };
        let export = found.get(objects);
        let callee = DefinitionId { object: found.object, function: export.function };
        let is_c = matches!(export.convention, Convention::C(_));
        if is_c || matches!(callee.get(objects), Definition::Loaded(_)) {
            self.add_mention(Mention { caller, callee, span: None });
        } else {
            // Every other language has settled the effect before it is linked.
            self.add_source(caller, types.effect(export.ty));
        }
    }

    fn add_source(&mut self, function: DefinitionId, effect: Effect) {
        if effect != Effect::Pure {
            self.sources.push((function, effect));
        }
    }

    fn add_mention(&mut self, mention: Mention) {
        self.mentions.entry(mention.callee).or_default().push(mention);
    }

    /// Largest effect first, and breadth first. So each function is reached once, and the chain
    /// that a message shows is a shortest one.
    fn propagate(&self) -> Effects {
        let mut causes = FxHashMap::default();
        for effect in [Effect::Io, Effect::Exn, Effect::State] {
            let starts = self.sources.iter().filter(|&&(_, own)| own == effect);
            let mut queue: VecDeque<_> = starts.map(|&(function, _)| (function, None)).collect();
            while let Some((function, through)) = queue.pop_front() {
                if causes.contains_key(&function) {
                    continue;
                }
                causes.insert(function, Cause { effect, through });
                for &mention in self.mentions.get(&function).into_iter().flatten() {
                    queue.push_back((mention.caller, Some(mention)));
                }
            }
        }
        Effects { causes }
    }
}
