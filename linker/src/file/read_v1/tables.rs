//! Moves a file's layouts and types into a program's tables, and checks each reference to them.

use seam_base::{FileId, Span};
use seam_bytecode::{FunctionLayout, Layout, LayoutId};

use crate::file::{Checked, FileError, SourceRecord, convert_all, convert_v2, require, v1, v2};
use crate::{Effect, Type, TypeId, Types};

/// What each entry of the file's tables has become in the program.
pub(super) struct Tables<'a> {
    sources: &'a [SourceRecord],
    /// The program's number for the first of `sources`.
    first_file: usize,
    layouts: Vec<LayoutId>,
    types: Vec<InternedType>,
}

#[derive(Clone, Copy)]
struct InternedType {
    id: TypeId,
    /// Whether it can stand alone: it refers to no `mu` or family that is not in it.
    is_closed: bool,
}

impl<'a> Tables<'a> {
    /// Tables with no layouts or types yet.
    pub fn new(sources: &'a [SourceRecord], first_file: usize) -> Self {
        Self { sources, first_file, layouts: Vec::new(), types: Vec::new() }
    }

    /// An entry can find only those before it, so no layout can contain itself.
    pub fn intern_layouts(&mut self, entries: &[v1::Layout], into: &mut Types) -> Checked {
        self.layouts.reserve_exact(entries.len());
        for entry in entries {
            let layout = self.layout_entry(entry)?;
            self.layouts.push(into.layouts.intern(layout));
        }
        Ok(())
    }

    /// Likewise for types, which need the layouts to be there first.
    pub fn intern_types(
        &mut self,
        entries: &[v1::Type],
        newer: &[v2::Type],
        into: &mut Types,
    ) -> Checked {
        self.types.reserve_exact(entries.len());
        let mut newer = newer.iter();
        for entry in entries {
            let id = match entry {
                v1::Type::Param if let Some(entry) = newer.next() => {
                    convert_v2::types::read(entry, &|id| Ok(self.interned(*id)?.id), into)?
                }
                _ => {
                    convert_v2::types::intern_checked(self.type_entry(entry, entries.len())?, into)?
                }
            };
            self.types.push(InternedType { id, is_closed: into.stands_alone(id) });
        }
        require(newer.next().is_none(), "it has a type with no place in its table")
    }

    fn layout_entry(&self, entry: &v1::Layout) -> Checked<Layout> {
        Ok(match entry {
            v1::Layout::Void => Layout::Void,
            v1::Layout::Bool => Layout::Bool,
            v1::Layout::Char => Layout::Char,
            v1::Layout::Int => Layout::Int,
            v1::Layout::Text => Layout::Text,
            v1::Layout::Value => Layout::Value,
            v1::Layout::Pointer(target) => Layout::Pointer(self.layout(*target)?),
            v1::Layout::Array(element) => Layout::Array(self.layout(*element)?),
            v1::Layout::Struct { name, library } => {
                Layout::Struct { name: name.clone(), library: library.clone() }
            }
            v1::Layout::Function(prototype) => Layout::Function(self.prototype(prototype)?),
        })
    }

    fn type_entry(&self, entry: &v1::Type, entry_count: usize) -> Checked<Type> {
        // A part may be open, since the `mu` that binds its variable comes later.
        let part = |id: &v1::TypeId| self.interned(*id).map(|interned| interned.id);
        Ok(match entry {
            v1::Type::Unit => Type::Unit,
            v1::Type::Bool => Type::Bool,
            v1::Type::Int => Type::Int,
            v1::Type::Char => Type::Char,
            v1::Type::String => Type::String,
            v1::Type::Pair(first, second) => Type::Pair(part(first)?, part(second)?),
            v1::Type::Sum(left, right) => Type::Sum(part(left)?, part(right)?),
            v1::Type::Mu(body) => Type::Mu(part(body)?),
            v1::Type::Bound(index) => {
                // Each `mu` around it is an entry, so no larger index can ever be bound.
                require((*index as usize) < entry_count, "it lacks a `mu`")?;
                Type::Bound(*index)
            }
            v1::Type::Function { params, effect: stated, result } => Type::Function {
                params: convert_all(params, part)?,
                effect: effect(*stated),
                result: part(result)?,
            },
            v1::Type::Ref(contents) => Type::Ref(part(contents)?),
            v1::Type::Array(element) => Type::Array(part(element)?),
            v1::Type::Handle(layout) => Type::Handle(self.layout(*layout)?),
            v1::Type::Abstract(name) => Type::Abstract(name.clone()),
            v1::Type::Param => return Err(FileError::Malformed("it has a generic type")),
        })
    }

    /// The program's number for a layout.
    pub fn layout(&self, id: v1::LayoutId) -> Checked<LayoutId> {
        self.layouts.get(id.0 as usize).copied().ok_or(FileError::Malformed("it lacks a layout"))
    }

    /// A prototype, with the program's layouts.
    pub fn prototype(&self, prototype: &v1::FunctionLayout) -> Checked<FunctionLayout> {
        let v1::FunctionLayout { name, params, result } = prototype;
        Ok(FunctionLayout {
            name: name.clone(),
            params: convert_all(params, |&param| self.layout(param))?,
            result: self.layout(*result)?,
        })
    }

    fn interned(&self, id: v1::TypeId) -> Checked<InternedType> {
        self.types.get(id.0 as usize).copied().ok_or(FileError::Malformed("it lacks a type"))
    }

    /// The program's number for a type that an object mentions, which must be closed.
    pub fn ty(&self, id: v1::TypeId) -> Checked<TypeId> {
        let interned = self.interned(id)?;
        require(interned.is_closed, "it lacks a type")?;
        Ok(interned.id)
    }

    /// The program's number for a source.
    pub fn file(&self, id: v1::FileId) -> Checked<FileId> {
        let index = source_index(id);
        require(index < self.sources.len(), "it lacks a source")?;
        Ok(FileId::new(self.first_file + index))
    }

    /// A span that messages can safely cut out of its source.
    pub fn span(&self, span: v1::Span) -> Checked<Span> {
        let v1::Span { file, start, end } = span;
        let source = self.sources.get(source_index(file));
        let text = source.and_then(|source| source.text.get(start as usize..end as usize));
        require(text.is_some(), "it has a position outside its sources")?;
        Ok(Span { file: self.file(file)?, start, end })
    }
}

fn source_index(id: v1::FileId) -> usize {
    id.0.get() as usize - 1
}

/// Today's form of an effect.
pub(in crate::file) fn effect(effect: v1::Effect) -> Effect {
    match effect {
        v1::Effect::Pure => Effect::Pure,
        v1::Effect::State => Effect::State,
        v1::Effect::Exn => Effect::Exn,
        v1::Effect::Io => Effect::Io,
    }
}
