//! What is true of a whole type, worked out once from its parts.

use seam_base::limits::spend;

use super::{Effect, ParamSet, Type, TypeId, Types};

/// How a declared type changes when one of its arguments grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variance {
    Grows,
    Shrinks,
    /// It does both, or neither.
    Fixed,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Summary {
    /// How many enclosing `Mu`s it needs.
    pub open: u32,
    pub size: u32,
    pub has_abstract: bool,
    pub has_names: bool,
    /// The parameters that are written in it, even as arguments that nothing uses.
    pub params: ParamSet,
    /// Those of them that stand for effects.
    effect_params: ParamSet,
    pub has_siblings: bool,

    // The rest are about its values.
    pub has_state: bool,
    pub has_io: bool,
    pub has_function: bool,
    pub has_opaque: bool,
    /// What it gives out, and what it takes in.
    gives: Occurrences,
    takes: Occurrences,
}

#[derive(Clone, Copy, Debug, Default)]
struct Occurrences {
    params: ParamSet,
    siblings: bool,
}

impl Occurrences {
    fn add(&mut self, other: Self) {
        self.params |= other.params;
        self.siblings |= other.siblings;
    }
}

impl Summary {
    /// Adds a part that is written in the type.
    fn mention(&mut self, part: Self) {
        self.size = self.size.saturating_add(part.size);
        self.open = self.open.max(part.open);
        self.has_abstract |= part.has_abstract;
        self.has_names |= part.has_names;
        self.params |= part.params;
        self.effect_params |= part.effect_params;
        self.has_siblings |= part.has_siblings;
    }

    fn add_flags(&mut self, part: Self) {
        self.has_state |= part.has_state;
        self.has_io |= part.has_io;
        self.has_function |= part.has_function;
        self.has_opaque |= part.has_opaque;
    }

    /// Adds a part that its values give out.
    fn give(&mut self, part: Self) {
        self.add_flags(part);
        self.gives.add(part.gives);
        self.takes.add(part.takes);
    }

    /// Adds a part that its values take in.
    fn take(&mut self, part: Self) {
        self.give(Self { gives: part.takes, takes: part.gives, ..part });
    }
}

impl Types {
    pub(super) fn summarise(&self, ty: &Type) -> Summary {
        let parts = ty.parts();
        spend(8 + parts.len());
        let mut summary = Summary { size: 1, ..Summary::default() };
        for (index, &part) in parts.iter().enumerate() {
            let part = self.summary(part);
            summary.mention(part);
            match ty {
                Type::Named { .. } => {}
                Type::Function { params, .. } if index < params.len() => summary.take(part),
                Type::Ref(_) | Type::Array(_) => {
                    summary.give(part);
                    summary.take(part);
                }
                _ => summary.give(part),
            }
        }
        self.add_own_facts(ty, &mut summary);
        summary
    }

    fn add_own_facts(&self, ty: &Type, summary: &mut Summary) {
        match *ty {
            Type::Bound(index) => summary.open = index + 1,
            Type::Mu(_) => summary.open = summary.open.saturating_sub(1),
            Type::Ref(_) | Type::Array(_) | Type::Handle(_) => summary.has_state = true,
            Type::Abstract(_) => {
                summary.has_state = true;
                summary.has_abstract = true;
            }
            Type::Function { effect, .. } => {
                summary.has_function = true;
                summary.has_state |= effect != Effect::Pure;
                summary.has_io |= effect == Effect::Io;
            }
            Type::Record(_) | Type::Variant(_) => summary.has_names = true,
            Type::Named { family, ref args, .. } => {
                let family = self.summary(family);
                summary.add_flags(family);
                for (&arg, index) in args.iter().zip(0..) {
                    if family.gives.params.contains(index) {
                        summary.give(self.summary(arg));
                    }
                    if family.takes.params.contains(index) {
                        summary.take(self.summary(arg));
                    }
                }
            }
            Type::Family(ref family) => {
                // If a member takes itself in, then whatever it gives out it also takes in.
                if summary.takes.siblings {
                    summary.gives.add(summary.takes);
                    summary.takes = summary.gives;
                }
                summary.has_opaque |= family.is_opaque;
                summary.size = 1;
                summary.params = ParamSet::NONE;
                summary.effect_params = ParamSet::NONE;
                summary.has_siblings = false;
            }
            Type::Sibling(_) => {
                summary.has_siblings = true;
                summary.gives.siblings = true;
            }
            Type::Param(index) => {
                summary.params = ParamSet::only(index);
                summary.gives.params = summary.params;
            }
            Type::Raised { by, .. } => {
                summary.params |= by;
                summary.effect_params |= by;
                summary.gives.params |= by;
            }
            Type::Scheme(_) => summary.params = ParamSet::NONE,
            Type::Unit | Type::Bool | Type::Int | Type::Char | Type::String | Type::Float => {}
            Type::Pair(..) | Type::Sum(..) => {}
        }
    }

    /// Of the parameter `index` of a family.
    pub fn variance(&self, family: TypeId, index: u32) -> Variance {
        let summary = self.summary(family);
        match (summary.gives.params.contains(index), summary.takes.params.contains(index)) {
            (true, false) => Variance::Grows,
            (false, true) => Variance::Shrinks,
            _ => Variance::Fixed,
        }
    }

    /// The type and effect parameters that are written in it.
    pub fn params_in(&self, id: TypeId) -> ParamSet {
        self.summary(id).params
    }

    pub fn effect_params_in(&self, id: TypeId) -> ParamSet {
        self.summary(id).effect_params
    }

    /// Whether it has a record or a variant in it.
    pub fn has_names(&self, id: TypeId) -> bool {
        self.summary(id).has_names
    }

    pub fn has_function(&self, id: TypeId) -> bool {
        self.summary(id).has_function
    }

    /// Whether it has a type in it whose constructors a library keeps to itself.
    pub fn has_opaque(&self, id: TypeId) -> bool {
        self.summary(id).has_opaque
    }
}
