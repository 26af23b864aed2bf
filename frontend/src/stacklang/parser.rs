//! Parses StackLang, and rejects unbound names.

use bumpalo::Bump;
use rustc_hash::FxHashMap;
use seam_linker::{Diagnostic, deeper};
use seam_stackvm::FailureCode;
use seam_stackvm::bytecode::{Arith, Span};

use super::ast::{Instruction, Operation, Program, Value};
use crate::Source;
use crate::common::Fallible;
use crate::common::frame::Variable;
use crate::common::lexical::int_literal;
use crate::common::tokens::{Parse, Tokens, lex, tokens};

tokens! {
    LeftParen "(", RightParen ")", LeftBracket "[", RightBracket "]",
    Comma ",", Semicolon ";", Dot ".",
    ;
    #[regex(r"[A-Za-z_][A-Za-z0-9_]*\??")]
    Word,
    #[regex("-?[0-9]+")]
    Number,
}

/// The instructions that are a single word.
const SIMPLE: [(&str, Operation); 22] = [
    ("add", Operation::Arith(Arith::Add)),
    ("sub", Operation::Arith(Arith::Sub)),
    ("mul", Operation::Arith(Arith::Mul)),
    ("div", Operation::Arith(Arith::Div)),
    ("rem", Operation::Arith(Arith::Rem)),
    ("less?", Operation::Less),
    ("equal?", Operation::Equal),
    ("call", Operation::Call),
    ("fix", Operation::Fix),
    ("idx", Operation::Idx),
    ("len", Operation::Len),
    ("alloc", Operation::Alloc),
    ("read", Operation::Read),
    ("write", Operation::Write),
    ("free", Operation::Free),
    ("release", Operation::Release),
    ("reset", Operation::Reset),
    ("getlocs", Operation::GetLocs),
    ("noop", Operation::Noop),
    ("SWAP", Operation::Swap),
    ("DUP", Operation::Dup),
    ("DROP", Operation::Drop),
];

pub(super) fn parse<'a>(source: Source<'a>, arena: &'a Bump) -> Fallible<(Program<'a>, Span)> {
    let tokens = Tokens::new(source, lex(source).collect::<Fallible<_>>()?);
    let mut parser = Parser { tokens, arena, scope: FxHashMap::default(), variables: 0 };
    let start = parser.tokens.span();
    let program = parser.sequence()?;
    parser.tokens.expect_kind(Token::End, "`;`")?;
    Ok((program, start))
}

struct Parser<'a> {
    tokens: Tokens<'a, Token>,
    arena: &'a Bump,
    scope: FxHashMap<&'a str, Variable>,
    variables: u32,
}

impl<'a> Parse<'a, Token> for Parser<'a> {
    fn tokens(&mut self) -> &mut Tokens<'a, Token> {
        &mut self.tokens
    }
}

impl<'a> Parser<'a> {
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
        let body = deeper(|| self.sequence())?;
        self.tokens.close(Token::RightParen, opening)?;
        Ok(body)
    }

    fn body_binding(&mut self, name: &'a str) -> Fallible<(Variable, Program<'a>)> {
        let variable = Variable(self.variables);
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
        let (word, span) = self.tokens.expect_kind(Token::Word, "an instruction")?;
        let operation = match word {
            "push" => Operation::Push(self.value()?),
            "if0" => Operation::If0(self.body()?, self.body()?),
            "lam" => {
                let (name, _) = self.tokens.expect_kind(Token::Word, "a name")?;
                self.tokens.expect(Token::Dot)?;
                let (variable, body) = self.body_binding(name)?;
                Operation::Lam(variable, body)
            }
            "shift" => {
                let (name, _) = self.tokens.expect_kind(Token::Word, "a name")?;
                let (variable, body) = self.body_binding(name)?;
                Operation::Shift(variable, body)
            }
            "fail" => Operation::Fail(self.failure_code()?),
            _ => SIMPLE.iter().find(|simple| simple.0 == word).map(|simple| simple.1).ok_or_else(
                || {
                    let words = SIMPLE.map(|simple| simple.0).into_iter();
                    Diagnostic::error(span, format!("`{word}` is not an instruction"))
                        .suggest(word, words.chain(["push", "if0", "lam", "shift", "fail"]))
                },
            )?,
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
                let elements = deeper(|| self.list(brackets, Self::value))?;
                Ok(Value::Array(self.arena.alloc_slice_copy(&elements)))
            }
            _ => match self.tokens.expect_kind(Token::Word, "a value")? {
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
