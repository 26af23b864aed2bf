//! Errors, warnings and failures as a person reads them.

use std::fmt::Write;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use seam_frontend::PRECONDITION;
use seam_linker::{Diagnostic, Severity, count};
use seam_stackvm::bytecode::{FileId, Span};
use seam_stackvm::{Cause, Failure, FailureCode, TraceEntry};

use crate::internal::{Error, Session};
use crate::load::known_extensions;

/// More than this would scroll the first, which matters most, off the screen.
const SHOWN_DIAGNOSTICS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    Coloured,
}

impl Session {
    /// The warnings of the last compilation.
    pub fn render_warnings(&self, style: Style) -> String {
        self.render_all(&self.warnings, "warning", style)
    }

    pub fn render(&self, error: &Error, style: Style) -> String {
        let message = || Diagnostic::unplaced(error.to_string());
        match error {
            Error::Rejected(diagnostics) => self.render_all(diagnostics, "error", style),
            Error::Failed(failure) if failure.code == FailureCode::Error => {
                format!("Error: {}\n", failure.message)
            }
            Error::Failed(failure) => self.render_failure(failure, style),
            Error::UnknownLanguage(_) => {
                self.render_one(&message().help(known_extensions()), None, style)
            }
            Error::Unreadable { .. } => self.render_one(&message(), None, style),
        }
    }

    fn render_all(&self, diagnostics: &[Diagnostic], noun: &str, style: Style) -> String {
        let shown = diagnostics.iter().take(SHOWN_DIAGNOSTICS);
        let mut parts: Vec<_> =
            shown.map(|diagnostic| self.render_one(diagnostic, None, style)).collect();
        if diagnostics.len() > parts.len() {
            parts.push(format!(
                "… and {}\n",
                count(diagnostics.len() - parts.len(), &format!("more {noun}"))
            ));
        }
        parts.join("\n")
    }

    /// With a failure's code, the help is a list of facts rather than advice.
    fn render_one(
        &self,
        diagnostic: &Diagnostic,
        code: Option<FailureCode>,
        style: Style,
    ) -> String {
        let level =
            if diagnostic.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let title = level.primary_title(&diagnostic.message);
        let mut group = Group::with_title(match code {
            Some(code) => title.id(code.to_string()),
            None => title,
        });

        let mut files: Vec<FileId> = Vec::new();
        for (span, _) in &diagnostic.labels {
            files.extend((!files.contains(&span.file)).then_some(span.file));
        }
        for id in files {
            let file = &self.sources[id];
            let labels =
                diagnostic.labels.iter().enumerate().filter(|(_, label)| label.0.file == id);
            if file.is_secret {
                group = group.elements(
                    labels.map(|(_, label)| Origin::path(self.sources.position(label.0))),
                );
                continue;
            }
            let annotations = labels.map(|(index, (span, text))| {
                let kind =
                    if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
                kind.span(span.range()).label(Some(text).filter(|text| !text.is_empty()))
            });
            group = group
                .element(Snippet::source(&file.text).path(&file.name).annotations(annotations));
        }
        let kind = if code.is_some() { Level::NOTE } else { Level::HELP };
        let group = group
            .elements(diagnostic.help.iter().map(|help| kind.clone().message(printable(help))));
        let renderer =
            if style == Style::Coloured { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group]) + "\n"
    }

    fn render_failure(&self, failure: &Failure, style: Style) -> String {
        let mut lines = failure.message.lines();
        let mut diagnostic = Diagnostic::unplaced(lines.next().unwrap_or_default());
        diagnostic.help = lines.map(String::from).collect();

        let mut places = failure.backtrace.iter().flat_map(|entry| match *entry {
            TraceEntry::Frame { span, count, .. } => vec![span; count.min(2)],
            TraceEntry::Omitted(_) => Vec::new(),
        });
        if let Some(place) = places.next() {
            diagnostic = diagnostic.also(place, "");
            if failure.cause == Some(Cause::Null) {
                diagnostic.message = self
                    .quote(place)
                    .map_or(diagnostic.message, |text| format!("`{text}` is NULL"));
            }
            let is_own = |span: &Span| {
                self.sources[span.file].library.is_none() && !self.sources[span.file].is_secret
            };
            if (failure.message.starts_with(PRECONDITION) || !is_own(&place))
                && let Some(caller) = places.find(is_own)
            {
                diagnostic = diagnostic.also(caller, "in this call");
            }
        }
        self.render_one(&diagnostic, Some(failure.code), style)
            + &self.render_backtrace(&failure.backtrace)
    }

    /// The source at `span`, if it is fit for a headline.
    fn quote(&self, span: Span) -> Option<&str> {
        let file = &self.sources[span.file];
        file.text
            .get(span.range())
            .filter(|text| !file.is_secret && text.len() <= 60 && !text.contains('\n'))
    }

    fn render_backtrace(&self, backtrace: &[TraceEntry]) -> String {
        let mut text =
            String::from(if backtrace.is_empty() { "" } else { "backtrace, innermost first:\n" });
        for entry in backtrace {
            let line = match entry {
                TraceEntry::Frame { function, span, count: 1 } => {
                    format!("{function} at {}", self.sources.position(*span))
                }
                TraceEntry::Frame { function, span, count } => {
                    format!("{function} at {}, {count} times", self.sources.position(*span))
                }
                TraceEntry::Omitted(frames) => format!("… {}", count(*frames, "more call")),
            };
            _ = writeln!(text, "    {}", printable(&line));
        }
        text
    }
}

/// Text from a program, with nothing in it that a terminal would obey.
pub(crate) fn printable(text: &str) -> String {
    text.chars().map(|it| if it.is_control() { char::REPLACEMENT_CHARACTER } else { it }).collect()
}
