//! Every index in an object: those into shared tables, to renumber, and its own, to check.

use seam_base::{FileId, Span};
use seam_bytecode::{Body, FunctionId, FunctionLayout, Instr, Kind, LayoutId};

use super::{FileError, Module};
use crate::{Convention, Definition, NativeSignature, Object, Shown, Stated, TypeId};

pub(super) type Checked<T = ()> = Result<T, FileError>;

pub(super) trait Renumbering {
    fn layout(&mut self, id: &mut LayoutId) -> Checked;
    fn ty(&mut self, id: &mut TypeId) -> Checked;
    fn file(&mut self, id: &mut FileId) -> Checked;
    fn span(&mut self, span: &mut Span) -> Checked;

    fn kind(&mut self, kind: &mut Kind) -> Checked {
        kind.layout_mut().map_or(Ok(()), |layout| self.layout(layout))
    }

    fn prototype(&mut self, prototype: &mut FunctionLayout) -> Checked {
        prototype
            .params
            .iter_mut()
            .chain([&mut prototype.result])
            .try_for_each(|it| self.layout(it))
    }
}

pub(super) fn renumber(module: &mut Module, to: &mut impl Renumbering) -> Checked {
    module.files.iter_mut().try_for_each(|file| to.file(file))?;
    // Taken apart in full, so that a new field cannot be forgotten here.
    let Object {
        library: _,
        interactive: _,
        definitions,
        exports,
        type_exports,
        type_imports,
        structs,
        globals,
        boundaries,
        entry,
    } = &mut module.object;
    definitions.iter_mut().try_for_each(|definition| renumber_definition(definition, to))?;
    for export in exports {
        to.span(&mut export.span)?;
        to.ty(&mut export.ty)?;
        if let Convention::C(prototype) = &mut export.convention {
            to.prototype(prototype)?;
        }
    }
    for export in type_exports {
        to.span(&mut export.span)?;
        to.ty(&mut export.ty)?;
    }
    type_imports.iter_mut().try_for_each(|(_, span)| to.span(span))?;
    for definition in structs {
        to.span(&mut definition.span)?;
        to.layout(&mut definition.layout)?;
        definition.fields.iter_mut().try_for_each(|(_, layout)| to.layout(layout))?;
    }
    globals.iter_mut().try_for_each(|global| to.span(&mut global.span))?;
    boundaries.iter_mut().try_for_each(|ty| to.ty(ty))?;
    if let Some(entry) = entry {
        to.span(&mut entry.span)?;
        if let Shown::Result(ty) = &mut entry.shown {
            to.ty(ty)?;
        }
    }
    Ok(())
}

fn renumber_definition(definition: &mut Definition, to: &mut impl Renumbering) -> Checked {
    match definition {
        Definition::Native(native) => {
            require(
                matches!(native.signature, NativeSignature::System(_)),
                "it has part of a library in it",
            )?;
            to.span(&mut native.span)
        }
        Definition::Loaded(_) => unreachable!("only a prompt makes one, and no file can"),
        Definition::Import(import) => {
            to.span(&mut import.span)?;
            match &mut import.stated {
                Stated::Typed(ty) => to.ty(ty),
                Stated::Prototype(prototype) => to.prototype(prototype),
            }
        }
        Definition::Function(function, reach) => {
            let signature = &mut function.signature;
            signature
                .params
                .iter_mut()
                .chain([&mut signature.result])
                .try_for_each(|kind| to.kind(kind))?;
            if let Body::Code(code) = &mut function.body {
                code.instrs
                    .iter_mut()
                    .filter_map(Instr::layout_mut)
                    .try_for_each(|layout| to.layout(layout))?;
                code.spans.iter_mut().flatten().try_for_each(|span| to.span(span))?;
            }
            reach.calls.iter_mut().try_for_each(|(_, span)| to.span(span))
        }
    }
}

pub(super) fn require(holds: bool, problem: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(FileError::Malformed(problem)) }
}

pub(super) fn check(object: &Object) -> Checked {
    let exists = |id: FunctionId| {
        require(id.index() < object.definitions.len(), "it calls a function that it lacks")
    };
    let is_own = |id: FunctionId| {
        require(
            matches!(object.definitions.get(id.index()), Some(Definition::Function(..))),
            "it lacks a function",
        )
    };
    object.exports.iter().try_for_each(|export| is_own(export.function))?;
    object.globals.iter().try_for_each(|global| is_own(global.initialiser))?;
    object.entry.iter().try_for_each(|entry| is_own(entry.function))?;
    for definition in &object.definitions {
        let Definition::Function(function, reach) = definition else { continue };
        reach.calls.iter().try_for_each(|&(callee, _)| exists(callee))?;
        let Body::Code(code) = &function.body else { continue };
        require(code.spans.len() == code.instrs.len(), "its positions do not match its code")?;
        code.instrs.iter().try_for_each(|&instr| match instr {
            Instr::Call(id, _) | Instr::TailCall(id, _) => exists(id),
            Instr::Closure(id, _) => is_own(id),
            Instr::Global(id) | Instr::SetGlobal(id) => {
                require((id.0 as usize) < object.globals.len(), "it lacks a global")
            }
            Instr::Reshape(id) => {
                require(id.index() < object.boundaries.len(), "it lacks a boundary")
            }
            _ => Ok(()),
        })?;
    }
    Ok(())
}
