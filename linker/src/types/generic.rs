//! Type parameters and effect parameters.
//!
//! A generic function is compiled once. What its code cannot do without knowing a type, it leaves
//! to each use, as a [`Need`].

use std::ops::BitOrAssign;

use rustc_hash::FxHashMap;
use seam_base::limits::deeper;

use super::{Effect, Type, TypeId, Types};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TypeParam {
    pub name: String,
    /// If so, its argument is a function type, of which only the effect counts.
    pub is_effect: bool,
}

/// Parameters, by their numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ParamSet(pub u32);

impl ParamSet {
    pub const NONE: Self = Self(0);
    /// How many parameters one declaration can have.
    pub const CAPACITY: usize = u32::BITS as usize;

    pub fn only(index: u32) -> Self {
        Self(1 << index)
    }

    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub fn contains(self, index: u32) -> bool {
        self.0 >> index & 1 == 1
    }

    #[must_use]
    pub fn without(self, others: Self) -> Self {
        Self(self.0 & !others.0)
    }

    pub fn iter(self) -> impl Iterator<Item = u32> {
        (0..u32::BITS).filter(move |&index| self.contains(index))
    }
}

impl BitOrAssign for ParamSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Scheme {
    pub params: Vec<TypeParam>,
    pub needs: Vec<Need>,
    pub body: TypeId,
}

/// What a generic function asks of each use.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Need {
    /// A value of this type goes into a boundary or comes out of one, so the type must be core.
    Core(TypeId),
    /// A closure holds a value. If that value can have state, the closure's type must show it.
    Contained { held: TypeId, closure: TypeId },
    /// The code of an [intrinsic](crate::Intrinsic) at this type. It is passed as a closure, after
    /// the arguments that are written.
    Intrinsic { name: String, at: TypeId },
}

impl Need {
    #[must_use]
    pub fn map(&self, mut change: impl FnMut(TypeId) -> TypeId) -> Self {
        match self {
            Self::Core(ty) => Self::Core(change(*ty)),
            Self::Contained { held, closure } => {
                Self::Contained { held: change(*held), closure: change(*closure) }
            }
            Self::Intrinsic { name, at } => Self::Intrinsic { name: name.clone(), at: change(*at) },
        }
    }

    pub fn is_argument(&self) -> bool {
        matches!(self, Self::Intrinsic { .. })
    }
}

impl Scheme {
    pub(super) fn map(&self, mut change: impl FnMut(TypeId) -> TypeId) -> Self {
        Self {
            params: self.params.clone(),
            needs: self.needs.iter().map(|need| need.map(&mut change)).collect(),
            body: change(self.body),
        }
    }
}

struct Substitution<'a> {
    args: &'a [TypeId],
    /// What a `Sibling` is a member of. With none, it stays.
    family: Option<TypeId>,
    /// How many `Mu`s are around the part at hand.
    depth: u32,
    done: FxHashMap<(TypeId, u32), TypeId>,
}

impl Types {
    /// `function`, with the effects that the parameters stand for as well as its own.
    pub fn raised(&mut self, function: TypeId, by: ParamSet) -> TypeId {
        if by.is_empty() || self.effect(function) == Effect::Io {
            return function;
        }
        self.intern(Type::Raised { function, by })
    }

    /// The reverse of [`raised`](Self::raised).
    pub fn unraised(&self, id: TypeId) -> (TypeId, ParamSet) {
        match self[id] {
            Type::Raised { function, by } => (function, by),
            _ => (id, ParamSet::NONE),
        }
    }

    /// The argument that gives an effect parameter this effect, and those of the parameters.
    pub fn effect_argument(&mut self, effect: Effect, params: ParamSet) -> TypeId {
        let function = self.function(Vec::new(), effect, TypeId::UNIT);
        self.raised(function, params)
    }

    /// The arguments that leave each of `params` as it is.
    pub fn own_arguments(&mut self, params: &[TypeParam]) -> Vec<TypeId> {
        let argument = |(param, index): (&TypeParam, u32)| {
            if param.is_effect {
                self.effect_argument(Effect::Pure, ParamSet::only(index))
            } else {
                self.intern(Type::Param(index))
            }
        };
        params.iter().zip(0..).map(argument).collect()
    }

