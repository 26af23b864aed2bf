//! FunLang: the source language of *Linking Types*, by Patterson, Wagner and Ahmed, with modules.
//!
//! Text is parsed to an [`ast`], checked into [`term`]s, and compiled.

mod ast;
mod check;
mod compile;
mod infer;
mod lexer;
mod module;
mod native;
mod parser;
mod term;
mod translate;
mod type_syntax;

pub(crate) use ast::TypeExpr;
use bumpalo::Bump;
pub use translate::translate;
pub(crate) use type_syntax::{TypeScope, parse_type};

use crate::common::tokens::Token;
use crate::common::uses::uses;
use crate::{Language, Prompt, prompt};

pub(crate) const LANGUAGE: Language = Language {
    name: "FunLang",
    extensions: &["fun"],
    is_one_unit: false,
    uses: uses::<lexer::Token>,
    compile: |unit, types, diagnostics| {
        let arena = Bump::new();
        let program = parser::parse(unit.sources[0], &arena).map_err(Vec::from);
        let object = program.and_then(|program| module::compile(&program, unit, types, &arena));
        object.map_err(|errors| diagnostics.extend(errors)).ok()
    },
    prompt: Prompt {
        name: "fun",
        extension: "fun",
        has_expressions: true,
        keywords: lexer::Token::SPELLINGS,
        scan: prompt::scan::<lexer::Token>,
        parse: |unit| parser::parse(unit.sources[0], &Bump::new()).map(drop),
    },
};
