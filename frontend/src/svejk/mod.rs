//! Švejk: the language of *Gradual Memory Safety*, by Jack Phillips.
//!
//! Text is parsed to an [`ast`], checked into [`ir`], and compiled to code that calls a [`runtime`].

mod ast;
mod check;
mod compile;
mod crossing;
mod ir;
mod lexer;
mod parser;
mod runtime;
mod types;

use bumpalo::Bump;
use seam_linker::{Object, Types};

use crate::common::Fallible;
use crate::common::module::Module;
use crate::common::tokens::Token;
use crate::common::uses::uses;
use crate::{Language, Prompt, Unit, prompt};

pub(crate) const LANGUAGE: Language = Language {
    name: "Švejk",
    extensions: &["svejk"],
    is_one_unit: false,
    uses: uses::<lexer::Token>,
    compile: |unit, types, diagnostics| {
        compile(unit, types).map_err(|error| diagnostics.push(error)).ok()
    },
    prompt: Prompt {
        name: "svejk",
        extension: "svejk",
        has_expressions: false,
        keywords: lexer::Token::SPELLINGS,
        scan: prompt::scan::<lexer::Token>,
        parse: |unit| parser::parse(unit.sources[0], &Bump::new()).map(drop),
    },
};

fn compile(unit: &Unit, types: &mut Types) -> Fallible<Object> {
    let (arena, store) = (Bump::new(), unit.store::<types::Store>());
    let program = parser::parse(unit.sources[0], &arena)?;
    let (mut module, store) = (Module::new(unit), &mut *store.borrow_mut());
    let checked = check::check(&program, &mut module, store, types, &arena)?;
    Ok(compile::compile(&checked, module, store, types))
}
