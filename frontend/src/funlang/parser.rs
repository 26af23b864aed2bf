//! Parses FunLang's items and expressions.

use bumpalo::Bump;
use seam_base::limits::nested;
use seam_base::{Diagnostic, Span};
use seam_bytecode::{Arith, Compare, Side};

use super::ast::{
    Binder, Def, Expr, ExprKind, Fun, Import, LetItem, Name, Operator, Prefix, Program, TypeExpr,
    TypeItem, TypeOrigin,
};
use super::lexer::Token;
use super::type_syntax::{PARENTHESES, TypeParser};
use crate::Source;
use crate::common::Fallible;
use crate::common::lexical::{char_literal, int_literal, string_literal};
use crate::common::tokens::{Parse, Tokens};
use crate::common::uses::parse_use;

const COMPARISON: u8 = 3;

fn operator(token: Token) -> Option<(Operator, u8)> {
    let compare = |compare| (Operator::Compare(compare), COMPARISON);
    Some(match token {
        Token::Or => (Operator::Or, 1),
        Token::And => (Operator::And, 2),
        Token::Equal => compare(Compare::Eq),
        Token::NotEqual => compare(Compare::Ne),
        Token::Less => compare(Compare::Lt),
        Token::LessEqual => compare(Compare::Le),
        Token::Greater => compare(Compare::Gt),
        Token::GreaterEqual => compare(Compare::Ge),
        Token::Plus => (Operator::Arith(Arith::Add), 4),
        Token::Minus => (Operator::Arith(Arith::Sub), 4),
        Token::Star => (Operator::Arith(Arith::Mul), 5),
        Token::Slash => (Operator::Arith(Arith::Div), 5),
        Token::Percent => (Operator::Arith(Arith::Rem), 5),
        _ => return None,
    })
}

fn prefix(token: Token) -> Option<Prefix> {
    Some(match token {
        Token::Fst => Prefix::Project(0),
        Token::Snd => Prefix::Project(1),
        Token::Inl => Prefix::Inject(Side::Left),
        Token::Inr => Prefix::Inject(Side::Right),
        Token::Fold => Prefix::Fold,
        Token::Unfold => Prefix::Unfold,
        Token::Minus => Prefix::Negate,
        Token::Bang => Prefix::Not,
        _ => return None,
    })
}

pub(super) fn parse<'a>(source: Source<'a>, arena: &'a Bump) -> Fallible<Program<'a>> {
    let mut parser = Parser { tokens: Tokens::of(source)?, arena, ends_at_semicolon: false };
    let mut program = Program::default();
    while program.result.is_none() && parser.tokens.peek() != Token::End {
        parser.item(&mut program)?;
    }
    if parser.tokens.peek() != Token::End {
        return Err(parser
            .tokens
            .unexpected("an operator or the end of the program")
            .help("a program is its items, and then at most one expression"));
    }
    Ok(program)
}

struct Parser<'a> {
    tokens: Tokens<'a, Token>,
    arena: &'a Bump,
    /// Set within the bound expression of a `let`, outside any brackets.
    ends_at_semicolon: bool,
}

impl<'a> Parse<'a, Token> for Parser<'a> {
    fn tokens(&mut self) -> &mut Tokens<'a, Token> {
        &mut self.tokens
    }
}

type Parsed<'a> = Fallible<&'a Expr<'a>>;

