//! What the types that a source writes mean.

use rustc_hash::FxHashMap;
use seam_base::limits::{nested, spend, working_on};
use seam_base::{Diagnostic, Span, count, deeper};
use seam_linker::{Convention, Effect, Export, Field, ParamSet, Type, TypeId, TypeParam, Types};

use super::ast::{Arrow, Name, TypeExpr, TypeKind};
use crate::common::Fallible;
use crate::common::errors::require_distinct;
use crate::common::offers::interfaces;
use crate::prompt::History;
use crate::unit::Unit;

/// What each name of a type means. A generic one means a [`Type::Scheme`].
pub(crate) struct TypeScope<'a> {
    /// Those from outside the module.
    pub named: FxHashMap<&'a str, TypeId>,
    pub(super) own: FxHashMap<&'a str, OwnType>,
    /// Those that can stand for a struct which C0 never defines.
    pub exported: FxHashMap<&'a str, TypeId>,
    /// Those of the item that is being read.
    pub(super) params: Vec<TypeParam>,
    /// While a plain `type` item is read, its position among them. It sees only those above it,
    /// and the records and variants.
    pub(super) reader: Option<usize>,
    history: History<'a>,
    /// The variables of the enclosing `mu`s, each with the depth at which it was bound.
    variables: FxHashMap<&'a str, u32>,
}

#[derive(Clone, Copy)]
pub(super) struct OwnType {
    pub ty: TypeId,
    /// `None` for a record or a variant, which any item can see.
    pub position: Option<usize>,
    /// Whether it is in the family that is being declared. If so, `ty` has that one's parameters.
    pub is_sibling: bool,
}

/// Whether no program can give the name another meaning.
pub(super) fn is_built_in(name: &str) -> bool {
    matches!(name, "unit" | "bool" | "int" | "char" | "string" | "U" | "ref" | "array")
}

/// The built-in types that a program's own can hide.
const DEFAULTS: [&str; 4] = ["float", "bytes", "list", "option"];

fn default_type(name: &str, types: &mut Types) -> Option<TypeId> {
    let holder = match name {
        "float" => return Some(TypeId::FLOAT),
        "bytes" => return Some(types.bytes()),
        "list" => Types::list,
        "option" => Types::option,
        _ => return None,
    };
    let param = types.intern(Type::Param(0));
    let body = holder(types, param);
    Some(types.scheme(vec![TypeParam { name: "a".into(), is_effect: false }], Vec::new(), body))
}

impl<'a> TypeScope<'a> {
    /// The built-in types, and those that a module's `use`s offer. `uses` has the span of each.
    pub fn of_module(unit: &Unit<'a>, uses: impl IntoIterator<Item = Span>, types: &Types) -> Self {
        let named = FxHashMap::from_iter([
            ("unit", TypeId::UNIT),
            ("bool", TypeId::BOOL),
            ("int", TypeId::INT),
            ("char", TypeId::CHAR),
            ("string", TypeId::STRING),
            ("U", types.universal()),
        ]);
        let mut scope = Self {
            named,
            own: FxHashMap::default(),
            exported: FxHashMap::default(),
            params: Vec::new(),
            reader: None,
            history: unit.history,
            variables: FxHashMap::default(),
        };
        for (span, interface) in interfaces(unit, uses) {
            working_on(span);
            spend(interface.types.len());
            for export in interface.types.iter().filter(|export| !is_built_in(&export.name)) {
                // A library gives way to an earlier entry.
                if types.has_opaque(export.ty) && unit.history.named_type(&export.name).is_some() {
                    continue;
                }
                if !export.is_c && types.scheme_at(export.ty).is_none() {
                    scope.exported.insert(&export.name, export.ty);
                }
                // A struct that C0 leaves undefined does not hide the type that stands for it.
                let ty = scope.exported.get(export.name.as_str()).filter(|_| export.is_c);
                scope.named.insert(&export.name, *ty.unwrap_or(&export.ty));
            }
        }
        scope.bring_in_earlier(unit);
        scope
    }

