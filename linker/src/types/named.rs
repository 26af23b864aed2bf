//! Records and variants. Each is one of the paper's types under another name, its *encoding*.
//!
//! A record is its fields in pairs. A variant is its constructors in sums, under a `mu` if it
//! recurses. Both group to the right.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::limits::{deeper, spend};

use super::{Type, TypeId, TypeParam, Types};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub name: String,
    pub ty: TypeId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constructor {
    pub name: String,
    pub payload: Vec<TypeId>,
}

/// Declared types that refer to each other, and share their parameters. Most have one member.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Family {
    pub params: Vec<TypeParam>,
    pub members: Vec<Member>,
    /// Whether a library declares it, and keeps its constructors to itself.
    pub is_opaque: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Member {
    pub name: String,
    /// A `Record` or a `Variant`.
    pub body: TypeId,
    /// Whether its encoding has a `mu`. [`Types::family`] works that out.
    pub is_recursive: bool,
}

impl Field {
    pub(super) fn with_type(&self, ty: TypeId) -> Self {
        Self { name: self.name.clone(), ty }
    }
}

impl Constructor {
    /// What `list` calls its constructors. No source can declare these names.
    pub const EMPTY: &str = "[]";
    pub const PREPEND: &str = "[_, .._]";

    pub(super) fn map(&self, change: impl FnMut(TypeId) -> TypeId) -> Self {
        spend(1 + self.payload.len());
        Self {
            name: self.name.clone(),
            payload: self.payload.iter().copied().map(change).collect(),
        }
    }
}

impl Family {
    pub(super) fn map(&self, mut change: impl FnMut(TypeId) -> TypeId) -> Self {
        let members = self.members.iter().map(|it| Member { body: change(it.body), ..it.clone() });
        Self { params: self.params.clone(), members: members.collect(), is_opaque: self.is_opaque }
    }
}

impl Types {
    /// Interns a family, once it has worked out which of its members need a `mu`.
    pub fn family(&mut self, mut family: Family) -> TypeId {
        let is_record = |member: &Member| matches!(self[member.body], Type::Record(_));
        let mut among_records = DiGraph::<(), ()>::new();
        let nodes: Vec<_> = family.members.iter().map(|_| among_records.add_node(())).collect();
        for (member, &node) in family.members.iter().zip(&nodes) {
            if is_record(member) {
                for sibling in self.siblings_in(member.body) {
                    among_records.add_edge(node, nodes[sibling as usize], ());
                }
            }
        }
        for component in kosaraju_scc(&among_records) {
            for &node in &component {
                let member = &mut family.members[node.index()];
                // A record needs a `mu` of its own only in a cycle that has no variant in it.
                member.is_recursive = if is_record(member) {
                    component.len() > 1 || among_records.contains_edge(node, node)
                } else {
                    self.summary(member.body).has_siblings
                };
            }
        }
        self.intern(Type::Family(Box::new(family)))
    }

