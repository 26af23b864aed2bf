//! Which declared type a constructor or a field belongs to.

use rustc_hash::FxHashMap;
use seam_base::Span;
use seam_base::limits::spend;
use seam_linker::{Type, TypeId, Types};

use super::Checker;
use crate::common::offers::interfaces;
use crate::funlang::ast::{Name, Program, is_constructor};
use crate::funlang::infer::{Form, Ty};
use crate::funlang::pattern::Case;
use crate::unit::Unit;

/// For each label, the declared types that have it, latest last.
#[derive(Default)]
pub(super) struct Labels {
    constructors: FxHashMap<String, Vec<Owner>>,
    fields: FxHashMap<String, Vec<Owner>>,
}

#[derive(Clone, Copy)]
struct Owner {
    family: TypeId,
    member: u32,
    /// Which of its labels it is.
    index: usize,
    is_own: bool,
}

/// A constructor, at one instance of its type.
pub(super) struct Constructor {
    pub case: Case,
    pub payload: Vec<Ty>,
    pub ty: Ty,
}

impl Labels {
    /// Those of the types that the module's `use`s offer, and the earlier entries that it may mean.
    pub fn offered(unit: &Unit, program: &Program, types: &Types) -> Self {
        let mut labels = Self::default();
        let mut earlier = Vec::new();
        for word in unit.words() {
            let declared = unit.history.declaring(word).map(|export| export.ty);
            spend(earlier.len() / 16);
            earlier.extend(declared.filter(|ty| !earlier.contains(ty)));
        }
        let used = interfaces(unit, program.uses.iter().copied()).flat_map(|(_, it)| &it.types);
        for ty in earlier.into_iter().chain(used.map(|export| export.ty)) {
            labels.add(ty, false, types);
        }
        labels
    }

    /// `declared` is what a type's name stands for.
    pub fn add(&mut self, declared: TypeId, is_own: bool, types: &Types) {
        let named = types.scheme_at(declared).map_or(declared, |scheme| scheme.body);
        let Type::Named { family, member, .. } = types[named] else { return };
        if types.family_at(family).is_opaque && !is_own {
            return;
        }
        let body = types.family_at(family).members[member as usize].body;
        let table = if let Type::Record(_) = types[body] {
            &mut self.fields
        } else {
            &mut self.constructors
        };
        for (index, label) in types.labels(body).enumerate() {
            spend(2);
            table.entry(label.into()).or_default().push(Owner { family, member, index, is_own });
        }
    }

    pub fn constructor_names(&self) -> impl Iterator<Item = &str> {
        self.constructors.keys().map(String::as_str).chain(["None", "Some"])
    }
}

impl<'a> Checker<'a, '_> {
    /// `None` if the name is not a constructor's, or something with a better claim has it.
    pub(super) fn constructor_in_expression(
        &mut self,
        name: Name<'a>,
        hint: Option<Ty>,
    ) -> Option<Constructor> {
        if !is_constructor(name.text) || self.names.is_own(name.text) {
            return None;
        }
        let owners = self.labels.constructors.get(name.text);
        let is_own = owners.and_then(|it| it.last()).is_some_and(|owner| owner.is_own);
        if !is_own && self.names.offers.find(name.text).is_some() {
            return None;
        }
        self.constructor(name, hint)
    }

    /// That of `hint`, if it has one of this name. Otherwise the latest to be declared.
    pub(super) fn constructor(&mut self, name: Name, hint: Option<Ty>) -> Option<Constructor> {
        if let Some(hint) = hint
            && let Form::Applied(template, args) = self.infer.form(hint)
            && let Some(index) = self.index_in(template, name.text)
        {
            return Some(self.constructor_at(template, index, &args, hint, name.span));
        }
        let (template, index) =
            match self.labels.constructors.get(name.text).and_then(|it| it.last()) {
                Some(owner) => (self.infer.template(owner.family, owner.member), owner.index),
                None => {
                    let param = self.infer.types.intern(Type::Param(0));
                    let option = self.infer.types.option(param);
                    (option, self.index_in(option, name.text)?)
                }
            };
        let (args, ty) = self.fresh_instance(template, name.span);
        Some(self.constructor_at(template, index, &args, ty, name.span))
    }

    /// Which constructor of the declared type has this name.
    fn index_in(&self, template: TypeId, name: &str) -> Option<usize> {
        let types = &*self.infer.types;
        let Type::Named { family, member, .. } = types[template] else { return None };
        let mut owners = self.labels.constructors.get(name).into_iter().flatten();
        if let Some(owner) = owners.find(|it| it.family == family && it.member == member) {
            return Some(owner.index);
        }
        let body = types.member(template).filter(|_| !types.family_at(family).is_opaque)?.body;
        let Type::Variant(constructors) = &types[body] else { return None };
        spend(constructors.len() / 8);
        constructors.iter().position(|it| it.name == name)
    }

    fn constructor_at(
        &mut self,
        template: TypeId,
        index: usize,
        args: &[Ty],
        ty: Ty,
        span: Span,
    ) -> Constructor {
        let body = self.infer.types.expand(template);
        let Type::Variant(constructors) = &self.infer.types[body] else {
            unreachable!("only a variant has constructors");
        };
        let case = Case { index: index as u16, count: constructors.len() as u16 };
        let payload = constructors[index].payload.clone();
        let payload = payload.into_iter().map(|part| self.infer.instantiate(part, args, span));
        Constructor { case, payload: payload.collect(), ty }
    }

    /// A declared type with unknown arguments, and those arguments.
    fn fresh_instance(&mut self, template: TypeId, span: Span) -> (Vec<Ty>, Ty) {
        let Type::Named { family, .. } = self.infer.types[template] else {
            unreachable!("only a declared type has labels");
        };
        let params = self.infer.types.family_at(family).params.clone();
        let args = self.infer.fresh_arguments(&params);
        let ty = self.infer.instantiate(template, &args, span);
        (args, ty)
    }

    /// The latest declared record that has these fields. If they are `whole`, it has no others.
    pub(super) fn declared_record(
        &mut self,
        fields: &[&str],
        whole: bool,
        span: Span,
    ) -> Option<Ty> {
        let types = &*self.infer.types;
        let fits = |owner: &&Owner| {
            let body = types.family_at(owner.family).members[owner.member as usize].body;
            let count = types.labels(body).count();
            spend(count * fields.len() / 8);
            (!whole || count == fields.len())
                && fields.iter().all(|&field| types.labels(body).any(|label| label == field))
        };
        let owner = *self.labels.fields.get(*fields.first()?)?.iter().rev().find(fits)?;
        let template = self.infer.template(owner.family, owner.member);
        Some(self.fresh_instance(template, span).1)
    }
}
