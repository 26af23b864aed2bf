//! Matches up the types that objects know only by name.

use rustc_hash::FxHashMap;
use seam_base::limits::spend;
use seam_base::{Diagnostic, Span};
use seam_bytecode::LayoutId;

use crate::resolve::Open;
use crate::types::Opaque;
use crate::{
    Convention, Definition, Import, Object, Shown, Stated, StructDefinition, Type, TypeExport,
    TypeId, Types,
};

pub(crate) fn resolve_types(
    objects: &mut [Object],
    mut opaque: Opaque,
    types: &mut Types,
    open: Open,
) -> Result<Opaque, Vec<Diagnostic>> {
    let mut errors = disagreements(objects, types);
    errors.extend(defined_too_late(objects, &opaque, types));
    let mut handles: FxHashMap<String, TypeId> = FxHashMap::default();
    let mut transparent: FxHashMap<&str, Vec<&TypeExport>> = FxHashMap::default();
    // The program's own names hide those of libraries, which come first.
    for export in objects.iter().flat_map(|object| &object.type_exports) {
        if export.is_c && matches!(types[export.ty], Type::Handle(_)) {
            handles.insert(export.name.clone(), export.ty);
        } else {
            transparent.entry(&export.name).or_default().push(export);
        }
    }

    // The abstract types of other languages, such as RSP1's, that are imported by name.
    let mut sealed: FxHashMap<String, TypeId> = FxHashMap::default();
    let imports = objects.iter().flat_map(|object| &object.type_imports);
    for (name, span) in imports.filter(|(name, _)| !handles.contains_key(name)) {
        match transparent.get(name.as_str()) {
            Some(definitions) => match only_handle(name, *span, definitions, types) {
                Ok(handle) => _ = sealed.insert(name.clone(), handle),
                Err(error) => errors.push(error),
            },
            None if open == Open::Allow => {}
            None => errors.push(
                Diagnostic::error(*span, format!("no module defines the type `{name}`"))
                    .suggest(name, handles.keys().map(String::as_str)),
            ),
        }
    }

    for (name, &handle) in &handles {
        let Type::Handle(pointer) = types[handle] else { continue };
        let tag = types.undefined_struct(pointer).unwrap_or_default();
        let can_be_held = |it: &&&TypeExport| !it.is_c && types.scheme_at(it.ty).is_none();
        let definitions = transparent.get(tag).into_iter().flatten().filter(can_be_held);
        let definitions: Vec<_> = definitions.collect();
        spend(definitions.len());
        let Some(first) = definitions.first().filter(|_| !opaque.contains_key(&pointer)) else {
            continue;
        };
        opaque.insert(pointer, first.ty);
        errors.extend(definitions.iter().find(|other| other.ty != first.ty).map(|other| {
            Diagnostic::error(
                other.span,
                format!("two modules export a type `{tag}`, and C0's `{name}` could be either"),
            )
            .also(first.span, "the other one is here")
        }));
    }
    if !errors.is_empty() {
        return Err(errors);
    }

    let concretise = |types: &mut Types, ty: &mut TypeId| {
        *ty = types.concretise(*ty, |name| handles.get(name).or(sealed.get(name)).copied())
    };
    opaque.values_mut().for_each(|ty| concretise(types, ty));
    for object in objects {
        mentioned_types(object).for_each(|ty| concretise(types, ty));
        for export in
            object.exports.iter_mut().filter(|it| matches!(it.convention, Convention::C(_)))
        {
            export.ty = types.reveal_opaque(export.ty, &opaque);
        }
    }
    Ok(opaque)
}

/// At a prompt, C cannot define a struct that has begun to stand for another language's type.
fn defined_too_late(objects: &[Object], opaque: &Opaque, types: &Types) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for definition in objects.iter().flat_map(|object| &object.structs) {
        spend(opaque.len() / 8);
        if opaque.keys().any(|&pointer| types.layouts.target(pointer) == Some(definition.layout)) {
            let tag = definition.tag(types);
            let message = format!("`struct {tag}` already stands for the exported type `{tag}`");
            errors.push(Diagnostic::error(definition.span, message).help("choose another name"));
        }
    }
    errors
}

/// The type that all the `definitions` of an imported name agree on. It must be abstract.
fn only_handle(
    name: &str,
    span: Span,
    definitions: &[&TypeExport],
    types: &Types,
) -> Result<TypeId, Diagnostic> {
    // A module may export, under the same name, the very type that it imports.
    let is_own = |it: &&&TypeExport| !matches!(&types[it.ty], Type::Abstract(own) if own == name);
    let first = definitions.iter().find(is_own).unwrap_or(&definitions[0]);
    if !matches!(types[first.ty], Type::Handle(_)) {
        return Err(Diagnostic::error(span, format!("`{name}` is not an abstract type"))
            .also(first.span, "it is defined here")
            .help("`use` the file that defines it"));
    }
    match definitions.iter().filter(is_own).find(|other| other.ty != first.ty) {
        Some(other) => Err(Diagnostic::error(span, format!("two modules export a type `{name}`"))
            .also(first.span, "this is one")
            .also(other.span, "this is the other")
            .help("`use` the file that defines the one you mean")),
        None => Ok(first.ty),
    }
}

fn mentioned_types(object: &mut Object) -> impl Iterator<Item = &mut TypeId> {
    let stated = object.definitions.iter_mut().filter_map(|definition| match definition {
        Definition::Import(Import { stated: Stated::Typed(ty) | Stated::Guarded(ty), .. }) => {
            Some(ty)
        }
        _ => None,
    });
    let shown = object.entry.iter_mut().filter_map(|entry| match &mut entry.shown {
        Shown::Result(ty) => Some(ty),
        Shown::DataStack | Shown::Text => None,
    });
    let exports = object.exports.iter_mut().chain(&mut object.private);
    let exported = exports.map(|export| &mut export.ty);
    stated.chain(shown).chain(exported).chain(&mut object.boundaries)
}

/// A struct is known by its tag, so all the units that define it must agree on every field.
fn disagreements(objects: &[Object], types: &Types) -> Vec<Diagnostic> {
    let mut first_seen: FxHashMap<LayoutId, &StructDefinition> = FxHashMap::default();
    let compare = |later| {
        let later: &StructDefinition = later;
        let first = *first_seen.entry(later.layout).or_insert(later);
        let fields =
            |definition: &'_ StructDefinition, index: usize| definition.fields.get(index).cloned();
        let index =
            (0..=first.fields.len()).find(|&index| fields(first, index) != fields(later, index))?;
        let describe = |definition| match fields(definition, index) {
            Some((name, layout)) => {
                format!("here field {} is `{} {name}`", index + 1, types.layouts.name(layout))
            }
            None => format!("here there is no field {}", index + 1),
        };
        let message = format!("two C0 units disagree about `{}`", types.layouts.name(later.layout));
        Some(
            Diagnostic::error(later.span, message)
                .label(describe(later))
                .also(first.span, describe(first)),
        )
    };
    objects.iter().flat_map(|object| &object.structs).filter_map(compare).collect()
}
