//! A message as a person reads it.

use std::fmt::Write;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use seam_base::{FileId, Severity, Span, count, is_unprintable, one_line, printable, shortened};
use seam_bytecode::{FailureCode, TraceEntry};

use super::{Message, Style};
use crate::sources::Sources;

/// How many places a message points at, and how many lines of help it has, at most.
pub(super) const SHOWN_PARTS: usize = 40;
/// A line or a range that is longer is not quoted, because laying it out takes too long.
const QUOTED_BYTES: usize = 20_000;

pub(super) fn render(
    &Message { diagnostic, failure }: &Message,
    sources: &Sources,
    style: Style,
) -> String {
    if let Some(failure) = failure.filter(|failure| failure.code == FailureCode::Error) {
        return format!("Error: {}\n", printable(&shortened(&failure.message)));
    }
    let level = if diagnostic.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
    let title = level.primary_title(one_line(&diagnostic.message));
    let mut group = Group::with_title(match failure {
        Some(failure) => title.id(failure.code.to_string()),
        None => title,
    });

    let labels = || diagnostic.labels.iter().take(SHOWN_PARTS).enumerate();
    let mut files: Vec<FileId> = Vec::new();
    for (_, seam_base::Label { span, .. }) in labels() {
        files.extend((!files.contains(&span.file)).then_some(span.file));
    }
    for id in files {
        let (file, labels) = (&sources[id], || labels().filter(|(_, label)| label.span.file == id));
        if file.is_secret || !labels().all(|(_, label)| is_quotable(&file.text, label.span)) {
            let places =
                labels().map(|(_, label)| one_line(&sources.position(label.span)).into_owned());
            group = group.elements(places.map(Origin::path));
            continue;
        }
        let annotations = labels().map(|(index, seam_base::Label { span, text })| {
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            kind.span(span.range()).label((!text.is_empty()).then(|| one_line(text)))
        });
        let snippet = Snippet::source(&file.text).path(one_line(&file.name));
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
