//! Moves types, layouts and files between a program's tables and those of a file.

use rustc_hash::FxHashMap;
use seam_base::{FileId, Span, deeper};
use seam_bytecode::{Layout, LayoutError, LayoutId};

use super::indices::{Checked, Renumbering, require};
use super::{Contents, FileError, SourceRecord};
use crate::{Convention, Object, Type, TypeId, Types};

fn renumber_layout(layout: &mut Layout, to: &mut impl Renumbering) -> Checked {
    match layout {
        Layout::Pointer(part) | Layout::Array(part) => to.layout(part),
        Layout::Function(prototype) => to.prototype(prototype),
        _ => Ok(()),
    }
}

/// Gives each entry a number in the file when it is first met.
pub(super) struct Packer<'a> {
    pub contents: Contents,
    from: &'a Types,
    source: &'a dyn Fn(FileId) -> SourceRecord,
    layouts: FxHashMap<LayoutId, LayoutId>,
    types: FxHashMap<TypeId, TypeId>,
    files: FxHashMap<FileId, FileId>,
}

impl<'a> Packer<'a> {
    pub fn new(from: &'a Types, source: &'a dyn Fn(FileId) -> SourceRecord) -> Self {
        let (contents, layouts, types, files) = Default::default();
        Self { contents, from, source, layouts, types, files }
    }
}

impl Renumbering for Packer<'_> {
    fn layout(&mut self, id: &mut LayoutId) -> Checked {
        if !self.layouts.contains_key(id) {
            let mut layout = self.from.layouts[*id].clone();
            deeper(|| renumber_layout(&mut layout, self))?;
            self.layouts.insert(*id, LayoutId::next(&self.contents.layouts));
            self.contents.layouts.push(layout);
        }
        *id = self.layouts[id];
        Ok(())
    }

    fn ty(&mut self, id: &mut TypeId) -> Checked {
        if !self.types.contains_key(id) {
            let mut ty = self.from[*id].clone();
            if let Type::Handle(layout) = &mut ty {
                self.layout(layout)?;
            }
            ty.parts().iter_mut().try_for_each(|part| deeper(|| self.ty(part)))?;
            self.types.insert(*id, TypeId::next(&self.contents.types));
            self.contents.types.push(ty.map(|part| self.types[&part]));
        }
        *id = self.types[id];
        Ok(())
    }

    fn file(&mut self, id: &mut FileId) -> Checked {
        *id = *self.files.entry(*id).or_insert_with(|| {
            self.contents.sources.push((self.source)(*id));
            FileId::new(self.contents.sources.len() - 1)
        });
        Ok(())
    }

    fn span(&mut self, span: &mut Span) -> Checked {
        self.file(&mut span.file)
    }
}

pub(super) struct Unpacker<'a> {
    sources: &'a [SourceRecord],
    first_file: usize,
    layouts: Vec<LayoutId>,
    /// With each, whether it can stand alone: it has no variable of a `mu` that is not in it.
    types: Vec<(TypeId, bool)>,
}

impl<'a> Unpacker<'a> {
    pub fn new(contents: &'a Contents, into: &mut Types, first_file: usize) -> Checked<Self> {
        let mut unpacker =
            Self { sources: &contents.sources, first_file, layouts: Vec::new(), types: Vec::new() };
        for mut layout in contents.layouts.iter().cloned() {
            renumber_layout(&mut layout, &mut unpacker)?;
            unpacker.layouts.push(into.layouts.intern(layout));
        }
        for mut ty in contents.types.iter().cloned() {
            require(
                ty.parts().iter().all(|part| part.index() < unpacker.types.len()),
                "it lacks a type",
            )?;
            match &mut ty {
                Type::Handle(layout) => unpacker.layout(layout)?,
                Type::Bound(index) => {
                    require((*index as usize) < contents.types.len(), "it lacks a `mu`")?
                }
                Type::Param => return Err(FileError::Malformed("it has a generic type")),
                _ => {}
            }
            let id = into.intern(ty.map(|part| unpacker.types[part.index()].0));
            unpacker.types.push((id, into.is_closed(id)));
        }
        Ok(unpacker)
    }
}

impl Renumbering for Unpacker<'_> {
    fn layout(&mut self, id: &mut LayoutId) -> Checked {
        *id = *self.layouts.get(id.index()).ok_or(FileError::Malformed("it lacks a layout"))?;
        Ok(())
    }

    fn ty(&mut self, id: &mut TypeId) -> Checked {
        let closed = self.types.get(id.index()).filter(|(_, is_closed)| *is_closed);
        *id = closed.ok_or(FileError::Malformed("it lacks a type"))?.0;
        Ok(())
    }

    fn file(&mut self, id: &mut FileId) -> Checked {
        require(id.index() < self.sources.len(), "it lacks a source")?;
        *id = FileId::new(self.first_file + id.index());
        Ok(())
    }

    fn span(&mut self, span: &mut Span) -> Checked {
        let text =
            self.sources.get(span.file.index()).and_then(|source| source.text.get(span.range()));
        require(text.is_some(), "it has a position outside its sources")?;
        self.file(&mut span.file)
    }
}

/// Puts back what follows from an unpacked object, rather than trusting the file for it.
pub(super) fn restore(object: &mut Object, types: &mut Types) -> Checked {
    for definition in &object.structs {
        let is_own =
            matches!(types.layouts[definition.layout], Layout::Struct { library: None, .. });
        let fields: Vec<_> = definition.fields.iter().map(|field| field.1).collect();
        let is_seal = types.is_seal(definition.layout) && fields == [LayoutId::VALUE];
        require(is_own || is_seal, "it defines something that is not its own struct")?;
        // The linker reports a second definition that differs, with both places.
        let defined = types.layouts.define(definition.layout, &fields);
        require(
            matches!(defined, Ok(_) | Err(LayoutError::Redefined)),
            "it defines an impossible struct",
        )?;
    }
    for export in &mut object.exports {
        if let Convention::C(prototype) = &export.convention {
            export.ty = types.of_prototype(prototype);
        }
    }
    Ok(())
}
