//! RSP1's tokens and grammar.

use bumpalo::Bump;
use seam_base::limits::{nested, spend};
use seam_base::{Diagnostic, Span};

use super::ast::{Clause, Definition, Expr, ExprKind, Field, Item, Name, Type, TypeKind};
use super::signature::Arrow;
use crate::common::Fallible;
use crate::common::tokens::{Tokens, tokens};
use crate::common::uses::parse_use;
use crate::unit::Source;

tokens! {
    Use "use", Import "import", Export "export", Type "type", Rec "rec", Let "let", In "in",
    If "if", Then "then", Else "else", Null "null",
    LeftParen "(", RightParen ")", LeftBracket "[", RightBracket "]", LeftBrace "{", RightBrace "}",
    Comma ",", Dot ".", Colon ":", Colons "::", Assign ":=", Equal "=", Bar "|", Backslash "\\",
    Arrow "->" | "→", Representational "=>", Computational "=c>", Attribute "=a>",
    Less "<", Greater ">", Semicolon ";", Semicolons ";;",
    ;
    #[regex("[A-Za-z_][A-Za-z0-9_']*")]
    Name,
    #[regex("[0-9]+")]
    Number,
}

pub(super) fn parse<'a>(source: Source<'a>, arena: &'a Bump) -> Fallible<Vec<Item<'a>>> {
    let mut parser = Parser { tokens: Tokens::of(source)?, arena };
    let mut items = Vec::new();
    while parser.tokens.peek() != Token::End {
        if parser.tokens.peek() == Token::Use {
            parse_use(&mut parser.tokens)?;
            parser.tokens.eat(Token::Semicolons);
            continue;
        }
        parser.item(&mut items)?;
        // More clauses may follow on the prompt's next line, so there a `rec` must say that it ends.
        let is_open = source.is_entry && matches!(items.last(), Some(Item::Rec(_)));
        if is_open || parser.tokens.peek() != Token::End {
            parser.tokens.expect(Token::Semicolons)?;
        }
    }
    Ok(items)
}

struct Parser<'a> {
    tokens: Tokens<'a, Token>,
    arena: &'a Bump,
}

type Parsed<'a> = Fallible<&'a Expr<'a>>;

/// What comes between `let` and `in`.
enum Binding<'a> {
    Value(Name<'a>, &'a Expr<'a>),
    Rec(&'a [Definition<'a>]),
}

impl<'a> Parser<'a> {
    fn item(&mut self, items: &mut Vec<Item<'a>>) -> Fallible<()> {
        let start = self.tokens.span();
        let item = match (self.tokens.peek(), self.tokens.peek_at(1)) {
            (Token::Name, Token::Colons) => {
                let (name, ty) = self.declaration()?;
                Item::Declaration(name, ty)
            }
            _ if self.tokens.eat(Token::Import) => {
                let (name, ty) = self.declaration()?;
                Item::Import(name, ty)
            }
            _ if self.tokens.eat(Token::Type) => {
                let name = self.tokens.name("a name")?;
                self.tokens.expect(Token::Equal)?;
                Item::Alias(name, self.ty()?)
            }
            _ if self.tokens.eat(Token::Export) => {
                if self.tokens.text() == "attributes" && self.tokens.peek_at(1) == Token::Name {
                    self.tokens.advance();
                    Item::ExportTables(self.tokens.name("a name")?)
                } else {
                    let names = self.separated(Token::Comma, |this| this.tokens.name("a name"))?;
                    items.extend(names.iter().copied().map(Item::Export));
                    return Ok(());
                }
            }
            _ if self.tokens.eat(Token::Rec) => Item::Rec(self.definitions()?),
            _ if self.tokens.eat(Token::Let) => match self.binding()? {
                binding if self.tokens.peek() == Token::In => {
                    Item::Term(self.let_body(start, binding)?)
                }
                Binding::Value(name, value) => Item::Let(name, value),
                Binding::Rec(definitions) => Item::Rec(definitions),
            },
            _ => Item::Term(self.term()?),
        };
        items.push(item);
        Ok(())
    }

