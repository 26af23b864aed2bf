//! RSP1: the language of *A Language-based Approach to Functionally Correct Imperative
//! Programming*, by Westbrook, Stump and Wehrman.
//!
//! Text is parsed to an [`ast`], checked against a [`signature`] into a [`tree`], and emitted.

mod ast;
mod check;
mod emit;
mod flow;
mod identity;
mod parser;
mod prompt;
mod signature;
mod tree;

use seam_linker::Types;

use self::tree::{Item, Module};
use crate::analysis::{Analysis, Arena, CheckedTree, Defined, Emitted};
use crate::common::tokens::Token;
use crate::common::uses::uses;
use crate::language::{Language, Units};
use crate::prompt::{Prompt, scan, show_linking_type};
use crate::unit::Unit;

pub(crate) const LANGUAGE: Language = Language {
    name: "RSP1",
    extensions: &["rsp"],
    units: Units::OnePerFile,
    has_relatives: true,
    uses: uses::<parser::Token>,
    analyse,
    prompt: Prompt {
        name: "rsp",
        extension: "rsp",
        has_expressions: false,
        keywords: parser::Token::SPELLINGS,
        scan: scan::<parser::Token>,
        parse: |unit| parser::parse(unit.sources[0], &Arena::new()).map(drop),
        show_type: show_linking_type,
    },
};

fn analyse<'a>(unit: Unit<'a>, arena: &'a Arena, types: &mut Types) -> Analysis<'a> {
    let items = match parser::parse(unit.sources[0], arena) {
        Ok(items) => items,
        Err(error) => return Analysis::unparsed(error),
    };
    let (module, error) = check::check(&items, unit, arena, types);
    Analysis::new(module, Vec::from_iter(error))
}

impl CheckedTree for Module<'_> {
    fn definitions(&mut self, _: &mut Types) -> Vec<Defined> {
        let signature = self.signature.borrow();
        let mut definitions = Vec::new();
        for item in &self.items {
            if let Item::Rec(named, _) | Item::Let(named, _) = item {
                definitions.push(Defined::new(named.name, signature.show(signature[named.id].ty)));
            }
        }
        definitions
    }

    fn emit(self: Box<Self>, types: &mut Types) -> Emitted {
        emit::emit(*self, types)
    }
}
