//! What a program's files export, at their linking types.

use std::fmt::Write;

use rustc_hash::FxHashSet;
use seam_base::{FileId, Span};
use seam_linker::{Object, Types};

use crate::sources::Sources;

pub(crate) fn describe(
    objects: &[Object],
    named: &[FileId],
    sources: &Sources,
    types: &Types,
) -> String {
    let mut lines: Vec<(Span, String)> = Vec::new();
    for object in objects {
        lines.extend(object.type_exports.iter().map(
            |export| match types.show_in_full(export.ty) {
                shown if shown == export.name => (export.span, format!("type {shown}")),
                shown => (export.span, format!("type {} = {shown}", export.name)),
            },
        ));
        let values = object.exports.iter();
        lines.extend(
            values.map(|it| (it.span, format!("{} : {}", it.name, types.show_in_full(it.ty)))),
        );
    }
    lines.sort();

    let (mut text, mut seen) = (String::new(), FxHashSet::default());
    for &file in named.iter().filter(|&&id| seen.insert(id)) {
        let gap = if text.is_empty() { "" } else { "\n" };
        _ = writeln!(text, "{gap}// {}", sources[file].name);
        let first = lines.partition_point(|line| line.0.file < file);
        for (_, line) in lines[first..].iter().take_while(|line| line.0.file == file) {
            _ = writeln!(text, "{line}");
        }
    }
    text
}
