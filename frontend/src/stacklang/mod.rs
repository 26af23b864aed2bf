//! StackLang: the target language of *Linking Types*, by Patterson, Wagner and Ahmed, as text.

mod ast;
mod compile;
mod parser;
mod print;
pub(crate) mod step;

use ast::File;
use bumpalo::Bump;
use seam_linker::{Object, Types};

use crate::common::Fallible;
use crate::funlang::TypeScope;
use crate::{Language, Source};

pub(crate) const LANGUAGE: Language = Language {
    name: "StackLang",
    extensions: &["stack"],
    is_one_unit: false,
    uses: |_| Ok(Vec::new()),
    compile: |unit, types, diagnostics| {
        compile(unit.sources[0], types).map_err(|error| diagnostics.push(error)).ok()
    },
};

fn compile(source: Source, types: &mut Types) -> Fallible<Object> {
    let arena = Bump::new();
    match parser::parse(source, &arena)? {
        File::Program(program, span) => Ok(compile::program(program, span)),
        File::Library(exports) => {
            let mut scope = TypeScope::new(types);
            let stated = exports
                .iter()
                .map(|export| scope.resolve(export.ty, types))
                .collect::<Fallible<Vec<_>>>()?;
            Ok(compile::library(exports.iter().zip(stated)))
        }
    }
}
