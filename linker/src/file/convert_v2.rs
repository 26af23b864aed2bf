//! Converts what version 2 adds to version 1, in both directions.

use super::{Checked, FileError, ObjectFile, PackedModule, SourceRecord, StoredModules};
use super::{read_v1, v2};
use crate::{Definition, Import, Stated, Types};

#[derive(Debug)]
struct Stored {
    base: Box<dyn StoredModules>,
    guarded_imports: Vec<v2::DefinitionId>,
}

pub(super) fn object_file(contents: v2::Contents) -> ObjectFile {
    let v2::Contents { base, guarded_imports } = contents;
    let base = read_v1::object_file(base);
    ObjectFile { modules: Box::new(Stored { base: base.modules, guarded_imports }), ..base }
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

pub(super) fn guarded_imports(modules: &[PackedModule]) -> Vec<v2::DefinitionId> {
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
