//! A language's part in reading an entry: its tokens, and whether more lines are needed.

use std::ops::Range;

use logos::Logos;
use seam_base::{Diagnostic, Span};
use seam_linker::{Export, Types};

use crate::common::lexical::LexError;
use crate::common::tokens::Token;
use crate::unit::{Source, Unit};

/// A token, and where it is.
#[derive(Clone, Debug)]
pub struct Lexeme {
    pub class: Class,
    pub range: Range<usize>,
}

/// A language's part in a prompt.
pub struct Prompt {
    /// What `:lang` calls it.
    pub name: &'static str,
    /// An entry counts as a file with this extension.
    pub extension: &'static str,
    /// If not, a debugger cannot evaluate anything in it.
    pub has_expressions: bool,
    pub keywords: &'static [&'static str],
    pub scan: fn(&str) -> Vec<Lexeme>,
    /// Parses the unit, whose last source is the entry.
    pub parse: fn(&Unit) -> Result<(), Diagnostic>,
    /// The type of a function in any language, as `:type` shows it in this one.
    pub show_type: fn(&Export, &Types) -> String,
}

/// For a language that has no better way to write another's type.
pub(crate) fn show_linking_type(export: &Export, types: &Types) -> String {
    types.show(export.ty)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Keyword,
    Literal,
    Comment,
    /// One that the text ends in the middle of.
    OpenComment,
    Opening,
    Closing,
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Complete,
    /// More lines could make it complete.
    Unfinished,
    Faulty,
}

impl Prompt {
    /// Whether `entry`, the last source of `unit`, is whole yet.
    pub fn read(&self, unit: &Unit, entry: Source) -> Reading {
        let tokens = (self.scan)(entry.text);
        let count = |class| tokens.iter().filter(|token| token.class == class).count();
        if count(Class::OpenComment) > 0 || count(Class::Opening) > count(Class::Closing) {
            return Reading::Unfinished;
        }
        // An error that is found only at the end may be cured by what comes next.
        let last = tokens.iter().rfind(|token| token.class != Class::Comment);
        let is_at_end = |span: Span| {
            span.file == entry.id && last.is_some_and(|last| span.start as usize >= last.range.end)
        };
        match (self.parse)(unit) {
            Ok(()) => Reading::Complete,
            Err(error) if error.span().is_some_and(is_at_end) => Reading::Unfinished,
            Err(_) => Reading::Faulty,
        }
    }
}

pub(crate) fn scan<T>(text: &str) -> Vec<Lexeme>
where
    T: Token + for<'s> Logos<'s, Source = str, Error = LexError, Extras = ()>,
{
    let classify = |token: Result<T, LexError>, text: &str| match (token, text.as_bytes()) {
        (Ok(token), _) if token == T::COMMENT => Class::Comment,
        (Err(_), [b'/', b'*', ..]) => Class::OpenComment,
        (Ok(token), [b'a'..=b'z' | b'A'..=b'Z' | b'\\', ..]) if !token.spelling().is_empty() => {
            Class::Keyword
        }
        (_, [b'#', _, ..]) => Class::Keyword,
        (_, [b'0'..=b'9' | b'"' | b'\'', ..]) => Class::Literal,
        (_, b"(" | b"[" | b"{" | b"/*@") => Class::Opening,
        (_, b")" | b"]" | b"}" | b"@*/") => Class::Closing,
        _ => Class::Other,
    };
    let lexeme = |(token, range): (_, Range<usize>)| Lexeme {
        class: classify(token, text.get(range.clone()).unwrap_or("")),
        range,
    };
    T::lexer(text).spanned().map(lexeme).collect()
}
