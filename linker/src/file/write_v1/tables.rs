//! Gathers the layouts, types and sources that a file's objects mention.

use std::num::NonZeroU32;

use rustc_hash::FxHashMap;
use seam_base::{FileId, Span, deeper};
use seam_bytecode::{FunctionLayout, Layout, LayoutId};

use crate::file::{SourceRecord, convert_v2, v1, v2};
use crate::{Effect, Type, TypeId, Types};

/// The file's tables. An entry is added when it is first met, after its parts, so the order in
/// which an object is converted decides the bytes of the file.
pub(super) struct Tables<'a> {
    program: &'a Types,
    source: &'a dyn Fn(FileId) -> SourceRecord,
    sources: Vec<v1::Source>,
    layouts: Vec<v1::Layout>,
    types: Vec<v1::Type>,
    /// What belongs in each gap of `types`.
    newer_types: Vec<v2::Type>,
    file_ids: FxHashMap<FileId, v1::FileId>,
    layout_ids: FxHashMap<LayoutId, v1::LayoutId>,
    type_ids: FxHashMap<TypeId, v1::TypeId>,
}

impl<'a> Tables<'a> {
    /// Empty tables, to be filled from `program` and `source`.
    pub fn new(program: &'a Types, source: &'a dyn Fn(FileId) -> SourceRecord) -> Self {
        Self {
            program,
            source,
            sources: Vec::new(),
            layouts: Vec::new(),
            types: Vec::new(),
            newer_types: Vec::new(),
            file_ids: FxHashMap::default(),
            layout_ids: FxHashMap::default(),
            type_ids: FxHashMap::default(),
        }
    }

    /// The body of a file, whose `modules` were converted with these tables.
    pub fn into_contents(
        self,
        libraries: Vec<String>,
        modules: Vec<v1::Module>,
    ) -> (v1::Contents, Vec<v2::Type>) {
        let Self { sources, layouts, types, newer_types, .. } = self;
        (v1::Contents { libraries, sources, layouts, types, modules }, newer_types)
    }

    /// The file's number for a layout.
    pub fn layout(&mut self, id: LayoutId) -> v1::LayoutId {
        if let Some(&known) = self.layout_ids.get(&id) {
            return known;
        }
        let entry = deeper(|| self.layout_entry(&self.program.layouts[id]));
        let stored = v1::LayoutId(self.layouts.len() as u32);
        self.layouts.push(entry);
        self.layout_ids.insert(id, stored);
        stored
    }

    fn layout_entry(&mut self, layout: &Layout) -> v1::Layout {
        match layout {
            Layout::Void => v1::Layout::Void,
            Layout::Bool => v1::Layout::Bool,
            Layout::Char => v1::Layout::Char,
            Layout::Int => v1::Layout::Int,
            Layout::Float => unreachable!("only the linker's code has arrays of floats"),
            Layout::Text => v1::Layout::Text,
            Layout::Value => v1::Layout::Value,
            Layout::Pointer(target) => v1::Layout::Pointer(self.layout(*target)),
            Layout::Array(element) => v1::Layout::Array(self.layout(*element)),
            Layout::Struct { name, library } => {
                v1::Layout::Struct { name: name.clone(), library: library.clone() }
            }
            Layout::Function(prototype) => v1::Layout::Function(self.prototype(prototype)),
        }
    }

    /// A prototype, with the file's layouts.
    pub fn prototype(&mut self, prototype: &FunctionLayout) -> v1::FunctionLayout {
        let FunctionLayout { name, params, result } = prototype;
        v1::FunctionLayout {
            name: name.clone(),
            params: params.iter().map(|&param| self.layout(param)).collect(),
            result: self.layout(*result),
        }
    }

    /// The file's number for a type.
    pub fn ty(&mut self, id: TypeId) -> v1::TypeId {
        if let Some(&known) = self.type_ids.get(&id) {
            return known;
        }
        let entry = self.type_entry(&self.program[id]);
        let stored = v1::TypeId(self.types.len() as u32);
        self.types.push(entry);
        self.type_ids.insert(id, stored);
        stored
    }

    fn type_entry(&mut self, ty: &Type) -> v1::Type {
        if let Some(newer) = convert_v2::types::write(ty, &mut |id| deeper(|| self.ty(id))) {
            self.newer_types.push(newer);
            return v1::Type::Param;
        }
        let mut part = |id: &TypeId| deeper(|| self.ty(*id));
        match ty {
            Type::Unit => v1::Type::Unit,
            Type::Bool => v1::Type::Bool,
            Type::Int => v1::Type::Int,
            Type::Char => v1::Type::Char,
            Type::String => v1::Type::String,
            Type::Pair(first, second) => v1::Type::Pair(part(first), part(second)),
            Type::Sum(left, right) => v1::Type::Sum(part(left), part(right)),
            Type::Mu(body) => v1::Type::Mu(part(body)),
            Type::Bound(index) => v1::Type::Bound(*index),
            Type::Function { params, effect: stated, result } => v1::Type::Function {
                params: params.iter().map(&mut part).collect(),
                effect: effect(*stated),
                result: part(result),
            },
            Type::Ref(contents) => v1::Type::Ref(part(contents)),
            Type::Array(element) => v1::Type::Array(part(element)),
            Type::Handle(layout) => v1::Type::Handle(self.layout(*layout)),
            Type::Abstract(name) => v1::Type::Abstract(name.clone()),
            Type::Float
            | Type::Record(_)
            | Type::Variant(_)
            | Type::Named { .. }
            | Type::Family(_)
            | Type::Sibling(_)
            | Type::Param(_)
            | Type::Raised { .. }
            | Type::Scheme(_) => unreachable!("version 2 has these"),
        }
    }

    /// The file's number for a source.
    pub fn file(&mut self, id: FileId) -> v1::FileId {
        if let Some(&known) = self.file_ids.get(&id) {
            return known;
        }
        let SourceRecord { name, text, is_secret, is_named } = (self.source)(id);
        let stored = v1::FileId(NonZeroU32::MIN.saturating_add(self.sources.len() as u32));
        self.sources.push(v1::Source { name, text, is_secret, is_named });
        self.file_ids.insert(id, stored);
        stored
    }

    /// A span, in one of the file's sources.
    pub fn span(&mut self, span: Span) -> v1::Span {
        let Span { file, start, end } = span;
        v1::Span { file: self.file(file), start, end }
    }
}

/// Version 1's form of an effect.
pub(in crate::file) fn effect(effect: Effect) -> v1::Effect {
    match effect {
        Effect::Pure => v1::Effect::Pure,
        Effect::State => v1::Effect::State,
        Effect::Exn => v1::Effect::Exn,
        Effect::Io => v1::Effect::Io,
    }
}
