//! STAL: the language of *Stack-Based Typed Assembly Language*, by Morrisett, Crary, Glew and
//! Walker.
//!
//! Its typing rules follow the syntax, so one pass both checks an [`ast`] and writes its bytecode.
//! A block is a closure whose parameters are the registers in its type, and a jump is a tail call.
//! `sp` is two of them: an array, and the number of words in use, which is also what a `ptr` is.

mod ast;
mod convention;
mod instructions;
mod operands;
mod parser;
mod program;
mod prompt;
mod routines;
mod type_syntax;
mod types;

use bumpalo::Bump;

use crate::Language;
use crate::common::tokens::Token;
use crate::common::uses::uses;
use crate::prompt::Prompt;

pub(crate) const LANGUAGE: Language = Language {
    name: "STAL",
    extensions: &["tal"],
    units: crate::Units::OnePerFile,
    uses: uses::<parser::Token>,
    analyse: |unit, _, types| crate::Analysis::of_emitted(compile(&unit, types)),
    prompt: Prompt {
        name: "tal",
        extension: "tal",
        has_expressions: false,
        keywords: parser::Token::SPELLINGS,
        scan: crate::prompt::scan::<parser::Token>,
        parse: |unit| parser::parse(unit.sources[0], &Bump::new()).map(drop),
        show_type: crate::prompt::show_linking_type,
    },
};

fn compile(
    unit: &crate::Unit,
    types: &mut seam_linker::Types,
) -> crate::common::Fallible<crate::Emitted> {
    let arena = Bump::new();
    program::compile(&parser::parse(unit.sources[0], &arena)?, unit, types)
}
