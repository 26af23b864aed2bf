//! Parses patterns.

use seam_base::Span;
use seam_base::limits::nested;
use seam_bytecode::Side;

use super::{PARENTHESES, Parser};
use crate::common::Fallible;
use crate::funlang::ast::{Literal, Name, Pattern, PatternKind, is_constructor};
use crate::funlang::lexer::Token;

type Parsed<'a> = Fallible<&'a Pattern<'a>>;

impl<'a> Parser<'a> {
    pub(super) fn pattern(&mut self) -> Parsed<'a> {
        let start = self.tokens.span();
        let kind = nested(start, || self.pattern_kind())?;
        Ok(self.arena.alloc(Pattern { kind, span: self.tokens.since(start) }))
    }

    fn pattern_kind(&mut self) -> Fallible<PatternKind<'a>> {
        if let Some(literal) = self.literal()? {
            return Ok(PatternKind::Literal(literal));
        }
        Ok(match self.tokens.peek() {
            Token::Name if is_constructor(self.tokens.text()) => {
                let name = self.name()?;
                let has_payload = self.tokens.peek() == Token::LeftParen;
                let payload =
                    if has_payload { self.list(PARENTHESES, Self::pattern)? } else { Vec::new() };
                PatternKind::Constructor(name, self.keep(&payload))
            }
            Token::Name => PatternKind::Variable(self.name()?),
            Token::LeftParen => self.pair_pattern()?,
            Token::LeftBrace => self.record_pattern()?,
            Token::LeftBracket => {
                let (items, rest) = self.list_with_rest(Self::pattern, Self::rest_pattern)?;
                PatternKind::List(items, rest)
            }
            keyword @ (Token::Inl | Token::Inr | Token::Fold) => {
                self.tokens.advance();
                let inner = self.pattern()?;
                match keyword {
                    Token::Inl => PatternKind::Inject(Side::Left, inner),
                    Token::Inr => PatternKind::Inject(Side::Right, inner),
                    _ => PatternKind::Fold(inner),
                }
            }
            _ => return Err(self.no_pattern()),
        })
    }

    fn variable_pattern(&self, text: &'a str, span: Span) -> &'a Pattern<'a> {
        self.arena.alloc(Pattern { kind: PatternKind::Variable(Name { text, span }), span })
    }

    /// What follows `..`, which may be nothing.
    fn rest_pattern(&mut self) -> Parsed<'a> {
        if self.tokens.peek() == Token::RightBracket {
            return Ok(self.variable_pattern("_", self.tokens.previous()));
        }
        self.pattern()
    }

    fn pair_pattern(&mut self) -> Fallible<PatternKind<'a>> {
        let opening = self.tokens.expect(Token::LeftParen)?;
        if self.tokens.eat(Token::RightParen) {
            return Ok(PatternKind::Literal(Literal::Unit));
        }
        let first = self.pattern()?;
        let is_pair = self.tokens.eat(Token::Comma);
        let kind = if is_pair { PatternKind::Pair(first, self.pattern()?) } else { first.kind };
        self.close_pair(opening)?;
        Ok(kind)
    }

    fn record_pattern(&mut self) -> Fallible<PatternKind<'a>> {
        let opening = self.tokens.expect(Token::LeftBrace)?;
        let fields = self.items_before(Token::RightBrace, |this| {
            let is_variable =
                this.tokens.peek() == Token::Name && this.tokens.peek_at(1) != Token::Colon;
            let name = this.field_name()?;
            if is_variable {
                return Ok((name, this.variable_pattern(name.text, name.span)));
            }
            this.tokens.expect(Token::Colon)?;
            Ok((name, this.pattern()?))
        })?;
        if fields.is_empty() {
            return Err(self.tokens.unexpected("the name of a field"));
        }
        // It says nothing, since fields can always be left out.
        self.tokens.eat(Token::Rest);
        self.tokens.close(Token::RightBrace, opening)?;
        Ok(PatternKind::Record(self.keep(&fields)))
    }
}

impl<'a> Pattern<'a> {
    /// The names that it binds, from left to right.
    pub(in crate::funlang) fn variables(&self) -> Vec<Name<'a>> {
        let mut names = Vec::new();
        let mut pending = vec![self];
        while let Some(pattern) = pending.pop() {
            match pattern.kind {
                PatternKind::Variable(name) => names.extend((name.text != "_").then_some(name)),
                PatternKind::Literal(_) => {}
                PatternKind::Pair(first, second) => pending.extend([second, first]),
                PatternKind::Constructor(_, parts) => pending.extend(parts.iter().rev()),
                PatternKind::Inject(_, inner) | PatternKind::Fold(inner) => pending.push(inner),
                PatternKind::Record(fields) => pending.extend(fields.iter().rev().map(|it| it.1)),
                PatternKind::List(items, rest) => {
                    pending.extend(rest.iter().chain(items.iter().rev()));
                }
            }
        }
        names
    }
}
