//! One error, warning or failure, ready to be laid out.

use seam_base::{Diagnostic, Span};
use seam_bytecode::{Cause, Failure, TraceEntry};

use crate::sources::Sources;

/// How many places a message points at, and how many lines of help it has, at most.
pub(super) const SHOWN_PARTS: usize = 40;
/// Longer code than this is not quoted in a headline.
const HEADLINE_BYTES: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    Coloured,
    /// One object on a line, for each message.
    Json,
}

#[derive(Clone, Copy)]
pub(super) struct Message<'a> {
    pub diagnostic: &'a Diagnostic,
    /// If it is about one, the help is a list of facts rather than advice.
    pub failure: Option<&'a Failure>,
}

/// Points at where a failure happened, and at the call that is to blame for it, if one is.
pub(super) fn diagnose(failure: &Failure, sources: &Sources) -> Diagnostic {
    let (headline, facts) = match failure.message.split_once('\n') {
        Some(parts) if !failure.is_chosen() => parts,
        _ => (&failure.message[..], ""),
    };
    let mut diagnostic = Diagnostic::unplaced(headline);
    diagnostic.help = facts.lines().take(SHOWN_PARTS).map(String::from).collect();

    // Twice is enough for a frame that repeats: as the place, and as its own caller.
    let mut places = failure.backtrace.iter().flat_map(|entry| match *entry {
        TraceEntry::Frame { span, count, .. } => vec![span; count.min(2)],
        TraceEntry::Omitted(_) => Vec::new(),
    });
    let Some(place) = places.next() else { return diagnostic };
    if failure.cause == Some(Cause::Null)
        && let Some(text) = quote(place, sources)
    {
        diagnostic.message = format!("`{text}` is NULL");
    }
    let diagnostic = diagnostic.also(place, "");

    // The user can do nothing about code that they cannot see, except call it differently.
    let is_own =
        |span: &Span| sources[span.file].library.is_none() && !sources[span.file].is_secret;
    let blames_caller = failure.cause == Some(Cause::Precondition) || !is_own(&place);
    match places.find(is_own) {
        Some(caller) if blames_caller => diagnostic.also(caller, "in this call"),
        _ => diagnostic,
    }
}

/// The source at `span`, if it is fit for a headline.
fn quote(span: Span, sources: &Sources) -> Option<&str> {
    let file = &sources[span.file];
    let text = file.text.get(span.range())?;
    (!file.is_secret && text.len() <= HEADLINE_BYTES && !text.contains('\n')).then_some(text)
}
