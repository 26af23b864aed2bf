//! The errors that several languages word alike.

use rustc_hash::FxHashMap;
use seam_base::{Diagnostic, Span, count};

use super::Fallible;
use super::tokens::Name;

pub(crate) fn defined_twice(name: Name, first: Span) -> Diagnostic {
    Diagnostic::error(name.span, format!("`{}` is defined twice", name.text))
        .also(first, "it was first defined here")
}

pub(crate) fn require_distinct<'a>(mut names: impl Iterator<Item = Name<'a>>) -> Fallible<()> {
    let mut seen = FxHashMap::default();
    names.try_for_each(|name| {
        seen.insert(name.text, name.span).map_or(Ok(()), |first| Err(defined_twice(name, first)))
    })
}

pub(crate) fn wrong_arity(taker: &str, takes: usize, given: usize, span: Span) -> Diagnostic {
    let takes = count(takes, "argument");
    Diagnostic::error(span, format!("{taker} takes {takes}, but is given {given}"))
}