    /// The type of another module's export, as it is seen from here.
    pub fn type_of(&self, export: &Export, types: &mut Types) -> TypeId {
        let Convention::C(_) = export.convention else { return export.ty };
        let earlier = |tag: &str| self.history.exported_type(tag).map(|it| it.ty);
        types.reveal(export.ty, |tag| self.exported.get(tag).copied().or_else(|| earlier(tag)))
    }

    pub fn resolve(&mut self, ty: &TypeExpr<'a>, types: &mut Types) -> Fallible<TypeId> {
        self.variables.clear();
        self.resolve_at(ty, 0, types)
    }

    /// `depth` counts the `mu`s around it.
    fn resolve_at(&mut self, ty: &TypeExpr<'a>, depth: u32, types: &mut Types) -> Fallible<TypeId> {
        let mut part =
            |part: &TypeExpr<'a>| nested(part.span, || self.resolve_at(part, depth, types));
        let resolved = match ty.kind {
            TypeKind::Pair(first, second) => Type::Pair(part(first)?, part(second)?),
            TypeKind::Sum(left, right) => Type::Sum(part(left)?, part(right)?),
            TypeKind::Ref(contents) => Type::Ref(part(contents)?),
            TypeKind::Array(element) => Type::Array(part(element)?),
            TypeKind::Record(fields) => {
                require_distinct(fields.iter().map(|field| field.0))?;
                let field =
                    |&(name, ty): &(Name, _)| Ok(Field { name: name.text.into(), ty: part(ty)? });
                Type::Record(fields.iter().map(field).collect::<Fallible<_>>()?)
            }
            TypeKind::Function(params, arrow, result) => {
                let params = params.iter().map(|param| part(param)).collect::<Fallible<_>>()?;
                let result = part(result)?;
                let function = types.function(params, arrow.effect, result);
                return Ok(types.raised(function, self.effect_params(arrow)?));
            }
            TypeKind::Mu(variable, body) => {
                let hidden = self.variables.insert(variable, depth);
                let body = deeper(|| self.resolve_at(body, depth + 1, types))?;
                match hidden {
                    Some(outer) => self.variables.insert(variable, outer),
                    None => self.variables.remove(variable),
                };
                Type::Mu(body)
            }
            TypeKind::Named(text) => {
                return self.apply(Name { text, span: ty.span }, &[], depth, types);
            }
            TypeKind::Applied(name, arguments) => return self.apply(name, arguments, depth, types),
            TypeKind::Marked(..) | TypeKind::Variadic => {
                unreachable!("the types of `import native` have their own scope")
            }
            TypeKind::Effect(effect) => {
                return Err(Diagnostic::error(
                    ty.span,
                    format!("`{effect}` is an effect, not a type"),
                ));
            }
        };
        Ok(types.intern(resolved))
    }

    fn param(&self, name: &str) -> Option<(u32, &TypeParam)> {
        (0..).zip(&self.params).find(|(_, param)| param.name == name)
    }

    fn effect_params(&self, arrow: Arrow) -> Fallible<ParamSet> {
        let mut params = ParamSet::NONE;
        for name in arrow.params {
            match self.param(name.text) {
                Some((index, param)) if param.is_effect => params |= ParamSet::only(index),
                None if name.text == "pure" => {}
                _ => {
                    let message = format!("there is no effect `{}` here", name.text);
                    return Err(Diagnostic::error(name.span, message).help(format!(
                        "write `state`, `exn` or `io`, or declare it as in `def f[effect {}](…)`",
                        name.text
                    )));
                }
            }
        }
        Ok(params)
    }

