//! Converts what version 2 adds to version 1, in both directions.

use rustc_hash::FxHashMap;
use seam_base::FileId;

use super::{Checked, FileError, ObjectFile, PackedModule, Relation, SourceRecord, StoredModules};
use super::{convert_all, read_v1, require, v1, v2};
use crate::{Definition, Import, Stated, Types};

#[derive(Debug)]
struct Stored {
    base: Box<dyn StoredModules>,
    guarded_imports: Vec<v2::DefinitionId>,
}

pub(super) fn object_file(contents: v2::Contents) -> Checked<ObjectFile> {
    let v2::Contents { base, guarded_imports, relations } = contents;
    let base = read_v1::object_file(base);
    let source = |v1::FileId(number)| {
        let index = number.get() as usize - 1;
        require(index < base.sources.len(), "it relates a source that it does not have")?;
        Ok(FileId::new(index))
    };
    let relations = convert_all(&relations, |it| {
        Ok(Relation { user: source(it.user)?, used: source(it.used)? })
    })?;
    let modules = Box::new(Stored { base: base.modules, guarded_imports });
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
            let module = modules.get_mut(id.module as usize);
            let definition =
                module.and_then(|it| it.object.definitions.get_mut(id.definition as usize));
            match definition {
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
        Ok(modules)
    }
}

/// `base` is version 1 of `modules`.
pub(super) fn contents(
    base: v1::Contents,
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
    v2::Contents { base, guarded_imports: guarded_imports(modules), relations }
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
