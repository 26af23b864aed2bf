//! Errors, warnings and failures, for a person or for a program.

mod json;
mod message;
mod text;

pub use message::Style;
use message::{Message, diagnose};
use seam_base::{Diagnostic, count, printable};

use crate::error::Error;
use crate::formats::known_extensions;
use crate::sources::Sources;

/// More than this would scroll the first, which matters most, off the screen.
const SHOWN_DIAGNOSTICS: usize = 20;

/// A message about no program, with a `severity` of `error` or `note`.
pub fn render_remark(severity: &'static str, message: &str, style: Style) -> String {
    let rendered = format!("{severity}: {}\n", printable(message));
    if style == Style::Json { json::render_remark(severity, message, rendered) } else { rendered }
}

pub(crate) fn render_warnings(warnings: &[Diagnostic], sources: &Sources, style: Style) -> String {
    render_all(warnings, "warning", sources, style)
}

pub fn render_error(error: &Error, sources: &Sources, style: Style) -> String {
    let plain = || Diagnostic::unplaced(error.to_string());
    let (diagnostic, failure) = match error {
        Error::Rejected(diagnostics) => return render_all(diagnostics, "error", sources, style),
        Error::Failed(failure) => (diagnose(failure, sources), Some(failure)),
        Error::UnknownLanguage(_) => (plain().help(known_extensions()), None),
        Error::Unreadable { .. } => (plain(), None),
    };
    render(Message { diagnostic: &diagnostic, failure }, sources, style)
}

fn render_all(diagnostics: &[Diagnostic], noun: &str, sources: &Sources, style: Style) -> String {
    let render = |diagnostic| render(Message { diagnostic, failure: None }, sources, style);
    let (shown, rest) = diagnostics.split_at(diagnostics.len().min(SHOWN_DIAGNOSTICS));
    let mut parts: Vec<_> = shown.iter().map(render).collect();
    if let Some(&Diagnostic { severity, .. }) = rest.first() {
        let more = format!("… and {}", count(rest.len(), &format!("more {noun}")));
        let summary = Diagnostic { severity, ..Diagnostic::unplaced(&more) };
        parts.push(if style == Style::Json { render(&summary) } else { more + "\n" });
    }
    parts.join(if style == Style::Json { "" } else { "\n" })
}

fn render(message: Message, sources: &Sources, style: Style) -> String {
    match style {
        Style::Json => json::render(message, sources),
        Style::Plain | Style::Coloured => text::render(message, sources, style),
    }
}
