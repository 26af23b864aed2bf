//! Takes apart a record, a variant, a list or a map, by the names that its type gives.

use seam_bytecode::{Failure, FailureCode, Side};
use seam_linker::{Constructor, Type, TypeId, Types};
use seam_stackvm::{Held, Scope, ValueRef, View};

#[derive(Clone, Copy)]
pub struct Typed<'m> {
    pub value: ValueRef<'m>,
    pub ty: TypeId,
}

pub enum Data<'m> {
    Record(Vec<(String, Typed<'m>)>),
    /// Its name, and its payload.
    Constructor(String, Vec<Typed<'m>>),
    List(Items<'m>),
    /// Its items are its entries, as pairs.
    Map(Items<'m>),
}

/// The items of a list or a map, in order.
pub struct Items<'m> {
    pub ty: TypeId,
    pub values: Walk<'m>,
}

pub enum Walk<'m> {
    /// What is left of it.
    List(ValueRef<'m>),
    Map {
        /// The subtree to go through next.
        next: Option<ValueRef<'m>>,
        /// The entries that follow it, nearest last, each with the subtree after it.
        waiting: Vec<(ValueRef<'m>, ValueRef<'m>)>,
    },
}

/// A map is shown as the call that would make it.
pub const MAP_OPENING: &str = "map_from_list([";

impl<'m> Data<'m> {
    /// `None` if its type has no names at the top, or if an object file has lied about it.
    pub fn of(Typed { value, ty }: Typed<'m>, types: &mut Types) -> Option<Self> {
        if let Some(entry) = map_entry_type(ty, types) {
            return Some(Self::Map(Items { ty: entry, values: Walk::of_map(value) }));
        }
        // A type such as `| Forever(t)` has no values, and opening one would never end.
        let unfolded = types.unfold_all(ty);
        if types.member(unfolded).is_some() {
            return None;
        }
        let expanded = types.expand(ty);
        match &types[expanded] {
            Type::Record(fields) => {
                let parts = parts(value, fields.iter().map(|field| field.ty))?;
                Some(Self::Record(fields.iter().map(|it| it.name.clone()).zip(parts).collect()))
            }
            Type::Variant(constructors) => {
                if let [_, Constructor { name, payload }] = &constructors[..]
                    && name == Constructor::PREPEND
                {
                    return Some(Self::List(Items {
                        ty: *payload.first()?,
                        values: Walk::List(value),
                    }));
                }
                let (index, payload) = value.case(constructors.len())?;
                let Constructor { name, payload: part_types } = &constructors[index];
                Some(Self::Constructor(name.clone(), parts(payload, part_types.iter().copied())?))
            }
            _ => None,
        }
    }
}

/// The type of its entries, if `ty` is a map. `<map>` declares the only opaque type.
pub(crate) fn map_entry_type(ty: TypeId, types: &mut Types) -> Option<TypeId> {
    match types[ty] {
        Type::Named { family, ref args, .. } if types.family_at(family).is_opaque => {
            Some(types.product(&args.clone()))
        }
        _ => None,
    }
}

/// The parts of a product with these types.
fn parts<'m>(
    mut rest: ValueRef<'m>,
    types: impl ExactSizeIterator<Item = TypeId>,
) -> Option<Vec<Typed<'m>>> {
    let count = types.len();
    let mut parts = Vec::with_capacity(count);
    for ty in types {
        let mut value = rest;
        if parts.len() + 1 < count {
            [value, rest] = pair(rest)?;
        }
        parts.push(Typed { value, ty });
    }
    Some(parts)
}

pub(crate) fn pair(value: ValueRef) -> Option<[ValueRef; 2]> {
    match value.view() {
        View::Tuple(&[first, second]) => Some([first, second]),
        _ => None,
    }
}

/// The two halves of `inr (first, second)`.
fn cell(value: ValueRef) -> Option<[ValueRef; 2]> {
    match value.view() {
        View::Sum(Side::Right, payload) => pair(payload),
        _ => None,
    }
}

/// An argument that a native function only looks at.
pub(crate) fn argument<'s>(scope: &'s Scope, index: usize) -> Result<ValueRef<'s>, Failure> {
    look_at(scope, scope.argument(index))
}

pub(crate) fn look_at<'s>(scope: &'s Scope, held: Held) -> Result<ValueRef<'s>, Failure> {
    let foreign = || Failure::new(FailureCode::Type, "expected a value, but found memory of C's");
    scope.view(held).ok_or_else(foreign)
}

impl<'m> Walk<'m> {
    pub(crate) fn of_map(map: ValueRef<'m>) -> Self {
        Self::Map { next: Some(map), waiting: Vec::new() }
    }
}

impl<'m> Iterator for Walk<'m> {
    type Item = ValueRef<'m>;

    fn next(&mut self) -> Option<ValueRef<'m>> {
        match self {
            Self::List(rest) => {
                let [first, later] = cell(*rest)?;
                *rest = later;
                Some(first)
            }
            Self::Map { next, waiting } => {
                // As map.fun declares it: `Node(size, entry, left, right)`.
                while let Some([_size, node]) = next.take().and_then(cell) {
                    let [entry, children] = pair(node)?;
                    let [left, right] = pair(children)?;
                    waiting.push((entry, right));
                    *next = Some(left);
                }
                let (entry, right) = waiting.pop()?;
                *next = Some(right);
                Some(entry)
            }
        }
    }
}

impl<'m> Iterator for Items<'m> {
    type Item = Typed<'m>;

    fn next(&mut self) -> Option<Typed<'m>> {
        self.values.next().map(|value| Typed { value, ty: self.ty })
    }
}
