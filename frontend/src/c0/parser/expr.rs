//! Parses expressions.

use seam_base::limits::nested;
use seam_base::{Diagnostic, Span};
use seam_bytecode::{Compare, LayoutId, WordArith};

use super::stmt::assignment;
use super::{PARENTHESES, Parser, array_advice};
use crate::c0::ast::{Expr, ExprKind, Operator, Prefix, Type};
use crate::c0::habits;
use crate::c0::lexer::Token;
use crate::common::Fallible;
use crate::common::lexical::{char_literal, not_ascii, string_literal};
use crate::common::tokens::Parse;

type Parsed<'a> = Fallible<&'a Expr<'a>>;

fn operator(token: Token) -> Option<(Operator, u8)> {
    use Operator::{Arith, Compare as Is};
    Some(match token {
        Token::Or => (Operator::Or, 1),
        Token::And => (Operator::And, 2),
        Token::Bar => (Arith(WordArith::Or), 3),
        Token::Caret => (Arith(WordArith::Xor), 4),
        Token::Ampersand => (Arith(WordArith::And), 5),
        Token::Equal => (Is(Compare::Eq), 6),
        Token::NotEqual => (Is(Compare::Ne), 6),
        Token::Less => (Is(Compare::Lt), 7),
        Token::LessEqual => (Is(Compare::Le), 7),
        Token::Greater => (Is(Compare::Gt), 7),
        Token::GreaterEqual => (Is(Compare::Ge), 7),
        Token::ShiftLeft => (Arith(WordArith::Shl), 8),
        Token::ShiftRight => (Arith(WordArith::Shr), 8),
        Token::Plus => (Arith(WordArith::Add), 9),
        Token::Minus => (Arith(WordArith::Sub), 9),
        Token::Star => (Arith(WordArith::Mul), 10),
        Token::Slash => (Arith(WordArith::Div), 10),
        Token::Percent => (Arith(WordArith::Rem), 10),
        _ => return None,
    })
}

fn prefix(token: Token) -> Option<Prefix> {
    Some(match token {
        Token::Bang => Prefix::Not,
        Token::Tilde => Prefix::Complement,
        Token::Minus => Prefix::Negate,
        Token::Star => Prefix::Dereference,
        Token::Ampersand => Prefix::AddressOf,
        _ => return None,
    })
}

fn number(text: &str, span: Span) -> Fallible<i32> {
    let hex = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"));
    let (digits, radix, largest) = hex.map_or((text, 10, 1 << 31), |digits| (digits, 16, u32::MAX));
    let error = |problem: &str| Diagnostic::error(span, format!("this number {problem}"));
    if text.contains('.') {
        return Err(error("has a fraction").help(habits::advice("float").unwrap_or_default()));
    }
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(error("is not well formed"));
    }
    if hex.is_none() && digits.len() > 1 && digits.starts_with('0') {
        return Err(error("starts with 0").help("C0 has no octal numbers"));
    }
    let value = u32::from_str_radix(digits, radix).ok().filter(|&value| value <= largest);
    value
        .map(|value| value as i32)
        .ok_or_else(|| error("does not fit in an `int`").help("an `int` has 32 bits"))
}

