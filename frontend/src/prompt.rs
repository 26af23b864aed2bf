//! What a front end is told at a prompt, and what it can tell one.

use std::any::Any;
use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use logos::Logos;
use rustc_hash::FxHashMap;
use seam_base::{Diagnostic, Span};
use seam_bytecode::{LayoutId, Seen};
use seam_linker::{LoadedExport, Note, PromptVariable, StructDefinition, TypeExport};

use crate::common::lexical::LexError;
use crate::common::tokens::Token;
use crate::{Interface, Source, Unit};

/// The latest definition of each name, in any language. A front end looks up only the names that
/// its sources mention, so an entry costs the same however many came before it.
#[derive(Default)]
pub struct Earlier {
    pub values: FxHashMap<String, LoadedExport>,
    pub types: FxHashMap<String, TypeExport>,
    pub typedefs: FxHashMap<String, (LayoutId, Span)>,
    pub structs: FxHashMap<String, StructDefinition>,
    pub variables: FxHashMap<String, PromptVariable>,
    /// A name that starts with `&` is a front end's own business.
    pub notes: FxHashMap<String, Note>,
    /// What notes refer to: at most one table for each language, which only ever grows.
    stores: RefCell<Vec<Rc<dyn Any>>>,
    /// The libraries that every entry uses.
    pub libraries: Vec<Interface>,
    /// The variables of a debugger's frame. Each step of the entry takes them as parameters.
    pub locals: Vec<(String, Seen)>,
}

impl Earlier {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let locals = self.locals.iter().map(|local| &local.0);
        let names = self.values.keys().chain(self.notes.keys()).chain(locals);
        names.map(String::as_str).filter(|name| !name.starts_with('&'))
    }
}

impl<'a> Unit<'a> {
    /// What `name` means, if the language that notes a `T` defined it last. Only an entry is told,
    /// so that a file means the same at a prompt as anywhere else.
    pub(crate) fn recall<T: Any>(&self, name: &str) -> Option<&'a T> {
        self.earlier.notes.get(name).filter(|_| self.is_entry())?.meaning.downcast_ref()
    }

    /// Unless there is a prompt, it is a new one.
    pub(crate) fn store<T: Any + Default>(&self) -> Rc<RefCell<T>> {
        let mut stores = self.earlier.stores.borrow_mut();
        stores.iter().find_map(|store| Rc::clone(store).downcast().ok()).unwrap_or_else(|| {
            let new = Rc::<RefCell<T>>::default();
            stores.extend(self.options.is_interactive.then(|| Rc::clone(&new) as Rc<dyn Any>));
            new
        })
    }
}

/// The function that gives a pointer to a [`PromptVariable`].
pub fn cell_name(variable: &str) -> String {
    format!("&{variable}")
}

/// All that could be a name in `sources`, in order, and more.
pub(crate) fn words<'a>(sources: &[Source<'a>]) -> impl Iterator<Item = &'a str> {
    let is_break = |it: char| !it.is_ascii_alphanumeric() && it != '_';
    sources.iter().flat_map(move |source| source.text.split(is_break)).filter(|it| !it.is_empty())
}

/// A token, and where it is.
pub type Lexeme = (Class, Range<usize>);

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
    pub fn read(&self, unit: &Unit, entry: Source) -> Reading {
        let tokens = (self.scan)(entry.text);
        let count = |class| tokens.iter().filter(|token| token.0 == class).count();
        if count(Class::OpenComment) > 0 || count(Class::Opening) > count(Class::Closing) {
            return Reading::Unfinished;
        }
        let last = tokens.iter().rfind(|token| token.0 != Class::Comment);
        let is_at_end = |span: Span| {
            span.file == entry.id && last.is_some_and(|last| span.start as usize >= last.1.end)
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
    let tokens = T::lexer(text).spanned();
    tokens
        .map(|(token, range)| (classify(token, text.get(range.clone()).unwrap_or("")), range))
        .collect()
}
