//! Parses a C0 file: here its items and types.
//!
//! Whether `a * b` declares or multiplies depends on whether `a` is a type, so the parser keeps
//! the names of the unit's typedefs.

mod expr;
mod stmt;

use crate::libraries::BuiltInLibraries;
use bumpalo::Bump;
use rustc_hash::FxHashSet;
use seam_base::{Diagnostic, Span};
use seam_bytecode::LayoutId;

use super::ast::{Contract, ContractKind, Header, Item, Name, Type, TypeKind, Typed};
use super::habits;
use super::lexer::{Token, parse_use, tokenise};
use crate::common::Fallible;
use crate::common::tokens::{Parse, Token as _, Tokens};
use crate::{Source, Unit};

const PARENTHESES: [Token; 3] = [Token::LeftParen, Token::Comma, Token::RightParen];

/// The items up to the first error that leaves the rest of the file in doubt.
pub(super) fn parse<'a>(
    source: Source<'a>,
    unit: &Unit,
    arena: &'a Bump,
    type_names: &mut FxHashSet<&'a str>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Item<'a>> {
    let mut items = Vec::new();
    let (is_c1, libraries) = (super::is_c1(source, unit), unit.libraries);
    let parsed = tokenise(source).and_then(|tokens| {
        Parser { tokens, arena, type_names, diagnostics, is_c1, libraries }.file(&mut items)
    });
    diagnostics.extend(parsed.err());
    items
}

struct Parser<'a, 'p> {
    tokens: Tokens<'a, Token>,
    arena: &'a Bump,
    type_names: &'p mut FxHashSet<&'a str>,
    /// For the problems that parsing can safely go on from.
    diagnostics: &'p mut Vec<Diagnostic>,
    is_c1: bool,
    libraries: BuiltInLibraries,
}

impl<'a> Parse<'a, Token> for Parser<'a, '_> {
    fn tokens(&mut self) -> &mut Tokens<'a, Token> {
        &mut self.tokens
    }
}