impl<'a> Parser<'a, '_> {
    fn node(&self, kind: ExprKind<'a>, start: Span) -> &'a Expr<'a> {
        self.arena.alloc(Expr { kind, span: self.tokens.since(start) })
    }

    /// An expression in a place where no assignment can follow.
    pub(super) fn expr(&mut self) -> Parsed<'a> {
        let expr = self.conditional()?;
        if assignment(self.tokens.peek()).is_none() {
            return Ok(expr);
        }
        let (operator, span) = self.tokens.advance();
        let error = Diagnostic::error(
            span,
            format!("`{operator}` makes a statement, so it cannot be in an expression"),
        );
        Err(if operator == "=" { error.help("to compare, write `==`") } else { error })
    }

    pub(super) fn conditional(&mut self) -> Parsed<'a> {
        let start = self.tokens.span();
        let condition = self.binary(0)?;
        if !self.tokens.eat(Token::Question) {
            return Ok(condition);
        }
        let then = nested(self.tokens.span(), || self.expr())?;
        self.tokens.expect(Token::Colon)?;
        let otherwise = nested(self.tokens.span(), || self.conditional())?;
        Ok(self.node(ExprKind::Conditional(condition, then, otherwise), start))
    }

    /// Operators that bind tighter than `floor`.
    fn binary(&mut self, floor: u8) -> Parsed<'a> {
        let start = self.tokens.span();
        let mut left = nested(self.tokens.span(), || self.unary())?;
        while let Some((operator, level)) = operator(self.tokens.peek()).filter(|it| it.1 > floor) {
            self.tokens.advance();
            let right = self.binary(level)?;
            left = self.node(ExprKind::Binary(operator, left, right), start);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<'a> {
        let start = self.tokens.span();
        let kind = if let Some(prefix) = prefix(self.tokens.peek()) {
            self.tokens.advance();
            ExprKind::Prefix(prefix, nested(self.tokens.span(), || self.unary())?)
        } else if self.tokens.peek() == Token::LeftParen && self.starts_type(1) {
            self.tokens.advance();
            let ty = self.ty()?;
            self.tokens.close(Token::RightParen, start)?;
            let cast = self.tokens.since(start);
            let operand = nested(self.tokens.span(), || self.unary())?;
            self.require_c1(cast, "a cast");
            ExprKind::Cast(ty, operand)
        } else {
            return self.postfix();
        };
        Ok(self.node(kind, start))
    }

    fn postfix(&mut self) -> Parsed<'a> {
        let start = self.tokens.span();
        let starts_with_name = self.tokens.peek() == Token::Name;
        let mut expr = self.atom()?;
        loop {
            let opening = self.tokens.span();
            let kind = if self.tokens.eat(Token::Dot) {
                ExprKind::Select(expr, self.arena.alloc(self.name()?))
            } else if self.tokens.eat(Token::Arrow) {
                ExprKind::Arrow(expr, self.arena.alloc(self.name()?))
            } else if self.tokens.eat(Token::LeftBracket) {
                let index = self.expr()?;
                self.tokens.close(Token::RightBracket, opening)?;
                ExprKind::Index(expr, index)
            } else if self.tokens.peek() == Token::LeftParen {
                match expr.kind {
                    ExprKind::Name(name) if starts_with_name => {
                        self.refuse_foreign_call(name, expr.span)?
                    }
                    ExprKind::Prefix(Prefix::Dereference, _) => {
                        self.require_c1(expr.span, "a call through a pointer")
                    }
                    // It may be the start of the next statement, after a missing `;`.
                    _ if self.tokens.starts_line() => return Ok(expr),
                    _ => {
                        return Err(Diagnostic::error(expr.span, "this cannot be called")
                            .help("call a function as `f(…)`, and a pointer to one as `(*f)(…)`"));
                    }
                }
                ExprKind::Call(
                    expr,
                    self.arena.alloc_slice_copy(&self.list(PARENTHESES, Self::expr)?),
                )
            } else {
                return Ok(expr);
            };
            expr = self.node(kind, start);
        }
    }

    /// Catches `sizeof(int)`, which would otherwise be an error about `int`.
    fn refuse_foreign_call(&self, name: &str, span: Span) -> Fallible<()> {
        match habits::advice(name).filter(|_| self.starts_type(1)) {
            Some(advice) => {
                Err(Diagnostic::error(span, format!("C0 has no `{name}`")).help(advice))
            }
            None => Ok(()),
        }
    }

    /// What `inside` reads, between parentheses.
    fn parenthesised<T>(&mut self, inside: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        let opening = self.tokens.expect(Token::LeftParen)?;
        let parsed = inside(self)?;
        self.tokens.close(Token::RightParen, opening)?;
        Ok(parsed)
    }

    fn type_and_operand(&mut self) -> Fallible<(&'a Type<'a>, &'a Expr<'a>)> {
        self.parenthesised(|this| {
            let ty = this.ty()?;
            this.tokens.expect(Token::Comma)?;
            Ok((ty, this.expr()?))
        })
    }

    fn atom(&mut self) -> Parsed<'a> {
        use Token::*;
        let (token, start) = (self.tokens.peek(), self.tokens.span());
        match token {
            LeftParen => {
                return self.parenthesised(Self::expr).map(|inner| self.node(inner.kind, start));
            }
            Name if self.starts_type(0) => {
                return Err(Diagnostic::error(
                    start,
                    format!("`{}` is a type, not a value", self.tokens.text()),
                ));
            }
            Name | Number | Character | Text | True | False | Null | Alloc | AllocArray
            | Result | Length | HasTag => {}
            _ => return Err(self.not_an_expression()),
        }
        let (text, _) = self.tokens.advance();
        let kind = match token {
            Number => ExprKind::Word(number(text, start)?, LayoutId::INT),
            True | False => ExprKind::Word((token == True).into(), LayoutId::BOOL),
            Character => ExprKind::Word(char_literal(text, start)?.into(), LayoutId::CHAR),
            Text => ExprKind::Text(self.adjacent_strings(text, start)?),
            Null => ExprKind::Null,
            Result => ExprKind::Result,
            Length => ExprKind::Length(self.parenthesised(Self::expr)?),
            Alloc => ExprKind::Alloc(self.parenthesised(Self::ty)?),
            AllocArray => self.type_and_operand().map(|(ty, len)| ExprKind::AllocArray(ty, len))?,
            HasTag => {
                self.require_c1(start, "`\\hastag`");
                self.type_and_operand().map(|(ty, pointer)| ExprKind::HasTag(ty, pointer))?
            }
            _ => ExprKind::Name(text),
        };
        Ok(self.node(kind, start))
    }

    /// The string just taken, joined with any that follow it.
    fn adjacent_strings(&mut self, first: &'a str, span: Span) -> Fallible<&'a [u8]> {
        let mut bytes = Vec::new();
        let mut next = Some((first, span));
        while let Some((literal, span)) = next {
            bytes.extend(string_literal(literal, span)?);
            not_ascii("a C0 string", literal, span).map_or(Ok(()), Err)?;
            next = (self.tokens.peek() == Token::Text).then(|| self.tokens.advance());
        }
        Ok(self.arena.alloc_slice_copy(&bytes))
    }

    fn not_an_expression(&self) -> Diagnostic {
        let error = self.tokens.unexpected("an expression");
        match self.tokens.peek() {
            Token::LeftBrace | Token::LeftBracket => array_advice(error),
            Token::Increment | Token::Decrement => {
                error.help("C0 has only the statements `x++;` and `x--;`")
            }
            Token::Directive => error.help("a `#` line cannot be inside a function"),
            _ => error,
        }
    }
}
