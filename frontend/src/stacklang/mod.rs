//! StackLang: the target language of *Linking Types*, by Patterson, Wagner and Ahmed, as text.

mod ast;
mod check;
mod emit;
mod parser;
mod print;
pub(crate) mod step;

use seam_linker::Types;

use crate::analysis::{Analysis, Arena, CheckedTree, Defined, Emitted};
use crate::common::offers::Offers;
use crate::language::{Language, Units};
use crate::prompt::{Prompt, scan, show_linking_type};
use crate::unit::Unit;

pub(crate) const LANGUAGE: Language = Language {
    name: "StackLang",
    extensions: &["stack"],
    units: Units::OnePerFile,
    has_relatives: false,
    uses: parser::uses,
    analyse,
    prompt: Prompt {
        name: "stack",
        extension: "stack",
        has_expressions: false,
        keywords: &[],
        scan: scan::<parser::Token>,
        parse: |unit| {
            parser::parse(unit.sources[0], Some(&Offers::plain(unit)), &Arena::new()).map(drop)
        },
        show_type: show_linking_type,
    },
};

fn analyse<'a>(unit: Unit<'a>, arena: &'a Arena, types: &mut Types) -> Analysis<'a> {
    let offers = Offers::plain(&unit);
    let file = match parser::parse(unit.sources[0], Some(&offers), arena) {
        Ok(file) => file,
        Err(error) => return Analysis::unparsed(error),
    };
    let mut module = check::Module::new(&file, &unit);
    let errors = module.add_types(&file, &unit, &offers, types).err();
    Analysis::new(module, Vec::from_iter(errors))
}

impl CheckedTree for check::Module<'_> {
    fn definitions(&mut self, types: &mut Types) -> Vec<Defined> {
        self.exports.iter().map(|export| Defined::new(export.name, types.show(export.ty))).collect()
    }

    fn emit(self: Box<Self>, _: &mut Types) -> Emitted {
        emit::emit(*self).into()
    }
}
