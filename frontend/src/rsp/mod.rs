//! RSP1: the language of *A Language-based Approach to Functionally Correct Imperative
//! Programming*, by Westbrook, Stump and Wehrman.
//!
//! Text is parsed to an [`ast`], checked against a [`signature`] into [`ir`], and compiled.

mod ast;
mod attributes;
mod check;
mod compile;
mod convert;
mod crossing;
mod ir;
mod parser;
mod routines;
mod signature;

use bumpalo::Bump;
use seam_linker::Types;

use crate::common::Fallible;
use crate::common::tokens::Token;
use crate::common::uses::uses;
use crate::prompt::{self, Prompt};
use crate::{Language, Unit};

pub(crate) const LANGUAGE: Language = Language {
    name: "RSP1",
    extensions: &["rsp"],
    units: crate::Units::OnePerFile,
    uses: uses::<parser::Token>,
    analyse: |unit, _, types| crate::Analysis::of_emitted(compile(&unit, types)),
    prompt: Prompt {
        name: "rsp",
        extension: "rsp",
        has_expressions: false,
        keywords: parser::Token::SPELLINGS,
        scan: prompt::scan::<parser::Token>,
        parse: |unit| parser::parse(unit.sources[0], &Bump::new()).map(drop),
        show_type: crate::prompt::show_linking_type,
    },
};

fn compile(unit: &Unit, types: &mut Types) -> Fallible<crate::Emitted> {
    let (arena, signature) = (Bump::new(), unit.store::<signature::Signature>());
    let items = parser::parse(unit.sources[0], &arena)?;
    let signature = &mut *signature.borrow_mut();
    let checked = check::check(&items, signature, unit, &arena)?;
    compile::compile(&checked, signature, unit, types)
}
