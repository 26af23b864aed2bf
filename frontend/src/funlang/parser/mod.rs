//! Parses FunLang.

mod expr;
mod habits;
mod items;
mod native;
mod patterns;
mod types;

use bumpalo::Bump;
use seam_base::Diagnostic;

use super::ast::{Name, Program};
use super::lexer::Token;
use crate::Source;
use crate::common::Fallible;
use crate::common::tokens::Tokens;
pub(super) use habits::instead_of;
pub(crate) use types::parse_type;

const PARENTHESES: [Token; 2] = [Token::LeftParen, Token::RightParen];
const BRACKETS: [Token; 2] = [Token::LeftBracket, Token::RightBracket];
const BRACES: [Token; 2] = [Token::LeftBrace, Token::RightBrace];

/// Beyond these, a file is probably not FunLang at all.
const MAX_ERRORS: usize = 20;

/// Gives the first error in each item that has one.
pub(super) fn parse<'a>(
    source: Source<'a>,
    arena: &'a Bump,
) -> Result<Program<'a>, Vec<Diagnostic>> {
    let mut parser = Parser::new(Tokens::of(source)?, arena);
    let mut program = Program::default();
    let mut errors = Vec::new();
    while parser.tokens.peek() != Token::End && errors.len() < MAX_ERRORS {
        let start = parser.tokens.span();
        if let Err(error) = parser.item(&mut program) {
            errors.push(parser.with_habit_in_mind(error));
            parser.ends_at_semicolon = false;
            parser.is_native = false;
            while parser.tokens.peek() != Token::End
                && (parser.tokens.span() == start || !parser.is_at_item())
            {
                parser.tokens.advance();
            }
        }
    }
    if errors.is_empty() { Ok(program) } else { Err(errors) }
}

struct Parser<'a> {
    tokens: Tokens<'a, Token>,
    arena: &'a Bump,
    /// Set where a `;` cannot be part of the expression, as in the bound expression of a `let`.
    ends_at_semicolon: bool,
    /// Set inside `import native`, where types can say more.
    is_native: bool,
}

impl<'a> Parser<'a> {
    fn new(tokens: Tokens<'a, Token>, arena: &'a Bump) -> Self {
        Self { tokens, arena, ends_at_semicolon: false, is_native: false }
    }

    /// Whether parsing can safely start again here, after an error.
    fn is_at_item(&self) -> bool {
        let skipped = usize::from(self.tokens.peek().effect().is_some());
        let starts_item =
            matches!(self.tokens.peek_at(skipped), Token::Def | Token::Type | Token::Export);
        starts_item && self.tokens.is_in_margin()
    }

    fn name(&mut self) -> Fallible<Name<'a>> {
        self.tokens.name("a name").map_err(|error| {
            if !self.is_word(0) {
                return error;
            }
            error.help(format!("`{}` is a keyword, so choose another name", self.tokens.text()))
        })
    }

    /// Whether the token so far ahead is a name or a keyword.
    fn is_word(&self, ahead: usize) -> bool {
        self.tokens
            .text_at(ahead)
            .starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
    }

    /// A field may be called `type` or `state`, since no keyword can stand where it does.
    fn field_name(&mut self) -> Fallible<Name<'a>> {
        if !self.is_word(0) {
            return Err(self.tokens.unexpected("the name of a field"));
        }
        let (text, span) = self.tokens.advance();
        Ok(Name { text, span })
    }

    /// Takes a word that is reserved only here.
    fn eat_word(&mut self, word: &str) -> bool {
        self.tokens.text() == word && self.tokens.eat(Token::Name)
    }

    /// Items between brackets. A comma follows each, and may be left out after the last.
    fn list<Item>(
        &mut self,
        [open, close]: [Token; 2],
        item: impl FnMut(&mut Self) -> Fallible<Item>,
    ) -> Fallible<Vec<Item>> {
        let opening = self.tokens.expect(open)?;
        let items = self.items_before(close, item)?;
        self.tokens.close(close, opening)?;
        Ok(items)
    }

    /// The same, without the brackets. It also stops at a `..`.
    fn items_before<Item>(
        &mut self,
        close: Token,
        mut item: impl FnMut(&mut Self) -> Fallible<Item>,
    ) -> Fallible<Vec<Item>> {
        let mut items = Vec::new();
        while ![close, Token::Rest].contains(&self.tokens.peek()) {
            items.push(item(self)?);
            if !self.tokens.eat(Token::Comma) {
                break;
            }
        }
        Ok(items)
    }

    fn keep<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }
}