impl<'a> Parser<'a> {
    fn name(&mut self) -> Fallible<Name<'a>> {
        self.tokens.name("a name")
    }

    fn ty(&mut self) -> Fallible<&'a TypeExpr<'a>> {
        TypeParser { tokens: &mut self.tokens, arena: self.arena }.parse()
    }

    fn annotation(&mut self) -> Fallible<Option<&'a TypeExpr<'a>>> {
        self.tokens.eat(Token::Colon).then(|| self.ty()).transpose()
    }

    fn required_annotation(&mut self, of: &str) -> Fallible<&'a TypeExpr<'a>> {
        self.annotation()?
            .ok_or_else(|| self.tokens.unexpected(&format!("`:` and the type of {of}")))
    }

    fn binder(&mut self) -> Fallible<Binder<'a>> {
        Ok(Binder { name: self.name()?, annotation: self.annotation()? })
    }

    /// One item, or the final expression.
    fn item(&mut self, program: &mut Program<'a>) -> Fallible<()> {
        let start = self.tokens.span();
        let exported = self.tokens.eat(Token::Export);
        let effect = self.tokens.peek().effect().filter(|_| self.tokens.peek_at(1) == Token::Def);
        match self.tokens.peek_at(usize::from(effect.is_some())) {
            Token::Def => {
                effect.inspect(|_| _ = self.tokens.advance());
                self.tokens.advance();
                let name = self.name()?;
                let param = |this: &mut Self| {
                    Ok((this.name()?, this.required_annotation("the parameter")?))
                };
                let params = self.list(PARENTHESES, param)?;
                let (result, body) = (self.required_annotation("the result")?, self.block()?);
                let effect = effect.unwrap_or_default();
                program.defs.push(Def { exported, effect, name, params, result, body });
            }
            Token::Type => {
                self.tokens.advance();
                let name = self.name()?;
                self.tokens.expect(Token::Equal)?;
                program.types.push(TypeItem {
                    exported,
                    name,
                    origin: TypeOrigin::Defined(self.ty()?),
                });
            }
            Token::Let => {
                let (binder, value) = self.binding()?;
                if exported || self.tokens.peek() != Token::In {
                    if !self.tokens.ends_entry() {
                        self.tokens.expect(Token::Semicolon).map_err(|error| {
                            error.help(
                                "a `let` ends in `;` as an item, and in `in` as an expression",
                            )
                        })?;
                    }
                    program.lets.push(LetItem { exported, binder, value });
                } else {
                    program.result = Some(self.let_body(start, binder, value)?);
                }
            }
            _ if exported => return Err(self.tokens.unexpected("`def`, `let` or `type`")),
            Token::Use => program.uses.push(parse_use(&mut self.tokens)?.span),
            Token::Import => {
                self.tokens.advance();
                let library = self.eat_word("native").then(|| self.library()).transpose()?;
                self.list(PARENTHESES, |this| this.import(program, library))?;
            }
            _ => program.result = Some(self.expr()?),
        }
        Ok(())
    }

    /// Takes a word that is reserved only here.
    fn eat_word(&mut self, word: &str) -> bool {
        self.tokens.text() == word && self.tokens.eat(Token::Name)
    }

    fn library(&mut self) -> Fallible<&'a str> {
        let (literal, span) =
            self.tokens.expect_kind(Token::Text, "the library's file name, in quotes")?;
        Ok(self.arena.alloc_str(&String::from_utf8_lossy(&string_literal(literal, span)?)))
    }

    fn import(&mut self, program: &mut Program<'a>, library: Option<&'a str>) -> Fallible<()> {
        let is_type = self.tokens.eat(Token::Type);
        let name = self.name()?;
        if is_type {
            let drop = (library.is_some() && self.eat_word("drop"))
                .then(|| self.name())
                .transpose()?
                .map(|it| it.text);
            let origin = library
                .map_or(TypeOrigin::Imported, |library| TypeOrigin::Native { library, drop });
            program.types.push(TypeItem { exported: false, name, origin });
            return Ok(());
        }
        let local = if self.eat_word("as") { self.name()? } else { name };
        program.imports.push(Import {
            name,
            local,
            library,
            ty: self.required_annotation("the import")?,
        });
        Ok(())
    }

    fn node(&self, kind: ExprKind<'a>, start: Span) -> &'a Expr<'a> {
        self.arena.alloc(Expr { kind, span: self.tokens.since(start) })
    }

    fn with_semicolons<T>(&mut self, allowed: bool, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.ends_at_semicolon, !allowed);
        let parsed = parse(self);
        self.ends_at_semicolon = outer;
        parsed
    }

    fn bracketed_expr(&mut self) -> Parsed<'a> {
        self.with_semicolons(true, Self::expr)
    }

    fn block(&mut self) -> Parsed<'a> {
        let opening = self.tokens.expect(Token::LeftBrace)?;
        let body = self.bracketed_expr()?;
        self.tokens.close(Token::RightBrace, opening)?;
        Ok(body)
    }

    fn expr(&mut self) -> Parsed<'a> {
        let start = self.tokens.span();
        let first = self.binary(0)?;
        if self.ends_at_semicolon || !self.tokens.eat(Token::Semicolon) || self.tokens.ends_entry()
        {
            return Ok(first);
        }
        let rest = nested(self.tokens.span(), || self.expr())?;
        Ok(self.node(ExprKind::Sequence(first, rest), start))
    }

    /// Operators that bind tighter than `floor`.
    fn binary(&mut self, floor: u8) -> Parsed<'a> {
        let start = self.tokens.span();
        let mut left = nested(self.tokens.span(), || self.unary())?;
        let mut previous = 0;
        while let Some((operator, level)) = operator(self.tokens.peek()).filter(|it| it.1 > floor) {
            let (_, span) = self.tokens.advance();
            if (previous, level) == (COMPARISON, COMPARISON) {
                return Err(Diagnostic::error(span, "comparisons do not chain")
                    .help("join two of them with `&&`"));
            }
            let right = self.binary(level)?;
            (left, previous) = (self.node(ExprKind::Binary(operator, left, right), start), level);
        }
        if self.tokens.peek() == Token::DoubleEqual {
            return Err(Diagnostic::error(self.tokens.span(), "equality is written `=`"));
        }
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<'a> {
        let start = self.tokens.span();
        if self.tokens.peek() == Token::Let {
            let (binder, value) = self.binding()?;
            return self.let_body(start, binder, value);
        }
        let Some(prefix) = prefix(self.tokens.peek()) else { return self.calls() };
        self.tokens.advance();
        // The least integer has no positive twin to negate.
        let kind = if prefix == Prefix::Negate && self.tokens.peek() == Token::Number {
            let (digits, span) = self.tokens.advance();
            ExprKind::Int(int_literal(digits, true, start.to(span))?)
        } else {
            ExprKind::Prefix(prefix, nested(self.tokens.span(), || self.unary())?)
        };
        Ok(self.node(kind, start))
    }

    /// `let x = e`, without what follows.
    fn binding(&mut self) -> Fallible<(Binder<'a>, &'a Expr<'a>)> {
        self.tokens.expect(Token::Let)?;
        let binder = self.binder()?;
        self.tokens.expect(Token::Equal)?;
        Ok((binder, self.with_semicolons(false, Self::expr)?))
    }

    fn let_body(&mut self, start: Span, binder: Binder<'a>, value: &'a Expr<'a>) -> Parsed<'a> {
        self.tokens.expect(Token::In)?;
        let body = self.expr()?;
        Ok(self.node(ExprKind::Let(self.arena.alloc(binder), value, body), start))
    }

    fn calls(&mut self) -> Parsed<'a> {
        let start = self.tokens.span();
        let mut callee = self.atom()?;
        while self.tokens.peek() == Token::LeftParen {
            let arguments = self.list(PARENTHESES, Self::bracketed_expr)?;
            callee =
                self.node(ExprKind::Call(callee, self.arena.alloc_slice_copy(&arguments)), start);
        }
        Ok(callee)
    }

    fn atom(&mut self) -> Parsed<'a> {
        let token = self.tokens.peek();
        if token == Token::LeftBrace {
            return self.block();
        }
        if !starts_atom(token) {
            return Err(self.tokens.unexpected("an expression"));
        }
        let (text, start) = self.tokens.advance();
        let kind = match token {
            Token::True | Token::False => ExprKind::Bool(token == Token::True),
            Token::Number => ExprKind::Int(int_literal(text, false, start)?),
            Token::Character => ExprKind::Char(char_literal(text, start)?),
            Token::Text => {
                ExprKind::Text(self.arena.alloc_slice_copy(&string_literal(text, start)?))
            }
            Token::LeftParen => self.parenthesised(start)?,
            Token::If => self.conditional()?,
            Token::Match => {
                let scrutinee = self.bracketed_expr()?;
                let arms = [(self.name()?, self.block()?), (self.name()?, self.block()?)];
                ExprKind::Match(scrutinee, self.arena.alloc(arms))
            }
            Token::Fun => {
                let name = self.name()?;
                let params = self.arena.alloc_slice_copy(&self.list(PARENTHESES, Self::binder)?);
                let fun = Fun { name, params, result: self.annotation()?, body: self.block()? };
                ExprKind::Fun(self.arena.alloc(fun))
            }
            _ => match token.effect() {
                Some(effect) => ExprKind::Boundary(effect, self.block()?),
                None => ExprKind::Name(text),
            },
        };
        Ok(self.node(kind, start))
    }

    fn conditional(&mut self) -> Fallible<ExprKind<'a>> {
        let (condition, then) = (self.bracketed_expr()?, self.block()?);
        let otherwise = if self.tokens.eat(Token::Else) && self.tokens.peek() == Token::If {
            nested(self.tokens.span(), || self.atom())?
        } else if self.tokens.peek() == Token::LeftBrace {
            self.block()?
        } else if self.tokens.ends_entry() {
            return Err(self.tokens.missing("a second branch"));
        } else {
            return Err(Diagnostic::error(
                self.tokens.previous(),
                "this `if` needs a second branch",
            )
            .help("to do nothing, write `else { () }`"));
        };
        Ok(ExprKind::If(condition, then, otherwise))
    }

    fn parenthesised(&mut self, opening: Span) -> Fallible<ExprKind<'a>> {
        if self.tokens.eat(Token::RightParen) {
            return Ok(ExprKind::Unit);
        }
        let first = self.bracketed_expr()?;
        let kind = if self.tokens.eat(Token::Comma) {
            ExprKind::Pair(first, self.bracketed_expr()?)
        } else {
            self.annotation()?.map_or(first.kind, |ty| ExprKind::Annotated(first, ty))
        };
        if self.tokens.peek() == Token::Comma {
            return Err(Diagnostic::error(self.tokens.span(), "a pair has two parts")
                .help("nest them, as in `(a, (b, c))`"));
        }
        self.tokens.close(Token::RightParen, opening)?;
        Ok(kind)
    }
}

fn starts_atom(token: Token) -> bool {
    use Token::*;
    token.effect().is_some()
        || matches!(
            token,
            True | False | Number | Character | Text | Name | LeftParen | If | Match | Fun
        )
}
