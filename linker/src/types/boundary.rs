//! `↓τ`: how a type looks from outside a boundary.

use rustc_hash::FxHashMap;
use seam_base::deeper;

use super::{Effect, Type, TypeId, Types};

impl Types {
    /// The core type that a value of type `id` has once it leaves a boundary.
    pub fn lower(&mut self, id: TypeId) -> TypeId {
        self.lower_shared(id, &mut FxHashMap::default())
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
