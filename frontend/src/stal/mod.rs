//! STAL: the language of *Stack-Based Typed Assembly Language*, by Morrisett, Crary, Glew and
//! Walker.
//!
//! Text is parsed to an [`ast`], checked into a [`tree`], and emitted.

mod ast;
mod check;
mod emit;
mod parser;
mod prompt;
mod tree;
mod type_text;
mod types;

use seam_linker::Types;

use crate::analysis::{Analysis, Arena, CheckedTree, Defined, Emitted};
use crate::common::tokens::Token;
use crate::common::uses::uses;
use crate::language::{Language, Units};
use crate::prompt::{Prompt, scan, show_linking_type};
use crate::unit::Unit;

pub(crate) const LANGUAGE: Language = Language {
    name: "STAL",
    extensions: &["tal"],
    units: Units::OnePerFile,
    has_relatives: false,
    uses: uses::<parser::Token>,
    analyse,
    prompt: Prompt {
        name: "tal",
        extension: "tal",
        has_expressions: false,
        keywords: parser::Token::SPELLINGS,
        scan: scan::<parser::Token>,
        parse: |unit| parser::parse(unit.sources[0], &Arena::new()).map(drop),
        show_type: show_linking_type,
    },
};

fn analyse<'a>(unit: Unit<'a>, arena: &'a Arena, types: &mut Types) -> Analysis<'a> {
    let program = match parser::parse(unit.sources[0], arena) {
        Ok(program) => program,
        Err(error) => return Analysis::unparsed(error),
    };
    let (module, errors) = check::check(&program, unit, arena, types);
    Analysis::new(module, errors)
}

impl CheckedTree for tree::Module<'_> {
    fn definitions(&mut self, _: &mut Types) -> Vec<Defined> {
        let terms = self.terms.read();
        let mut definitions = Vec::new();
        for label in &self.labels {
            if let Some(ty) = label.ty {
                definitions.push(Defined::new(label.name, terms.show(ty)));
            }
        }
        definitions
    }

    fn emit(self: Box<Self>, _: &mut Types) -> Emitted {
        emit::emit(&self)
    }
}
