//! StackLang: the target language of *Linking Types*, by Patterson, Wagner and Ahmed, as text.

mod ast;
mod compile;
mod parser;

use bumpalo::Bump;

use crate::Language;

pub(crate) const LANGUAGE: Language = Language {
    name: "StackLang",
    extensions: &["stack"],
    is_one_unit: false,
    uses: |_| Ok(Vec::new()),
    compile: |unit, _, diagnostics| {
        let arena = Bump::new();
        let (program, span) =
            parser::parse(unit.sources[0], &arena).map_err(|error| diagnostics.push(error)).ok()?;
        Some(compile::compile(program, span))
    },
};
