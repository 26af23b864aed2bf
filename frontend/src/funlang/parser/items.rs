//! Parses a module's items.

use seam_base::limits::spend;
use seam_base::{Diagnostic, Span};
use seam_linker::{Effect, ParamSet};

use super::expr::Bound;
use super::{BRACKETS, PARENTHESES, Parser};
use crate::common::Fallible;
use crate::common::lexical::string_literal;
use crate::common::uses::parse_use;
use crate::funlang::ast::{
    Arm, Binder, Constructor, Def, Expr, ExprKind, HIDDEN, Import, LetItem, Name, Program,
    TypeItem, TypeOrigin, TypeParam, is_constructor,
};
use crate::funlang::lexer::Token;

impl<'a> Parser<'a> {
    /// One item, or the final expression.
    pub(super) fn item(&mut self, program: &mut Program<'a>) -> Fallible<()> {
        let start = self.tokens.span();
        let exported = self.tokens.eat(Token::Export);
        let effect = self.tokens.peek().effect().filter(|_| self.tokens.peek_at(1) == Token::Def);
        if effect.is_some() {
            self.tokens.advance();
        }
        match self.tokens.peek() {
            Token::Def => program.defs.push(self.def(exported, effect.unwrap_or_default())?),
            Token::Type => program.types.push(self.type_item(exported)?),
            Token::Let => return self.let_item(program, exported, start),
            _ if exported => return Err(self.tokens.unexpected("`def`, `let` or `type`")),
            Token::Use => program.uses.push(parse_use(&mut self.tokens)?.span),
            Token::Import => {
                self.tokens.advance();
                let library = self.eat_word("native").then(|| self.library()).transpose()?;
                self.is_native = library.is_some();
                self.list(PARENTHESES, |this| this.import(program, library))?;
                self.is_native = false;
            }
            _ => {
                let result = self.expr()?;
                return self.finish_with(result, program);
            }
        }
        Ok(())
    }

    fn finish_with(&mut self, result: &'a Expr<'a>, program: &mut Program<'a>) -> Fallible<()> {
        if self.tokens.peek() != Token::End {
            return Err(self
                .tokens
                .unexpected("an operator or the end of the program")
                .help("a program is its items, and then at most one expression"));
        }
        program.result = Some(result);
        Ok(())
    }