    /// One or more.
    fn separated<T: Copy>(
        &mut self,
        separator: Token,
        mut item: impl FnMut(&mut Self) -> Fallible<T>,
    ) -> Fallible<&'a [T]> {
        let mut items = vec![item(self)?];
        while self.tokens.eat(separator) {
            items.push(item(self)?);
        }
        Ok(self.arena.alloc_slice_copy(&items))
    }

    /// The paper writes both `:` and `::` before a type.
    fn annotation(&mut self) -> Fallible<Option<&'a Type<'a>>> {
        (self.tokens.eat(Token::Colon) || self.tokens.eat(Token::Colons))
            .then(|| self.ty())
            .transpose()
    }

    fn declaration(&mut self) -> Fallible<(Name<'a>, &'a Type<'a>)> {
        let name = self.tokens.name("a name")?;
        Ok((name, self.annotation()?.ok_or_else(|| self.tokens.unexpected("`::` and a type"))?))
    }

    fn definitions(&mut self) -> Fallible<&'a [Definition<'a>]> {
        self.separated(Token::Comma, |this| {
            let (name, ty) = this.declaration()?;
            this.tokens.expect(Token::Equal)?;
            Ok(Definition { name, ty, value: this.term()? })
        })
    }

    fn binding(&mut self) -> Fallible<Binding<'a>> {
        if self.tokens.eat(Token::Rec) {
            return Ok(Binding::Rec(self.definitions()?));
        }
        let name = self.tokens.name("a name")?;
        let stated = self.annotation()?;
        self.tokens.expect(Token::Equal)?;
        let value = self.term()?;
        Ok(Binding::Value(
            name,
            stated.map_or(value, |ty| self.node(value.span, ExprKind::Ascribe(value, ty))),
        ))
    }

    fn let_body(&mut self, start: Span, binding: Binding<'a>) -> Parsed<'a> {
        self.tokens.expect(Token::In)?;
        let body = self.term()?;
        Ok(self.node(
            start,
            match binding {
                Binding::Value(name, value) => ExprKind::Let(name, value, body),
                Binding::Rec(definitions) => ExprKind::LetRec(definitions, body),
            },
        ))
    }

    fn ty(&mut self) -> Fallible<&'a Type<'a>> {
        let start = self.tokens.span();
        nested(start, || {
            let is_named =
                (self.tokens.peek(), self.tokens.peek_at(1)) == (Token::Name, Token::Colon);
            let variable = is_named.then(|| self.tokens.name("a name")).transpose()?;
            if is_named {
                self.tokens.advance();
            }
            let domain = self.simple_type()?;
            let arrow = match self.tokens.peek() {
                Token::Representational => Arrow::Representational,
                Token::Computational => Arrow::Computational,
                Token::Attribute => Arrow::Attribute,
                _ if is_named => return Err(self.tokens.unexpected("`=>`, `=c>` or `=a>`")),
                _ => return Ok(domain),
            };
            self.tokens.advance();
            let kind = TypeKind::Arrow(arrow, variable, domain, self.ty()?);
            Ok(&*self.arena.alloc(Type { kind, span: self.tokens.since(start) }))
        })
    }

    fn simple_type(&mut self) -> Fallible<&'a Type<'a>> {
        let start = self.tokens.span();
        let kind = match self.tokens.peek() {
            _ if self.tokens.eat(Token::Type) => TypeKind::Type,
            _ if self.tokens.eat(Token::LeftParen) => {
                let inner = self.ty()?;
                self.tokens.close(Token::RightParen, start)?;
                inner.kind
            }
            Token::LeftBrace => TypeKind::Record(
                self.fields([Token::LeftBrace, Token::Colon, Token::RightBrace], Self::ty)?,
            ),
            _ => TypeKind::Indexed(self.tokens.name("a type")?, self.arguments()?),
        };
        Ok(self.arena.alloc(Type { kind, span: self.tokens.since(start) }))
    }

    /// `[a = M, b = N]` is short for `[a = M, a.[b = N, b.[]]]`.
    /// In `[a = M, [b = N]]`, `a` has no name.
    fn fields<T: Copy>(
        &mut self,
        [open, separator, close]: [Token; 3],
        contents: fn(&mut Self) -> Fallible<&'a T>,
    ) -> Fallible<&'a [Field<'a, T>]> {
        let mut openings = vec![self.tokens.expect(open)?];
        let mut fields = Vec::new();
        let mut has_more = self.tokens.peek() != close;
        while has_more {
            let label = self.tokens.name("a label")?;
            self.tokens.expect(separator)?;
            let contents = contents(self)?;
            let mut variable = Some(label);
            has_more = self.tokens.eat(Token::Comma);
            if has_more && (self.tokens.peek() == open || self.tokens.peek_at(1) == Token::Dot) {
                variable =
                    (self.tokens.peek() != open).then(|| self.tokens.name("a name")).transpose()?;
                self.tokens.eat(Token::Dot);
                openings.push(self.tokens.expect(open)?);
                has_more = self.tokens.peek() != close;
            }
            fields.push(Field { label, contents, variable });
        }
        for opening in openings.into_iter().rev() {
            self.tokens.close(close, opening)?;
        }
        Ok(self.arena.alloc_slice_copy(&fields))
    }

    fn node(&self, start: Span, kind: ExprKind<'a>) -> &'a Expr<'a> {
        self.arena.alloc(Expr { kind, span: self.tokens.since(start) })
    }

    fn term(&mut self) -> Parsed<'a> {
        let start = self.tokens.span();
        nested(start, || {
            let kind = if self.tokens.eat(Token::Let) {
                return self.binding().and_then(|binding| self.let_body(start, binding));
            } else if self.tokens.eat(Token::If) {
                let test = self.term()?;
                let then = self.tokens.expect(Token::Then).and_then(|_| self.term())?;
                ExprKind::If(test, then, self.tokens.expect(Token::Else).and_then(|_| self.term())?)
            } else if (self.tokens.peek(), self.tokens.peek_at(1))
                == (Token::Name, Token::Backslash)
            {
                ExprKind::Abstraction(self.separated(Token::Bar, Self::clause)?)
            } else {
                return self.operation();
            };
            Ok(self.node(start, kind))
        })
    }

    fn operation(&mut self) -> Parsed<'a> {
        let mut term = self.application()?;
        if self.tokens.eat(Token::Assign) {
            let ExprKind::Dot(key, attribute) = term.kind else {
                return Err(Diagnostic::error(term.span, "only an attribute can be assigned")
                    .help("write `KEY.attribute := VALUE`"));
            };
            let kind = ExprKind::Write(key, attribute, self.term()?);
            return Ok(self.node(term.span, kind));
        }
        while self.tokens.eat(Token::Colons) {
            let kind = ExprKind::Ascribe(term, self.ty()?);
            term = self.node(term.span, kind);
        }
        Ok(term)
    }

    fn clause(&mut self) -> Fallible<Clause<'a>> {
        let whole = self.tokens.name("a name for the argument")?;
        self.tokens.expect(Token::Backslash)?;
        let pattern = self.application()?;
        self.tokens.expect(Token::Backslash)?;
        let variables = match self.tokens.peek() {
            Token::Arrow => &[],
            _ => self.separated(Token::Comma, |this| {
                Ok((this.tokens.name("a pattern variable, or `->`")?, this.annotation()?))
            })?,
        };
        self.tokens.expect(Token::Arrow)?;
        Ok(Clause { whole, pattern, variables, body: self.term()? })
    }

    fn application(&mut self) -> Parsed<'a> {
        let head = self.selection()?;
        let arguments = self.arguments()?;
        Ok(match head.kind {
            _ if arguments.is_empty() => head,
            ExprKind::Apply(function, first) => {
                spend(first.len());
                self.node(
                    head.span,
                    ExprKind::Apply(
                        function,
                        self.arena.alloc_slice_copy(&[first, arguments].concat()),
                    ),
                )
            }
            _ => self.node(head.span, ExprKind::Apply(head, arguments)),
        })
    }

    fn arguments(&mut self) -> Fallible<&'a [&'a Expr<'a>]> {
        use Token::{LeftBracket, LeftParen, Null, Number};
        let mut arguments = Vec::new();
        while matches!(self.tokens.peek(), Token::Name | Null | LeftParen | LeftBracket | Number) {
            // It starts the next declaration, so the `;;` is missing.
            if self.tokens.starts_line() && self.tokens.peek_at(1) == Token::Colons {
                break;
            }
            arguments.push(self.selection()?);
        }
        Ok(self.arena.alloc_slice_copy(&arguments))
    }

    fn selection(&mut self) -> Parsed<'a> {
        let start = self.tokens.span();
        let kind = match self.tokens.peek() {
            _ if self.tokens.eat(Token::Null) => ExprKind::Null,
            _ if self.tokens.eat(Token::LeftParen) => {
                let inner = self.term()?;
                self.tokens.close(Token::RightParen, start)?;
                inner.kind
            }
            Token::LeftBracket => ExprKind::Record(
                self.fields([Token::LeftBracket, Token::Equal, Token::RightBracket], Self::term)?,
            ),
            Token::Number => {
                return Err(Diagnostic::error(start, "RSP1 has no numerals")
                    .help("declare a type of numbers, and write `succ (succ zero)`"));
            }
            _ => ExprKind::Name(self.tokens.name("a term")?),
        };
        let mut term = self.node(start, kind);
        while self.tokens.eat(Token::Dot) {
            let kind = ExprKind::Dot(term, self.tokens.name("a label or an attribute")?);
            term = self.node(start, kind);
        }
        Ok(term)
    }
}
