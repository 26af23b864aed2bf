//! StackLang: the target language of *Linking Types*, by Patterson, Wagner and Ahmed, as text.

mod ast;
mod emit;
mod parser;
mod print;
mod prompt;
pub(crate) mod step;

use ast::{Export, File, Program};
use seam_base::Span;
use seam_linker::{TypeId, Types};

use crate::analysis::{Analysis, Arena, CheckedTree, Defined, Emitted};
use crate::common::tokens::Name;
use crate::funlang::TypeScope;
use crate::language::{Language, Units};
use crate::unit::Unit;

pub(crate) const LANGUAGE: Language = Language {
    name: "StackLang",
    extensions: &["stack"],
    units: Units::OnePerFile,
    uses: |_| Ok(Vec::new()),
    analyse,
    prompt: prompt::PROMPT,
};

/// StackLang is untyped, and its parser resolves the names. So this is its syntax tree, with the
/// linking type of all that enters or leaves.
enum Checked<'a> {
    Program { body: Program<'a>, start: Span, imports: Vec<emit::Imported> },
    Library(Vec<(Export<'a>, TypeId)>),
}

fn analyse<'a>(unit: Unit<'a>, arena: &'a Arena, types: &mut Types) -> Analysis<'a> {
    let earlier_names = prompt::mentioned(&unit);
    match parser::parse_with(unit.sources[0], &earlier_names, arena) {
        Err(error) => Analysis::unparsed(error),
        Ok(File::Program(body, start)) => {
            let (imports, errors) = match prompt::imports(&earlier_names, start, &unit, types) {
                Ok(imports) => (imports, Vec::new()),
                Err(error) => (Vec::new(), vec![error]),
            };
            Analysis::new(Checked::Program { body, start, imports }, errors)
        }
        Ok(File::Library(exports)) => analyse_library(exports, &unit, types),
    }
}

fn analyse_library<'a>(
    exports: Vec<Export<'a>>,
    unit: &Unit<'a>,
    types: &mut Types,
) -> Analysis<'a> {
    let mut scope = TypeScope::new(types);
    scope.bring_in_earlier(unit);
    let mut typed = Vec::new();
    for export in exports {
        match scope.resolve(export.ty, types) {
            Ok(ty) => typed.push((export, ty)),
            Err(error) => return Analysis::new(Checked::Library(typed), vec![error]),
        }
    }
    Analysis::new(Checked::Library(typed), Vec::new())
}

impl CheckedTree for Checked<'_> {
    fn definitions(&mut self, types: &mut Types) -> Vec<Defined> {
        let Self::Library(exports) = self else { return Vec::new() };
        let defined = |(export, ty): &(Export, TypeId)| {
            Defined::new(Name { text: export.name, span: export.span }, types.show(*ty))
        };
        exports.iter().map(defined).collect()
    }

    fn emit(self: Box<Self>, _: &mut Types) -> Emitted {
        match *self {
            Self::Program { body, start, imports } => emit::program(body, start, imports).into(),
            Self::Library(exports) => emit::library(&exports).into(),
        }
    }
}
