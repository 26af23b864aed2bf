//! Švejk's safe types as linking types. A list is `mu a. unit + T * a`, and a struct is its
//! attributes in pairs.

use rustc_hash::FxHashMap;
use seam_base::deeper;
use seam_base::limits::spend;
use seam_linker::{Type, TypeId, Types};

use crate::svejk::types::{Base, StructId, Structs, Ty};

#[derive(Default)]
pub(super) struct Correspondence {
    /// `None` for one that cannot cross, or whose type is still being made.
    by_struct: FxHashMap<StructId, Option<TypeId>>,
    by_pair: FxHashMap<TypeId, StructId>,
}

impl Correspondence {
    /// Lets the pairs of other languages be these structs. Of two alike, the first is taken.
    pub fn offer(
        &mut self,
        offered: impl IntoIterator<Item = StructId>,
        structs: &Structs,
        types: &mut Types,
    ) {
        for id in offered {
            // A struct of one attribute crosses as that attribute, and not as a pair.
            if structs[id].attributes.len() > 1
                && let Some(pair) = self.of_struct(id, structs, types)
            {
                let first = self.by_pair.entry(pair).or_insert(id);
                *first = id.min(*first);
            }
        }
    }

    /// `None` if it cannot cross.
    pub fn linking_type(&mut self, ty: Ty, structs: &Structs, types: &mut Types) -> Option<TypeId> {
        let mut linked = match ty.base {
            Base::Int => TypeId::INT,
            Base::Bool => TypeId::BOOL,
            Base::Void => TypeId::UNIT,
            Base::Alpha | Base::Nothing => return None,
            Base::Struct(id) => self.of_struct(id, structs, types)?,
        };
        for _ in 0..ty.depth {
            linked = list_of(linked, types);
        }
        Some(linked)
    }

    fn of_struct(&mut self, id: StructId, structs: &Structs, types: &mut Types) -> Option<TypeId> {
        if let Some(&known) = self.by_struct.get(&id) {
            return known;
        }
        // One that leads back to itself will find this, and so be refused.
        self.by_struct.insert(id, None);
        let mut parts = Vec::new();
        for attribute in &structs[id].attributes {
            parts.push(deeper(|| self.linking_type(attribute.ty, structs, types))?);
        }
        let product = types.product(&parts);
        self.by_struct.insert(id, Some(product));
        Some(product)
    }

    /// The reverse of [`linking_type`](Self::linking_type), for the structs that are offered.
    pub fn own_type(&self, ty: TypeId, types: &Types) -> Option<Ty> {
        match types[ty] {
            Type::Int => Some(Ty::INT),
            Type::Bool => Some(Ty::BOOL),
            Type::Unit => Some(Ty::VOID),
            Type::Mu(body)
                if let Type::Sum(TypeId::UNIT, cell) = types[body]
                    && let Type::Pair(element, rest) = types[cell]
                    && types[rest] == Type::Bound(0) =>
            {
                let element = deeper(|| self.own_type(element, types))?;
                (element != Ty::VOID).then_some(element.list())
            }
            _ => self.by_pair.get(&ty).map(|&id| Ty::of(Base::Struct(id))),
        }
    }
}

fn list_of(element: TypeId, types: &mut Types) -> TypeId {
    spend(8);
    let rest = types.intern(Type::Bound(0));
    let cell = types.intern(Type::Pair(element, rest));
    let body = types.optional(cell);
    types.intern(Type::Mu(body))
}
