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
use seam_linker::Types;

use crate::common::Fallible;
use crate::common::builder::ObjectBuilder;
use crate::common::tokens::Token;
use crate::common::uses::uses;
use crate::prompt::{self, Prompt};
use crate::{Language, Unit};

pub(crate) const LANGUAGE: Language = Language {
    name: "Švejk",
    extensions: &["svejk"],
    units: crate::Units::OnePerFile,
    uses: uses::<lexer::Token>,
    analyse: |unit, _, types| crate::Analysis::of_emitted(compile(&unit, types)),
    prompt: Prompt {
        name: "svejk",
        extension: "svejk",
        has_expressions: false,
        keywords: lexer::Token::SPELLINGS,
        scan: prompt::scan::<lexer::Token>,
        parse: |unit| parser::parse(unit.sources[0], &Bump::new()).map(drop),
        show_type: crate::prompt::show_linking_type,
    },
};

fn compile(unit: &Unit, types: &mut Types) -> Fallible<crate::Emitted> {
    let (arena, store) = (Bump::new(), unit.store::<types::Store>());
    let program = parser::parse(unit.sources[0], &arena)?;
    let (mut module, store) = (ObjectBuilder::new(unit), &mut *store.borrow_mut());
    let checked = check::check(&program, &mut module, store, types, &arena)?;
    Ok(compile::compile(&checked, module, store, types))
}
