//! Types under inference. Shapes are found by unification, and effects by subtyping.

mod effects;
mod relate;
mod solve;

pub(super) use effects::{EffectVar, Effects, Reason};
use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::deeper;
use seam_base::limits::spend;
use seam_linker::{Effect, Type, TypeId, Types};
pub(super) use solve::{Obligation, Obligations};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Ty(u32);

#[derive(Clone, Debug)]
pub(super) enum Shape {
    Unknown,
    /// A type with no unknown in it. [`Inference::shape`] opens it up, unless it is a `mu`, a
    /// base type or a handle.
    Known(TypeId),
    Pair(Ty, Ty),
    Sum(Ty, Ty),
    Function(Vec<Ty>, EffectVar, Ty),
    Ref(Ty),
    Array(Ty),
}

impl Shape {
    fn parts(&self) -> Vec<Ty> {
        match self {
            Self::Unknown | Self::Known(_) => Vec::new(),
            Self::Pair(a, b) | Self::Sum(a, b) => vec![*a, *b],
            Self::Function(params, _, result) => [&params[..], &[*result]].concat(),
            Self::Ref(part) | Self::Array(part) => vec![*part],
        }
    }
}

enum Node {
    Root(Shape),
    Link(Ty),
}

pub(super) struct Inference<'t> {
    pub types: &'t mut Types,
    pub effects: Effects,
    nodes: Vec<Node>,
    known: FxHashMap<TypeId, Ty>,
    /// What [`finish`](Self::finish) has worked out so far.
    finished: FxHashMap<Ty, TypeId>,
}

impl<'t> Inference<'t> {
    pub fn new(types: &'t mut Types) -> Self {
        let (known, finished) = Default::default();
        Self { types, effects: Effects::new(), nodes: Vec::new(), known, finished }
    }

    pub fn make(&mut self, shape: Shape) -> Ty {
        spend(3);
        self.nodes.push(Node::Root(shape));
        Ty(self.nodes.len() as u32 - 1)
    }

    pub fn fresh(&mut self) -> Ty {
        self.make(Shape::Unknown)
    }

    pub fn known(&mut self, id: TypeId) -> Ty {
        let fresh = Ty(self.nodes.len() as u32);
        let ty = *self.known.entry(id).or_insert(fresh);
        if ty == fresh { self.make(Shape::Known(id)) } else { ty }
    }

    /// The node that stands for `ty`, and what is recorded there.
    fn root(&mut self, ty: Ty) -> (Ty, Shape) {
        let mut root = ty;
        loop {
            match &self.nodes[root.0 as usize] {
                Node::Link(next) => {
                    spend(1);
                    root = *next;
                }
                Node::Root(shape) => {
                    if let Shape::Function(params, ..) = shape {
                        spend(params.len() / 4);
                    }
                    let shape = shape.clone();
                    if root != ty {
                        self.link(ty, root);
                    }
                    return (root, shape);
                }
            }
        }
    }

    fn link(&mut self, unknown: Ty, to: Ty) {
        self.nodes[unknown.0 as usize] = Node::Link(to);
    }

    /// The outermost constructor of `ty`.
    pub fn shape(&mut self, ty: Ty) -> Shape {
        match self.root(ty).1 {
            Shape::Known(id) => self.open(id, &mut Self::known),
            shape => shape,
        }
    }

    fn open(&mut self, id: TypeId, part: &mut dyn FnMut(&mut Self, TypeId) -> Ty) -> Shape {
        match self.types[id].clone() {
            Type::Pair(first, second) => Shape::Pair(part(self, first), part(self, second)),
            Type::Sum(left, right) => Shape::Sum(part(self, left), part(self, right)),
            Type::Ref(contents) => Shape::Ref(part(self, contents)),
            Type::Array(element) => Shape::Array(part(self, element)),
            Type::Function { params, effect, result } => {
                spend(params.len());
                let params = params.into_iter().map(|param| part(self, param)).collect();
                Shape::Function(params, EffectVar::fixed(effect), part(self, result))
            }
            _ => Shape::Known(id),
        }
    }

    /// A generic function's type, with `param` for its `τ`.
    pub fn instantiate(&mut self, scheme: TypeId, param: Ty) -> Ty {
        if self.types[scheme] == Type::Param {
            return param;
        }
        let shape = self.open(scheme, &mut |this, part| this.instantiate(part, param));
        self.make(shape)
    }

    /// Whether `test` holds for `ty` or anything in it. Known types are not opened.
    fn any_part(&mut self, ty: Ty, mut test: impl FnMut(&mut Self, Ty, &Shape) -> bool) -> bool {
        let (mut next, mut pending, mut seen) = (Some(ty), Vec::new(), FxHashSet::default());
        while let Some(ty) = next {
            spend(1);
            let (root, shape) = self.root(ty);
            if test(self, root, &shape) {
                return true;
            }
            pending.extend(shape.parts().into_iter().filter(|&part| seen.insert(part)));
            next = pending.pop();
        }
        false
    }

    /// Whether what is known of `ty` so far shows that it is not a core type.
    pub fn has_state(&mut self, ty: Ty) -> bool {
        self.any_part(ty, |this, _, shape| match *shape {
            Shape::Known(id) => !this.types.is_core(id),
            Shape::Function(_, effect, _) => this.effects.value(effect) != Effect::Pure,
            Shape::Ref(_) | Shape::Array(_) => true,
            _ => false,
        })
    }

    /// `ty` as it stands, for a message.
    pub fn show(&mut self, ty: Ty) -> String {
        let unknown = self.types.intern(Type::Abstract("_".into()));
        let id = self.close(ty, unknown, &mut FxHashMap::default());
        self.types.show(id)
    }

    /// The linking type, once inference is over. What is still unknown is `unit`.
    pub fn finish(&mut self, ty: Ty) -> TypeId {
        let mut done = std::mem::take(&mut self.finished);
        let id = self.close(ty, TypeId::UNIT, &mut done);
        self.finished = done;
        id
    }

    fn close(&mut self, ty: Ty, unknown: TypeId, done: &mut FxHashMap<Ty, TypeId>) -> TypeId {
        let (root, shape) = self.root(ty);
        if let Some(&id) = done.get(&root) {
            return id;
        }
        let close = |part| deeper(|| self.close(part, unknown, done));
        let mut parts: Vec<_> = shape.parts().into_iter().map(close).collect();
        let closed = match shape {
            Shape::Unknown => return unknown,
            Shape::Known(id) => return id,
            Shape::Pair(..) => Type::Pair(parts[0], parts[1]),
            Shape::Sum(..) => Type::Sum(parts[0], parts[1]),
            Shape::Ref(_) => Type::Ref(parts[0]),
            Shape::Array(_) => Type::Array(parts[0]),
            Shape::Function(params, effect, _) => {
                let result = parts.remove(params.len());
                Type::Function { params: parts, effect: self.effects.value(effect), result }
            }
        };
        let id = self.types.intern(closed);
        done.insert(root, id);
        id
    }
}
