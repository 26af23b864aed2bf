//! `↓τ`: how a type looks from outside a boundary.

use rustc_hash::FxHashMap;
use seam_base::deeper;

use super::{Effect, Type, TypeId, Types};

impl Types {
    /// The core type that a value of type `id` has once it leaves a boundary.
    pub fn lower(&mut self, id: TypeId) -> TypeId {
        self.lower_shared(id, &mut FxHashMap::default())
    }

    /// Whether subtyping can take a value of this type to a core type. That is so if all of its
    /// effects are in what it is given, and it has no reference, array or handle.
    pub fn can_become_core(&mut self, id: TypeId) -> bool {
        let pure = self.without_effects(id, &mut FxHashMap::default());
        self.is_core(pure) && self.check_subtype(id, pure).is_ok()
    }

    fn without_effects(&mut self, id: TypeId, done: &mut FxHashMap<TypeId, TypeId>) -> TypeId {
        if self.is_core(id) {
            return id;
        }
        if let Some(&known) = done.get(&id) {
            return known;
        }
        let mut pure = deeper(|| self[id].clone().map(|part| self.without_effects(part, done)));
        if let Type::Function { effect, .. } = &mut pure {
            *effect = Effect::Pure;
        }
        let pure = self.intern(pure);
        done.insert(id, pure);
        pure
    }

    fn lower_shared(&mut self, id: TypeId, done: &mut FxHashMap<TypeId, TypeId>) -> TypeId {
        if self.is_core(id) {
            return id;
        }
        if let Some(&lowered) = done.get(&id) {
            return lowered;
        }
        let lowered = match self[id].clone() {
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