impl<'a> Parser<'a, '_> {
    fn file(&mut self, items: &mut Vec<Item<'a>>) -> Fallible<()> {
        loop {
            match self.tokens.peek() {
                Token::End => return Ok(()),
                Token::Directive => self.directive(items.is_empty())?,
                Token::Semicolon if self.tokens.is_entry => _ = self.tokens.advance(),
                _ if self.tokens.is_entry && !self.starts_item() => {
                    items.push(Item::Statement(self.stmt()?));
                }
                _ => items.push(self.item()?),
            }
        }
    }

    /// Whether what comes next at the prompt is an item, and not a statement.
    fn starts_item(&self) -> bool {
        use Token::*;
        let token = |ahead| self.tokens.peek_at(ahead);
        let after_base = if token(0) == Struct { 2 } else { 1 };
        let is_suffix = |&ahead: &usize| matches!(token(ahead), Star | LeftBracket | RightBracket);
        let name = after_base + (after_base..).take_while(is_suffix).count();
        token(0) == Typedef
            || token(0) == Struct && matches!(token(2), LeftBrace | Semicolon | End)
            || (self.starts_type(0) || token(0) == Name && name == 1)
                && (token(name), token(name + 1)) == (Name, LeftParen)
    }

    fn directive(&mut self, is_at_top: bool) -> Fallible<()> {
        let (line, span) = self.tokens.advance();
        match parse_use(line, span)? {
            Some(_) if is_at_top => Ok(()),
            Some(late) => {
                Err(Diagnostic::error(late.span, "`#use` must come before all declarations"))
            }
            None if line.starts_with("#seam") => Ok(()),
            None => {
                let mut warning = Diagnostic::warning(span, "this line is ignored");
                warning.help.extend(habits::directive_advice(line).map(String::from));
                self.diagnostics.push(warning);
                Ok(())
            }
        }
    }

    fn require_c1(&mut self, span: Span, feature: &str) {
        if !self.is_c1 {
            self.diagnostics.push(super::needs_c1(span, feature));
        }
    }

    /// Takes a `;`. One that is missing before a new line, statement or item is taken as read.
    fn semicolon(&mut self) -> Fallible<()> {
        use Token::*;
        if self.tokens.ends_entry() {
            return Ok(());
        }
        let is_at_break = self.tokens.starts_line()
            || self.starts_type(0)
            || matches!(
                self.tokens.peek(),
                RightBrace | AnnotationEnd | Typedef | If | Else | While | For | Return
            );
        if is_at_break && self.tokens.peek() != Semicolon {
            self.diagnostics.push(self.tokens.missing("`;`"));
            return Ok(());
        }
        self.tokens.expect(Semicolon).map(drop)
    }

    fn name(&mut self) -> Fallible<Name<'a>> {
        let spelling = self.tokens.peek().spelling();
        if spelling.starts_with(|letter: char| letter.is_ascii_alphabetic()) {
            let message = format!("`{spelling}` is a reserved word, so it cannot be a name");
            return Err(Diagnostic::error(self.tokens.span(), message));
        }
        self.tokens.name("a name")
    }

    fn starts_type(&self, ahead: usize) -> bool {
        use Token::*;
        match self.tokens.peek_at(ahead) {
            Name => self.type_names.contains(self.tokens.text_at(ahead)),
            other => matches!(other, Int | Bool | Char | String | Void | Struct),
        }
    }

    fn unknown_type(&self) -> Diagnostic {
        let (name, span) = (self.tokens.text(), self.tokens.span());
        let error = Diagnostic::error(span, format!("`{name}` is not a type"));
        if let Some(library) = self.libraries.declaring_type(name) {
            return error.help(format!("add `#use <{}>` at the top of the file", library.name));
        }
        match habits::advice(name) {
            Some(advice) => error.help(advice),
            None => {
                let built_in =
                    ["int", "bool", "char", "string", "void", "struct", "typedef", "return"];
                error.suggest(name, self.type_names.iter().copied().chain(built_in))
            }
        }
    }

    fn ty(&mut self) -> Fallible<&'a Type<'a>> {
        if !self.starts_type(0) {
            let is_name = self.tokens.peek() == Token::Name;
            return Err(if is_name {
                self.unknown_type()
            } else {
                self.tokens.unexpected("a type")
            });
        }
        let token = self.tokens.peek();
        let (text, start) = self.tokens.advance();
        let mut kind = match token {
            Token::Int => TypeKind::Base(LayoutId::INT),
            Token::Bool => TypeKind::Base(LayoutId::BOOL),
            Token::Char => TypeKind::Base(LayoutId::CHAR),
            Token::String => TypeKind::Base(LayoutId::TEXT),
            Token::Void => TypeKind::Base(LayoutId::VOID),
            Token::Struct => TypeKind::Struct(self.name()?.text),
            _ => TypeKind::Named(text),
        };
        loop {
            let ty = &*self.arena.alloc(Type { kind, span: self.tokens.since(start) });
            kind = if self.tokens.eat(Token::Star) {
                if matches!(kind, TypeKind::Base(LayoutId::VOID)) {
                    self.require_c1(self.tokens.since(start), "`void*`");
                }
                TypeKind::Pointer(ty)
            } else if self.tokens.eat(Token::LeftBracket) {
                self.tokens.expect(Token::RightBracket).map_err(array_advice)?;
                TypeKind::Array(ty)
            } else {
                return Ok(ty);
            };
        }
    }

    fn typed(&mut self) -> Fallible<Typed<'a>> {
        let typed = Typed { ty: self.ty()?, name: self.name()? };
        if self.tokens.peek() == Token::LeftBracket {
            return Err(array_advice(Diagnostic::error(
                self.tokens.span(),
                "the `[]` belongs to the type",
            )));
        }
        Ok(typed)
    }

    fn item(&mut self) -> Fallible<Item<'a>> {
        let is_struct = self.tokens.peek() == Token::Struct
            && matches!(self.tokens.peek_at(2), Token::LeftBrace | Token::Semicolon);
        match self.tokens.peek() {
            Token::Struct if is_struct => self.structure(),
            Token::Typedef => self.typedef(),
            Token::Semicolon => Err(Diagnostic::error(self.tokens.span(), "this `;` ends nothing")
                .help("a function's body is not followed by `;`")),
            Token::RightBrace => {
                Err(Diagnostic::error(self.tokens.span(), "this `}` closes nothing"))
            }
            Token::LineAnnotation | Token::BlockAnnotation => {
                Err(Diagnostic::error(self.tokens.span(), "this contract belongs to no function")
                    .help(
                        "contracts go after the `)` of the parameters, before the body or the `;`",
                    ))
            }
            _ => self.function(),
        }
    }

    fn structure(&mut self) -> Fallible<Item<'a>> {
        self.tokens.advance();
        let name = self.name()?;
        let mut fields = None;
        if self.tokens.eat(Token::LeftBrace) {
            let mut list = Vec::new();
            while !self.tokens.eat(Token::RightBrace) {
                list.push(self.typed()?);
                self.end_declaration()?;
            }
            fields = Some(&*self.arena.alloc_slice_copy(&list));
        }
        self.semicolon()?;
        Ok(Item::Struct(name, fields))
    }

    fn end_declaration(&mut self) -> Fallible<()> {
        if self.tokens.peek() == Token::Comma {
            return Err(Diagnostic::error(self.tokens.span(), "a declaration has only one name")
                .help("write each on its own, as in `int a; int b;`"));
        }
        self.semicolon()
    }

    fn typedef(&mut self) -> Fallible<Item<'a>> {
        let (_, start) = self.tokens.advance();
        if (1..=2).any(|ahead| self.tokens.peek_at(ahead) == Token::LeftBrace) {
            return Err(Diagnostic::error(start, "a `typedef` cannot define a struct")
                .help("write `struct s { … };` and then `typedef struct s* name;`"));
        }
        let typed = self.typed()?;
        let item = if self.tokens.peek() == Token::LeftParen {
            self.require_c1(typed.name.span, "a function type");
            Item::FunctionType(self.header(typed)?)
        } else {
            Item::Typedef(typed)
        };
        self.type_names.insert(typed.name.text);
        self.semicolon().map(|()| item)
    }

    fn function(&mut self) -> Fallible<Item<'a>> {
        let typed = self.typed()?;
        if matches!(self.tokens.peek(), Token::Assign | Token::Semicolon) {
            return Err(Diagnostic::error(typed.name.span, "C0 has no global variables")
                .help("declare it in a function, and pass it to those that need it"));
        }
        let header = self.header(typed)?;
        if self.tokens.eat(Token::Semicolon) {
            return Ok(Item::Function(header, None));
        }
        if self.tokens.peek() != Token::LeftBrace {
            return Err(self.tokens.missing("`{` or `;`"));
        }
        Ok(Item::Function(header, Some(self.block()?)))
    }

    fn header(&mut self, Typed { ty: result, name }: Typed<'a>) -> Fallible<Header<'a>> {
        if (self.tokens.peek_at(1), self.tokens.peek_at(2)) == (Token::Void, Token::RightParen) {
            self.tokens.advance();
            return Err(Diagnostic::error(self.tokens.span(), "`void` is not a parameter")
                .help("for no parameters, write `()`"));
        }
        let params = self.arena.alloc_slice_copy(&self.list(PARENTHESES, Self::typed)?);
        Ok(Header { result, name, params, contracts: self.annotations()? })
    }

    /// The contracts in any annotations that come next.
    fn annotations(&mut self) -> Fallible<&'a [Contract<'a>]> {
        let mut contracts = Vec::new();
        while self.tokens.eat(Token::LineAnnotation) || self.tokens.eat(Token::BlockAnnotation) {
            while !self.tokens.eat(Token::AnnotationEnd) {
                contracts.push(self.contract()?);
            }
        }
        Ok(self.arena.alloc_slice_copy(&contracts))
    }

    fn contract(&mut self) -> Fallible<Contract<'a>> {
        let kind = match self.tokens.peek() {
            Token::Requires => ContractKind::Requires,
            Token::Ensures => ContractKind::Ensures,
            Token::LoopInvariant => ContractKind::LoopInvariant,
            Token::Assert => ContractKind::Assert,
            _ => {
                let error =
                    self.tokens.unexpected("`requires`, `ensures`, `loop_invariant` or `assert`");
                return Err(error.suggest(
                    self.tokens.text(),
                    ["requires", "ensures", "loop_invariant", "assert"],
                ));
            }
        };
        let (_, keyword) = self.tokens.advance();
        let condition = self.expr()?;
        self.semicolon()?;
        Ok(Contract { kind, keyword, condition })
    }
}

fn array_advice(error: Diagnostic) -> Diagnostic {
    error.help("an array is made like this: `int[] A = alloc_array(int, 10);`")
}
