//! What a program's files export, at their linking types.

use std::fmt::Write;

use rustc_hash::FxHashSet;
use seam_base::{FileId, Span};
use seam_linker::{Export, Object, TypeExport, Types};

use crate::sources::Sources;

pub(crate) fn describe(
    objects: &[Object],
    named: &[FileId],
    sources: &Sources,
    types: &Types,
) -> String {
    let mut lines: Vec<(Span, String)> = Vec::new();
    for object in objects {
        for TypeExport { name, span, ty, .. } in &object.type_exports {
            let declaration = types.show_declaration(name, *ty);
            // An abstract type is shown as its own name.
            let bare = format!("type {name}");
            let is_abstract = declaration == format!("{bare} = {name}");
            lines.push((*span, if is_abstract { bare } else { declaration }));
        }
        for Export { name, span, ty, .. } in &object.exports {
            lines.push((*span, format!("{name} : {}", types.show_in_full(*ty))));
        }
    }
    lines.sort();

    let mut text = String::new();
    let mut seen = FxHashSet::default();
    for &file in named.iter().filter(|&&id| seen.insert(id)) {
        let gap = if text.is_empty() { "" } else { "\n" };
        _ = writeln!(text, "{gap}// {}", sources[file].name);
        let first = lines.partition_point(|(span, _)| span.file < file);
        for (_, line) in lines[first..].iter().take_while(|(span, _)| span.file == file) {
            _ = writeln!(text, "{line}");
        }
    }
    text
}
