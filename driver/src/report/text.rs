//! A message as a person reads it.

use std::fmt::Write;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use seam_base::{FileId, Severity, Span, count, is_unprintable, one_line, printable, shortened};
use seam_bytecode::TraceEntry;

use super::message::{Message, SHOWN_PARTS, Style};
use crate::sources::Sources;

/// A line or a range that is longer is not quoted, because laying it out takes too long.
const QUOTED_BYTES: usize = 20_000;

pub(super) fn render(
    Message { diagnostic, failure }: Message,
    sources: &Sources,
    style: Style,
) -> String {
    if let Some(failure) = failure.filter(|failure| failure.is_chosen()) {
        return format!("Error: {}\n", printable(&shortened(&failure.message)));
    }
    let level = if diagnostic.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
    let title = level.primary_title(one_line(&diagnostic.message));
    let mut group = Group::with_title(match failure {
        Some(failure) => title.id(failure.code.to_string()),
        None => title,
    });

    // Each file is quoted once, with all of its labels, in the order in which they first come.
    let labels = &diagnostic.labels[..diagnostic.labels.len().min(SHOWN_PARTS)];
    let mut files: Vec<FileId> = Vec::new();
    for label in labels {
        if !files.contains(&label.span.file) {
            files.push(label.span.file);
        }
    }
    for id in files {
        let file = &sources[id];
        let in_file = || labels.iter().enumerate().filter(|(_, label)| label.span.file == id);
        if file.is_secret || !in_file().all(|(_, label)| is_quotable(&file.text, label.span)) {
            let places =
                in_file().map(|(_, label)| one_line(&sources.position(label.span)).into_owned());
            group = group.elements(places.map(Origin::path));
            continue;
        }
        let annotations = in_file().map(|(index, label)| {
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            kind.span(label.span.range())
                .label((!label.text.is_empty()).then(|| one_line(&label.text)))
        });
        let snippet = Snippet::source(&*file.text).path(one_line(&file.name));
        group = group.element(snippet.annotations(annotations));
    }
    let kind = if failure.is_some() { Level::NOTE } else { Level::HELP };
    let group =
        group.elements(diagnostic.help.iter().map(|help| kind.clone().message(one_line(help))));
    let renderer = if style == Style::Coloured { Renderer::styled() } else { Renderer::plain() };
    // The renderer shows the ASCII controls of a source as pictures, and lets the others through.
    let text = renderer
        .render(&[group])
        .replace(|it: char| !it.is_ascii() && is_unprintable(it), "\u{fffd}");
    text + "\n" + &backtrace(failure.map_or(&[], |failure| &failure.backtrace), sources)
}

fn is_quotable(text: &str, span: Span) -> bool {
    let (before, rest) = text.as_bytes().split_at(text.len().min(span.start as usize));
    let after = rest.get(span.range().len()..).unwrap_or_default();
    let is_inside = |byte: &&u8| **byte != b'\n';
    let margins = before.iter().rev().take_while(is_inside).count()
        + after.iter().take_while(is_inside).count();
    margins + span.range().len() <= QUOTED_BYTES
}

fn backtrace(entries: &[TraceEntry], sources: &Sources) -> String {
    let mut text =
        String::from(if entries.is_empty() { "" } else { "backtrace, innermost first:\n" });
    for entry in entries {
        let line = match entry {
            TraceEntry::Frame { function, span, count } => {
                let times = if *count == 1 { String::new() } else { format!(", {count} times") };
                format!("{} at {}{times}", shortened(function), sources.position(*span))
            }
            TraceEntry::Omitted(frames) => format!("… {}", count(*frames, "more call")),
        };
        _ = writeln!(text, "    {}", one_line(&line));
    }
    text
}
