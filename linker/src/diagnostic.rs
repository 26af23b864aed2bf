//! What the front ends and the linker have to say about a program.

use seam_stackvm::bytecode::Span;

use crate::limits::{can_spare, spend};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// The first is where the problem is. The rest explain it.
    pub labels: Vec<(Span, String)>,
    pub help: Vec<String>,
}

impl Diagnostic {
    /// An error with no place in any file.
    pub fn unplaced(message: impl Into<String>) -> Self {
        let (message, labels, help) = (message.into(), Vec::new(), Vec::new());
        Self { severity: Severity::Error, message, labels, help }
    }

    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Self::unplaced(kept(message)).also(span, "")
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(span, message) }
    }

    /// Writes `text` beside the place of the problem.
    #[must_use]
    pub fn label(mut self, text: impl Into<String>) -> Self {
        if let Some((_, label)) = self.labels.first_mut() {
            *label = kept(text);
        }
        self
    }

    /// Points at another place.
    #[must_use]
    pub fn also(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, kept(text)));
        self
    }

    #[must_use]
    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help.push(kept(text));
        self
    }

    /// Offers the candidate that `name` is most likely a slip for, if any is close.
    #[must_use]
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match closest(name, candidates) {
            Some(meant) => self.help(format!("did you mean `{meant}`?")),
            None => self,
        }
    }
}

/// A long name may be quoted by any number of messages.
fn kept(text: impl Into<String>) -> String {
    let text = text.into();
    spend(text.len() / 256);
    text
}

impl From<Diagnostic> for Vec<Diagnostic> {
    fn from(diagnostic: Diagnostic) -> Self {
        vec![diagnostic]
    }
}

/// The candidate that is a few slips away from `name`, at most. Case does not count.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 64;
    let name = Some(name).filter(|name| name.len() <= LONGEST_COMPARED)?;
    let allowed = name.len() / 3;
    let folded = name.to_lowercase();
    candidates
        .into_iter()
        .take_while(|_| can_spare(1))
        .filter(|&other| other != name && other.len() <= LONGEST_COMPARED)
        .filter(|other| other.len().abs_diff(name.len()) <= allowed)
        .take_while(|other| can_spare(name.len() * other.len() / 16))
        .map(|other| (strsim::osa_distance(&folded, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, other)| other)
}

/// As in "1 argument" and "2 arguments".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
