//! Švejk's grammar, which the thesis gives only by example.

use bumpalo::Bump;
use seam_base::limits::nested;
use seam_base::{Diagnostic, Span};
use seam_bytecode::{Arith, Compare};

use super::ast::{
    Block, Expr, ExprKind, Function, Name, Operator, Program, Statement, StatementKind, Struct,
    Type, TypedName,
};
use super::lexer::Token;
use crate::common::Fallible;
use crate::common::lexical::int_literal;
use crate::common::tokens::{Parse, Tokens};
use crate::common::uses::parse_use;
use crate::unit::Source;

const PARENTHESES: [Token; 3] = [Token::LeftParen, Token::Comma, Token::RightParen];
const BRACKETS: [Token; 3] = [Token::LeftBracket, Token::Comma, Token::RightBracket];
const MOST_LOOKAHEAD: usize = 64;
const BRACES: [Token; 3] = [Token::LeftBrace, Token::Comma, Token::RightBrace];

pub(super) fn parse<'a>(source: Source<'a>, arena: &'a Bump) -> Fallible<Program<'a>> {
    let mut parser = Parser { tokens: Tokens::of(source)?, arena, is_before_block: false };
    let mut program = Program::default();
    while parser.tokens.peek() != Token::End {
        parser.item(&mut program)?;
    }
    Ok(program)
}

struct Parser<'a> {
    tokens: Tokens<'a, Token>,
    arena: &'a Bump,
    /// If so, `name { a = …` can be a block, and not a struct.
    is_before_block: bool,
}

impl<'a> Parse<'a, Token> for Parser<'a> {
    fn tokens(&mut self) -> &mut Tokens<'a, Token> {
        &mut self.tokens
    }
}

type Parsed<'a> = Fallible<&'a Expr<'a>>;

impl<'a> Parser<'a> {
    fn item(&mut self, program: &mut Program<'a>) -> Fallible<()> {
        let is_exported = self.tokens.eat(Token::Export);
        match self.tokens.peek() {
            _ if self.tokens.eat(Token::Struct) => {
                let name = self.tokens.name("a name")?;
                program.structs.push(Struct {
                    is_exported,
                    name,
                    attributes: self.list(BRACES, Self::typed_name)?,
                });
            }
            _ if self.tokens.eat(Token::Def) => {
                let name = self.tokens.name("a name")?;
                let params = self.list(PARENTHESES, Self::typed_name)?;
                self.tokens.expect(Token::Arrow)?;
                program.functions.push(Function {
                    is_exported,
                    name,
                    params,
                    result: Some(self.ty()?),
                    body: Some(self.block()?),
                });
            }
            _ if is_exported => return Err(self.tokens.unexpected("`def` or `struct`")),
            _ if self.tokens.eat(Token::Import) => {
                let name = self.tokens.name("a name")?;
                let params = self.list(PARENTHESES, Self::typed_name)?;
                let result = self.tokens.eat(Token::Arrow).then(|| self.ty()).transpose()?;
                program.functions.push(Function { is_exported, name, params, result, body: None });
            }
            Token::Use => _ = parse_use(&mut self.tokens)?,
            _ => return self.statement().map(|statement| program.statements.push(statement)),
        }
        self.tokens.eat(Token::Semicolon);
        Ok(())
    }

