//! `use "FILE"` and `use <LIBRARY>`, which every language with modules writes alike.

use logos::Logos;

use super::Fallible;
use super::lexical::{LexError, string_literal};
use super::tokens::{Token, Tokens, lex_from};
use crate::{Source, Use, Used};

pub(crate) fn uses<T>(source: Source) -> Fallible<Vec<Use>>
where
    T: Token + for<'s> Logos<'s, Source = str, Error = LexError, Extras = ()>,
{
    /// `use < name >` has the most.
    const TOKENS_IN_A_USE: usize = 4;
    // The last one is usually near the top, and what follows it need not be read.
    let last = source.text.match_indices("use").last().map_or(0, |(at, _)| at);
    let (mut tokens, mut uses) = (lex_from::<T>(source, 0), Vec::new());
    while let Some((token, span)) =
        tokens.next().transpose()?.filter(|it| it.1.range().start <= last)
    {
        if token.spelling() == "use" {
            let written = lex_from::<T>(source, span.range().start).take(TOKENS_IN_A_USE);
            uses.push(parse_use(&mut Tokens::new(source, written.collect::<Fallible<_>>()?))?);
        }
    }
    Ok(uses)
}

/// The next token is `use`.
pub(crate) fn parse_use<T: Token>(tokens: &mut Tokens<T>) -> Fallible<Use> {
    let (_, start) = tokens.advance();
    let target = if tokens.text() == "<" {
        tokens.advance();
        // It may be a keyword, such as `state`.
        if !tokens.text().starts_with(|it: char| it.is_alphabetic() || it == '_') {
            return Err(tokens.unexpected("the name of a library"));
        }
        let (name, _) = tokens.advance();
        if tokens.text() != ">" {
            return Err(tokens.unexpected("`>`"));
        }
        tokens.advance();
        Used::Library(name.to_owned())
    } else {
        let (literal, span) = tokens.expect_kind(T::TEXT, "`\"FILE\"` or `<LIBRARY>`")?;
        Used::File(String::from_utf8_lossy(&string_literal(literal, span)?).into_owned())
    };
    Ok(Use { target, span: tokens.since(start) })
}
