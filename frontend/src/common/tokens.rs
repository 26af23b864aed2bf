//! A parser's view of its tokens.

use logos::Logos;
use seam_base::limits::count_token;
use seam_base::{Diagnostic, FileId, Span};

use super::Fallible;
use super::lexical::LexError;
use crate::Source;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

pub(crate) trait Token: Copy + Eq {
    const NAME: Self;
    const TEXT: Self;
    const END: Self;
    const COMMENT: Self;
    const SPELLINGS: &[&str];

    /// How a keyword or a piece of punctuation is written.
    fn spelling(self) -> &'static str;
}

/// Declares a language's tokens: those with one spelling, then those with their own attributes.
/// One of those is `Name`. White space, comments, strings and chars are the same in every language.
macro_rules! tokens {
    ($($fixed:ident $spelling:literal $(| $other:literal)*,)* ; $($rest:tt)*) => {
        #[derive(logos::Logos, Clone, Copy, Debug, PartialEq, Eq)]
        #[logos(error = $crate::common::lexical::LexError)]
        #[logos(skip r"[ \t\n\r\x0b\x0c]+")]
        pub(crate) enum Token {
            $(#[token($spelling)] $(#[token($other)])* $fixed,)*
            #[token("//", $crate::common::lexical::rest_of_line)]
            #[token("/*", $crate::common::lexical::block_comment)]
            Comment,
            #[token("\"", $crate::common::lexical::quoted)]
            Text,
            #[token("'", $crate::common::lexical::quoted)]
            Character,
            End,
            $($rest)*
        }

        impl $crate::common::tokens::Token for Token {
            const NAME: Self = Self::Name;
            const TEXT: Self = Self::Text;
            const END: Self = Self::End;
            const COMMENT: Self = Self::Comment;
            const SPELLINGS: &[&str] = &[$($spelling),*];

            fn spelling(self) -> &'static str {
                match self {
                    $(Self::$fixed => $spelling,)*
                    _ => "",
                }
            }
        }
    };
}
pub(crate) use tokens;

/// The tokens of `source` from the byte `start` on, without its comments.
pub(crate) fn lex_from<'s, T>(
    source: Source<'s>,
    start: usize,
) -> impl Iterator<Item = Fallible<(T, Span)>>
where
    T: Token + Logos<'s, Source = str, Error = LexError, Extras = ()>,
{
    let mut lexer = T::lexer(source.text);
    lexer.bump(start);
    lexer.spanned().filter(|(token, _)| *token != Ok(T::COMMENT)).map(move |(token, range)| {
        let span = span_of(source.id, range.clone());
        count_token(span);
        token
            .map(|token| (token, span))
            .map_err(|error| error.at(span, &source.text[range.start..]))
    })
}

pub(crate) fn span_of(file: FileId, range: std::ops::Range<usize>) -> Span {
    Span { file, start: range.start as u32, end: range.end as u32 }
}

pub(crate) struct Tokens<'s, T> {
    text: &'s str,
    /// The last is always `END`.
    tokens: Vec<(T, Span)>,
    at: usize,
    pub is_entry: bool,
}

impl<'s, T: Token> Tokens<'s, T> {
    /// All of a file, for a language whose tokens need nothing more done to them.
    pub fn of(source: Source<'s>) -> Fallible<Self>
    where
        T: Logos<'s, Source = str, Error = LexError, Extras = ()>,
    {
        let mut tokens = Vec::with_capacity(source.text.len() / 4);
        for (token, range) in T::lexer(source.text).spanned() {
            let (start, span) = (range.start, span_of(source.id, range));
            match token {
                Ok(token) if token == T::COMMENT => {}
                Ok(token) => {
                    count_token(span);
                    tokens.push((token, span));
                }
                Err(error) => return Err(error.at(span, &source.text[start..])),
            }
        }
        Ok(Self::new(source, tokens))
    }

    pub fn new(source: Source<'s>, mut tokens: Vec<(T, Span)>) -> Self {
        let end = tokens.last().map_or(0, |(_, span)| span.end as usize);
        tokens.push((T::END, span_of(source.id, end..end)));
        Self { text: source.text, tokens, at: 0, is_entry: source.is_entry }
    }

    pub fn peek(&self) -> T {
        self.tokens[self.at].0
    }

    pub fn peek_at(&self, ahead: usize) -> T {
        self.tokens.get(self.at + ahead).map_or(T::END, |token| token.0)
    }

    /// The span of the next token.
    pub fn span(&self) -> Span {
        self.tokens[self.at].1
    }

    /// The text of the next token.
    pub fn text(&self) -> &'s str {
        self.text_at(0)
    }

