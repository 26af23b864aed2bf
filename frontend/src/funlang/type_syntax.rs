//! Linking types as FunLang writes them: their grammar, and their meaning.

use bumpalo::Bump;
use rustc_hash::FxHashMap;
use seam_base::limits::{nested, spend, working_on};
use seam_base::{Diagnostic, Span, deeper};
use seam_linker::{Convention, Effect, Export, Type, TypeId, Types};

use super::ast::{TypeExpr, TypeKind};
use super::lexer::Token;
use crate::Source;
use crate::common::Fallible;
use crate::common::offers::interfaces;
use crate::common::tokens::{Parse, Tokens, lex_from};
use crate::prompt::History;
use crate::unit::Unit;

pub(super) const PARENTHESES: [Token; 3] = [Token::LeftParen, Token::Comma, Token::RightParen];

/// The type that starts at the byte `start`, in a file of another language. An `=` ends it.
pub(crate) fn parse_type<'a>(source: Source<'a>, start: usize, arena: &'a Bump) -> Parsed<'a> {
    // What follows the type may not be FunLang, so the tokens stop where it must have ended.
    let mut tokens = Vec::new();
    let mut depth = 0;
    for token in lex_from(source, start) {
        match tokens.push_mut(token?).0 {
            Token::Equal | Token::Semicolon => break,
            Token::Comma | Token::RightParen if depth == 0 => break,
            Token::LeftParen => depth += 1,
            Token::RightParen => depth -= 1,
            _ => {}
        }
    }
    TypeParser { tokens: &mut Tokens::new(source, tokens), arena }.parse()
}

pub(super) struct TypeParser<'t, 'a> {
    pub tokens: &'t mut Tokens<'a, Token>,
    pub arena: &'a Bump,
}

impl<'a> Parse<'a, Token> for TypeParser<'_, 'a> {
    fn tokens(&mut self) -> &mut Tokens<'a, Token> {
        self.tokens
    }
}

type Parsed<'a> = Fallible<&'a TypeExpr<'a>>;

impl<'a> TypeParser<'_, 'a> {
    pub fn parse(&mut self) -> Parsed<'a> {
        self.chain(Token::Plus, TypeKind::Sum, |this| {
            this.chain(Token::Star, TypeKind::Pair, Self::atom)
        })
    }

    /// Operands with `operator` between them, grouped to the right.
    fn chain(
        &mut self,
        operator: Token,
        join: fn(&'a TypeExpr<'a>, &'a TypeExpr<'a>) -> TypeKind<'a>,
        operand: fn(&mut Self) -> Parsed<'a>,
    ) -> Parsed<'a> {
        let left = nested(self.tokens.span(), || operand(self))?;
        if !self.tokens.eat(operator) {
            return Ok(left);
        }
        let right = nested(self.tokens.span(), || self.chain(operator, join, operand))?;
        Ok(self.arena.alloc(TypeExpr { kind: join(left, right), span: left.span.to(right.span) }))
    }

    fn atom(&mut self) -> Parsed<'a> {
        let start = self.tokens.span();
        let kind = if self.tokens.eat(Token::Mu) {
            let (variable, _) = self.tokens.expect_kind(Token::Name, "a type variable")?;
            self.tokens.expect(Token::Dot)?;
            TypeKind::Mu(variable, self.parse()?)
        } else if self.tokens.peek() == Token::LeftParen {
            let params = self.list(PARENTHESES, Self::parse)?;
            match (self.arrow()?, &params[..]) {
                (Some(effect), _) => {
                    TypeKind::Function(self.arena.alloc_slice_copy(&params), effect, self.parse()?)
                }
                (None, [only]) => only.kind,
                (None, _) => {
                    return Err(Diagnostic::error(
                        self.tokens.since(start),
                        "these parameters need an arrow",
                    )
                    .help("a pair is written `a * b`, and the type of `()` is `unit`"));
                }
            }
        } else {
            match self.tokens.expect_kind(Token::Name, "a type")?.0 {
                "ref" => TypeKind::Ref(nested(self.tokens.span(), || self.atom())?),
                "array" => TypeKind::Array(nested(self.tokens.span(), || self.atom())?),
                name => TypeKind::Named(name),
            }
        };
        Ok(self.arena.alloc(TypeExpr { kind, span: self.tokens.since(start) }))
    }

    fn arrow(&mut self) -> Fallible<Option<Effect>> {
        if !self.tokens.eat(Token::EffectOpen) {
            return Ok(self.tokens.eat(Token::Arrow).then_some(Effect::Pure));
        }
        let effect = self.tokens.peek().effect();
        let effect = effect.ok_or_else(|| self.tokens.unexpected("`state`, `exn` or `io`"))?;
        self.tokens.advance();
        self.tokens.expect(Token::EffectClose)?;
        Ok(Some(effect))
    }
}