    fn typed_name(&mut self) -> Fallible<TypedName<'a>> {
        let name = self.tokens.name("a name")?;
        self.tokens.expect(Token::Colon)?;
        Ok(TypedName { name, ty: self.ty()? })
    }

    fn ty(&mut self) -> Fallible<Type<'a>> {
        let mut depth = 0;
        while self.tokens.eat(Token::LeftBracket) {
            depth += 1;
        }
        let name = match self.tokens.peek() {
            Token::Int | Token::Bool | Token::Alpha => {
                Name { text: self.tokens.text(), span: self.tokens.advance().1 }
            }
            _ => self.tokens.name("a type")?,
        };
        (0..depth).try_for_each(|_| self.tokens.expect(Token::RightBracket).map(drop))?;
        Ok(Type { name, depth })
    }

    fn block(&mut self) -> Fallible<Block<'a>> {
        let start = self.tokens.expect(Token::LeftBrace)?;
        let mut statements = Vec::new();
        while !matches!(self.tokens.peek(), Token::RightBrace | Token::End) {
            statements.push(self.statement()?);
        }
        self.tokens.close(Token::RightBrace, start)?;
        Ok(Block {
            statements: self.arena.alloc_slice_copy(&statements),
            span: self.tokens.since(start),
        })
    }

    fn statement(&mut self) -> Fallible<Statement<'a>> {
        let start = self.tokens.span();
        let kind = nested(start, || match self.tokens.peek() {
            _ if self.tokens.eat(Token::If) => {
                Ok(StatementKind::If(self.heading()?, self.block()?, self.otherwise()?))
            }
            _ if self.tokens.eat(Token::While) => {
                Ok(StatementKind::While(self.heading()?, self.block()?))
            }
            _ if self.tokens.eat(Token::For) => {
                let name = self.tokens.name("a name")?;
                self.tokens.expect(Token::In)?;
                Ok(StatementKind::For(name, self.heading()?, self.block()?))
            }
            Token::Def | Token::Struct => {
                Err(Diagnostic::error(start, "a definition cannot be inside a block"))
            }
            first => {
                let kind = self.simple_statement().map_err(|error| explain_hash(first, error))?;
                if !self.tokens.ends_entry() {
                    self.tokens
                        .expect(Token::Semicolon)
                        .map_err(|error| explain_hash(first, error))?;
                }
                Ok(kind)
            }
        })?;
        Ok(Statement { kind, span: self.tokens.since(start) })
    }

    fn otherwise(&mut self) -> Fallible<Option<Block<'a>>> {
        if !self.tokens.eat(Token::Else) {
            return Ok(None);
        }
        if self.tokens.peek() != Token::If {
            return self.block().map(Some);
        }
        let chained = self.statement()?;
        Ok(Some(Block { statements: self.arena.alloc([chained]), span: chained.span }))
    }

    fn simple_statement(&mut self) -> Fallible<StatementKind<'a>> {
        Ok(if self.tokens.eat(Token::Let) {
            let name = self.tokens.name("a name")?;
            let stated = self.tokens.eat(Token::Colon).then(|| self.ty()).transpose()?;
            self.tokens.expect(Token::Assign)?;
            StatementKind::Let(name, stated, self.expr()?)
        } else if self.tokens.eat(Token::Return) {
            StatementKind::Return(self.expr()?)
        } else if self.tokens.eat(Token::Free) {
            StatementKind::Free(self.parenthesised()?)
        } else {
            match self.expr()? {
                target if self.tokens.eat(Token::Assign) => {
                    StatementKind::Assign(target, self.expr()?)
                }
                list if self.tokens.eat(Token::Push) => StatementKind::Push(list, self.expr()?),
                expr => StatementKind::Expr(expr),
            }
        })
    }

    /// The expression before a block.
    fn heading(&mut self) -> Parsed<'a> {
        self.is_before_block = true;
        let heading = self.binary(0);
        self.is_before_block = false;
        // A block that starts with an assignment has a `;` before it ends, and a literal has none.
        let mut rest = (1..MOST_LOOKAHEAD).map(|ahead| self.tokens.peek_at(ahead));
        let is_literal = [0, 1, 2].map(|ahead| self.tokens.peek_at(ahead))
            == [Token::LeftBrace, Token::Name, Token::Assign]
            && rest
                .find(|it| matches!(it, Token::Semicolon | Token::LeftBrace | Token::RightBrace))
                == Some(Token::RightBrace);
        match heading {
            Ok(&Expr { kind: ExprKind::Variable(name), .. }) if is_literal => Err(
                Diagnostic::error(name.span, "before a block, a struct literal needs parentheses")
                    .help("if this is a condition, its block lacks a `;`"),
            ),
            heading => heading,
        }
    }

    fn expr(&mut self) -> Parsed<'a> {
        let outer = std::mem::take(&mut self.is_before_block);
        let expr = self.binary(0);
        self.is_before_block = outer;
        expr
    }

    fn parenthesised(&mut self) -> Parsed<'a> {
        let opening = self.tokens.expect(Token::LeftParen)?;
        let inner = self.expr()?;
        self.tokens.close(Token::RightParen, opening).map(|_| inner)
    }

    fn node(&self, start: Span, kind: ExprKind<'a>) -> &'a Expr<'a> {
        self.arena.alloc(Expr { kind, span: self.tokens.since(start) })
    }

    fn binary(&mut self, loosest: u8) -> Parsed<'a> {
        let mut left = self.prefixed()?;
        while let Some((operator, level)) =
            operator(self.tokens.peek()).filter(|it| it.1 >= loosest)
        {
            self.tokens.advance();
            let kind = ExprKind::Binary(operator, left, self.binary(level + 1)?);
            left = self.node(left.span, kind);
        }
        Ok(left)
    }

    fn prefixed(&mut self) -> Parsed<'a> {
        let start = self.tokens.span();
        nested(start, || {
            let kind = match self.tokens.peek() {
                _ if self.tokens.eat(Token::Bang) => ExprKind::Not(self.prefixed()?),
                _ if self.tokens.eat(Token::Length) => ExprKind::Length(self.prefixed()?),
                _ if self.tokens.eat(Token::Ampersand) => ExprKind::Reference(self.prefixed()?),
                Token::Minus if self.tokens.peek_at(1) != Token::Number => {
                    self.tokens.advance();
                    ExprKind::Binary(
                        Operator::Arith(Arith::Sub),
                        self.node(start, ExprKind::Int(0)),
                        self.prefixed()?,
                    )
                }
                _ => return self.postfixed(),
            };
            Ok(self.node(start, kind))
        })
    }

    fn postfixed(&mut self) -> Parsed<'a> {
        let mut expr = self.atom()?;
        loop {
            let opening = self.tokens.span();
            let kind = match self.tokens.peek() {
                _ if self.tokens.eat(Token::Dot) => {
                    ExprKind::Attribute(expr, self.tokens.name("an attribute")?)
                }
                _ if self.tokens.eat(Token::Bang) => ExprKind::Pop(expr),
                Token::Length
                    if self.tokens.previous().end == opening.start
                        && self.tokens.eat(Token::Length) =>
                {
                    ExprKind::Length(expr)
                }
                _ if self.tokens.eat(Token::LeftBracket) => {
                    let first = self.expr()?;
                    let last = self.tokens.eat(Token::Colon).then(|| self.expr()).transpose()?;
                    self.tokens.close(Token::RightBracket, opening)?;
                    last.map_or(ExprKind::Index(expr, first), |last| {
                        ExprKind::Slice(expr, first, last)
                    })
                }
                _ => return Ok(expr),
            };
            expr = self.node(expr.span, kind);
        }
    }

    fn atom(&mut self) -> Parsed<'a> {
        let start = self.tokens.span();
        let kind = match self.tokens.peek() {
            Token::Number | Token::Minus => {
                let is_negative = self.tokens.eat(Token::Minus);
                let (digits, _) = self.tokens.advance();
                ExprKind::Int(int_literal(digits, is_negative, self.tokens.since(start))?)
            }
            _ if self.tokens.eat(Token::True) => ExprKind::Bool(true),
            _ if self.tokens.eat(Token::False) => ExprKind::Bool(false),
            _ if self.tokens.eat(Token::Nil) => ExprKind::Nil,
            Token::LeftParen => self.parenthesised()?.kind,
            Token::LeftBracket => ExprKind::List(self.exprs(BRACKETS)?),
            _ => match (self.tokens.name("an expression")?, self.tokens.peek()) {
                (name, Token::LeftParen) => ExprKind::Call(name, self.exprs(PARENTHESES)?),
                (name, Token::LeftBrace) if !self.is_before_block => {
                    let attributes = self.list(BRACES, |this| {
                        let attribute = this.tokens.name("an attribute")?;
                        this.tokens.expect(Token::Assign)?;
                        Ok((attribute, this.expr()?))
                    })?;
                    ExprKind::Struct(name, self.arena.alloc_slice_copy(&attributes))
                }
                (name, _) => ExprKind::Variable(name),
            },
        };
        Ok(self.node(start, kind))
    }

    fn exprs(&mut self, brackets: [Token; 3]) -> Fallible<&'a [&'a Expr<'a>]> {
        self.list(brackets, Self::expr).map(|exprs| &*self.arena.alloc_slice_copy(&exprs))
    }
}

