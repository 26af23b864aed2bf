//! Linking types: the common language in which every module describes its imports and exports.

mod boundary;
mod display;
mod memory;
mod subtype;

use std::fmt;

use rustc_hash::FxHashMap;
use seam_base::limits::{deeper, spend};
use seam_bytecode::{LayoutId, Layouts};

pub(crate) use memory::Opaque;
pub(crate) use subtype::Mismatch;

/// What a function may do. Each effect allows all those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Effect {
    #[default]
    Pure,
    State,
    Exn,
    Io,
}

impl Effect {
    pub fn may_throw(self) -> bool {
        self >= Self::Exn
    }
}

impl fmt::Display for Effect {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(["pure", "state", "exn", "io"][*self as usize])
    }
}

seam_base::index_type!(
    /// An entry of [`Types`]. Equal types have equal ids.
    pub TypeId
);

impl TypeId {
    pub const UNIT: Self = Self(0);
    pub const BOOL: Self = Self(1);
    pub const INT: Self = Self(2);
    pub const CHAR: Self = Self(3);
    pub const STRING: Self = Self(4);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Unit,
    Bool,
    Int,
    Char,
    String,
    Pair(TypeId, TypeId),
    Sum(TypeId, TypeId),
    Mu(TypeId),
    /// The variable of an enclosing `Mu`, counting outwards from 0.
    Bound(u32),
    Function {
        params: Vec<TypeId>,
        effect: Effect,
        result: TypeId,
    },
    Ref(TypeId),
    Array(TypeId),
    /// A revocable C pointer with this layout.
    Handle(LayoutId),
    /// A handle that is known only by its name until it is linked.
    Abstract(String),
    /// The `τ` of a [`Generic`](crate::Generic).
    Param,
}

impl Type {
    /// The types directly inside this one.
    pub fn parts(&self) -> Vec<TypeId> {
        let mut parts = Vec::new();
        self.map(|part| *parts.push_mut(part));
        parts
    }

    pub(crate) fn map(&self, mut change: impl FnMut(TypeId) -> TypeId) -> Self {
        match self {
            Self::Pair(first, second) => Self::Pair(change(*first), change(*second)),
            Self::Sum(left, right) => Self::Sum(change(*left), change(*right)),
            Self::Mu(body) => Self::Mu(change(*body)),
            Self::Ref(contents) => Self::Ref(change(*contents)),
            Self::Array(element) => Self::Array(change(*element)),
            Self::Function { params, effect, result } => {
                spend(params.len());
                let params = params.iter().map(|&param| change(param)).collect();
                Self::Function { params, effect: *effect, result: change(*result) }
            }
            leaf => leaf.clone(),
        }
    }
}

/// What is true of a whole type, worked out once from its parts.
#[derive(Clone, Copy, Debug, Default)]
struct Summary {
    /// How many enclosing `Mu`s it needs.
    open: u32,
    size: u32,
    has_state: bool,
    has_io: bool,
    has_abstract: bool,
}

/// All the types of one program, interned, so that a type that doubles in size at each step
/// still takes linear space.
#[derive(Clone, Debug)]
pub struct Types {
    pub layouts: Layouts,
    entries: Vec<(Type, Summary)>,
    ids: FxHashMap<Type, TypeId>,
    unfoldings: FxHashMap<TypeId, TypeId>,
    /// What [`of_layout`](Self::of_layout) has worked out.
    views: FxHashMap<LayoutId, TypeId>,
    universal: TypeId,
}

impl Default for Types {
    fn default() -> Self {
        let mut types = Self {
            layouts: Layouts::default(),
            entries: Vec::new(),
            ids: FxHashMap::default(),
            unfoldings: FxHashMap::default(),
            views: FxHashMap::default(),
            universal: TypeId::UNIT,
        };
        // In the order of the constants of `TypeId`.
        for ty in [Type::Unit, Type::Bool, Type::Int, Type::Char, Type::String] {
            types.intern(ty);
        }
        let a = types.intern(Type::Bound(0));
        let cases = [
            TypeId::UNIT,
            TypeId::INT,
            types.intern(Type::Pair(a, a)),
            types.intern(Type::Sum(a, a)),
            types.function(vec![a], Effect::Pure, a),
        ];
        let body = cases.into_iter().rfold(a, |rest, case| types.intern(Type::Sum(case, rest)));
        types.universal = types.intern(Type::Mu(body));
        types
    }
}

impl std::ops::Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.entries[id.index()].0
    }
}

impl Types {
    pub fn intern(&mut self, ty: Type) -> TypeId {
        if let Some(&id) = self.ids.get(&ty) {
            return id;
        }
        let parts = ty.parts();
        spend(8 + parts.len());
        let mut summary = Summary { size: 1, ..Summary::default() };
        for part in parts.into_iter().map(|part| self.summary(part)) {
            summary.size = summary.size.saturating_add(part.size);
            summary.open = summary.open.max(part.open);
            summary.has_state |= part.has_state;
            summary.has_io |= part.has_io;
            summary.has_abstract |= part.has_abstract;
        }
        match ty {
            Type::Bound(index) => summary.open = index + 1,
            Type::Mu(_) => summary.open = summary.open.saturating_sub(1),
            Type::Ref(_) | Type::Array(_) | Type::Handle(_) => summary.has_state = true,
            Type::Abstract(_) => (summary.has_state, summary.has_abstract) = (true, true),
            Type::Function { effect, .. } => {
                summary.has_state |= effect != Effect::Pure;
                summary.has_io |= effect == Effect::Io;
            }
            _ => {}
        }
        let id = TypeId::next(&self.entries);
        self.entries.push((ty.clone(), summary));
        self.ids.insert(ty, id);
        id
    }

