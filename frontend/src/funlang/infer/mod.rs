//! Types under inference. Forms are found by unification, and effects by subtyping.

mod advice;
mod effects;
mod generic;
mod labels;
mod relate;
mod solve;

pub(super) use effects::{Amount, EffectVar, Effects, Raising, Reason};
use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::deeper;
use seam_base::limits::spend;
use seam_linker::{Effect, Naming, Type, TypeId, Types};
pub(super) use solve::{Access, Obligation, Obligations, Operands};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Ty(u32);

#[derive(Clone, Debug)]
pub(super) enum Form {
    Unknown,
    /// A type with no unknown in it. [`Inference::form`] opens it up, unless it is a `mu`, a
    /// base type, a handle or a parameter of the `def` that is being checked.
    Known(TypeId),
    Pair(Ty, Ty),
    Sum(Ty, Ty),
    Function(Vec<Ty>, EffectVar, Ty),
    Ref(Ty),
    Array(Ty),
    /// A record type that has these labels, and the type of each field.
    Record(TypeId, Vec<Ty>),
    /// A declared type or a `mu`, with these arguments in the place of its parameters.
    Applied(TypeId, Vec<Ty>),
}

impl Form {
    fn parts(&self) -> Vec<Ty> {
        match self {
            Self::Unknown | Self::Known(_) => Vec::new(),
            Self::Pair(a, b) | Self::Sum(a, b) => vec![*a, *b],
            Self::Function(params, _, result) => [&params[..], &[*result]].concat(),
            Self::Ref(part) | Self::Array(part) => vec![*part],
            Self::Record(_, parts) | Self::Applied(_, parts) => parts.clone(),
        }
    }

    /// The part of it that is not being inferred, and is not among its [parts](Self::parts).
    fn written(&self) -> Option<TypeId> {
        match *self {
            Self::Known(id) | Self::Applied(id, _) => Some(id),
            _ => None,
        }
    }
}

enum Node {
    Root(Form),
    Link(Ty),
}

pub(super) struct Inference<'t> {
    pub types: &'t mut Types,
    pub effects: Effects,
    nodes: Vec<Node>,
    known: FxHashMap<TypeId, Ty>,
    /// What [`finish`](Self::finish) has worked out so far.
    finished: FxHashMap<Ty, TypeId>,
    /// Equal instances are one node, so that a walk around a recursive type comes to an end.
    instances: FxHashMap<(TypeId, Vec<Ty>), Ty>,
    /// What the source calls each `mu` type that it has named.
    pub aliases: FxHashMap<TypeId, String>,
}

/// What an [`Inference`] has found, apart from the table of types that it borrows.
#[derive(Default)]
pub(super) struct Solution {
    effects: Effects,
    nodes: Vec<Node>,
    known: FxHashMap<TypeId, Ty>,
    finished: FxHashMap<Ty, TypeId>,
}

impl Solution {
    pub fn resume(self, types: &mut Types) -> Inference<'_> {
        let Self { effects, nodes, known, finished } = self;
        let instances = FxHashMap::default();
        Inference {
            types,
            effects,
            nodes,
            known,
            finished,
            instances,
            aliases: FxHashMap::default(),
        }
    }
}

impl<'t> Inference<'t> {
    pub fn new(types: &'t mut Types) -> Self {
        Solution::default().resume(types)
    }

    pub fn suspend(self) -> Solution {
        let Self { effects, nodes, known, finished, .. } = self;
        Solution { effects, nodes, known, finished }
    }

    pub fn make(&mut self, form: Form) -> Ty {
        spend(3);
        self.nodes.push(Node::Root(form));
        Ty(self.nodes.len() as u32 - 1)
    }

    pub fn fresh(&mut self) -> Ty {
        self.make(Form::Unknown)
    }

    pub fn known(&mut self, id: TypeId) -> Ty {
        let fresh = Ty(self.nodes.len() as u32);
        let ty = *self.known.entry(id).or_insert(fresh);
        if ty == fresh { self.make(Form::Known(id)) } else { ty }
    }

    /// The node that stands for `ty`, and what is recorded there.
    fn root(&mut self, ty: Ty) -> (Ty, Form) {
        let mut root = ty;
        loop {
            match &self.nodes[root.0 as usize] {
                Node::Link(next) => {
                    spend(1);
                    root = *next;
                }
                Node::Root(form) => {
                    if let Form::Function(parts, ..) | Form::Record(_, parts) = form {
                        spend(parts.len() / 4);
                    }
                    let form = form.clone();
                    if root != ty {
                        self.link(ty, root);
                    }
                    return (root, form);
                }
            }
        }
    }

    fn link(&mut self, unknown: Ty, to: Ty) {
        self.nodes[unknown.0 as usize] = Node::Link(to);
    }

    /// The outermost constructor of `ty`.
    pub fn form(&mut self, ty: Ty) -> Form {
        match self.root(ty).1 {
            Form::Known(id) => self.open(id, &mut Self::known),
            form => form,
        }
    }

