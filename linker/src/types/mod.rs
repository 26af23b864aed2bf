//! Linking types: the common language in which every module describes its imports and exports.

mod boundary;
mod display;
mod generic;
mod instance;
mod memory;
mod named;
mod subtype;
mod summary;

use std::fmt;

use rustc_hash::FxHashMap;
use seam_base::limits::{deeper, spend};
use seam_bytecode::{Layout, LayoutId, Layouts};

pub use display::Naming;
pub use generic::{Need, ParamSet, Scheme, TypeParam};
pub(crate) use memory::Opaque;
pub use named::{Constructor, Family, Field, Member};
pub(crate) use subtype::Mismatch;
use summary::Summary;
pub use summary::Variance;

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
    pub const FLOAT: Self = Self(5);

    /// Whether it is one of those above.
    pub fn is_scalar(self) -> bool {
        self.0 <= Self::FLOAT.0
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Unit,
    Bool,
    Int,
    Char,
    String,
    Float,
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

    /// Its fields in pairs, with a name for each.
    Record(Vec<Field>),
    /// Its constructors in sums, with a name for each.
    Variant(Vec<Constructor>),
    /// A declared record or variant: one member of a `Family`, at these arguments.
    Named {
        family: TypeId,
        member: u32,
        args: Vec<TypeId>,
    },
    /// No value has this type. It is only ever part of a `Named`.
    Family(Box<Family>),
    /// Inside a `Family`, that member of it, at the same arguments.
    Sibling(u32),

    /// A parameter of the enclosing `Family` or `Scheme`, or the `τ` of an intrinsic.
    Param(u32),
    /// A function that also has whatever effects these parameters stand for.
    Raised {
        function: TypeId,
        by: ParamSet,
    },
    /// The type of a generic function, or what a generic type's name stands for.
    Scheme(Box<Scheme>),
}

impl Type {
    /// The types directly inside this one.
    pub fn parts(&self) -> Vec<TypeId> {
        let mut parts = Vec::new();
        _ = self.map(|part| *parts.push_mut(part));
        parts
    }

    /// The same type, with other [parts](Self::parts).
    #[must_use]
    pub fn map(&self, mut change: impl FnMut(TypeId) -> TypeId) -> Self {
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
            Self::Record(fields) => {
                spend(fields.len());
                Self::Record(fields.iter().map(|field| field.with_type(change(field.ty))).collect())
            }
            Self::Variant(constructors) => {
                Self::Variant(constructors.iter().map(|it| it.map(&mut change)).collect())
            }
            Self::Named { family, member, args } => Self::Named {
                family: change(*family),
                member: *member,
                args: args.iter().map(|&arg| change(arg)).collect(),
            },
            Self::Family(family) => Self::Family(Box::new(family.map(change))),
            Self::Raised { function, by } => Self::Raised { function: change(*function), by: *by },
            Self::Scheme(scheme) => Self::Scheme(Box::new(scheme.map(change))),
            leaf => leaf.clone(),
        }
    }
}

/// All the types of one program, interned, so that a type that doubles in size at each step
/// still takes linear space.
#[derive(Clone, Debug)]
pub struct Types {
    pub layouts: Layouts,
    entries: Vec<(Type, Summary)>,
    ids: FxHashMap<Type, TypeId>,
    /// For a `Mu` or a `Named`, its body.
    unfoldings: FxHashMap<TypeId, TypeId>,
    /// What [`encoding`](Self::encoding) has worked out.
    encodings: FxHashMap<TypeId, TypeId>,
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
            encodings: FxHashMap::default(),
            views: FxHashMap::default(),
            universal: TypeId::UNIT,
        };
        // In the order of the constants of `TypeId`.
        for ty in [Type::Unit, Type::Bool, Type::Int, Type::Char, Type::String, Type::Float] {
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
        let summary = self.summarise(&ty);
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

    /// `bytes`, which is a handle to C's array of chars.
    pub fn bytes(&mut self) -> TypeId {
        let buffer = self.layouts.intern(Layout::Array(LayoutId::CHAR));
        self.intern(Type::Handle(buffer))
    }

    pub fn is_bytes(&self, id: TypeId) -> bool {
        matches!(self[id], Type::Handle(it) if self.layouts[it] == Layout::Array(LayoutId::CHAR))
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

    /// Whether it is a type by itself, and not only part of one.
    pub(crate) fn stands_alone(&self, id: TypeId) -> bool {
        self.is_closed(id) && !self.summary(id).has_siblings && !matches!(self[id], Type::Family(_))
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

    /// Unfolds until it is no `Mu`, and has no name. One such as `mu a. a`, which has no values,
    /// stays as it is.
    pub fn unfold_all(&mut self, mut id: TypeId) -> TypeId {
        if self.has_names(id) {
            return self.unfold_all_named(id);
        }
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
            Type::Raised { function, .. } => self.effect(function),
            Type::Scheme(ref scheme) => self.effect(scheme.body),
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

    /// The body of a closed `Mu`, with the whole type for its variable. A declared type that
    /// recurses stands for a `Mu`, so it has one too.
    pub fn unfold(&mut self, id: TypeId) -> Option<TypeId> {
        if self.member(id).is_some_and(|member| member.is_recursive) {
            return Some(self.expand(id));
        }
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

    /// A table that has only a core type and its parts, to be kept while a program runs.
    pub fn extract(&self, id: TypeId) -> (Self, TypeId) {
        let mut table = Self::default();
        let copy = self.copy_into(id, &mut table, &mut FxHashMap::default());
        (table, copy)
    }

    fn copy_into(
        &self,
        id: TypeId,
        table: &mut Self,
        done: &mut FxHashMap<TypeId, TypeId>,
    ) -> TypeId {
        if let Some(&copy) = done.get(&id) {
            return copy;
        }
        let copy = match &self[id] {
            // In a core type, it can only be an argument that nothing uses.
            Type::Handle(_) => Type::Unit,
            other => deeper(|| other.map(|part| self.copy_into(part, table, done))),
        };
        let copy = table.intern(copy);
        done.insert(id, copy);
        copy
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
