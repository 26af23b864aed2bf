//! Converts what version 2 adds to version 1, in both directions.

pub(super) mod code;
mod native;
pub(super) mod types;

use rustc_hash::FxHashMap;
use seam_base::FileId;

use super::{Checked, FileError, ObjectFile, PackedModule, Relation, SourceRecord, StoredModules};
use super::{convert_all, read_v1, require, v1, v2, write_v1};
use crate::{Definition, Import, NativeImport, NativeSignature, Stated, Types};

#[derive(Debug)]
struct Stored {
    base: Box<dyn StoredModules>,
    guarded_imports: Vec<v2::DefinitionId>,
    amendments: Vec<v2::Amendment>,
    natives: Vec<v2::native::SystemFunction>,
}

pub(super) fn object_file(contents: v2::Contents) -> Checked<ObjectFile> {
    let v2::Contents { base, guarded_imports, relations, types, amendments, natives } = contents;
    let base = read_v1::object_file(base, types);
    let source = |v1::FileId(number)| {
        let index = number.get() as usize - 1;
        require(index < base.sources.len(), "it relates a source that it does not have")?;
        Ok(FileId::new(index))
    };
    let relations = convert_all(&relations, |it| {
        Ok(Relation { user: source(it.user)?, used: source(it.used)? })
    })?;
    let modules = Box::new(Stored { base: base.modules, guarded_imports, amendments, natives });
    Ok(ObjectFile { relations, modules, ..base })
}

impl StoredModules for Stored {
    fn convert(
        &self,
        sources: &[SourceRecord],
        types: &mut Types,
        first_file: usize,
    ) -> Checked<Vec<PackedModule>> {
        let mut modules = self.base.convert(sources, types, first_file)?;
        for id in &self.guarded_imports {
            match definition(&mut modules, id) {
                Some(Definition::Import(Import { stated, .. }))
                    if let Stated::Typed(ty) = *stated =>
                {
                    *stated = Stated::Guarded(ty);
                }
                _ => {
                    return Err(FileError::Malformed(
                        "it guards something that is no typed import",
                    ));
                }
            }
        }
        for amendment in &self.amendments {
            let Some(Definition::Function(function, _)) =
                definition(&mut modules, &amendment.function)
            else {
                return Err(FileError::Malformed("it amends something that is no function"));
            };
            code::amend(function, amendment)?;
        }
        for stored in &self.natives {
            let Some(Definition::Native(NativeImport {
                signature: NativeSignature::System(function),
                ..
            })) = definition(&mut modules, &stored.import)
            else {
                return Err(FileError::Malformed(
                    "it describes something that is no native import",
                ));
            };
            native::read(stored, function)?;
        }
        Ok(modules)
    }
}

fn definition<'m>(
    modules: &'m mut [PackedModule],
    id: &v2::DefinitionId,
) -> Option<&'m mut Definition> {
    modules.get_mut(id.module as usize)?.object.definitions.get_mut(id.definition as usize)
}

/// `base` is version 1 of `modules`, and `types` are those that it could not hold.
pub(super) fn contents(
    base: v1::Contents,
    types: Vec<v2::Type>,
    modules: &[PackedModule],
    relations: &[Relation],
) -> v2::Contents {
    let files = modules.iter().flat_map(|module| &module.files);
    let stored = base.modules.iter().flat_map(|module| &module.files);
    let numbers: FxHashMap<_, _> = files.zip(stored).collect();
    // A damaged object that is packed again can relate a source which is part of no module.
    let convert = |it: &Relation| {
        Some(v2::Relation { user: **numbers.get(&it.user)?, used: **numbers.get(&it.used)? })
    };
    let relations = relations.iter().filter_map(convert).collect();
    let guarded_imports = guarded_imports(modules);
    v2::Contents {
        base,
        guarded_imports,
        relations,
        types,
        amendments: amendments(modules),
        natives: natives(modules),
    }
}

/// Whether version 1 has said it all.
pub(super) fn adds_nothing(contents: &v2::Contents) -> bool {
    let v2::Contents { base: _, guarded_imports, relations, types, amendments, natives } = contents;
    guarded_imports.is_empty()
        && relations.is_empty()
        && types.is_empty()
        && amendments.is_empty()
        && natives.is_empty()
}

fn definitions(modules: &[PackedModule]) -> impl Iterator<Item = (v2::DefinitionId, &Definition)> {
    modules.iter().zip(0..).flat_map(|(packed, module)| {
        let numbered = packed.object.definitions.iter().zip(0..);
        numbered.map(move |(found, definition)| (v2::DefinitionId { module, definition }, found))
    })
}

fn amendments(modules: &[PackedModule]) -> Vec<v2::Amendment> {
    let mut amendments = Vec::new();
    for (id, definition) in definitions(modules) {
        if let Definition::Function(function, _) = definition {
            amendments.extend(code::amendment(id, function));
        }
    }
    amendments
}

fn natives(modules: &[PackedModule]) -> Vec<v2::native::SystemFunction> {
    let mut natives = Vec::new();
    for (id, definition) in definitions(modules) {
        if let Definition::Native(import) = definition
            && let NativeSignature::System(function) = &import.signature
            && write_v1::system_function(function).is_none()
        {
            natives.push(native::write(id, function));
        }
    }
    natives
}

fn guarded_imports(modules: &[PackedModule]) -> Vec<v2::DefinitionId> {
    let mut guarded = Vec::new();
    for (packed, module) in modules.iter().zip(0..) {
        for (id, import) in packed.object.imports() {
            if let Stated::Guarded(_) = import.stated {
                guarded.push(v2::DefinitionId { module, definition: id.0 });
            }
        }
    }
    guarded
}
