//! Švejk: the language of *Gradual Memory Safety*, by Jack Phillips.
//!
//! Text is parsed to an [`ast`], checked into a [`tree`], and emitted as code that calls a
//! [`runtime`].

mod ast;
mod check;
mod cycles;
mod emit;
mod lexer;
mod parser;
mod prompt;
mod runtime;
mod tree;
mod types;

use seam_linker::Types;

use self::tree::{Module, StatementKind};
use crate::analysis::{Analysis, Arena, CheckedTree, Defined, Emitted};
use crate::common::tokens::Token;
use crate::common::uses::uses;
use crate::language::{Language, Units};
use crate::prompt::{Prompt, scan, show_linking_type};
use crate::unit::Unit;

pub(crate) const LANGUAGE: Language = Language {
    name: "Švejk",
    extensions: &["svejk"],
    units: Units::OnePerFile,
    has_relatives: true,
    uses: uses::<lexer::Token>,
    analyse,
    prompt: Prompt {
        name: "svejk",
        extension: "svejk",
        has_expressions: false,
        keywords: lexer::Token::SPELLINGS,
        scan: scan::<lexer::Token>,
        parse: |unit| parser::parse(unit.sources[0], &Arena::new()).map(drop),
        show_type: show_linking_type,
    },
};

fn analyse<'a>(unit: Unit<'a>, arena: &'a Arena, types: &mut Types) -> Analysis<'a> {
    let program = match parser::parse(unit.sources[0], arena) {
        Ok(program) => program,
        Err(error) => return Analysis::unparsed(error),
    };
    let (module, diagnostic) = check::check(&program, unit, arena, types);
    Analysis::new(module, Vec::from_iter(diagnostic))
}

impl CheckedTree for Module<'_> {
    fn definitions(&mut self, _: &mut Types) -> Vec<Defined> {
        let structs = self.structs.borrow();
        let mut definitions = Vec::new();
        for function in &self.functions {
            definitions.push(Defined::new(function.name, function.signature.show(&structs)));
        }
        for statement in &self.statements {
            if let StatementKind::Let(variable, _) = statement.kind {
                definitions.push(Defined::new(variable.name, structs.show(variable.ty)));
            }
        }
        definitions
    }

    fn emit(self: Box<Self>, types: &mut Types) -> Emitted {
        emit::emit(*self, types)
    }
}
