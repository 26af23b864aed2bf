//! Parses StackLang, and rejects unbound names.

use bumpalo::Bump;
use rustc_hash::FxHashMap;
use seam_base::limits::nested;
use seam_base::{Diagnostic, Span};
use seam_bytecode::FailureCode;

use super::ast::{Binder, Export, File, Instruction, Operation, Program, SIMPLE, Value};
use crate::Source;
use crate::common::Fallible;
use crate::common::frame::Variable;
use crate::common::lexical::int_literal;
use crate::common::tokens::{Parse, Tokens, lex_from, tokens};
use crate::funlang::{TypeExpr, parse_type};

tokens! {
    LeftParen "(", RightParen ")", LeftBracket "[", RightBracket "]",
    Comma ",", Semicolon ";", Dot ".", Colon ":", Equal "=",
    ;
    #[regex(r"[A-Za-z_][A-Za-z0-9_]*\??")]
    Name,
    #[regex("-?[0-9]+")]
    Number,
}

pub(super) fn parse<'a>(source: Source<'a>, arena: &'a Bump) -> Fallible<File<'a>> {
    parse_with(source, &[], arena)
}

/// The first variables are `free`, and are in scope throughout.
pub(super) fn parse_with<'a>(
    source: Source<'a>,
    free: &[&'a str],
    arena: &'a Bump,
) -> Fallible<File<'a>> {
    let bind = |(&name, index)| (name, &*arena.alloc(Binder { name, variable: Variable(index) }));
    let scope = free.iter().zip(0..).map(bind).collect();
    let mut types = Vec::new();
    let tokens = Tokens::new(source, tokenise(source, arena, &mut types)?);
    let mut parser = Parser { tokens, arena, scope, variables: free.len() as u32 };
    let start = parser.tokens.span();
    if parser.tokens.text() != "export" {
        let program = parser.sequence()?;
        return parser.tokens.expect_kind(Token::End, "`;`").map(|_| File::Program(program, start));
    }
    let (mut types, mut exports) = (types.into_iter(), Vec::new());
    while parser.tokens.peek() != Token::End {
        exports.push(parser.export(&mut types)?);
    }
    Ok(File::Library(exports))
}

/// The tokens of a file. The types in it are in FunLang's syntax, so they go to `types` instead.
fn tokenise<'a>(
    source: Source<'a>,
    arena: &'a Bump,
    types: &mut Vec<&'a TypeExpr<'a>>,
) -> Fallible<Vec<(Token, Span)>> {
    let (mut tokens, mut from) = (Vec::new(), 0);
    'file: loop {
        for token in lex_from(source, from) {
            let (token, span) = *tokens.push_mut(token?);
            if token == Token::Colon {
                let ty = parse_type(source, span.end as usize, arena)?;
                from = ty.span.end as usize;
                types.push(ty);
                continue 'file;
            }
        }
        return Ok(tokens);
    }
}

struct Parser<'a> {
    tokens: Tokens<'a, Token>,
    arena: &'a Bump,
    scope: FxHashMap<&'a str, &'a Binder<'a>>,
    variables: u32,
}

impl<'a> Parse<'a, Token> for Parser<'a> {
    fn tokens(&mut self) -> &mut Tokens<'a, Token> {
        &mut self.tokens
    }
}

