//! Parses expressions.

use seam_base::limits::nested;
use seam_base::{Diagnostic, Span};
use seam_bytecode::{Arith, Compare, Side};

use super::{PARENTHESES, Parser};
use crate::common::Fallible;
use crate::common::lexical::{char_literal, int_literal, string_literal};
use crate::funlang::ast::{
    Arm, Binder, Expr, ExprKind, FieldValue, Fun, Literal, Name, Operator, Pattern, PatternKind,
    Prefix,
};
use crate::funlang::lexer::Token;

type Parsed<'a> = Fallible<&'a Expr<'a>>;

/// What is on the left of a `let`'s `=`.
pub(super) enum Bound<'a> {
    Name(Binder<'a>),
    Pattern(&'a Pattern<'a>),
}

const COMPARISON: u8 = 3;

/// With how tightly it binds.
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
        Token::Bar => (Operator::Arith(Arith::Or), 4),
        Token::Caret => (Operator::Arith(Arith::Xor), 5),
        Token::Ampersand => (Operator::Arith(Arith::And), 6),
        Token::ShiftLeft => (Operator::Arith(Arith::Shl), 7),
        Token::ShiftRight => (Operator::Arith(Arith::Shr), 7),
        Token::Plus => (Operator::Arith(Arith::Add), 8),
        Token::Minus => (Operator::Arith(Arith::Sub), 8),
        Token::Star => (Operator::Arith(Arith::Mul), 9),
        Token::Slash => (Operator::Arith(Arith::Div), 9),
        Token::Percent => (Operator::Arith(Arith::Rem), 9),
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

impl<'a> Parser<'a> {
    fn node(&self, kind: ExprKind<'a>, start: Span) -> &'a Expr<'a> {
        self.arena.alloc(Expr { kind, span: self.tokens.since(start) })
    }

    pub(super) fn mention(&self, name: Name<'a>) -> &'a Expr<'a> {
        self.arena.alloc(Expr { kind: ExprKind::Name(name.text), span: name.span })
    }

