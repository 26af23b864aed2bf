//! StackLang: the target language of *Linking Types*, by Patterson, Wagner and Ahmed, as text.

mod ast;
mod compile;
mod earlier;
mod parser;
mod print;
pub(crate) mod step;

use ast::File;
use bumpalo::Bump;
use seam_linker::{Object, Types};

use crate::common::Fallible;
use crate::funlang::TypeScope;
use crate::{Language, Prompt, Unit, prompt};

pub(crate) const LANGUAGE: Language = Language {
    name: "StackLang",
    extensions: &["stack"],
    is_one_unit: false,
    uses: |_| Ok(Vec::new()),
    compile: |unit, types, diagnostics| {
        compile(unit, types).map_err(|error| diagnostics.push(error)).ok()
    },
    prompt: Prompt {
        name: "stack",
        extension: "stack",
        has_expressions: false,
        keywords: &[],
        scan: prompt::scan::<parser::Token>,
        parse: |unit| {
            parser::parse_with(unit.sources[0], &earlier::mentioned(unit), &Bump::new()).map(drop)
        },
    },
};

fn compile(unit: &Unit, types: &mut Types) -> Fallible<Object> {
    let arena = Bump::new();
    let names = earlier::mentioned(unit);
    match parser::parse_with(unit.sources[0], &names, &arena)? {
        File::Program(program, span) => {
            let imports = names.iter().map(|name| earlier::import(name, span, unit, types));
            Ok(compile::program(program, span, imports.collect::<Fallible<_>>()?))
        }
        File::Library(exports) => {
            let mut scope = TypeScope::new(types);
            let named = prompt::words(unit.sources)
                .filter_map(|word| Some((word, unit.earlier.types.get(word)?.ty)));
            scope.named.extend(named);
            let stated = exports
                .iter()
                .map(|export| scope.resolve(export.ty, types))
                .collect::<Fallible<Vec<_>>>()?;
            Ok(compile::library(exports.iter().zip(stated)))
        }
    }
}
