//! Parses statements.

use seam_base::limits::nested;
use seam_base::{Diagnostic, Span};
use seam_bytecode::{LayoutId, WordArith};

use super::Parser;
use crate::c0::ast::{Expr, ExprKind, Loop, Stmt, StmtKind};
use crate::c0::habits;
use crate::c0::lexer::Token;
use crate::common::Fallible;

type Parsed<'a> = Fallible<&'a Stmt<'a>>;

/// For an assignment operator, the arithmetic that it does.
pub(super) fn assignment(token: Token) -> Option<Option<WordArith>> {
    Some(Some(match token {
        Token::Assign => return Some(None),
        Token::PlusAssign | Token::Increment => WordArith::Add,
        Token::MinusAssign | Token::Decrement => WordArith::Sub,
        Token::StarAssign => WordArith::Mul,
        Token::SlashAssign => WordArith::Div,
        Token::PercentAssign => WordArith::Rem,
        Token::ShiftLeftAssign => WordArith::Shl,
        Token::ShiftRightAssign => WordArith::Shr,
        Token::AmpersandAssign => WordArith::And,
        Token::CaretAssign => WordArith::Xor,
        Token::BarAssign => WordArith::Or,
        _ => return None,
    }))
}

impl<'a> Parser<'a, '_> {
    fn stmt_node(&self, kind: StmtKind<'a>, start: Span) -> &'a Stmt<'a> {
        self.arena.alloc(Stmt { kind, span: self.tokens.since(start) })
    }

    pub(super) fn block(&mut self) -> Parsed<'a> {
        let opening = self.tokens.expect(Token::LeftBrace)?;
        let mut stmts = Vec::new();
        while !matches!(self.tokens.peek(), Token::RightBrace | Token::End) {
            stmts.push(nested(self.tokens.span(), || self.stmt())?);
        }
        self.tokens.close(Token::RightBrace, opening)?;
        Ok(self.stmt_node(StmtKind::Block(self.arena.alloc_slice_copy(&stmts)), opening))
    }

    /// The body of an `if`, an `else` or a loop, with any annotations before it.
    fn branch(&mut self) -> Parsed<'a> {
        let first = nested(self.tokens.span(), || self.stmt())?;
        if !matches!(first.kind, StmtKind::Annotation(_)) {
            return Ok(first);
        }
        let both = [first, nested(self.tokens.span(), || self.stmt())?];
        Ok(self.stmt_node(StmtKind::Block(self.arena.alloc(both)), first.span))
    }

    pub(super) fn stmt(&mut self) -> Parsed<'a> {
        let (token, start) = (self.tokens.peek(), self.tokens.span());
        let kind = match token {
            Token::LeftBrace => return self.block(),
            Token::LineAnnotation | Token::BlockAnnotation => {
                StmtKind::Annotation(self.annotations()?)
            }
            Token::If => {
                let (condition, then) = (self.keyword_and_operand()?, self.branch()?);
                StmtKind::If(
                    condition,
                    then,
                    self.tokens.eat(Token::Else).then(|| self.branch()).transpose()?,
                )
            }
            Token::While => {
                let condition = self.keyword_and_operand()?;
                self.loop_body(None, condition, None)?
            }
            Token::For => self.for_loop()?,
            Token::Else => {
                return Err(Diagnostic::error(start, "this `else` follows no `if`")
                    .help("an `if` takes one statement: put `{ }` around several"));
            }
            Token::Semicolon => {
                return Err(Diagnostic::error(start, "this `;` ends no statement").help(
                    "blocks, `if`s and loops are not followed by `;`, and an empty body is `{}`",
                ));
            }
            _ => {
                let kind = self.terminated(token)?;
                let stmt = self.stmt_node(kind, start);
                if matches!(kind, StmtKind::Declare(..)) {
                    self.end_declaration()?
                } else {
                    self.semicolon()?
                }
                return Ok(stmt);
            }
        };
        Ok(self.stmt_node(kind, start))
    }

    /// A statement that ends in `;`, without it.
    fn terminated(&mut self, token: Token) -> Fallible<StmtKind<'a>> {
        Ok(match token {
            Token::Return => {
                self.tokens.advance();
                let is_bare = matches!(self.tokens.peek(), Token::Semicolon | Token::RightBrace);
                StmtKind::Return((!is_bare).then(|| self.expr()).transpose()?)
            }
            Token::Assert => StmtKind::Assert(self.keyword_and_operand()?),
            Token::Error => StmtKind::Error(self.keyword_and_operand()?),
            Token::Break | Token::Continue => {
                let (word, span) = self.tokens.advance();
                self.require_c1(span, &format!("`{word}`"));
                if token == Token::Break { StmtKind::Break } else { StmtKind::Continue }
            }
            _ => self.simple()?.kind,
        })
    }

    fn keyword_and_operand(&mut self) -> Fallible<&'a Expr<'a>> {
        self.tokens.advance();
        let opening = self.tokens.expect(Token::LeftParen)?;
        let operand = self.expr()?;
        self.tokens.close(Token::RightParen, opening)?;
        Ok(operand)
    }

    fn for_loop(&mut self) -> Fallible<StmtKind<'a>> {
        self.tokens.advance();
        let opening = self.tokens.expect(Token::LeftParen)?;
        let start = (self.tokens.peek() != Token::Semicolon).then(|| self.simple()).transpose()?;
        self.end_declaration()?;
        if self.tokens.peek() == Token::Semicolon {
            return Err(Diagnostic::error(self.tokens.span(), "a `for` loop needs a condition")
                .help("to loop for ever, write `true`"));
        }
        let condition = self.expr()?;
        self.semicolon()?;
        let step = (self.tokens.peek() != Token::RightParen).then(|| self.simple()).transpose()?;
        self.tokens.close(Token::RightParen, opening)?;
        self.loop_body(start, condition, step)
    }

    fn loop_body(
        &mut self,
        start: Option<&'a Stmt<'a>>,
        condition: &'a Expr<'a>,
        step: Option<&'a Stmt<'a>>,
    ) -> Fallible<StmtKind<'a>> {
        let (invariants, body) = (self.annotations()?, self.branch()?);
        Ok(StmtKind::Loop(self.arena.alloc(Loop { start, condition, step, invariants, body })))
    }

    /// A declaration, an assignment or an expression.
    fn simple(&mut self) -> Parsed<'a> {
        let (first, start) = (self.tokens.peek(), self.tokens.span());
        if self.starts_type(0) {
            let typed = self.typed()?;
            if self.tokens.peek() == Token::LeftParen {
                return Err(Diagnostic::error(
                    typed.name.span,
                    "a function cannot be inside another",
                )
                .help("is a `}` missing above?"));
            }
            let value = self.tokens.eat(Token::Assign).then(|| self.expr()).transpose()?;
            return Ok(self.stmt_node(StmtKind::Declare(self.arena.alloc(typed), value), start));
        }
        self.refuse_foreign_statement()?;

        let target = self.conditional()?;
        let token = self.tokens.peek();
        if let (ExprKind::Call(&Expr { kind: ExprKind::Name(word), span }, _), Token::LeftBrace) =
            (target.kind, token)
            && let Some(advice) = habits::advice(word)
        {
            return Err(Diagnostic::error(
                span,
                format!("expected a statement, but found `{word}`"),
            )
            .help(advice));
        }
        let Some(operator) = assignment(token) else {
            return Ok(self.stmt_node(StmtKind::Expr(target), start));
        };
        let (spelling, span) = self.tokens.advance();
        let value = match token {
            Token::Increment | Token::Decrement if first == Token::Star => {
                return Err(Diagnostic::error(
                    start.to(span),
                    "C would change the pointer here, not its target",
                )
                .help(format!("write `(*p){spelling}`")));
            }
            Token::Increment | Token::Decrement => {
                self.arena.alloc(Expr { kind: ExprKind::Word(1, LayoutId::INT), span })
            }
            _ => self.expr()?,
        };
        Ok(self.stmt_node(StmtKind::Assign(target, operator, value), start))
    }

    /// Catches a statement that starts with a type or keyword which C0 does not have.
    fn refuse_foreign_statement(&self) -> Fallible<()> {
        use Token::*;
        let word = self.tokens.text();
        match [0, 1, 2, 3].map(|ahead| self.tokens.peek_at(ahead)) {
            [Name, Name, Assign | Semicolon, _]
            | [Name, Star, Name, Assign]
            | [Name, LeftBracket, RightBracket, _]
            | [Name, Int | Bool | Char | String | Struct, Name, _]
                if !self.tokens.ends_line() =>
            {
                Err(self.unknown_type())
            }
            [Name, LeftBrace, ..] => match habits::advice(word) {
                Some(advice) => Err(self.tokens.unexpected("a statement").help(advice)),
                None => Ok(()),
            },
            _ => Ok(()),
        }
    }
}