    fn open(&mut self, id: TypeId, part: &mut dyn FnMut(&mut Self, TypeId) -> Ty) -> Form {
        match self.types[id].clone() {
            Type::Pair(first, second) => Form::Pair(part(self, first), part(self, second)),
            Type::Sum(left, right) => Form::Sum(part(self, left), part(self, right)),
            Type::Ref(contents) => Form::Ref(part(self, contents)),
            Type::Array(element) => Form::Array(part(self, element)),
            Type::Function { params, effect, result } => {
                spend(params.len());
                let params = params.into_iter().map(|param| part(self, param)).collect();
                Form::Function(params, EffectVar::fixed(effect), part(self, result))
            }
            Type::Raised { function, by } => match self.open(function, part) {
                Form::Function(params, own, result) => {
                    let amount = Amount { effect: self.effects.value(own), params: by };
                    Form::Function(params, self.effects.constant(amount), result)
                }
                other => other,
            },
            record @ Type::Record(_) => {
                let parts = record.parts().into_iter().map(|field| part(self, field)).collect();
                Form::Record(self.types.intern(record.map(|_| TypeId::UNIT)), parts)
            }
            Type::Named { family, member, args } => {
                let args = args.into_iter().map(|arg| part(self, arg)).collect();
                Form::Applied(self.template(family, member), args)
            }
            _ => Form::Known(id),
        }
    }

    /// Whether `test` holds for `ty` or anything in it. Known types are not opened.
    fn any_part(&mut self, ty: Ty, mut test: impl FnMut(&mut Self, Ty, &Form) -> bool) -> bool {
        let (mut next, mut pending, mut seen) = (Some(ty), Vec::new(), FxHashSet::default());
        while let Some(ty) = next {
            spend(1);
            let (root, form) = self.root(ty);
            if test(self, root, &form) {
                return true;
            }
            pending.extend(form.parts().into_iter().filter(|&part| seen.insert(part)));
            next = pending.pop();
        }
        false
    }

    /// Whether what is known of `ty` so far shows that it is not a core type.
    pub fn has_state(&mut self, ty: Ty) -> bool {
        self.any_part(ty, |this, _, form| match *form {
            Form::Known(id) | Form::Applied(id, _) => !this.types.is_core(id),
            Form::Function(_, effect, _) => this.effects.value(effect) != Effect::Pure,
            Form::Ref(_) | Form::Array(_) => true,
            _ => false,
        })
    }

    /// The effects of all the arrows in the types.
    pub fn effects_in(&mut self, types: &[Ty]) -> FxHashSet<EffectVar> {
        let mut effects = FxHashSet::default();
        for &ty in types {
            self.any_part(ty, |_, _, form| {
                if let Form::Function(_, effect, _) = *form {
                    effects.insert(effect);
                }
                false
            });
        }
        effects
    }

    /// `ty` as it stands, for a message.
    pub fn show(&mut self, ty: Ty) -> String {
        let unknown = self.types.intern(Type::Abstract("_".into()));
        let id = self.close(ty, unknown, &mut FxHashMap::default());
        self.types
            .show_with(id, Naming { params: &self.effects.params, aliases: Some(&self.aliases) })
    }

    /// The linking type as it stands, with `unit` for what is unknown.
    pub fn so_far(&mut self, ty: Ty) -> TypeId {
        self.close(ty, TypeId::UNIT, &mut FxHashMap::default())
    }

    pub fn is_same(&mut self, one: Ty, other: Ty) -> bool {
        self.root(one).0 == self.root(other).0
    }

    /// The linking type, once inference is over. What is still unknown is `unit`.
    pub fn finish(&mut self, ty: Ty) -> TypeId {
        let mut done = std::mem::take(&mut self.finished);
        let id = self.close(ty, TypeId::UNIT, &mut done);
        self.finished = done;
        id
    }

    fn close(&mut self, ty: Ty, unknown: TypeId, done: &mut FxHashMap<Ty, TypeId>) -> TypeId {
        let (root, form) = self.root(ty);
        if let Some(&id) = done.get(&root) {
            return id;
        }
        let close = |part| deeper(|| self.close(part, unknown, done));
        let mut parts: Vec<_> = form.parts().into_iter().map(close).collect();
        let closed = match form {
            Form::Unknown => return unknown,
            Form::Known(id) => return id,
            Form::Pair(..) => Type::Pair(parts[0], parts[1]),
            Form::Sum(..) => Type::Sum(parts[0], parts[1]),
            Form::Ref(_) => Type::Ref(parts[0]),
            Form::Array(_) => Type::Array(parts[0]),
            Form::Function(params, effect, _) => {
                let result = parts.remove(params.len());
                let amount = self.effects.amount(effect);
                let function = self.types.function(parts, amount.effect, result);
                return *done.entry(root).or_insert(self.types.raised(function, amount.params));
            }
            Form::Record(labels, _) => {
                let mut fields = parts.into_iter();
                self.types[labels].map(|unit| fields.next().unwrap_or(unit))
            }
            Form::Applied(template, _) => {
                return *done.entry(root).or_insert(self.types.substitute(template, &parts));
            }
        };
        let id = self.types.intern(closed);
        done.insert(root, id);
        id
    }
}