    pub fn text_at(&self, ahead: usize) -> &'s str {
        self.tokens.get(self.at + ahead).map_or("", |token| &self.text[token.1.range()])
    }

    /// The span of the token just taken.
    pub fn previous(&self) -> Span {
        self.tokens[self.at.saturating_sub(1)].1
    }

    /// From `start` to the end of the token just taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous())
    }

    /// Takes the next token, and returns its text and span.
    pub fn advance(&mut self) -> (&'s str, Span) {
        let taken = (self.text(), self.span());
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        taken
    }

    pub fn eat(&mut self, token: T) -> bool {
        let found = self.peek() == token;
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, token: T) -> Fallible<Span> {
        if self.eat(token) {
            return Ok(self.previous());
        }
        let wanted = format!("`{}`", token.spelling());
        Err(if self.starts_line() { self.missing(&wanted) } else { self.unexpected(&wanted) })
    }

    /// An error just after the last token, which is where `wanted` belongs. The next token may be
    /// far away, and is not at fault.
    pub fn missing(&self, wanted: &str) -> Diagnostic {
        let after = Span { start: self.previous().end, ..self.previous() };
        Diagnostic::error(after, format!("expected {wanted}")).label("it is missing here")
    }

    /// Takes a token that has no one spelling, such as a name.
    pub fn expect_kind(&mut self, token: T, what: &str) -> Fallible<(&'s str, Span)> {
        if self.peek() == token { Ok(self.advance()) } else { Err(self.unexpected(what)) }
    }

    pub fn name(&mut self, what: &str) -> Fallible<Name<'s>> {
        self.expect_kind(T::NAME, what).map(|(text, span)| Name { text, span })
    }

    /// Takes the bracket that closes the one at `opening`.
    pub fn close(&mut self, token: T, opening: Span) -> Fallible<Span> {
        let text = self.text;
        self.expect(token).map_err(|error| {
            let is_far =
                text[opening.start as usize..error.labels[0].span.start as usize].contains('\n');
            if is_far { error.also(opening, "to close this") } else { error }
        })
    }

    /// Whether an entry ends here. Its last `;` can be left out.
    pub fn ends_entry(&self) -> bool {
        self.is_entry && self.peek() == T::END
    }

    /// Whether the next token is the first on its line, or the end.
    pub fn starts_line(&self) -> bool {
        self.at > 0 && (self.peek() == T::END || self.is_line_break(self.at - 1))
    }

    /// Whether the next token is at the very start of its line.
    pub fn is_in_margin(&self) -> bool {
        self.text[..self.span().start as usize].ends_with('\n')
    }

    /// Whether `word` comes just after one of the tokens, anywhere in the source.
    pub fn has_after(&self, tokens: &[T], word: &str) -> bool {
        let mut pairs = self.tokens.array_windows();
        pairs.any(|[before, it]| tokens.contains(&before.0) && &self.text[it.1.range()] == word)
    }

    /// The token just taken, and its text.
    pub fn last_taken(&self) -> (T, &'s str) {
        let (token, span) = self.tokens[self.at.saturating_sub(1)];
        (token, &self.text[span.range()])
    }

    /// Whether the next token is the last on its line.
    pub fn ends_line(&self) -> bool {
        self.peek() == T::END || self.is_line_break(self.at)
    }

    fn is_line_break(&self, after: usize) -> bool {
        let gap = self.tokens[after].1.end as usize..self.tokens[after + 1].1.start as usize;
        self.text[gap].contains('\n')
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = match self.text() {
            _ if self.ends_entry() => "the end of the entry".to_owned(),
            _ if self.peek() == T::END => "the end of the file".to_owned(),
            "" => "the end of the line".to_owned(),
            text if text.len() > 40 => "this".to_owned(),
            text => format!("`{text}`"),
        };
        Diagnostic::error(self.span(), format!("expected {wanted}, but found {found}"))
    }
}

/// A parser that reads from [`Tokens`].
pub(crate) trait Parse<'s, T: Token>: Sized {
    fn tokens(&mut self) -> &mut Tokens<'s, T>;

    /// Items between brackets, separated by `comma`.
    fn list<Item>(
        &mut self,
        [open, comma, close]: [T; 3],
        mut item: impl FnMut(&mut Self) -> Fallible<Item>,
    ) -> Fallible<Vec<Item>> {
        let opening = self.tokens().expect(open)?;
        let mut items = Vec::new();
        if self.tokens().peek() != close {
            items.push(item(self)?);
            while self.tokens().eat(comma) {
                items.push(item(self)?);
            }
        }
        self.tokens().close(close, opening)?;
        Ok(items)
    }
}
