//! The linking type of each Rust type. A struct or an enum is what a `type` item would declare.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use seam_base::deeper;

use super::{Declaration, RustFunction, RustType};
use crate::{Constructor, Family, Field, Member, Type, TypeId, Types};

/// What the names in one description mean.
pub struct RustScope<'a> {
    /// What the program calls the library that owns the resources.
    library: &'a str,
    declared: Vec<TypeId>,
}

impl<'a> RustScope<'a> {
    pub fn new(library: &'a str, declarations: &[Declaration], types: &mut Types) -> Self {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<_> = declarations.iter().map(|_| graph.add_node(())).collect();
        for (declaration, &node) in declarations.iter().zip(&nodes) {
            for ty in declaration.body.walk() {
                if let &RustType::Declared(other) = ty {
                    graph.add_edge(node, nodes[other], ());
                }
            }
        }
        let mut scope = Self { library, declared: vec![TypeId::UNIT; declarations.len()] };
        // Each group comes after all that it depends on.
        for group in kosaraju_scc(&graph) {
            scope.declare_family(&group, declarations, types);
        }
        scope
    }

    fn declare_family(
        &mut self,
        group: &[NodeIndex],
        declarations: &[Declaration],
        types: &mut Types,
    ) {
        for (node, member) in group.iter().zip(0..) {
            self.declared[node.index()] = types.intern(Type::Sibling(member));
        }
        let mut members = Vec::new();
        for node in group {
            let Declaration { name, body } = &declarations[node.index()];
            members.push(Member {
                name: name.clone(),
                body: self.linking_type(body, types),
                is_recursive: false,
            });
        }
        let family = types.family(Family { params: Vec::new(), members, is_opaque: false });
        for (node, member) in group.iter().zip(0..) {
            self.declared[node.index()] =
                types.intern(Type::Named { family, member, args: Vec::new() });
        }
    }

    /// What each declaration has become.
    pub fn declared(&self) -> &[TypeId] {
        &self.declared
    }

    pub fn function_type(&self, function: &RustFunction, types: &mut Types) -> TypeId {
        let params = self.all(&function.params, types);
        let result = self.linking_type(&function.result, types);
        types.function(params, function.effect, result)
    }

    fn all(&self, parts: &[RustType], types: &mut Types) -> Vec<TypeId> {
        parts.iter().map(|part| self.linking_type(part, types)).collect()
    }

    /// A handle is left abstract, for the caller to resolve.
    pub fn linking_type(&self, ty: &RustType, types: &mut Types) -> TypeId {
        deeper(|| self.outermost(ty, types))
    }

    fn outermost(&self, ty: &RustType, types: &mut Types) -> TypeId {
        let mut part = |ty| self.linking_type(ty, types);
        let ty = match ty {
            RustType::Unit => Type::Unit,
            RustType::Bool => Type::Bool,
            RustType::Int => Type::Int,
            RustType::Float => Type::Float,
            RustType::Char => Type::Char,
            RustType::Text => Type::String,
            RustType::Ints => Type::Array(TypeId::INT),
            RustType::Bytes => return types.bytes(),
            RustType::Resource(name) => return types.resource(self.library, name),
            RustType::Handle(name) => Type::Abstract(name.clone()),
            RustType::Optional(present) => Type::Sum(TypeId::UNIT, part(present)),
            RustType::Reference(contents) => Type::Ref(part(contents)),
            RustType::List(item) => {
                let item = part(item);
                return types.list(item);
            }
            RustType::Map(parts) => {
                let [key, value] = parts.each_ref().map(part);
                return types.map(key, value);
            }
            RustType::Product(parts) => {
                let parts = self.all(parts, types);
                return types.product(&parts);
            }
            RustType::Record(fields) => Type::Record(
                fields
                    .iter()
                    .map(|(name, ty)| Field { name: name.clone(), ty: part(ty) })
                    .collect(),
            ),
            RustType::Variant(cases) => {
                let constructor = |(name, payload): &(String, Vec<_>)| Constructor {
                    name: name.clone(),
                    payload: self.all(payload, types),
                };
                Type::Variant(cases.iter().map(constructor).collect())
            }
            &RustType::Declared(number) => return self.declared[number],
            RustType::Function { params, effect, result } => {
                let result = part(result);
                Type::Function { params: self.all(params, types), effect: *effect, result }
            }
        };
        types.intern(ty)
    }
}
