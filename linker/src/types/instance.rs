//! Finds the arguments at which a generic function has the type that an import states.

use rustc_hash::FxHashSet;
use seam_base::limits::spend;

use super::{Effect, ParamSet, Scheme, Type, TypeId, Types};

/// A part of the generic type, and the part of the stated one that is in its place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Match {
    generic: TypeId,
    stated: TypeId,
    /// Whether the caller supplies it.
    is_input: bool,
}

impl Types {
    /// The scheme with no parameters left, if there is an instance of it that is a `stated`.
    pub(crate) fn instance_of(&mut self, scheme: &Scheme, stated: TypeId) -> Option<Scheme> {
        let mut found: Vec<Option<TypeId>> = vec![None; scheme.params.len()];
        let mut effects = vec![Effect::Pure; scheme.params.len()];
        let mut matches = self.matches(scheme.body, stated);
        // What goes in decides. A parameter that only comes out can be whatever is wanted.
        matches.sort_by_key(|it| !it.is_input);
        for Match { generic, stated, is_input } in matches {
            match self[generic] {
                Type::Param(index) => {
                    let known = found.get_mut(index as usize)?;
                    let grows = |known| is_input && self.check_subtype(known, stated).is_ok();
                    if known.is_none_or(grows) {
                        *known = Some(stated);
                    }
                }
                Type::Raised { function, by } if is_input => {
                    let given = self.effect(stated);
                    for index in by.iter().filter(|_| given > self.effect(function)) {
                        let effect = effects.get_mut(index as usize)?;
                        *effect = given.max(*effect);
                    }
                }
                _ => {}
            }
        }

        let mut args = Vec::new();
        for ((param, found), effect) in scheme.params.iter().zip(found).zip(effects) {
            args.push(if param.is_effect {
                self.effect_argument(effect, ParamSet::NONE)
            } else {
                found.unwrap_or(TypeId::UNIT)
            });
        }
        let instance = scheme.map(|part| self.substitute(part, &args));
        self.check_subtype(instance.body, stated).ok()?;
        Some(Scheme { params: Vec::new(), ..instance })
    }

    /// Walks the two types side by side, as far as they have one form.
    fn matches(&mut self, generic: TypeId, stated: TypeId) -> Vec<Match> {
        let mut matches = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![Match { generic, stated, is_input: false }];
        while let Some(next) = pending.pop() {
            spend(2);
            if self.params_in(next.generic).is_empty() || !seen.insert(next) {
                continue;
            }
            matches.push(next);
            let generic = self.unfold_all(self.unraised(next.generic).0);
            if matches!(self[generic], Type::Param(_)) && generic != next.generic {
                pending.push(Match { generic, ..next });
                continue;
            }
            let stated = self.unfold_all(next.stated);
            if std::mem::discriminant(&self[generic]) != std::mem::discriminant(&self[stated]) {
                continue;
            }
            let inputs = self.signature(generic).0.len();
            let parts = self[generic].parts().into_iter().zip(self[stated].parts());
            for (index, (generic, stated)) in parts.enumerate().rev() {
                pending.push(Match {
                    generic,
                    stated,
                    is_input: next.is_input != (index < inputs),
                });
            }
        }
        matches
    }
}
