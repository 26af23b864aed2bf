//! Parses StackLang, and rejects unbound names.

use bumpalo::Bump;
use rustc_hash::FxHashMap;
use seam_base::limits::nested;
use seam_base::{Diagnostic, Span};
use seam_bytecode::FailureCode;

use super::ast::{
    Binder, Export, File, Import, Instruction, Main, Operation, Program, SIMPLE, Value,
};
use crate::Source;
use crate::common::Fallible;
use crate::common::errors::defined_twice;
use crate::common::frame::Variable;
use crate::common::lexical::int_literal;
use crate::common::offers::Offers;
use crate::common::tokens::{Name, Parse, Tokens, lex_from, tokens};
use crate::common::uses::parse_use;
use crate::funlang::{TypeExpr, parse_type};
use crate::language::Use;

tokens! {
    LeftParen "(", RightParen ")", LeftBracket "[", RightBracket "]",
    Comma ",", Semicolon ";", Dot ".", Colon ":", Equal "=", Less "<", Greater ">",
    ;
    #[regex(r"[A-Za-z_][A-Za-z0-9_]*\??")]
    Name,
    #[regex("-?[0-9]+")]
    Number,
}

const ORDER_OF_ITEMS: &str = "a file starts with its `use`s, and then its `import`s";

/// The `use`s, which come before anything else. Further down, `use` is a name like any other.
pub(super) fn uses(source: Source) -> Fallible<Vec<Use>> {
    let mut header = Vec::new();
    let mut starts_item = true;
    for (token, span) in lex_from::<Token>(source, 0).map_while(Result::ok) {
        if starts_item && &source.text[span.range()] != "use" {
            break;
        }
        starts_item = token == Token::Semicolon;
        header.push((token, span));
    }
    parse_uses(&mut Tokens::new(source, header))
}

fn parse_uses(tokens: &mut Tokens<Token>) -> Fallible<Vec<Use>> {
    let mut uses = Vec::new();
    while tokens.text() == "use" {
        uses.push(parse_use(tokens)?);
        end_item(tokens)?;
    }
    Ok(uses)
}

fn end_item(tokens: &mut Tokens<Token>) -> Fallible<()> {
    if !tokens.ends_entry() {
        tokens.expect(Token::Semicolon)?;
    }
    Ok(())
}

/// A name that nothing binds becomes an import, if it is among the `offers`.
pub(super) fn parse<'a>(
    source: Source<'a>,
    offers: Option<&Offers<'a>>,
    arena: &'a Bump,
) -> Fallible<File<'a>> {
    let mut types = Vec::new();
    let mut tokens = Tokens::new(source, tokenise(source, arena, &mut types)?);
    let uses = parse_uses(&mut tokens)?.into_iter().map(|used| used.span).collect();
    let mut parser = Parser {
        tokens,
        arena,
        types: types.into_iter(),
        offers,
        imports: Vec::new(),
        import_places: FxHashMap::default(),
        scope: FxHashMap::default(),
        variables: 0,
    };
    while parser.tokens.text() == "import" {
        parser.import()?;
    }

    let mut exports = Vec::new();
    let mut main = None;
    if parser.tokens.text() == "export" {
        while parser.tokens.peek() != Token::End {
            exports.push(parser.export()?);
        }
    } else {
        main = Some(Main { start: parser.tokens.span(), body: parser.sequence()? });
        parser.tokens.expect_kind(Token::End, "`;`")?;
    }
    Ok(File { uses, imports: parser.imports, exports, main })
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

struct Parser<'a, 'o> {
    tokens: Tokens<'a, Token>,
    arena: &'a Bump,
    /// One for each colon that is still to come.
    types: std::vec::IntoIter<&'a TypeExpr<'a>>,
    offers: Option<&'o Offers<'a>>,
    imports: Vec<Import<'a>>,
    import_places: FxHashMap<&'a str, u32>,
    scope: FxHashMap<&'a str, &'a Binder<'a>>,
    variables: u32,
}

impl<'a> Parse<'a, Token> for Parser<'a, '_> {
    fn tokens(&mut self) -> &mut Tokens<'a, Token> {
        &mut self.tokens
    }
}

impl<'a> Parser<'a, '_> {
    /// `NAME : TYPE`
    fn typed_name(&mut self) -> Fallible<(Name<'a>, &'a TypeExpr<'a>)> {
        let (text, span) = self.tokens.expect_kind(Token::Name, "a name")?;
        self.tokens.expect(Token::Colon)?;
        Ok((Name { text, span }, self.types.next().expect("there is a type for each colon")))
    }

    /// One name, or several in parentheses as FunLang has them.
    fn import(&mut self) -> Fallible<()> {
        self.tokens.advance();
        let entries = if self.tokens.peek() == Token::LeftParen {
            self.list([Token::LeftParen, Token::Comma, Token::RightParen], Self::typed_name)?
        } else {
            vec![self.typed_name()?]
        };
        for (name, ty) in entries {
            if let Some(&first) = self.import_places.get(name.text) {
                return Err(defined_twice(name, self.imports[first as usize].name.span));
            }
            self.add_import(Import { name, stated: Some(ty) });
        }
        end_item(&mut self.tokens)
    }

    fn add_import(&mut self, import: Import<'a>) -> u32 {
        let place = self.imports.len() as u32;
        self.import_places.insert(import.name.text, place);
        self.imports.push(import);
        place
    }

    fn export(&mut self) -> Fallible<Export<'a>> {
        if self.tokens.text() != "export" {
            let help = match self.tokens.text() {
                "use" | "import" => ORDER_OF_ITEMS,
                _ => "a library has nothing but exports",
            };
            return Err(self.tokens.unexpected("`export`").help(help));
        }
        self.tokens.advance();
        let (name, ty) = self.typed_name()?;
        self.tokens.expect(Token::Equal)?;
        let value = self.value()?;
        end_item(&mut self.tokens)?;
        Ok(Export { name, ty, value })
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
            "use" | "import" => {
                let error = Diagnostic::error(span, format!("`{word}` is not an instruction"));
                return Err(error.help(ORDER_OF_ITEMS));
            }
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
                (text, span) => self.named(Name { text, span }),
            },
        }
    }

    fn named(&mut self, name: Name<'a>) -> Fallible<Value<'a>> {
        if let Some(&binder) = self.scope.get(name.text) {
            return Ok(Value::Variable(binder));
        }
        if let Some(&place) = self.import_places.get(name.text) {
            return Ok(Value::Import(place));
        }
        if self.offers.is_some_and(|offers| offers.find(name.text).is_some()) {
            return Ok(Value::Import(self.add_import(Import { name, stated: None })));
        }
        let own = self.scope.keys().chain(self.import_places.keys()).copied();
        let offered = self.offers.into_iter().flat_map(Offers::names);
        let error = Diagnostic::error(name.span, format!("`{}` is not bound", name.text));
        Err(error.suggest(name.text, own.chain(offered)))
    }
}
