//! A message as one line of JSON. Tools rely on it, so fields may be added but never changed.

use std::borrow::Cow;

use seam_base::{Severity, Span, is_unprintable, shortened};
use seam_bytecode::TraceEntry;
use serde::Serialize;

use super::message::{Message, SHOWN_PARTS, Style};
use super::text;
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

pub(super) fn render(message: Message, sources: &Sources) -> String {
    let Message { diagnostic, failure } = message;
    let place = |span: Span| {
        let file = &sources[span.file];
        let start = file.text.position(span.start);
        let end = file.text.position(span.end);
        Place {
            file: shortened(&file.name),
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
        }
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
        place: diagnostic.span().map(place),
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
        if is_unprintable(character) {
            line += &format!("\\u{:04x}", u32::from(character));
        } else {
            line.push(character);
        }
    }
    line
}
