//! Parses what only `import native` has. None of its words is reserved.

use seam_base::Diagnostic;

use super::{BRACES, Parser};
use crate::common::Fallible;
use crate::funlang::ast::{Mark, TypeExpr, TypeItem, TypeKind, TypeOrigin};
use crate::funlang::lexer::Token;

impl<'a> Parser<'a> {
    /// The entry `struct NAME { … }`, if that is next.
    pub(super) fn c_struct(&mut self, library: &'a str) -> Fallible<Option<TypeItem<'a>>> {
        if self.tokens.peek_at(2) != Token::LeftBrace
            || self.tokens.peek_at(1) == Token::Colon
            || !self.eat_word("struct")
        {
            return Ok(None);
        }
        let name = self.name()?;
        let fields = self.list(BRACES, |this| {
            Ok((this.field_name()?, this.required_annotation("the field")?))
        })?;
        if fields.is_empty() {
            return Err(Diagnostic::error(name.span, "a struct needs a field").help(format!(
                "for a pointer to one that C keeps to itself, write `type {}`",
                name.text
            )));
        }
        let origin = TypeOrigin::Struct { library, fields: self.keep(&fields) };
        Ok(Some(TypeItem { exported: false, name, params: &[], origin }))
    }

    /// What follows `type NAME`.
    pub(super) fn handle_origin(&mut self, library: &'a str) -> Fallible<TypeOrigin<'a>> {
        let drop = if self.eat_word("drop") { Some(self.name()?.text) } else { None };
        let size =
            if self.eat_word("size") { Some(self.count("a number of bytes")?) } else { None };
        Ok(TypeOrigin::Native { library, drop, size })
    }

    /// A type that starts with `in`, `out`, `inout`, `kept` or `[`, or else a `...`.
    pub(super) fn native_form(&mut self) -> Fallible<Option<TypeKind<'a>>> {
        if !self.is_native {
            return Ok(None);
        }
        // A library's own type may be called `out`, and then no other type follows the word.
        let is_before_type = matches!(
            self.tokens.peek_at(1),
            Token::Name | Token::In | Token::LeftParen | Token::LeftBracket | Token::LeftBrace
        ) && self.tokens.text_at(1) != "errno";
        let mark = match (self.tokens.peek(), self.tokens.text()) {
            (Token::Ellipsis, _) => {
                self.tokens.advance();
                return Ok(Some(TypeKind::Variadic));
            }
            (Token::LeftBracket, _) => return self.repeated().map(Some),
            (Token::In, _) => Mark::In,
            (Token::Name, "out") if is_before_type => Mark::Out,
            (Token::Name, "inout") if is_before_type => Mark::InOut,
            (Token::Name, "kept") if is_before_type => Mark::Kept,
            _ => return Ok(None),
        };
        self.tokens.advance();
        Ok(Some(TypeKind::Marked(mark, self.ty()?)))
    }

    fn repeated(&mut self) -> Fallible<TypeKind<'a>> {
        let (_, opening) = self.tokens.advance();
        let element = self.ty()?;
        self.tokens.expect(Token::Semicolon)?;
        let count = self.count("the number of elements")?;
        self.tokens.close(Token::RightBracket, opening)?;
        Ok(TypeKind::Marked(Mark::Repeated(count.try_into().unwrap_or(u32::MAX)), element))
    }

    fn count(&mut self, what: &str) -> Fallible<u64> {
        let (digits, span) = self.tokens.expect_kind(Token::Number, what)?;
        digits.parse().map_err(|_| Diagnostic::error(span, "this number is too large"))
    }

    /// A function's result, with the `errno` that may follow it.
    pub(super) fn with_errno(&mut self, result: &'a TypeExpr<'a>) -> &'a TypeExpr<'a> {
        if !self.is_native || !self.eat_word("errno") {
            return result;
        }
        let span = self.tokens.since(result.span);
        self.arena.alloc(TypeExpr { kind: TypeKind::Marked(Mark::Errno, result), span })
    }
}
