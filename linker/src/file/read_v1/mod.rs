//! Converts version 1 to today's types. When those change, this is what must keep up.

mod code;
mod indices;
mod native;
mod object;
mod preconditions;
mod tables;

use tables::Tables;

pub use code::take_v1_instr;
pub(super) use code::{compare, side};
pub(super) use native::c_number;
pub(super) use tables::effect;

use super::{Checked, ObjectFile, PackedModule, SourceRecord, StoredModules, convert_all, v1, v2};
use crate::Types;

/// The part of a file that cannot be converted until it joins a program.
#[derive(Debug)]
struct Stored {
    layouts: Vec<v1::Layout>,
    types: Vec<v1::Type>,
    newer_types: Vec<v2::Type>,
    modules: Vec<v1::Module>,
}

/// Converts what needs no program, and keeps the rest. `newer_types` fill the gaps in its table.
pub(super) fn object_file(contents: v1::Contents, newer_types: Vec<v2::Type>) -> ObjectFile {
    let v1::Contents { libraries, sources, layouts, types, modules } = contents;
    ObjectFile {
        libraries,
        sources: sources.into_iter().map(source).collect(),
        relations: Vec::new(),
        modules: Box::new(Stored { layouts, types, newer_types, modules }),
    }
}

fn source(source: v1::Source) -> SourceRecord {
    let v1::Source { name, text, is_secret, is_named } = source;
    SourceRecord { name, text, is_secret, is_named }
}

impl StoredModules for Stored {
    fn convert(
        &self,
        sources: &[SourceRecord],
        types: &mut Types,
        first_file: usize,
    ) -> Checked<Vec<PackedModule>> {
        let mut tables = Tables::new(sources, first_file);
        tables.intern_layouts(&self.layouts, types)?;
        tables.intern_types(&self.types, &self.newer_types, types)?;
        convert_all(&self.modules, |v1::Module { fingerprint, files, object }| {
            let module = PackedModule {
                fingerprint: *fingerprint,
                files: convert_all(files, |&file| tables.file(file))?,
                object: tables.object(object)?,
            };
            indices::check(object)?;
            Ok(module)
        })
    }
}