    /// `body` under `params`. With none, that is `body` itself.
    pub fn scheme(&mut self, params: Vec<TypeParam>, needs: Vec<Need>, body: TypeId) -> TypeId {
        if params.is_empty() {
            return body;
        }
        self.intern(Type::Scheme(Box::new(Scheme { params, needs, body })))
    }

    pub fn scheme_at(&self, id: TypeId) -> Option<&Scheme> {
        match &self[id] {
            Type::Scheme(scheme) => Some(scheme),
            _ => None,
        }
    }

    /// Puts each of `args` in the place of the parameter with its number.
    pub fn substitute(&mut self, id: TypeId, args: &[TypeId]) -> TypeId {
        self.apply(
            id,
            &mut Substitution { args, family: None, depth: 0, done: FxHashMap::default() },
        )
    }

    /// Gives every effect parameter one effect, and leaves the type parameters.
    pub(crate) fn with_effect_params_as(&mut self, effect: Effect, id: TypeId) -> TypeId {
        let effect_params = self.effect_params_in(id);
        let mut args = Vec::new();
        for index in 0..ParamSet::CAPACITY as u32 {
            args.push(if effect_params.contains(index) {
                self.effect_argument(effect, ParamSet::NONE)
            } else {
                self.intern(Type::Param(index))
            });
        }
        self.substitute(id, &args)
    }

    /// For each parameter of a generic function, whether it is a callback that the function cannot
    /// pass on at a core type. That is so if its arrow has an effect parameter which is nowhere else
    /// but on such arrows: the function could put it only where it counts as `io`.
    pub fn confined_callbacks(&self, body: TypeId) -> Vec<bool> {
        let (params, result) = self.signature(self.unraised(body).0);
        let mut elsewhere = self.effect_params_in(result);
        for &param in &params {
            elsewhere |= self.effect_params_in(self.unraised(param).0);
        }
        params.iter().map(|&param| !self.unraised(param).1.without(elsewhere).is_empty()).collect()
    }

    /// Like [`substitute`](Self::substitute), and makes each `Sibling` that member of `family`.
    pub fn substitute_in_family(&mut self, id: TypeId, args: &[TypeId], family: TypeId) -> TypeId {
        self.apply(
            id,
            &mut Substitution { args, family: Some(family), depth: 0, done: FxHashMap::default() },
        )
    }

    /// The same type, for a place that has `count` more `Mu`s around it.
    fn under_mus(&mut self, id: TypeId, count: u32) -> TypeId {
        self.rewrite(id, &mut |types, part, depth| match types[part] {
            _ if count == 0 || types.summary(part).open <= depth => Some(part),
            Type::Bound(index) => Some(types.intern(Type::Bound(index + count))),
            _ => None,
        })
    }

    fn apply(&mut self, id: TypeId, substitution: &mut Substitution) -> TypeId {
        let summary = self.summary(id);
        if summary.params.is_empty() && !summary.has_siblings {
            return id;
        }
        if let Some(&known) = substitution.done.get(&(id, substitution.depth)) {
            return known;
        }
        let args = substitution.args;
        let result = match self[id].clone() {
            Type::Param(index) => match args.get(index as usize) {
                Some(&arg) => self.under_mus(arg, substitution.depth),
                None => id,
            },
            Type::Mu(body) => {
                substitution.depth += 1;
                let body = deeper(|| self.apply(body, substitution));
                substitution.depth -= 1;
                self.intern(Type::Mu(body))
            }
            Type::Sibling(member) if let Some(family) = substitution.family => {
                self.intern(Type::Named { family, member, args: args.to_vec() })
            }
            Type::Raised { function, by } => {
                let mut function = deeper(|| self.apply(function, substitution));
                let mut params = ParamSet::NONE;
                for &arg in by.iter().filter_map(|index| args.get(index as usize)) {
                    function = self.with_effect(function, self.effect(arg));
                    params |= self.unraised(arg).1;
                }
                self.raised(function, params)
            }
            other => {
                let rebuilt = deeper(|| other.map(|part| self.apply(part, substitution)));
                self.intern(rebuilt)
            }
        };
        substitution.done.insert((id, substitution.depth), result);
        result
    }
}
