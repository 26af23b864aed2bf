//! Švejk's safe types as linking types. A list is `mu a. unit + T * a`, and a struct is its
//! attributes in pairs, under a `mu` if it leads back to itself.

use rustc_hash::FxHashMap;
use seam_base::deeper;
use seam_base::limits::spend;
use seam_linker::{Type, TypeId, Types};

use crate::svejk::types::{Attribute, Base, StructId, Structs, Ty};

/// A `mu` binds one variable. So in a group of structs that lead to each other, each is written
/// out once for each way to reach it, and there can be a great many of those.
const MOST_WRITTEN_OUT: usize = 256;

#[derive(Default)]
pub(super) struct Correspondence {
    /// `None` for one that cannot cross.
    by_struct: FxHashMap<StructId, Option<TypeId>>,
    by_shape: FxHashMap<TypeId, StructId>,
    /// For the shapes that nothing in `by_shape` has.
    spare: FxHashMap<TypeId, StructId>,
}

/// The work on one struct, and on those of its group that it holds.
#[derive(Default)]
struct Unrolling {
    /// Those whose attributes are being gone through, outermost first.
    open: Vec<Open>,
    written_out: usize,
}

struct Open {
    id: StructId,
    needs_mu: bool,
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
            if let Some(shape) = self.shape(id, structs, types) {
                let first = self.by_shape.entry(shape).or_insert(id);
                *first = id.min(*first);
            }
        }
    }

    /// Like [`offer`](Self::offer), for structs that are taken only if none of those fits.
    pub fn offer_spare(&mut self, offered: Vec<StructId>, structs: &Structs, types: &mut Types) {
        for id in offered {
            if let Some(shape) = self.shape(id, structs, types) {
                self.spare.entry(shape).or_insert(id);
            }
        }
    }

    /// Its linking type, if that could only be a struct.
    fn shape(&mut self, id: StructId, structs: &Structs, types: &mut Types) -> Option<TypeId> {
        // A struct of one attribute crosses as that attribute, unless that leads back to it.
        if let [only] = &structs[id].attributes[..]
            && only.ty.innermost_struct().is_none_or(|it| structs[it].group != structs[id].group)
        {
            return None;
        }
        self.of_struct(id, structs, types)
    }

    /// `None` if it cannot cross.
    pub fn linking_type(&mut self, ty: Ty, structs: &Structs, types: &mut Types) -> Option<TypeId> {
        let base = match ty.base {
            Base::Int => TypeId::INT,
            Base::Bool => TypeId::BOOL,
            Base::Void => TypeId::UNIT,
            Base::Alpha | Base::Nothing => return None,
            Base::Struct(id) => self.of_struct(id, structs, types)?,
        };
        Some(in_lists(base, ty.depth, types))
    }

    fn of_struct(&mut self, id: StructId, structs: &Structs, types: &mut Types) -> Option<TypeId> {
        if let Some(&known) = self.by_struct.get(&id) {
            return known;
        }
        let linked = self.unroll(id, &mut Unrolling::default(), structs, types);
        self.by_struct.insert(id, linked);
        linked
    }

    fn unroll(
        &mut self,
        id: StructId,
        unrolling: &mut Unrolling,
        structs: &Structs,
        types: &mut Types,
    ) -> Option<TypeId> {
        // An abstract type stands for the variable until its `mu` is made.
        let variable = format!("struct {}", id.0);
        if let Some(open) = unrolling.open.iter_mut().find(|open| open.id == id) {
            open.needs_mu = true;
            return Some(types.intern(Type::Abstract(variable)));
        }
        unrolling.written_out += 1;
        if unrolling.written_out > MOST_WRITTEN_OUT || !structs[id].is_safe {
            return None;
        }

        unrolling.open.push(Open { id, needs_mu: false });
        spend(structs[id].attributes.len());
        let mut parts = Vec::new();
        for &Attribute { ty, .. } in &structs[id].attributes {
            parts.push(match ty.innermost_struct() {
                Some(inner) if structs[inner].group == structs[id].group => {
                    let base = deeper(|| self.unroll(inner, unrolling, structs, types))?;
                    in_lists(base, ty.depth, types)
                }
                _ => deeper(|| self.linking_type(ty, structs, types))?,
            });
        }
        let product = types.product(&parts);
        let closed = unrolling.open.pop()?;
        Some(if closed.needs_mu { types.recursive(&variable, product) } else { product })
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
            _ => {
                let &id = self.by_shape.get(&ty).or_else(|| self.spare.get(&ty))?;
                Some(Ty::of(Base::Struct(id)))
            }
        }
    }
}

fn in_lists(mut ty: TypeId, depth: u32, types: &mut Types) -> TypeId {
    for _ in 0..depth {
        spend(8);
        let rest = types.intern(Type::Bound(0));
        let cell = types.intern(Type::Pair(ty, rest));
        let body = types.optional(cell);
        ty = types.intern(Type::Mu(body));
    }
    ty
}