/// What each name of a type means.
pub(crate) struct TypeScope<'a> {
    pub named: FxHashMap<&'a str, TypeId>,
    /// Those that can stand for a struct which C0 never defines.
    pub exported: FxHashMap<&'a str, TypeId>,
    history: History<'a>,
    /// The variables of the enclosing `mu`s, each with the depth at which it was bound.
    variables: FxHashMap<&'a str, u32>,
}

pub(super) fn is_built_in(name: &str) -> bool {
    matches!(name, "unit" | "bool" | "int" | "char" | "string" | "U" | "ref" | "array")
}

impl<'a> TypeScope<'a> {
    /// The built-in types, and those that a module's `use`s offer. `uses` has the span of each.
    pub fn of_module(unit: &Unit<'a>, uses: impl IntoIterator<Item = Span>, types: &Types) -> Self {
        let named = FxHashMap::from_iter([
            ("unit", TypeId::UNIT),
            ("bool", TypeId::BOOL),
            ("int", TypeId::INT),
            ("char", TypeId::CHAR),
            ("string", TypeId::STRING),
            ("U", types.universal()),
        ]);
        let mut scope = Self {
            named,
            exported: FxHashMap::default(),
            history: unit.history,
            variables: FxHashMap::default(),
        };
        for (span, interface) in interfaces(unit, uses) {
            working_on(span);
            spend(interface.types.len());
            for export in interface.types.iter().filter(|export| !is_built_in(&export.name)) {
                if !export.is_c {
                    scope.exported.insert(&export.name, export.ty);
                }
                // A struct that C0 leaves undefined does not hide the type that stands for it.
                let ty = scope.exported.get(export.name.as_str()).unwrap_or(&export.ty);
                scope.named.insert(&export.name, *ty);
            }
        }
        scope.bring_in_earlier(unit);
        scope
    }

    /// The type of another module's export, as it is seen from here.
    pub fn type_of(&self, export: &Export, types: &mut Types) -> TypeId {
        let Convention::C(_) = export.convention else { return export.ty };
        let earlier = |tag: &str| self.history.exported_type(tag).map(|it| it.ty);
        types.reveal(export.ty, |tag| self.exported.get(tag).copied().or_else(|| earlier(tag)))
    }

    pub fn resolve(&mut self, ty: &TypeExpr<'a>, types: &mut Types) -> Fallible<TypeId> {
        self.variables.clear();
        self.resolve_at(ty, 0, types)
    }

    fn resolve_at(&mut self, ty: &TypeExpr<'a>, depth: u32, types: &mut Types) -> Fallible<TypeId> {
        let mut part =
            |part: &TypeExpr<'a>| nested(part.span, || self.resolve_at(part, depth, types));
        let resolved = match ty.kind {
            TypeKind::Pair(first, second) => Type::Pair(part(first)?, part(second)?),
            TypeKind::Sum(left, right) => Type::Sum(part(left)?, part(right)?),
            TypeKind::Ref(contents) => Type::Ref(part(contents)?),
            TypeKind::Array(element) => Type::Array(part(element)?),
            TypeKind::Function(params, effect, result) => {
                let params = params.iter().map(|param| part(param)).collect::<Fallible<_>>()?;
                Type::Function { params, effect, result: part(result)? }
            }
            TypeKind::Mu(variable, body) => {
                let hidden = self.variables.insert(variable, depth);
                let body = deeper(|| self.resolve_at(body, depth + 1, types))?;
                match hidden {
                    Some(outer) => self.variables.insert(variable, outer),
                    None => self.variables.remove(variable),
                };
                Type::Mu(body)
            }
            TypeKind::Named(name) => match (self.variables.get(name), self.named.get(name)) {
                (Some(bound_at), _) => Type::Bound(depth - bound_at - 1),
                (None, Some(&id)) => return Ok(id),
                (None, None) => {
                    return Err(Diagnostic::error(
                        ty.span,
                        format!("there is no type `{name}` here"),
                    )
                    .suggest(name, self.named.keys().chain(self.variables.keys()).copied()));
                }
            },
        };
        Ok(types.intern(resolved))
    }
}