    /// The members that a type inside a family refers to.
    pub(crate) fn siblings_in(&self, id: TypeId) -> Vec<u32> {
        let mut siblings = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            spend(1);
            match self[id] {
                _ if !self.summary(id).has_siblings || !seen.insert(id) => {}
                Type::Sibling(member) => siblings.push(member),
                ref other => pending.extend(other.parts()),
            }
        }
        siblings
    }

    /// The family that `id` is.
    pub fn family_at(&self, id: TypeId) -> &Family {
        match &self[id] {
            Type::Family(family) => family,
            _ => unreachable!("a declared type always has a family"),
        }
    }

    /// `None` unless it is a declared type.
    pub fn member(&self, id: TypeId) -> Option<&Member> {
        let Type::Named { family, member, .. } = self[id] else { return None };
        Some(&self.family_at(family).members[member as usize])
    }

    /// What is written in the declaration of a type, generic or not. Any other type is itself.
    fn declared(&self, id: TypeId) -> &Type {
        let id = self.scheme_at(id).map_or(id, |scheme| scheme.body);
        &self[self.member(id).map_or(id, |member| member.body)]
    }

    pub fn is_variant(&self, id: TypeId) -> bool {
        matches!(self.declared(id), Type::Variant(_))
    }

    /// The fields or the constructors of a record or a variant, declared or not.
    pub fn labels(&self, id: TypeId) -> impl Iterator<Item = &str> {
        let (fields, constructors) = match self.declared(id) {
            Type::Record(fields) => (&fields[..], &[][..]),
            Type::Variant(constructors) => (&[][..], &constructors[..]),
            _ => Default::default(),
        };
        let fields = fields.iter().map(|field| field.name.as_str());
        fields.chain(constructors.iter().map(|constructor| constructor.name.as_str()))
    }

    /// The position of a field that the record has, and how many it has in all.
    pub fn place_of_field(&self, record: TypeId, name: &str) -> (usize, usize) {
        let count = self.labels(record).count();
        spend(count / 4);
        (self.labels(record).position(|label| label == name).expect("it has the field"), count)
    }

    /// `list[element]`
    pub fn list(&mut self, element: TypeId) -> TypeId {
        let rest = self.intern(Type::Sibling(0));
        let first = self.intern(Type::Param(0));
        let constructors =
            [(Constructor::EMPTY, vec![]), (Constructor::PREPEND, vec![first, rest])];
        self.built_in("list", constructors, element)
    }

    /// `option[contents]`
    pub fn option(&mut self, contents: TypeId) -> TypeId {
        let param = self.intern(Type::Param(0));
        self.built_in("option", [("None", vec![]), ("Some", vec![param])], contents)
    }

    /// `map[key, value]`, just as `<map>` declares it.
    pub fn map(&mut self, key: TypeId, value: TypeId) -> TypeId {
        let entry = [0, 1].map(|index| self.intern(Type::Param(index)));
        let subtree = self.intern(Type::Sibling(0));
        let node = vec![TypeId::INT, self.product(&entry), subtree, subtree];
        let constructors = [("Empty", Vec::new()), ("Node", node)];
        let constructors =
            constructors.map(|(name, payload)| Constructor { name: name.into(), payload });
        let body = self.intern(Type::Variant(constructors.into()));
        let family = self.family(Family {
            params: ["k", "v"].map(|name| TypeParam { name: name.into(), is_effect: false }).into(),
            members: vec![Member { name: "map".into(), body, is_recursive: false }],
            is_opaque: true,
        });
        self.intern(Type::Named { family, member: 0, args: vec![key, value] })
    }

    fn built_in(&mut self, name: &str, cases: [(&str, Vec<TypeId>); 2], arg: TypeId) -> TypeId {
        let constructors = cases.map(|(name, payload)| Constructor { name: name.into(), payload });
        let body = self.intern(Type::Variant(constructors.into()));
        let family = self.family(Family {
            params: vec![TypeParam { name: "a".into(), is_effect: false }],
            members: vec![Member { name: name.into(), body, is_recursive: false }],
            is_opaque: false,
        });
        self.intern(Type::Named { family, member: 0, args: vec![arg] })
    }

    /// The record or the variant that a declared type is. Any other type is itself.
    pub fn expand(&mut self, id: TypeId) -> TypeId {
        let Type::Named { family, member, ref args } = self[id] else { return id };
        if let Some(&known) = self.unfoldings.get(&id) {
            return known;
        }
        let args = args.clone();
        let body = self.family_at(family).members[member as usize].body;
        let expanded = self.substitute_in_family(body, &args, family);
        self.unfoldings.insert(id, expanded);
        expanded
    }

    /// The type without the names at its top, as far as that needs no `unfold`.
    pub fn underlying(&mut self, mut id: TypeId) -> TypeId {
        loop {
            spend(1);
            id = match &self[id] {
                Type::Record(_) | Type::Variant(_) => self.unlabel(id),
                _ if self.member(id).is_some_and(|member| !member.is_recursive) => self.expand(id),
                _ => return id,
            };
        }
    }

    /// The pairs of a record, or the sums of a variant.
    pub fn unlabel(&mut self, id: TypeId) -> TypeId {
        if let Some(&known) = self.unfoldings.get(&id) {
            return known;
        }
        let plain = match self[id].clone() {
            Type::Record(fields) => {
                self.product(&fields.iter().map(|it| it.ty).collect::<Vec<_>>())
            }
            Type::Variant(constructors) => {
                let cases: Vec<_> =
                    constructors.iter().map(|it| self.product(&it.payload)).collect();
                let sum = |rest, first| self.intern(Type::Sum(first, rest));
                cases.into_iter().rev().reduce(sum).unwrap_or(TypeId::UNIT)
            }
            _ => unreachable!("only a record or a variant has labels"),
        };
        self.unfoldings.insert(id, plain);
        plain
    }

    pub(super) fn unfold_all_named(&mut self, id: TypeId) -> TypeId {
        let mut unfolded = FxHashSet::default();
        let mut current = self.underlying(id);
        while let Some(body) = self.unfold(current) {
            if !unfolded.insert(current) {
                return id;
            }
            current = self.underlying(body);
        }
        current
    }

    /// The paper's type that `id` stands for, with no name anywhere in it.
    pub fn encoding(&mut self, id: TypeId) -> TypeId {
        if !self.has_names(id) {
            return id;
        }
        if let Some(&known) = self.encodings.get(&id) {
            return known;
        }
        let encoded = match self[id] {
            Type::Scheme(_) | Type::Family(_) => id,
            _ => self.encode(id, &mut Encoder::default()),
        };
        self.encodings.insert(id, encoded);
        encoded
    }

    fn encode(&mut self, id: TypeId, encoder: &mut Encoder) -> TypeId {
        if !self.has_names(id) {
            return id;
        }
        let id = self.underlying(id);
        if let Some(&bound_at) = encoder.unfolding.get(&id) {
            let index = encoder.unfolding.len() as u32 - bound_at - 1;
            return self.intern(Type::Bound(index));
        }
        if let Some(&known) = encoder.done.get(&id) {
            return known;
        }
        let encoded = if let Some(body) = self.unfold(id) {
            // What is known so far counts its `mu`s from another depth.
            let outer = std::mem::take(&mut encoder.done);
            encoder.unfolding.insert(id, encoder.unfolding.len() as u32);
            let body = deeper(|| self.encode(body, encoder));
            encoder.unfolding.remove(&id);
            encoder.done = outer;
            Type::Mu(body)
        } else {
            deeper(|| self[id].clone().map(|part| self.encode(part, encoder)))
        };
        let encoded = self.intern(encoded);
        encoder.done.insert(id, encoded);
        encoded
    }
}

#[derive(Default)]
struct Encoder {
    /// The recursive types that are being written, each with the number of `mu`s around its own.
    unfolding: FxHashMap<TypeId, u32>,
    done: FxHashMap<TypeId, TypeId>,
}
