//! Errors, warnings and failures, for a person or for a program.

mod json;
mod text;

use seam_base::{Diagnostic, Span, count, printable};
use seam_bytecode::{Cause, Failure, FailureCode, TraceEntry};
use seam_frontend::PRECONDITION;

use crate::internal::{Error, Session};
use crate::load::known_extensions;

/// More than this would scroll the first, which matters most, off the screen.
const SHOWN_DIAGNOSTICS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    Coloured,
    /// One object on a line, for each message.
    Json,
}

struct Message<'a> {
    diagnostic: &'a Diagnostic,
    /// If it is about one, the help is a list of facts rather than advice.
    failure: Option<&'a Failure>,
}

/// A message about no program, with a `severity` of `error` or `note`.
pub fn render_remark(severity: &'static str, message: &str, style: Style) -> String {
    let rendered = format!("{severity}: {}\n", printable(message));
    if style == Style::Json { json::render_remark(severity, message, rendered) } else { rendered }
}

impl Session {
    /// The warnings of the last compilation.
    pub fn render_warnings(&self, style: Style) -> String {
        self.render_all(&self.warnings, "warning", style)
    }

    pub fn render(&self, error: &Error, style: Style) -> String {
        let plain = || Diagnostic::unplaced(error.to_string());
        let (diagnostic, failure) = match error {
            Error::Rejected(diagnostics) => return self.render_all(diagnostics, "error", style),
            Error::Failed(failure) => (self.diagnose(failure), Some(failure)),
            Error::UnknownLanguage(_) => (plain().help(known_extensions()), None),
            Error::Unreadable { .. } => (plain(), None),
        };
        self.render_one(&Message { diagnostic: &diagnostic, failure }, style)
    }

    fn render_all(&self, diagnostics: &[Diagnostic], noun: &str, style: Style) -> String {
        let (shown, rest) = diagnostics.split_at(diagnostics.len().min(SHOWN_DIAGNOSTICS));
        let render = |diagnostic| self.render_one(&Message { diagnostic, failure: None }, style);
        let mut parts: Vec<_> = shown.iter().map(render).collect();
        if let Some(&Diagnostic { severity, .. }) = rest.first() {
            let more = format!("… and {}", count(rest.len(), &format!("more {noun}")));
            let summary = Diagnostic { severity, ..Diagnostic::unplaced(&more) };
            parts.push(if style == Style::Json { render(&summary) } else { more + "\n" });
        }
        parts.join(if style == Style::Json { "" } else { "\n" })
    }

    fn render_one(&self, message: &Message, style: Style) -> String {
        match style {
            Style::Json => json::render(message, &self.sources),
            _ => text::render(message, &self.sources, style),
        }
    }

    fn diagnose(&self, failure: &Failure) -> Diagnostic {
        let (headline, facts) = match failure.message.split_once('\n') {
            Some(parts) if failure.code != FailureCode::Error => parts,
            _ => (&failure.message[..], ""),
        };
        let mut diagnostic = Diagnostic::unplaced(headline);
        diagnostic.help = facts.lines().take(text::SHOWN_PARTS).map(String::from).collect();

        let mut places = failure.backtrace.iter().flat_map(|entry| match *entry {
            TraceEntry::Frame { span, count, .. } => vec![span; count.min(2)],
            TraceEntry::Omitted(_) => Vec::new(),
        });
        let Some(place) = places.next() else { return diagnostic };
        if let Some(text) = self.quote(place).filter(|_| failure.cause == Some(Cause::Null)) {
            diagnostic.message = format!("`{text}` is NULL");
        }
        let diagnostic = diagnostic.also(place, "");
        let is_own = |span: &Span| {
            self.sources[span.file].library.is_none() && !self.sources[span.file].is_secret
        };
        let blames_caller = failure.message.starts_with(PRECONDITION) || !is_own(&place);
        match places.find(is_own).filter(|_| blames_caller) {
            Some(caller) => diagnostic.also(caller, "in this call"),
            None => diagnostic,
        }
    }

    /// The source at `span`, if it is fit for a headline.
    fn quote(&self, span: Span) -> Option<&str> {
        let file = &self.sources[span.file];
        file.text
            .get(span.range())
            .filter(|text| !file.is_secret && text.len() <= 60 && !text.contains('\n'))
    }
}
