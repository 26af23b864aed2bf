//! What a test expects, in the notation of cc0's regression suite: `safe => segfault; return *`.

use std::fmt;

use seam_engine::internal::FailureCode::{self, *};

/// The predicates that are true of Seam. It answers to `cc0` because it stands in for it.
const TRAITS: [&str; 6] = ["lib", "typecheck", "gc", "safe", "cc0", "seam"];
const CODES: [FailureCode; 7] = [Type, Index, Memory, Control, Arithmetic, Assertion, Limit];

/// What a program did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Rejected,
    Returned(String),
    Failed(FailureCode),
    TimedOut,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expectation {
    /// Anything but rejection.
    Runs,
    ReturnsAnything,
    /// What cc0's programs die of with SIGSEGV.
    Segfault,
    Exactly(Outcome),
}

#[derive(Debug, thiserror::Error)]
#[error(
    "`{0}` is not an outcome: write `return VALUE`, `return *`, `error`, `runs`, `infloop`, `segfault`, \
     `abort`, `div-by-zero`, `failure` or `fail CODE`"
)]
pub struct UnknownOutcome(String);

fn holds(predicate: &str) -> bool {
    let atom = |word: &str| {
        let name = word.trim().trim_start_matches(['!', ' ']);
        TRAITS.contains(&name) == word.matches('!').count().is_multiple_of(2)
    };
    predicate.split(" or ").any(|option| option.split(',').all(atom))
}

/// Splits at each `separator` that is not inside a literal.
fn split<'t>(text: &'t str, separator: &str) -> Vec<&'t str> {
    let (mut parts, mut start, mut quote, mut is_escaped) = (Vec::new(), 0, None, false);
    for (at, character) in text.char_indices() {
        match (quote, character) {
            _ if std::mem::take(&mut is_escaped) => {}
            (Some(_), '\\') => is_escaped = true,
            (None, '"' | '\'') => quote = Some(character),
            (Some(open), _) if open == character => quote = None,
            (None, _) if at >= start && text[at..].starts_with(separator) => {
                parts.push(&text[start..at]);
                start = at + separator.len();
            }
            _ => {}
        }
    }
    parts.push(&text[start..]);
    parts
}

/// The expectations that apply to Seam.
pub fn parse(spec: &str) -> Result<Vec<Expectation>, UnknownOutcome> {
    let applicable = split(spec, ";").into_iter().filter_map(|clause| {
        let mut parts = split(clause, "=>").into_iter().rev();
        parts.next().map(str::trim).filter(|outcome| !outcome.is_empty() && parts.all(holds))
    });
    applicable.map(|text| expectation(text).ok_or_else(|| UnknownOutcome(text.into()))).collect()
}

fn expectation(text: &str) -> Option<Expectation> {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    Some(Expectation::Exactly(match (word, rest.trim()) {
        ("runs", "") => return Some(Expectation::Runs),
        ("segfault", "") => return Some(Expectation::Segfault),
        ("return", "*") => return Some(Expectation::ReturnsAnything),
        ("return", value) => Outcome::Returned(value.into()),
        ("error", "") => Outcome::Rejected,
        ("infloop", "") => Outcome::TimedOut,
        ("abort", "") => Outcome::Failed(Assertion),
        ("div-by-zero", "") => Outcome::Failed(Arithmetic),
        ("failure", "") => Outcome::Failed(Error),
        ("fail", name) => Outcome::Failed(CODES.into_iter().find(|code| code.to_string() == name)?),
        _ => return None,
    }))
}

impl Expectation {
    pub fn is_met_by(&self, outcome: &Outcome) -> bool {
        match (self, outcome) {
            (Self::Runs, _) => *outcome != Outcome::Rejected,
            (Self::ReturnsAnything, Outcome::Returned(_))
            | (Self::Segfault, Outcome::Failed(Memory | Index | Limit)) => true,
            (Self::Exactly(expected), _) => expected == outcome,
            _ => false,
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rejected => out.write_str("error"),
            Self::Returned(value) => write!(out, "return {value:.200}"),
            Self::Failed(Assertion) => out.write_str("abort"),
            Self::Failed(Arithmetic) => out.write_str("div-by-zero"),
            Self::Failed(Error) => out.write_str("failure"),
            Self::Failed(code) => write!(out, "fail {code}"),
            Self::TimedOut => out.write_str("infloop"),
        }
    }
}

impl fmt::Display for Expectation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Runs => out.write_str("runs"),
            Self::ReturnsAnything => out.write_str("return *"),
            Self::Segfault => out.write_str("segfault"),
            Self::Exactly(outcome) => outcome.fmt(out),
        }
    }
}