    fn apply(
        &mut self,
        name: Name,
        arguments: &[&TypeExpr<'a>],
        depth: u32,
        types: &mut Types,
    ) -> Fallible<TypeId> {
        let (mut found, is_sibling) = self.find(name, depth, types)?;
        // A plain type of the same name leaves `list[int]` as it is.
        if !arguments.is_empty() && !is_sibling && types.scheme_at(found).is_none() {
            found = default_type(name.text, types).unwrap_or(found);
        }
        let (params, body) = match types.scheme_at(found) {
            _ if is_sibling => (self.params.clone(), found),
            Some(scheme) => (scheme.params.clone(), scheme.body),
            None => (Vec::new(), found),
        };
        if params.len() != arguments.len() {
            return Err(wrong_argument_count(name, &params, arguments.len()));
        }

        let mut args = Vec::new();
        for (param, &argument) in params.iter().zip(arguments) {
            args.push(if param.is_effect {
                self.effect_argument(argument, types)?
            } else {
                nested(argument.span, || self.resolve_at(argument, depth, types))?
            });
        }
        if !is_sibling {
            return Ok(if args.is_empty() { body } else { types.substitute(body, &args) });
        }
        if args != types.own_arguments(&params) {
            let message =
                format!("inside its own declaration, `{}` must have its own parameters", name.text);
            return Err(Diagnostic::error(name.span, message)
                .help("otherwise no `mu` type could stand for it"));
        }
        Ok(body)
    }

    /// Also says whether it is [a sibling](OwnType::is_sibling).
    fn find(&self, name: Name, depth: u32, types: &mut Types) -> Fallible<(TypeId, bool)> {
        if let Some(bound_at) = self.variables.get(name.text) {
            return Ok((types.intern(Type::Bound(depth - bound_at - 1)), false));
        }
        if let Some((index, param)) = self.param(name.text) {
            if param.is_effect {
                let message = format!("`{}` is an effect, not a type", name.text);
                return Err(Diagnostic::error(name.span, message));
            }
            return Ok((types.intern(Type::Param(index)), false));
        }
        let is_visible =
            |own: &&OwnType| own.position.zip(self.reader).is_none_or(|(at, reader)| at < reader);
        if let Some(own) = self.own.get(name.text).filter(is_visible) {
            return Ok((own.ty, own.is_sibling));
        }
        let found = self.named.get(name.text).copied().or_else(|| default_type(name.text, types));
        Ok((found.ok_or_else(|| self.no_type(name))?, false))
    }

    fn effect_argument(&self, argument: &TypeExpr, types: &mut Types) -> Fallible<TypeId> {
        let (effect, params) = match argument.kind {
            TypeKind::Effect(effect) => (effect, ParamSet::NONE),
            TypeKind::Named(text) => {
                let params = &[Name { text, span: argument.span }];
                (Effect::Pure, self.effect_params(Arrow { effect: Effect::Pure, params })?)
            }
            _ => {
                return Err(Diagnostic::error(
                    argument.span,
                    "expected an effect, but found a type",
                ));
            }
        };
        Ok(types.effect_argument(effect, params))
    }

    fn no_type(&self, name: Name) -> Diagnostic {
        let error = Diagnostic::error(name.span, format!("there is no type `{}` here", name.text));
        match name.text {
            _ if self.own.contains_key(name.text) => error,
            "map" => error.help("add `use <map>`"),
            "double" | "f64" | "real" => error.help("write `float`"),
            "void" => error.help("write `unit`"),
            letter if letter.len() == 1 => error.help(format!(
                "a type parameter is declared after the name, as in `def f[{letter}](…)`"
            )),
            _ => {
                let known = self.named.keys().chain(self.own.keys()).chain(self.variables.keys());
                error.suggest(name.text, known.copied().chain(DEFAULTS))
            }
        }
    }
}

fn wrong_argument_count(name: Name, params: &[TypeParam], given: usize) -> Diagnostic {
    let takes = count(params.len(), "argument");
    let message = format!("the type `{}` takes {takes}, but is given {given}", name.text);
    let error = Diagnostic::error(name.span, message);
    if params.is_empty() {
        return error;
    }
    let names: Vec<_> = params.iter().map(|param| param.name.as_str()).collect();
    error.help(format!("write it as in `{}[{}]`", name.text, names.join(", ")))
}