    fn expr_ending(&mut self, at_semicolon: bool) -> Parsed<'a> {
        let outer = std::mem::replace(&mut self.ends_at_semicolon, at_semicolon);
        let parsed = self.expr();
        self.ends_at_semicolon = outer;
        parsed
    }

    fn bracketed_expr(&mut self) -> Parsed<'a> {
        self.expr_ending(false)
    }

    /// An item of a list, or a field's value. To take `[1; 2]` for `[2]` would be a trap.
    fn element(&mut self) -> Parsed<'a> {
        let element = self.expr_ending(true)?;
        if self.tokens.peek() == Token::Semicolon {
            return Err(Diagnostic::error(
                self.tokens.span(),
                "items and fields are separated by `,`",
            ));
        }
        Ok(element)
    }

    pub(super) fn expr(&mut self) -> Parsed<'a> {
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
            if previous == COMPARISON && level == COMPARISON {
                return Err(Diagnostic::error(span, "comparisons do not chain")
                    .help("join two of them with `&&`"));
            }
            let right = self.binary(level)?;
            left = self.node(ExprKind::Binary(operator, left, right), start);
            previous = level;
        }
        if self.tokens.peek() == Token::DoubleEqual {
            return Err(Diagnostic::error(self.tokens.span(), "equality is written `=`"));
        }
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<'a> {
        let start = self.tokens.span();
        if self.tokens.peek() == Token::Let {
            let (bound, value) = self.binding()?;
            return self.let_body(start, bound, value);
        }
        let Some(prefix) = prefix(self.tokens.peek()) else {
            let atom = self.atom()?;
            return self.postfix(atom, start);
        };
        // The least integer has no positive twin to negate.
        if let Some(negative) = self.literal()? {
            return Ok(self.node(ExprKind::Literal(negative), start));
        }
        let (_, keyword) = self.tokens.advance();
        let looks_like_call = matches!(prefix, Prefix::Project(_))
            && self.tokens.peek() == Token::LeftParen
            && self.tokens.span().start == keyword.end;
        if !looks_like_call {
            let operand = nested(self.tokens.span(), || self.unary())?;
            return Ok(self.node(ExprKind::Prefix(prefix, operand), start));
        }

        // `fst(p).x` is a field of `fst(p)`, but `fst(f)(1)` is still `fst` of a call.
        let bracketed = nested(self.tokens.span(), || self.atom())?;
        if self.tokens.peek() == Token::Dot {
            return self.postfix(self.node(ExprKind::Prefix(prefix, bracketed), start), start);
        }
        let operand = self.postfix(bracketed, bracketed.span)?;
        Ok(self.node(ExprKind::Prefix(prefix, operand), start))
    }

    /// `let x = e`, without what follows.
    pub(super) fn binding(&mut self) -> Fallible<(Bound<'a>, &'a Expr<'a>)> {
        self.tokens.expect(Token::Let)?;
        self.refuse_local_function()?;
        // A name alone is a variable, even if it starts with a capital.
        let is_pattern = match self.tokens.peek() {
            Token::Name => self.tokens.peek_at(1) == Token::LeftParen,
            _ if self.tokens.peek_at(1) == Token::Equal => false,
            token => matches!(
                token,
                Token::LeftParen
                    | Token::LeftBrace
                    | Token::LeftBracket
                    | Token::Fold
                    | Token::Inl
                    | Token::Inr
            ),
        };
        if !is_pattern {
            let binder = Binder { name: self.name()?, annotation: self.annotation()? };
            self.tokens.expect(Token::Equal)?;
            return Ok((Bound::Name(binder), self.expr_ending(true)?));
        }
        let pattern = self.pattern()?;
        let annotation = self.annotation()?;
        self.tokens.expect(Token::Equal)?;
        let mut value = self.expr_ending(true)?;
        if let Some(ty) = annotation {
            value = self.node(ExprKind::Annotated(value, ty), value.span);
        }
        Ok((Bound::Pattern(pattern), value))
    }

    pub(super) fn let_body(
        &mut self,
        start: Span,
        bound: Bound<'a>,
        value: &'a Expr<'a>,
    ) -> Parsed<'a> {
        if self.tokens.peek() == Token::Semicolon {
            return Err(self
                .tokens
                .unexpected("`in`")
                .help("inside an expression, write `let x = … in …`"));
        }
        self.tokens.expect(Token::In)?;
        let body = self.expr()?;
        let kind = match bound {
            Bound::Name(binder) => ExprKind::Let(self.arena.alloc(binder), value, body),
            Bound::Pattern(pattern) => {
                ExprKind::Destructure(value, self.arena.alloc(Arm { pattern, guard: None, body }))
            }
        };
        Ok(self.node(kind, start))
    }

    /// The calls and fields that follow `operand`.
    fn postfix(&mut self, mut operand: &'a Expr<'a>, start: Span) -> Parsed<'a> {
        loop {
            let kind = if self.tokens.peek() == Token::LeftParen {
                let arguments = self.list(PARENTHESES, Self::bracketed_expr)?;
                ExprKind::Call(operand, self.keep(&arguments))
            } else if self.tokens.peek() == Token::Dot {
                self.refuse_bare_point()?;
                self.tokens.advance();
                ExprKind::Field(operand, self.field_name()?)
            } else {
                return Ok(operand);
            };
            operand = self.node(kind, start);
        }
    }

    /// Takes a literal other than `()`, if one is next. A number may have a `-` before it.
    pub(super) fn literal(&mut self) -> Fallible<Option<Literal<'a>>> {
        use Token::{Character, False, Float, HexNumber, Minus, Number, Text, True};
        let start = self.tokens.span();
        let is_number = matches!(self.tokens.peek_at(1), Number | HexNumber | Float);
        let is_negative = is_number && self.tokens.eat(Minus);
        let token = self.tokens.peek();
        if !matches!(token, True | False | Number | HexNumber | Float | Character | Text) {
            return Ok(None);
        }
        let (text, span) = self.tokens.advance();
        let span = start.to(span);
        Ok(Some(match token {
            Number => Literal::Int(int_literal(text, is_negative, span)?),
            HexNumber => {
                let n = u64::from_str_radix(&text[2..], 16).unwrap_or(u64::MAX);
                Literal::Int(int_literal(&n.to_string(), is_negative, span)?)
            }
            Float => match text.parse::<f64>() {
                Ok(x) if x.is_finite() => Literal::Float(if is_negative { -x } else { x }),
                _ => return Err(Diagnostic::error(span, "this is too large for a float")),
            },
            Character => Literal::Char(char_literal(text, span)?),
            Text => Literal::Text(self.keep(&string_literal(text, span)?)),
            _ => Literal::Bool(token == True),
        }))
    }

    fn atom(&mut self) -> Parsed<'a> {
        let start = self.tokens.span();
        let kind = match self.tokens.peek() {
            Token::LeftBrace => return self.block(),
            Token::LeftParen => self.parenthesised()?,
            Token::LeftBracket => {
                let (items, rest) = self.list_with_rest(Self::element, Self::element)?;
                ExprKind::List(items, rest)
            }
            Token::If => self.conditional()?,
            Token::Match => self.matching()?,
            Token::Fun => self.fun()?,
            Token::Name => ExprKind::Name(self.tokens.advance().0),
            token if let Some(effect) = token.effect() => {
                self.refuse_effect_as_name()?;
                self.tokens.advance();
                ExprKind::Boundary(effect, self.block()?)
            }
            _ => ExprKind::Literal(self.literal()?.ok_or_else(|| self.no_expression())?),
        };
        Ok(self.node(kind, start))
    }

    /// Whatever is in braces: an expression, a record, or a copy of one with some fields changed.
    pub(super) fn block(&mut self) -> Parsed<'a> {
        let opening = self.tokens.expect(Token::LeftBrace)?;
        let kind =
            if self.is_word(0) && matches!(self.tokens.peek_at(1), Token::Colon | Token::Comma) {
                ExprKind::Record(self.field_values()?)
            } else {
                let body = self.bracketed_expr()?;
                if !self.eat_word("with") {
                    self.refuse_fields_with_equals(body)?;
                    self.tokens.close(Token::RightBrace, opening)?;
                    return Ok(body);
                }
                ExprKind::Update(body, self.field_values()?)
            };
        self.tokens.close(Token::RightBrace, opening)?;
        Ok(self.node(kind, opening))
    }

    /// At least one. A name alone stands for `name: name`.
    fn field_values(&mut self) -> Fallible<&'a [FieldValue<'a>]> {
        let fields = self.items_before(Token::RightBrace, |this| {
            let name = this.field_name()?;
            if matches!(this.tokens.peek(), Token::Comma | Token::RightBrace) {
                return Ok((name, this.mention(name)));
            }
            this.tokens.expect(Token::Colon)?;
            Ok((name, this.element()?))
        })?;
        if fields.is_empty() {
            return Err(self.tokens.unexpected("the name of a field"));
        }
        Ok(self.keep(&fields))
    }

    /// `[item, …]`, or `[item, …, ..rest]`.
    pub(super) fn list_with_rest<T: Copy>(
        &mut self,
        item: fn(&mut Self) -> Fallible<T>,
        rest: fn(&mut Self) -> Fallible<T>,
    ) -> Fallible<(&'a [T], Option<T>)> {
        let opening = self.tokens.expect(Token::LeftBracket)?;
        let items = self.items_before(Token::RightBracket, item)?;
        let follows_item = !items.is_empty() && self.tokens.last_taken().0 != Token::Comma;
        let mut last = None;
        if !follows_item && self.tokens.eat(Token::Rest) {
            let dots = self.tokens.previous();
            last = Some(rest(self)?);
            if self.tokens.eat(Token::Comma) && self.tokens.peek() != Token::RightBracket {
                return Err(Diagnostic::error(dots, "`..` can only come last in a list")
                    .help("`list_append`, in <list>, joins two lists"));
            }
        }
        self.tokens.close(Token::RightBracket, opening)?;
        Ok((self.keep(&items), last))
    }

    fn conditional(&mut self) -> Fallible<ExprKind<'a>> {
        self.tokens.advance();
        let condition = self.bracketed_expr()?;
        let then = self.block()?;
        let has_else = self.tokens.eat(Token::Else);
        let otherwise = if has_else && self.tokens.peek() == Token::If {
            nested(self.tokens.span(), || self.atom())?
        } else if self.tokens.ends_entry() {
            return Err(self.tokens.missing("a second branch"));
        } else if has_else || self.tokens.peek() == Token::LeftBrace {
            self.block()?
        } else {
            return Ok(ExprKind::HalfIf(condition, then));
        };
        Ok(ExprKind::If(condition, then, otherwise))
    }

    fn matching(&mut self) -> Fallible<ExprKind<'a>> {
        self.tokens.advance();
        let subject = self.bracketed_expr()?;
        if self.tokens.peek() == Token::LeftBrace {
            return Ok(ExprKind::Match(subject, self.arms()?));
        }
        self.refuse_match_with()?;
        // The paper's form, `match e x { … } y { … }`.
        let mut arms = Vec::new();
        for side in [Side::Left, Side::Right] {
            let name = self.name()?;
            let payload =
                self.arena.alloc(Pattern { kind: PatternKind::Variable(name), span: name.span });
            let pattern = Pattern { kind: PatternKind::Inject(side, payload), span: subject.span };
            arms.push(Arm { pattern: self.arena.alloc(pattern), guard: None, body: self.block()? });
        }
        Ok(ExprKind::Match(subject, self.keep(&arms)))
    }

    fn arms(&mut self) -> Fallible<&'a [Arm<'a>]> {
        let opening = self.tokens.expect(Token::LeftBrace)?;
        let mut arms = Vec::new();
        while arms.is_empty() || !matches!(self.tokens.peek(), Token::RightBrace | Token::End) {
            let pattern = self.pattern()?;
            let guard = self.tokens.eat(Token::If).then(|| self.bracketed_expr()).transpose()?;
            self.refuse_other_arrow()?;
            self.tokens.expect(Token::FatArrow)?;
            arms.push(Arm { pattern, guard, body: self.bracketed_expr()? });
            // The comma can be left out at the end of a line, unless the next seems to go on.
            if !self.tokens.eat(Token::Comma) && !self.tokens.starts_line() {
                break;
            }
        }
        self.tokens.close(Token::RightBrace, opening)?;
        Ok(self.keep(&arms))
    }

    fn fun(&mut self) -> Fallible<ExprKind<'a>> {
        let (_, keyword) = self.tokens.advance();
        let is_unnamed = self.tokens.peek() == Token::LeftParen;
        let name = if is_unnamed { Name { text: "_", span: keyword } } else { self.name()? };
        self.refuse_fun_with_arrow(name)?;

        // A parameter that is a pattern gets a hidden name, which the body starts by taking apart.
        let mut patterns = Vec::new();
        let params = self.list(PARENTHESES, |this| {
            let name = if matches!(this.tokens.peek(), Token::LeftParen | Token::LeftBrace) {
                let pattern = this.pattern()?;
                patterns.push_mut((this.hidden_name(pattern.span), pattern)).0
            } else {
                this.name()?
            };
            Ok(Binder { name, annotation: this.annotation()? })
        })?;
        let result = self.annotation()?;
        self.refuse_fun_with_arrow(name)?;
        let mut body = self.block()?;
        for (param, pattern) in patterns.into_iter().rev() {
            let arm = self.arena.alloc(Arm { pattern, guard: None, body });
            let kind = ExprKind::Destructure(self.mention(param), arm);
            body = self.arena.alloc(Expr { kind, span: body.span });
        }
        Ok(ExprKind::Fun(self.arena.alloc(Fun { name, params: self.keep(&params), result, body })))
    }

    fn parenthesised(&mut self) -> Fallible<ExprKind<'a>> {
        let opening = self.tokens.expect(Token::LeftParen)?;
        if self.tokens.eat(Token::RightParen) {
            return Ok(ExprKind::Literal(Literal::Unit));
        }
        let first = self.bracketed_expr()?;
        let kind = if self.tokens.eat(Token::Comma) {
            ExprKind::Pair(first, self.bracketed_expr()?)
        } else {
            self.annotation()?.map_or(first.kind, |ty| ExprKind::Annotated(first, ty))
        };
        self.close_pair(opening)?;
        Ok(kind)
    }

    pub(super) fn close_pair(&mut self, opening: Span) -> Fallible<Span> {
        if self.tokens.eat(Token::Comma) && self.tokens.peek() != Token::RightParen {
            return Err(Diagnostic::error(self.tokens.previous(), "a pair has two parts")
                .help("nest them, as in `(a, (b, c))`, or use a record"));
        }
        self.tokens.close(Token::RightParen, opening)
    }
}
