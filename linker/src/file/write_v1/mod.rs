//! Converts today's types to version 1.
//!
//! Every match here is exhaustive and every struct is taken apart in full, so that a new variant
//! or field does not compile until someone has decided how it is stored.

mod code;
mod native;
mod object;
mod tables;

use seam_base::FileId;
use tables::Tables;

pub(super) use code::{compare, side};
pub(super) use native::{c_number, system_function};
pub(super) use tables::effect;

use super::{Checked, PackedModule, SourceRecord, convert_all, v1, v2};
use crate::Types;

/// Gathers `modules`, and the parts of `types` and the sources that they mention. Also gives
/// the types that it has left gaps for.
pub(super) fn contents(
    modules: &[PackedModule],
    libraries: Vec<String>,
    types: &Types,
    source: &dyn Fn(FileId) -> SourceRecord,
) -> Checked<(v1::Contents, Vec<v2::Type>)> {
    let mut tables = Tables::new(types, source);
    let modules = convert_all(modules, |PackedModule { fingerprint, files, object }| {
        Ok(v1::Module {
            fingerprint: *fingerprint,
            files: files.iter().map(|&file| tables.file(file)).collect(),
            object: tables.object(object)?,
        })
    })?;
    Ok(tables.into_contents(libraries, modules))
}
