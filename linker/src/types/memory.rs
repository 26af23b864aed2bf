//! The correspondence between linking types and C's layouts.

use seam_stackvm::bytecode::{FunctionLayout, Layout, LayoutId};

use super::{Effect, Type, TypeId, Types};
use crate::deeper;

impl Types {
    /// How other languages see a C value.
    pub fn of_layout(&mut self, id: LayoutId) -> TypeId {
        let ty = match self.layouts[id] {
            Layout::Void => Type::Unit,
            Layout::Bool => Type::Bool,
            Layout::Char => Type::Char,
            Layout::Int => Type::Int,
            Layout::Text => Type::String,
            Layout::Array(element) => Type::Array(deeper(|| self.of_layout(element))),
            _ => Type::Handle(id),
        };
        self.intern(ty)
    }

    /// How other languages see a C function that does no I/O. With no globals, all that it can
    /// share with them is in its signature.
    pub fn of_prototype(&mut self, prototype: &FunctionLayout) -> TypeId {
        let params: Vec<_> = prototype.params.iter().map(|&param| self.of_layout(param)).collect();
        let result = self.of_layout(prototype.result);
        let shares_nothing = params.iter().chain([&result]).all(|&ty| self.is_core(ty));
        self.function(params, if shares_nothing { Effect::Pure } else { Effect::State }, result)
    }

    /// How an array holds a value of this type: as C would, if C has the type.
    pub(crate) fn element_layout(&mut self, id: TypeId) -> LayoutId {
        match self[id] {
            Type::Bool => LayoutId::BOOL,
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

    /// `T`, if the type is `unit + T` for a handle `T`: a pointer that may be NULL.
    pub(crate) fn nullable(&self, id: TypeId) -> Option<TypeId> {
        match self[id] {
            Type::Sum(TypeId::UNIT, handle) if matches!(self[handle], Type::Handle(_)) => {
                Some(handle)
            }
            _ => None,
        }
    }
}
