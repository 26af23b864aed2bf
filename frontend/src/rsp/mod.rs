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
use seam_linker::{Object, Types};

use crate::common::Fallible;
use crate::common::tokens::Token;
use crate::common::uses::uses;
use crate::{Language, Prompt, Unit, prompt};

pub(crate) const LANGUAGE: Language = Language {
    name: "RSP1",
    extensions: &["rsp"],
    is_one_unit: false,
    uses: uses::<parser::Token>,
    compile: |unit, types, diagnostics| {
        compile(unit, types).map_err(|error| diagnostics.push(error)).ok()
    },
    prompt: Prompt {
        name: "rsp",
        extension: "rsp",
        has_expressions: false,
        keywords: parser::Token::SPELLINGS,
        scan: prompt::scan::<parser::Token>,
        parse: |unit| parser::parse(unit.sources[0], &Bump::new()).map(drop),
    },
};

fn compile(unit: &Unit, types: &mut Types) -> Fallible<Object> {
    let (arena, signature) = (Bump::new(), unit.store::<signature::Signature>());
    let items = parser::parse(unit.sources[0], &arena)?;
    let signature = &mut *signature.borrow_mut();
    let kept = unit.earlier.notes.get(signature::KEPT).and_then(|it| it.meaning.downcast_ref());
    kept.inspect(|&&kept| signature.forget_from(kept));
    let checked = check::check(&items, signature, unit, &arena)?;
    compile::compile(&checked, signature, unit, types)
}
