//! FunLang: the source language of *Linking Types*, by Patterson, Wagner and Ahmed, with modules.
//!
//! Text is parsed to an [`ast`], checked into a [`tree`], and emitted.

mod ast;
mod check;
mod emit;
mod infer;
mod lexer;
mod native;
mod parser;
mod pattern;
mod translate;
mod tree;
mod type_scope;

pub(crate) use ast::TypeExpr;
pub(crate) use parser::parse_type;
use seam_base::{Diagnostic, Span};
use seam_linker::Types;
pub use translate::translate;
pub(crate) use type_scope::TypeScope;

use crate::analysis::{Analysis, Arena, CheckedTree, Defined, Emitted};
use crate::common::tokens::Token;
use crate::common::uses::uses;
use crate::language::{Language, Units};
use crate::prompt::{Prompt, scan, show_linking_type};
use crate::unit::Unit;

pub(crate) const LANGUAGE: Language = Language {
    name: "FunLang",
    extensions: &["fun"],
    units: Units::OnePerFile,
    has_relatives: false,
    uses: uses::<lexer::Token>,
    analyse,
    prompt: Prompt {
        name: "fun",
        extension: "fun",
        has_expressions: true,
        keywords: lexer::Token::SPELLINGS,
        scan: scan::<lexer::Token>,
        parse: parse_entry,
        show_type: show_linking_type,
    },
};

fn parse_entry(unit: &Unit) -> Result<(), Diagnostic> {
    let source = unit.sources[unit.sources.len() - 1];
    parser::parse(source, &Arena::new()).map_err(|mut errors| errors.swap_remove(0))?;
    // A variant with a constructor on each line goes on until some other line comes.
    if source.text.lines().last().is_some_and(|line| line.trim_start().starts_with('|')) {
        let end = source.text.len() as u32;
        let span = Span { file: source.id, start: end, end };
        return Err(Diagnostic::error(span, "another constructor may follow"));
    }
    Ok(())
}

fn analyse<'a>(unit: Unit<'a>, arena: &'a Arena, types: &mut Types) -> Analysis<'a> {
    let program = match parser::parse(unit.sources[0], arena) {
        Ok(program) => program,
        Err(errors) => return Analysis::unparsed(errors),
    };
    let (module, errors) = check::check(&program, unit, arena, types);
    Analysis::new(module, errors)
}

impl CheckedTree for tree::Module<'_> {
    fn definitions(&mut self, types: &mut Types) -> Vec<Defined> {
        let mut infer = std::mem::take(&mut self.solution).resume(types);
        let mut definitions = Vec::new();
        for def in &self.defs {
            definitions.push(Defined::new(def.lambda.name, infer.types.show(def.signature)));
        }
        for item in self.lets.iter().filter(|item| !item.is_hidden()) {
            definitions.push(Defined::new(item.value.name, infer.show(item.value.body.ty)));
        }
        self.solution = infer.suspend();
        definitions
    }

    fn emit(self: Box<Self>, types: &mut Types) -> Emitted {
        emit::emit(*self, types)
    }
}
