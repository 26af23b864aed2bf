//! The correspondence between linking types and C's layouts.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use seam_base::limits::{deeper, spend};
use seam_bytecode::{FunctionLayout, Layout, LayoutId};

use super::{Effect, Type, TypeId, Types};

/// For each pointer to a struct that C never defines, the type that another language gives it.
pub(crate) type Opaque = BTreeMap<LayoutId, TypeId>;

/// Starts the "library" of a struct that a module keeps to itself. No file's name can have it.
const SEALED: char = '\0';

impl Types {
    /// The struct that holds a value of the abstract type `name`. Only `owner` can make one or look
    /// inside, and other modules get a [handle](Self::handle_to).
    pub fn seal(&mut self, owner: &str, name: &str) -> LayoutId {
        let layout = self.resource_layout(&format!("{SEALED}{owner}"), name);
        self.layouts.define(layout, &[LayoutId::VALUE]).expect("it has no other definition");
        layout
    }

    pub fn is_seal(&self, id: LayoutId) -> bool {
        matches!(&self.layouts[id], Layout::Struct { library: Some(it), .. } if it.starts_with(SEALED))
    }

    pub fn handle_to(&mut self, target: LayoutId) -> TypeId {
        let handle = Type::Handle(self.layouts.intern(Layout::Pointer(target)));
        self.intern(handle)
    }

    /// How other languages see a C value.
    pub fn of_layout(&mut self, id: LayoutId) -> TypeId {
        if let Some(&known) = self.views.get(&id) {
            return known;
        }
        let ty = match self.layouts.target(id).map(|target| self.layouts[target].clone()) {
            Some(Layout::Function(prototype)) => {
                let function = deeper(|| self.of_prototype(&prototype));
                self.with_effect(function, Effect::State)
            }
            _ => self.of_element(id),
        };
        self.views.insert(id, ty);
        ty
    }

    /// An array is shared, so its elements cannot be converted. Every pointer in one is a handle.
    fn of_element(&mut self, id: LayoutId) -> TypeId {
        let ty = match self.layouts[id] {
            Layout::Void => Type::Unit,
            Layout::Bool => Type::Bool,
            Layout::Char => Type::Char,
            Layout::Int => Type::Int,
            Layout::Float => Type::Float,
            Layout::Text => Type::String,
            // No other language can hold a struct, so an array of them is a handle as a whole.
            Layout::Array(element) if !matches!(self.layouts[element], Layout::Struct { .. }) => {
                Type::Array(deeper(|| self.of_element(element)))
            }
            _ => Type::Handle(id),
        };
        self.intern(ty)
    }

    /// How other languages see a C function that does no I/O. With no globals, all that it can
    /// share with them is in its signature.
    pub fn of_prototype(&mut self, prototype: &FunctionLayout) -> TypeId {
        spend(prototype.params.len());
        let params: Vec<_> = prototype.params.iter().map(|&param| self.of_layout(param)).collect();
        let result = self.of_layout(prototype.result);
        let effect = self.least_effect(&params, result);
        self.function(params, effect, result)
    }

    /// Where effects are inferred, a function that shares anything with its caller is `state`.
    pub fn least_effect(&self, params: &[TypeId], result: TypeId) -> Effect {
        let shares_nothing = params.iter().chain([&result]).all(|&ty| self.is_core(ty));
        if shares_nothing { Effect::Pure } else { Effect::State }
    }

    /// The prototype that C0 would declare for a function of this type, if C0 has the types.
    /// `by_name` may give a pointer for a type that is not C0's own.
    pub fn prototype_of(
        &mut self,
        id: TypeId,
        by_name: impl Fn(TypeId, &mut Self) -> Option<LayoutId>,
    ) -> Option<FunctionLayout> {
        let Type::Function { params, result, .. } = self[id].clone() else { return None };
        let mut layout = |ty| {
            let underlying = self.underlying(ty);
            let ty = match self[underlying] {
                Type::Sum(TypeId::UNIT, present) if matches!(self[present], Type::Handle(_)) => {
                    present
                }
                _ => ty,
            };
            let layout = self.element_layout(ty);
            let is_exact = !matches!(layout, LayoutId::VALUE | LayoutId::FLOAT)
                && self.of_layout(layout) == ty;
            let is_sealed = self.layouts.target(layout).is_some_and(|it| self.is_seal(it));
            let named = if is_exact && !is_sealed { None } else { by_name(ty, self) };
            named.or(is_exact.then_some(layout))
        };
        let params = params.into_iter().map(&mut layout).collect::<Option<_>>()?;
        let result = if result == TypeId::UNIT { LayoutId::VOID } else { layout(result)? };
        Some(FunctionLayout { name: None, params, result })
    }

    /// The tag of the struct that a pointer points to, if the program never defines it.
    pub fn undefined_struct(&self, pointer: LayoutId) -> Option<&str> {
        let target = self.layouts.target(pointer)?;
        match &self.layouts[target] {
            Layout::Struct { name, library: None } if self.layouts.size(target).is_none() => {
                Some(name)
            }
            _ => None,
        }
    }

    /// The type of a C function or value, with what `definition` gives for each pointer to an
    /// undefined struct, outside arrays.
    pub fn reveal(&mut self, id: TypeId, definition: impl Fn(&str) -> Option<TypeId>) -> TypeId {
        self.rewrite(id, &mut |types, part, _| match types[part] {
            Type::Handle(pointer) => types.undefined_struct(pointer).and_then(&definition),
            Type::Function { .. } if !types.is_core(part) => None,
            _ => Some(part),
        })
    }

    pub(crate) fn reveal_opaque(&mut self, id: TypeId, opaque: &Opaque) -> TypeId {
        if opaque.is_empty() {
            return id;
        }
        spend(opaque.len() * 2);
        let named = opaque
            .iter()
            .filter_map(|(&pointer, &ty)| Some((self.undefined_struct(pointer)?.to_owned(), ty)));
        let named: FxHashMap<_, _> = named.collect();
        self.reveal(id, |name| named.get(name).copied())
    }

    /// How an array holds a value of this type: as C would, if C has the type.
    pub(crate) fn element_layout(&mut self, id: TypeId) -> LayoutId {
        let id = self.underlying(id);
        match self[id] {
            Type::Bool => LayoutId::BOOL,
            Type::Float => LayoutId::FLOAT,
            Type::Char => LayoutId::CHAR,
            Type::Int => LayoutId::INT,
            Type::String => LayoutId::TEXT,
            Type::Handle(layout) => layout,
            Type::Array(element) => {
                let element = deeper(|| self.element_layout(element));
                self.layouts.intern(Layout::Array(element))
            }
            _ => LayoutId::VALUE,
        }
    }

    /// `T`, if `ty` is `unit + T` where `T` stands for the pointer `layout`: one that may be NULL.
    pub(crate) fn nullable(
        &mut self,
        layout: LayoutId,
        ty: TypeId,
        opaque: &Opaque,
    ) -> Option<TypeId> {
        let ty = self.underlying(ty);
        let (Type::Sum(TypeId::UNIT, present), Some(_)) =
            (self[ty].clone(), self.layouts.target(layout))
        else {
            return None;
        };
        let seen = self.of_layout(layout);
        let seen = self.reveal_opaque(seen, opaque);
        (self.check_subtype(seen, present).is_ok() || self.check_subtype(present, seen).is_ok())
            .then_some(present)
    }
}
