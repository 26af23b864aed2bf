//! A message as one line of JSON. Tools rely on it, so fields may be added but never changed.

use std::borrow::Cow;

use seam_base::{Severity, Span, is_unprintable, shortened};
use seam_bytecode::TraceEntry;
use serde::Serialize;

use super::text::{self, SHOWN_PARTS};
use super::{Message, Style};
use crate::sources::Sources;

#[derive(Default, Serialize)]
struct Report<'a> {
    severity: &'static str,
    code: Option<String>,
    message: Cow<'a, str>,
    #[serde(flatten)]
    place: Option<Place<'a>>,
    labels: Vec<Label<'a>>,
    help: Vec<Cow<'a, str>>,
    backtrace: Vec<Frame<'a>>,
    rendered: String,
}

#[derive(Serialize)]
struct Place<'a> {
    file: Cow<'a, str>,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

#[derive(Serialize)]
struct Label<'a> {
    message: Cow<'a, str>,
    #[serde(flatten)]
    place: Place<'a>,
}

#[derive(Serialize)]
struct Frame<'a> {
    /// `None` for calls that are left out.
    function: Option<Cow<'a, str>>,
    #[serde(flatten)]
    place: Option<Place<'a>>,
    count: usize,
}

pub(super) fn render(message: &Message, sources: &Sources) -> String {
    let &Message { diagnostic, failure } = message;
    let place = |span: Span| {
        let file = &sources[span.file];
        let [(line, column), (end_line, end_column)] =
            [span.start, span.end].map(|at| file.line_and_column(at));
        Place { file: shortened(&file.name), line, column, end_line, end_column }
    };
    let frames = failure.iter().flat_map(|failure| &failure.backtrace).map(|entry| match *entry {
        TraceEntry::Frame { ref function, span, count } => {
            Frame { function: Some(shortened(function)), place: Some(place(span)), count }
        }
        TraceEntry::Omitted(count) => Frame { function: None, place: None, count },
    });
    let labels = diagnostic.labels.iter().take(SHOWN_PARTS);
    let report = Report {
        severity: if diagnostic.severity == Severity::Error { "error" } else { "warning" },
        code: failure.map(|failure| failure.code.to_string()),
        message: shortened(&diagnostic.message),
        place: diagnostic.labels.first().map(|label| place(label.span)),
        labels: labels
            .map(|seam_base::Label { span, text }| Label {
                message: shortened(text),
                place: place(*span),
            })
            .collect(),
        help: diagnostic.help.iter().map(|help| shortened(help)).collect(),
        backtrace: frames.collect(),
        rendered: text::render(message, sources, Style::Plain),
    };
    line_of(&report)
}

pub(super) fn render_remark(severity: &'static str, message: &str, rendered: String) -> String {
    line_of(&Report { severity, message: message.into(), rendered, ..Report::default() })
}

fn line_of(report: &Report) -> String {
    let json = serde_json::to_string(report).expect("a report has only strings and numbers");
    // JSON itself asks only for the first 32 characters to be escaped.
    let mut line = String::new();
    for character in json.chars().chain(['\n']) {
        match is_unprintable(character) {
            true => line += &format!("\\u{:04x}", u32::from(character)),
            false => line.push(character),
        }
    }
    line
}
