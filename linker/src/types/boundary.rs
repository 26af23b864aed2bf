//! `↓τ`: how a type looks from outside a boundary.

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::limits::{deeper, spend};

use super::{Effect, ParamSet, Type, TypeId, Types};

impl Types {
    /// The core type that a value of type `id` has once it leaves a boundary.
    pub fn lower(&mut self, id: TypeId) -> TypeId {
        self.lower_shared(id, &mut FxHashMap::default())
    }

    /// Whether subtyping can take a value of this type to a core type. That is so if all of its
    /// effects are in what it is given, and it has no reference, array or handle.
    pub fn can_become_core(&mut self, id: TypeId) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![(id, false)];
        while let Some((id, is_given)) = pending.pop() {
            spend(2);
            if self.is_core(id) || !seen.insert((id, is_given)) {
                continue;
            }
            let id = self.unfold_all(id);
            match &self[id] {
                Type::Ref(_) | Type::Array(_) | Type::Handle(_) | Type::Abstract(_) => {
                    return false;
                }
                Type::Function { effect, .. } if *effect != Effect::Pure && !is_given => {
                    return false;
                }
                Type::Function { params, result, .. } => {
                    pending.extend(params.iter().map(|&param| (param, !is_given)));
                    pending.push((*result, is_given));
                }
                // It has no values.
                Type::Mu(_) | Type::Named { .. } => {}
                other => pending.extend(other.parts().into_iter().map(|part| (part, is_given))),
            }
        }
        true
    }

    /// An arrow that throws gets another result outside, so it cannot be left to a parameter.
    /// `effects` has what each parameter of the family stands for.
    fn with_throws_written(&mut self, id: TypeId, effects: &[Effect]) -> TypeId {
        let family = self.family_at(id).clone();
        let own = self.own_arguments(&family.params);
        let mut args = own.clone();
        for ((arg, param), &effect) in args.iter_mut().zip(&family.params).zip(effects) {
            if param.is_effect && effect.may_throw() {
                *arg = self.effect_argument(effect, ParamSet::NONE);
            }
        }
        if args == own {
            return id;
        }
        let written = family.map(|body| self.substitute(body, &args));
        self.intern(Type::Family(Box::new(written)))
    }

    fn lower_shared(&mut self, id: TypeId, done: &mut FxHashMap<TypeId, TypeId>) -> TypeId {
        if self.is_core(id) {
            return id;
        }
        if let Some(&lowered) = done.get(&id) {
            return lowered;
        }
        let mut ty = self[id].clone();
        if let Type::Named { family, args, .. } = &mut ty {
            let effects: Vec<_> = args.iter().map(|&arg| self.effect(arg)).collect();
            *family = self.with_throws_written(*family, &effects);
        }
        let lowered = match ty {
            Type::Ref(_) | Type::Array(_) | Type::Handle(_) | Type::Abstract(_) => Type::Unit,
            compound => match deeper(|| compound.map(|part| self.lower_shared(part, done))) {
                Type::Function { params, effect, result } => {
                    let result = if effect.may_throw() { self.or_thrown(result) } else { result };
                    Type::Function { params, effect: Effect::Pure, result }
                }
                data => data,
            },
        };
        let lowered = self.intern(lowered);
        done.insert(id, lowered);
        lowered
    }
}
