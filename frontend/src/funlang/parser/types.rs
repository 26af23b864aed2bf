//! Parses linking types, as FunLang writes them.

use bumpalo::Bump;
use seam_base::Diagnostic;
use seam_base::limits::nested;

use super::{BRACES, BRACKETS, PARENTHESES, Parser};
use crate::Source;
use crate::common::Fallible;
use crate::common::tokens::{Tokens, lex_from};
use crate::funlang::ast::{Arrow, TypeExpr, TypeKind};
use crate::funlang::lexer::Token;

type Parsed<'a> = Fallible<&'a TypeExpr<'a>>;

/// The type that starts at the byte `start`, in a file of another language. An `=` ends it.
pub(crate) fn parse_type<'a>(source: Source<'a>, start: usize, arena: &'a Bump) -> Parsed<'a> {
    // What follows the type may not be FunLang, so the tokens stop where it must have ended.
    let mut tokens = Vec::new();
    let mut depth = 0;
    for token in lex_from(source, start) {
        match tokens.push_mut(token?).0 {
            Token::Equal | Token::Semicolon => break,
            Token::Comma | Token::RightParen if depth == 0 => break,
            Token::LeftParen | Token::LeftBracket | Token::LeftBrace => depth += 1,
            Token::RightParen | Token::RightBracket | Token::RightBrace => depth -= 1,
            _ => {}
        }
    }
    Parser::new(Tokens::new(source, tokens), arena).ty()
}

impl<'a> Parser<'a> {
    pub(super) fn ty(&mut self) -> Parsed<'a> {
        let ty = self.chain(Token::Plus, TypeKind::Sum, |this| {
            this.chain(Token::Star, TypeKind::Pair, Self::type_atom)
        })?;
        self.refuse_type_habits()?;
        Ok(ty)
    }

    pub(super) fn annotation(&mut self) -> Fallible<Option<&'a TypeExpr<'a>>> {
        self.tokens.eat(Token::Colon).then(|| self.ty()).transpose()
    }

    pub(super) fn required_annotation(&mut self, of: &str) -> Parsed<'a> {
        self.annotation()?
            .ok_or_else(|| self.tokens.unexpected(&format!("`:` and the type of {of}")))
    }

    /// Operands with `operator` between them, grouped to the right.
    fn chain(
        &mut self,
        operator: Token,
        join: fn(&'a TypeExpr<'a>, &'a TypeExpr<'a>) -> TypeKind<'a>,
        operand: fn(&mut Self) -> Parsed<'a>,
    ) -> Parsed<'a> {
        let left = nested(self.tokens.span(), || operand(self))?;
        if !self.tokens.eat(operator) {
            return Ok(left);
        }
        let right = nested(self.tokens.span(), || self.chain(operator, join, operand))?;
        Ok(self.arena.alloc(TypeExpr { kind: join(left, right), span: left.span.to(right.span) }))
    }

    fn type_atom(&mut self) -> Parsed<'a> {
        let start = self.tokens.span();
        let kind = match self.tokens.peek() {
            _ if let Some(kind) = self.native_form()? => kind,
            Token::Mu => {
                self.tokens.advance();
                let (variable, _) = self.tokens.expect_kind(Token::Name, "a type variable")?;
                self.tokens.expect(Token::Dot)?;
                TypeKind::Mu(variable, self.ty()?)
            }
            Token::LeftParen => self.function_type()?,
            Token::LeftBrace => {
                let fields = self.list(BRACES, |this| {
                    Ok((this.field_name()?, this.required_annotation("the field")?))
                })?;
                if fields.is_empty() {
                    let span = self.tokens.since(start);
                    return Err(Diagnostic::error(span, "a record needs a field")
                        .help("the type with nothing in it is `unit`"));
                }
                TypeKind::Record(self.keep(&fields))
            }
            _ => self.named_type()?,
        };
        Ok(self.arena.alloc(TypeExpr { kind, span: self.tokens.since(start) }))
    }

    /// Or else one type in brackets.
    fn function_type(&mut self) -> Fallible<TypeKind<'a>> {
        let start = self.tokens.span();
        let params = self.list(PARENTHESES, Self::ty)?;
        match (self.arrow()?, &params[..]) {
            (Some(arrow), _) => {
                let result = self.ty()?;
                Ok(TypeKind::Function(self.keep(&params), arrow, self.with_errno(result)))
            }
            (None, [only]) => Ok(only.kind),
            (None, _) => {
                Err(Diagnostic::error(self.tokens.since(start), "these parameters need an arrow")
                    .help("a pair is written `a * b`, and the type of `()` is `unit`"))
            }
        }
    }

    fn named_type(&mut self) -> Fallible<TypeKind<'a>> {
        let name = self.tokens.name("a type")?;
        // On a new line, it is the list that a program ends with.
        let has_arguments = self.tokens.peek() == Token::LeftBracket && !self.tokens.starts_line();
        let holder = match name.text {
            "ref" => TypeKind::Ref,
            "array" => TypeKind::Array,
            _ if has_arguments => {
                let arguments = self.list(BRACKETS, Self::type_argument)?;
                return Ok(TypeKind::Applied(name, self.keep(&arguments)));
            }
            text => return Ok(TypeKind::Named(text)),
        };
        if !has_arguments {
            return Ok(holder(nested(self.tokens.span(), || self.type_atom())?));
        }
        let (_, opening) = self.tokens.advance();
        let contents = self.ty()?;
        self.tokens.close(Token::RightBracket, opening)?;
        Ok(holder(contents))
    }

    fn type_argument(&mut self) -> Parsed<'a> {
        let Some(effect) = self.tokens.peek().effect() else { return self.ty() };
        let (_, span) = self.tokens.advance();
        Ok(self.arena.alloc(TypeExpr { kind: TypeKind::Effect(effect), span }))
    }

    fn arrow(&mut self) -> Fallible<Option<Arrow<'a>>> {
        if !self.tokens.eat(Token::EffectOpen) {
            return Ok(self.tokens.eat(Token::Arrow).then(Arrow::default));
        }
        let mut arrow = Arrow::default();
        let mut params = Vec::new();
        loop {
            if let Some(effect) = self.tokens.peek().effect() {
                self.tokens.advance();
                arrow.effect = arrow.effect.max(effect);
            } else {
                params.push(self.tokens.name("`state`, `exn`, `io` or an effect parameter")?);
            }
            if !self.tokens.eat(Token::Comma) {
                self.tokens.expect(Token::EffectClose)?;
                return Ok(Some(Arrow { params: self.keep(&params), ..arrow }));
            }
        }
    }
}