fn explain_hash(first: Token, error: Diagnostic) -> Diagnostic {
    if first == Token::Length {
        error.help("`#x` is the length of `x`: a comment has a space after its `#`")
    } else {
        error
    }
}

/// With how tightly it binds.
fn operator(token: Token) -> Option<(Operator, u8)> {
    Some(match token {
        Token::Or => (Operator::Or, 0),
        Token::And => (Operator::And, 1),
        Token::In => (Operator::In, 2),
        Token::Equal => (Operator::Compare(Compare::Eq), 2),
        Token::NotEqual => (Operator::Compare(Compare::Ne), 2),
        Token::Less => (Operator::Compare(Compare::Lt), 2),
        Token::LessEqual => (Operator::Compare(Compare::Le), 2),
        Token::Greater => (Operator::Compare(Compare::Gt), 2),
        Token::GreaterEqual => (Operator::Compare(Compare::Ge), 2),
        Token::Plus => (Operator::Arith(Arith::Add), 3),
        Token::Minus => (Operator::Arith(Arith::Sub), 3),
        Token::Star => (Operator::Arith(Arith::Mul), 4),
        Token::Slash => (Operator::Arith(Arith::Div), 4),
        Token::Percent => (Operator::Arith(Arith::Rem), 4),
        _ => return None,
    })
}
