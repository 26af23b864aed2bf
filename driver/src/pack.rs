//! Makes a `.seam` file of a program's own units.

use rustc_hash::FxHashSet;
use seam_base::Diagnostic;
use seam_linker::Types;
use seam_linker::file::{self, FileError, PackedModule, Relation, SourceRecord};

use crate::error::Requester;
use crate::file_system::MAX_FILE_BYTES;
use crate::inputs::Inputs;
use crate::sources::Sources;
use crate::units::CompiledUnits;

pub(crate) fn pack(
    units: CompiledUnits,
    inputs: &Inputs,
    sources: &Sources,
    types: &Types,
) -> Result<Vec<u8>, Diagnostic> {
    let named = FxHashSet::from_iter(units.named(inputs, sources));
    let mut relations = Vec::new();
    for &user in units.origins.iter().flat_map(|origin| &origin.files) {
        relations.extend(
            units.relatives_of(user, sources).into_iter().map(|used| Relation { user, used }),
        );
    }
    let mut modules = Vec::new();
    for (object, origin) in units.objects.into_iter().zip(units.origins) {
        // A library is found again by its name, when the file is linked.
        if object.library.is_none() {
            let fingerprint = origin.fingerprint(sources);
            modules.push(PackedModule { fingerprint, files: origin.files, object });
        }
    }
    let record = |id| {
        let file = &sources[id];
        SourceRecord {
            name: file.name.clone(),
            text: if file.is_secret { blank(&file.text) } else { file.text.to_string() },
            is_secret: file.is_secret,
            is_named: named.contains(&id),
        }
    };
    let libraries = inputs.known.libraries.keys().cloned().collect();
    let bytes = file::write(&modules, &relations, libraries, types, record)
        .map_err(|error| Diagnostic::unplaced(error.to_string()))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        let limit = MAX_FILE_BYTES >> 20;
        return Err(Diagnostic::unplaced(format!(
            "the object file would be over the limit of {limit}M"
        )));
    }
    Ok(bytes)
}

/// Text with the same lines and columns, and nothing in it.
fn blank(text: &str) -> String {
    text.bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect()
}

pub(crate) fn unusable_object(name: &str, error: &FileError) -> Diagnostic {
    Requester::Object(name).error(error.to_string()).help("build it again from its sources")
}