    fn summary(&self, id: TypeId) -> Summary {
        self.entries[id.index()].1
    }

    pub fn function(&mut self, params: Vec<TypeId>, effect: Effect, result: TypeId) -> TypeId {
        self.intern(Type::Function { params, effect, result })
    }

    /// Pairs, nested to the right. One part is itself, and none is `unit`.
    pub fn product(&mut self, parts: &[TypeId]) -> TypeId {
        let pair = |rest, first| self.intern(Type::Pair(first, rest));
        parts.iter().copied().rev().reduce(pair).unwrap_or(TypeId::UNIT)
    }

    /// `U`, the type of exceptions.
    pub fn universal(&self) -> TypeId {
        self.universal
    }

    /// `U + result`: an exception, or a result.
    pub fn or_thrown(&mut self, result: TypeId) -> TypeId {
        self.intern(Type::Sum(self.universal, result))
    }

    /// Whether it has no reference, array, handle or effectful arrow anywhere in it.
    pub fn is_core(&self, id: TypeId) -> bool {
        !self.summary(id).has_state
    }

    /// How many parts it has when it is written out, up to `u32::MAX`.
    pub fn size(&self, id: TypeId) -> u32 {
        self.summary(id).size
    }

    pub(crate) fn is_closed(&self, id: TypeId) -> bool {
        self.summary(id).open == 0
    }

    /// The parameters and the result of a function. Any other value takes none, and is its own.
    pub fn signature(&self, id: TypeId) -> (Vec<TypeId>, TypeId) {
        match &self[id] {
            Type::Function { params, result, .. } => {
                spend(params.len());
                (params.clone(), *result)
            }
            _ => (Vec::new(), id),
        }
    }

    /// Unfolds until it is no `Mu`. One such as `mu a. a`, which has no values, stays as it is.
    pub fn unfold_all(&mut self, mut id: TypeId) -> TypeId {
        let mut body = id;
        while let Type::Mu(inner) = self[body] {
            spend(1);
            body = inner;
        }
        if !matches!(self[body], Type::Bound(_)) {
            while let Some(unfolded) = self.unfold(id) {
                id = unfolded;
            }
        }
        id
    }

    pub fn mentions_io(&self, id: TypeId) -> bool {
        self.summary(id).has_io
    }

    /// The effect of calling it, or of fetching it if it is no function.
    pub fn effect(&self, id: TypeId) -> Effect {
        match self[id] {
            Type::Function { effect, .. } => effect,
            _ => Effect::Pure,
        }
    }

    /// A function type with at least the given effect.
    pub(crate) fn with_effect(&mut self, id: TypeId, least: Effect) -> TypeId {
        match self[id].clone() {
            Type::Function { params, effect, result } => {
                self.function(params, effect.max(least), result)
            }
            _ => id,
        }
    }

    /// The body of a closed `Mu`, with the whole type for its variable.
    pub fn unfold(&mut self, id: TypeId) -> Option<TypeId> {
        let Type::Mu(body) = self[id] else { return None };
        if let Some(&unfolded) = self.unfoldings.get(&id) {
            return Some(unfolded);
        }
        let unfolded = self.rewrite(body, &mut |types, part, depth| match types[part] {
            _ if types.summary(part).open <= depth => Some(part),
            Type::Bound(_) => Some(id),
            _ => None,
        });
        self.unfoldings.insert(id, unfolded);
        Some(unfolded)
    }

    pub fn has_abstract(&self, id: TypeId) -> bool {
        self.summary(id).has_abstract
    }

    /// `mu a. body`, where the abstract type `name` has stood for `a`.
    pub fn recursive(&mut self, name: &str, body: TypeId) -> TypeId {
        let body = self.rewrite(body, &mut |types, part, depth| match &types[part] {
            Type::Abstract(own) if own == name => Some(types.intern(Type::Bound(depth))),
            _ => (!types.has_abstract(part)).then_some(part),
        });
        self.intern(Type::Mu(body))
    }

    /// Replaces the abstract types that `definition` knows.
    pub fn concretise(
        &mut self,
        id: TypeId,
        definition: impl Fn(&str) -> Option<TypeId>,
    ) -> TypeId {
        self.rewrite(id, &mut |types, part, _| match &types[part] {
            _ if !types.has_abstract(part) => Some(part),
            Type::Abstract(name) => definition(name),
            _ => None,
        })
    }

    /// Rebuilds a type from the top down. Where `replace` has no answer for a part, found under
    /// so many `Mu`s, that part is rebuilt from its own.
    fn rewrite(
        &mut self,
        id: TypeId,
        replace: &mut dyn FnMut(&mut Self, TypeId, u32) -> Option<TypeId>,
    ) -> TypeId {
        self.rewrite_at(id, 0, replace, &mut FxHashMap::default())
    }

    fn rewrite_at(
        &mut self,
        id: TypeId,
        depth: u32,
        replace: &mut dyn FnMut(&mut Self, TypeId, u32) -> Option<TypeId>,
        done: &mut FxHashMap<(TypeId, u32), TypeId>,
    ) -> TypeId {
        if let Some(known) = done.get(&(id, depth)).copied().or_else(|| replace(self, id, depth)) {
            return known;
        }
        let ty = self[id].clone();
        let inner = depth + u32::from(matches!(ty, Type::Mu(_)));
        let rebuilt = deeper(|| ty.map(|part| self.rewrite_at(part, inner, replace, done)));
        let rebuilt = self.intern(rebuilt);
        done.insert((id, depth), rebuilt);
        rebuilt
    }
}