    fn def(&mut self, exported: bool, effect: Effect) -> Fallible<Def<'a>> {
        self.tokens.advance();
        let name = self.name()?;
        let type_params = self.type_params()?;
        let params = self.list(PARENTHESES, |this| {
            Ok((this.name()?, this.required_annotation("the parameter")?))
        })?;
        let result = self.required_annotation("the result")?;
        Ok(Def { exported, effect, name, type_params, params, result, body: self.block()? })
    }

    fn type_params(&mut self) -> Fallible<&'a [TypeParam<'a>]> {
        if self.tokens.peek() != Token::LeftBracket {
            return Ok(&[]);
        }
        let params = self.list(BRACKETS, |this| {
            let is_effect = this.tokens.peek_at(1) == Token::Name && this.eat_word("effect");
            Ok(TypeParam { name: this.name()?, is_effect })
        })?;
        if let Some(extra) = params.get(ParamSet::CAPACITY) {
            let message =
                format!("this is over the limit of {} type parameters", ParamSet::CAPACITY);
            return Err(Diagnostic::error(extra.name.span, message));
        }
        Ok(self.keep(&params))
    }

    fn type_item(&mut self, exported: bool) -> Fallible<TypeItem<'a>> {
        self.tokens.advance();
        let name = self.name()?;
        let params = self.type_params()?;
        self.tokens.expect(Token::Equal)?;
        let origin = if self.tokens.peek() == Token::Bar {
            TypeOrigin::Variant(self.constructors()?)
        } else {
            let start = self.tokens.span();
            let definition = self.ty()?;
            self.refuse_variant_without_bar(start)?;
            TypeOrigin::Defined(definition)
        };
        Ok(TypeItem { exported, name, params, origin })
    }

    fn constructors(&mut self) -> Fallible<&'a [Constructor<'a>]> {
        let mut constructors = Vec::new();
        while self.tokens.eat(Token::Bar) {
            let name = self.tokens.name("the name of a constructor")?;
            if !is_constructor(name.text) {
                return Err(Diagnostic::error(name.span, "a constructor starts with a capital"));
            }
            if constructors.len() == u16::MAX.into() {
                let message = format!("this is over the limit of {} constructors", u16::MAX);
                return Err(Diagnostic::error(name.span, message));
            }
            self.refuse_of(name)?;
            let has_payload = self.tokens.peek() == Token::LeftParen && !self.tokens.starts_line();
            let payload = if has_payload { self.list(PARENTHESES, Self::ty)? } else { Vec::new() };
            constructors.push(Constructor { name, payload: self.keep(&payload) });
        }
        Ok(self.keep(&constructors))
    }

    fn let_item(&mut self, program: &mut Program<'a>, exported: bool, start: Span) -> Fallible<()> {
        let (bound, value) = self.binding()?;
        if !exported && self.tokens.peek() == Token::In {
            let result = self.let_body(start, bound, value)?;
            return self.finish_with(result, program);
        }
        if !self.tokens.ends_entry() {
            self.tokens.expect(Token::Semicolon).map_err(|error| {
                error.help("a `let` ends in `;` as an item, and in `in` as an expression")
            })?;
        }
        let pattern = match bound {
            Bound::Name(binder) => {
                program.lets.push(LetItem { exported, binder, value });
                return Ok(());
            }
            Bound::Pattern(pattern) => pattern,
        };

        // The value gets a hidden name, and each variable takes its own part of that.
        let whole = self.hidden_name(pattern.span);
        let item = |exported, name, value| LetItem {
            exported,
            binder: Binder { name, annotation: None },
            value,
        };
        program.lets.push(item(false, whole, value));
        let mut variables = pattern.variables();
        spend(variables.len() * variables.len());
        if variables.is_empty() {
            variables.push(self.hidden_name(start));
        }
        for variable in variables {
            let is_hidden = variable.text.starts_with(HIDDEN);
            let body = self.mention(if is_hidden { whole } else { variable });
            let arm = self.arena.alloc(Arm { pattern, guard: None, body });
            let kind = ExprKind::Destructure(self.mention(whole), arm);
            program.lets.push(item(
                exported,
                variable,
                self.arena.alloc(Expr { kind, span: pattern.span }),
            ));
        }
        Ok(())
    }

    pub(super) fn hidden_name(&self, span: Span) -> Name<'a> {
        Name { text: self.arena.alloc_str(&format!("{HIDDEN}pattern {}>", span.start)), span }
    }

    fn library(&mut self) -> Fallible<&'a str> {
        let (literal, span) =
            self.tokens.expect_kind(Token::Text, "the library's file name, in quotes")?;
        Ok(self.arena.alloc_str(&String::from_utf8_lossy(&string_literal(literal, span)?)))
    }

    fn import(&mut self, program: &mut Program<'a>, library: Option<&'a str>) -> Fallible<()> {
        if let Some(library) = library
            && let Some(item) = self.c_struct(library)?
        {
            program.types.push(item);
            return Ok(());
        }
        let is_type = self.tokens.eat(Token::Type);
        let name = self.name()?;
        if is_type {
            let origin = library.map_or(Ok(TypeOrigin::Imported), |it| self.handle_origin(it))?;
            program.types.push(TypeItem { exported: false, name, params: &[], origin });
            return Ok(());
        }
        let local = if self.eat_word("as") { self.name()? } else { name };
        let ty = self.required_annotation("the import")?;
        program.imports.push(Import { name, local, library, ty });
        Ok(())
    }
}