impl<'a> Parser<'a> {
    fn export(
        &mut self,
        types: &mut impl Iterator<Item = &'a TypeExpr<'a>>,
    ) -> Fallible<Export<'a>> {
        if self.tokens.text() != "export" {
            return Err(self
                .tokens
                .unexpected("`export`")
                .help("a library has nothing but exports"));
        }
        self.tokens.advance();
        let (name, span) = self.tokens.expect_kind(Token::Name, "a name")?;
        self.tokens.expect(Token::Colon)?;
        let ty = types.next().expect("there is a type for each colon");
        self.tokens.expect(Token::Equal)?;
        let value = self.value()?;
        if !self.tokens.ends_entry() {
            self.tokens.expect(Token::Semicolon)?;
        }
        Ok(Export { name, span, ty, value })
    }

    fn sequence(&mut self) -> Fallible<Program<'a>> {
        let mut instructions = Vec::new();
        while !matches!(self.tokens.peek(), Token::RightParen | Token::End) {
            instructions.push(self.instruction()?);
            if !matches!(self.tokens.peek(), Token::RightParen | Token::End) {
                self.tokens.expect(Token::Semicolon)?;
            }
        }
        Ok(self.arena.alloc_slice_copy(&instructions))
    }

    fn body(&mut self) -> Fallible<Program<'a>> {
        let opening = self.tokens.expect(Token::LeftParen)?;
        let body = nested(self.tokens.span(), || self.sequence())?;
        self.tokens.close(Token::RightParen, opening)?;
        Ok(body)
    }

    fn body_binding(&mut self, name: &'a str) -> Fallible<(&'a Binder<'a>, Program<'a>)> {
        let variable = &*self.arena.alloc(Binder { name, variable: Variable(self.variables) });
        self.variables += 1;
        let hidden = self.scope.insert(name, variable);
        let body = self.body()?;
        match hidden {
            Some(outer) => self.scope.insert(name, outer),
            None => self.scope.remove(name),
        };
        Ok((variable, body))
    }

    fn instruction(&mut self) -> Fallible<Instruction<'a>> {
        let (word, span) = self.tokens.expect_kind(Token::Name, "an instruction")?;
        let operation = match word {
            "push" => Operation::Push(self.value()?),
            "if0" => Operation::If0(self.body()?, self.body()?),
            "lam" => {
                let (name, _) = self.tokens.expect_kind(Token::Name, "a name")?;
                self.tokens.expect(Token::Dot)?;
                let (variable, body) = self.body_binding(name)?;
                Operation::Lam(variable, body)
            }
            "shift" => {
                let (name, _) = self.tokens.expect_kind(Token::Name, "a name")?;
                let (variable, body) = self.body_binding(name)?;
                Operation::Shift(variable, body)
            }
            "fail" => Operation::Fail(self.failure_code()?),
            _ => SIMPLE
                .iter()
                .find(|simple| simple.0 == word)
                .map(|simple| Operation::Simple(simple.1))
                .ok_or_else(|| {
                    let words = SIMPLE.map(|simple| simple.0).into_iter();
                    Diagnostic::error(span, format!("`{word}` is not an instruction"))
                        .suggest(word, words.chain(["push", "if0", "lam", "shift", "fail"]))
                })?,
        };
        Ok(Instruction::new(operation, span))
    }

    fn failure_code(&mut self) -> Fallible<FailureCode> {
        use FailureCode::*;
        let mut codes = [Type, Index, Memory, Control, Arithmetic, Assertion, Limit].into_iter();
        let code = codes.find(|code| code.to_string() == self.tokens.text());
        let code = code.ok_or_else(|| self.tokens.unexpected("a failure code, such as `MEM`"))?;
        self.tokens.advance();
        Ok(code)
    }

    fn value(&mut self) -> Fallible<Value<'a>> {
        match self.tokens.peek() {
            Token::Number => {
                let (digits, span) = self.tokens.advance();
                int_literal(digits, false, span).map(Value::Int)
            }
            Token::LeftBracket => {
                let brackets = [Token::LeftBracket, Token::Comma, Token::RightBracket];
                let elements = nested(self.tokens.span(), || self.list(brackets, Self::value))?;
                Ok(Value::Array(self.arena.alloc_slice_copy(&elements)))
            }
            _ => match self.tokens.expect_kind(Token::Name, "a value")? {
                ("thunk", _) => self.body().map(Value::Thunk),
                (name, span) => {
                    self.scope.get(name).copied().map(Value::Variable).ok_or_else(|| {
                        Diagnostic::error(span, format!("`{name}` is not bound"))
                            .suggest(name, self.scope.keys().copied())
                    })
                }
            },
        }
    }
}
