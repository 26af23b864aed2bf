//! Checks a module's `type` items. Those that refer to each other in a cycle become one family.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use seam_base::Diagnostic;
use seam_base::limits::spend;
use seam_linker::{Constructor, Family, Member, Type, TypeId, TypeParam};

use super::Checker;
use crate::common::Fallible;
use crate::common::builder::Visibility;
use crate::common::errors::require_distinct;
use crate::funlang::ast::{self, TypeExpr, TypeItem, TypeKind, TypeOrigin};
use crate::funlang::tree::NamedType;
use crate::funlang::type_scope::{OwnType, is_built_in};

impl<'a> Checker<'a, '_> {
    /// The items have distinct names. One that depends on a faulty one is passed over in silence.
    pub(super) fn declare_types(&mut self, items: &[TypeItem<'a>]) -> Vec<NamedType<'a>> {
        let graph = dependencies(items);
        let mut declared = vec![None; items.len()];
        // Each group comes after all that it depends on.
        for mut group in kosaraju_scc(&graph) {
            group.sort();
            let is_ready = |other: NodeIndex| {
                declared[other.index()].is_some() || group.binary_search(&other).is_ok()
            };
            if !group.iter().all(|&node| graph.neighbors(node).all(is_ready)) {
                continue;
            }
            let members: Vec<_> =
                group.iter().map(|node| (node.index(), &items[node.index()])).collect();
            let outcome = self.declare_group(&members);
            for (&(position, item), ty) in
                members.iter().zip(self.reported(outcome).unwrap_or_default())
            {
                self.name_type(item, position, ty, false);
                declared[position] = Some(ty);
            }
        }
        self.type_scope.reader = None;
        self.set_type_params(Vec::new());

        let mut named = Vec::new();
        for (item, ty) in items.iter().zip(declared) {
            let Some(ty) = ty else { continue };
            self.labels.add(ty, item.is_labelled(), self.infer.types);
            if item.exported && item.params.is_empty() {
                self.type_scope.exported.insert(item.name.text, ty);
            }
            let is_imported = matches!(item.origin, TypeOrigin::Imported);
            named.push(NamedType {
                name: item.name,
                ty,
                visibility: Visibility::exported_if(item.exported),
                is_imported,
            });
        }
        let outer = self.type_scope.named.iter().map(|(&name, &ty)| (name, ty));
        for (name, ty) in outer.chain(named.iter().map(|it| (it.name.text, it.ty))) {
            if matches!(self.infer.types[ty], Type::Mu(_)) {
                self.infer.aliases.insert(ty, name.into());
            }
        }
        named
    }

    fn name_type(&mut self, item: &TypeItem<'a>, position: usize, ty: TypeId, is_sibling: bool) {
        let position = (!item.is_labelled()).then_some(position);
        self.type_scope.own.insert(item.name.text, OwnType { ty, position, is_sibling });
    }

    /// Brings an item's type and effect parameters into scope, in place of the last one's.
    pub(super) fn enter_params(
        &mut self,
        params: &[ast::TypeParam<'a>],
    ) -> Fallible<Vec<TypeParam>> {
        let own = |param: &ast::TypeParam| TypeParam {
            name: param.name.text.into(),
            is_effect: param.is_effect,
        };
        let own: Vec<_> = params.iter().map(own).collect();
        self.set_type_params(own.clone());
        require_distinct(params.iter().map(|param| param.name))?;
        params.iter().try_for_each(|param| refuse_built_in(param.name))?;
        Ok(own)
    }

    fn set_type_params(&mut self, params: Vec<TypeParam>) {
        self.infer.effects.params.clone_from(&params);
        self.type_scope.params = params;
    }

    /// What the name of each item stands for. Each comes with its position among all the items.
    fn declare_group(&mut self, group: &[(usize, &TypeItem<'a>)]) -> Fallible<Vec<TypeId>> {
        let (labelled, aliases): (Vec<_>, Vec<_>) =
            group.iter().partition(|(_, item)| item.is_labelled());
        let kinds = |item: &TypeItem| item.params.iter().map(|it| it.is_effect).collect::<Vec<_>>();
        let first = group[0].1;
        for &(_, item) in group {
            refuse_built_in(item.name)?;
            if matches!(item.origin, TypeOrigin::Struct { .. })
                && (group.len() > 1 || free_names(item).contains(&item.name.text))
            {
                return Err(Diagnostic::error(
                    item.name.span,
                    "a C struct cannot lead back to itself",
                )
                .help("declare a `type` for the pointer to it, and use that for the field"));
            }
            if kinds(item) != kinds(first) {
                return Err(Diagnostic::error(
                    item.name.span,
                    "types that refer to each other must have the same parameters",
                )
                .also(first.name.span, "this one has others"));
            }
        }

        for (&(position, item), member) in labelled.iter().zip(0..) {
            let sibling = self.infer.types.intern(Type::Sibling(member));
            self.name_type(item, position, sibling, true);
        }
        let mut bodies = FxHashMap::default();
        for &(position, item) in aliases.iter().chain(&labelled) {
            self.enter_params(item.params)?;
            self.type_scope.reader = (!item.is_labelled()).then_some(position);
            let body = self.body_of(item)?;
            if !item.is_labelled() {
                self.name_type(item, position, body, true);
            }
            bodies.insert(position, body);
        }

        let member = |&(position, item): &(usize, &TypeItem)| Member {
            name: item.name.text.into(),
            body: bodies[&position],
            is_recursive: false,
        };
        let members: Vec<_> = labelled.iter().map(member).collect();
        let params = self.enter_params(first.params)?;
        let is_opaque = self.unit.library.is_some();
        let family = (!members.is_empty())
            .then(|| self.infer.types.family(Family { params, members, is_opaque }));

        let mut declared = Vec::new();
        for &(position, item) in group {
            let params = self.enter_params(item.params)?;
            let types = &mut *self.infer.types;
            let mut body = match labelled.binary_search_by_key(&position, |it| it.0) {
                Ok(member) => types.intern(Type::Sibling(member as u32)),
                Err(_) => bodies[&position],
            };
            if let Some(family) = family {
                let args = types.own_arguments(&params);
                body = types.substitute_in_family(body, &args, family);
            }
            declared.push(types.scheme(params, Vec::new(), body));
        }
        Ok(declared)
    }

    fn body_of(&mut self, item: &TypeItem<'a>) -> Fallible<TypeId> {
        let Self { unit, type_scope, infer, native_types, .. } = self;
        let name = item.name.text;
        match item.origin {
            TypeOrigin::Native { .. } | TypeOrigin::Struct { .. } => {
                let (library, declared) = native_types.declare(item)?;
                let ty = infer.types.of_c_type(library, declared);
                // A struct's name is put on again, as any record's is.
                Ok(infer.types.expand(ty))
            }
            TypeOrigin::Defined(definition) => {
                let resolved = type_scope.resolve(definition, infer.types);
                if item.is_labelled() { resolved } else { resolved.map_err(explain_order) }
            }
            TypeOrigin::Variant(constructors) => {
                require_distinct(constructors.iter().map(|it| it.name))?;
                let mut resolved = Vec::new();
                for constructor in constructors {
                    let mut payload = Vec::new();
                    for part in constructor.payload {
                        payload.push(type_scope.resolve(part, infer.types)?);
                    }
                    resolved.push(Constructor { name: constructor.name.text.into(), payload });
                }
                Ok(infer.types.intern(Type::Variant(resolved)))
            }
            TypeOrigin::Imported => {
                spend(unit.handles.len() / 8);
                let of_c = unit.handles.iter().find(|handle| handle.name == name);
                let used = type_scope.named.get(name).copied();
                let used = used.filter(|&ty| matches!(infer.types[ty], Type::Handle(_)));
                let known = of_c.map(|handle| handle.ty).or(used);
                Ok(known.unwrap_or_else(|| infer.types.intern(Type::Abstract(name.into()))))
            }
        }
    }
}

/// For an error in a plain `type`, which may have tried to see itself or a later one.
fn explain_order(error: Diagnostic) -> Diagnostic {
    if !error.message.starts_with("there is no type") {
        return error;
    }
    error
        .help("a type sees only those above it, and refers to itself with `mu`")
        .help("a record or a variant can refer to any type, as in `type t = | Leaf | Node(t, t)`")
}

fn refuse_built_in(name: ast::Name) -> Fallible<()> {
    if is_built_in(name.text) {
        return Err(Diagnostic::error(name.span, format!("`{}` is a built-in type", name.text)));
    }
    Ok(())
}

/// A node for each item, with an edge to each that it mentions and can see.
fn dependencies(items: &[TypeItem]) -> DiGraph<(), ()> {
    let positions: FxHashMap<_, _> =
        items.iter().enumerate().map(|(at, it)| (it.name.text, at)).collect();
    let mut graph = DiGraph::with_capacity(items.len(), items.len());
    let nodes: Vec<_> = items.iter().map(|_| graph.add_node(())).collect();
    for (position, item) in items.iter().enumerate() {
        for name in free_names(item) {
            if let Some(&other) = positions.get(name)
                && (other < position || item.is_labelled() || items[other].is_labelled())
            {
                graph.add_edge(nodes[position], nodes[other], ());
            }
        }
    }
    graph
}

/// The names of types in the item, apart from its parameters and the variables of its `mu`s.
fn free_names<'a>(item: &TypeItem<'a>) -> Vec<&'a str> {
    enum Step<'a> {
        Visit(&'a TypeExpr<'a>),
        Unbind(&'a str),
    }
    let mut pending: Vec<_> = match item.origin {
        TypeOrigin::Defined(definition) => vec![Step::Visit(definition)],
        TypeOrigin::Variant(constructors) => {
            constructors.iter().flat_map(|it| it.payload).map(|&part| Step::Visit(part)).collect()
        }
        TypeOrigin::Struct { fields, .. } => fields.iter().map(|it| Step::Visit(it.1)).collect(),
        TypeOrigin::Imported | TypeOrigin::Native { .. } => Vec::new(),
    };
    let mut bindings: FxHashMap<_, usize> =
        item.params.iter().map(|it| (it.name.text, 1)).collect();
    let mut names = Vec::new();
    while let Some(step) = pending.pop() {
        let ty = match step {
            Step::Visit(ty) => ty,
            Step::Unbind(variable) => {
                bindings.entry(variable).and_modify(|count| *count -= 1);
                continue;
            }
        };
        let mut mention =
            |name| names.extend((bindings.get(name).is_none_or(|&it| it == 0)).then_some(name));
        let parts = match ty.kind {
            TypeKind::Named(name) => {
                mention(name);
                Vec::new()
            }
            TypeKind::Applied(name, arguments) => {
                mention(name.text);
                arguments.to_vec()
            }
            TypeKind::Mu(variable, body) => {
                *bindings.entry(variable).or_default() += 1;
                pending.push(Step::Unbind(variable));
                vec![body]
            }
            TypeKind::Effect(_) | TypeKind::Variadic => Vec::new(),
            TypeKind::Marked(_, marked) => vec![marked],
            TypeKind::Record(fields) => fields.iter().map(|field| field.1).collect(),
            TypeKind::Pair(first, second) | TypeKind::Sum(first, second) => vec![first, second],
            TypeKind::Function(params, _, result) => [params, &[result]].concat(),
            TypeKind::Ref(contents) | TypeKind::Array(contents) => vec![contents],
        };
        pending.extend(parts.into_iter().map(Step::Visit));
    }
    names
}
