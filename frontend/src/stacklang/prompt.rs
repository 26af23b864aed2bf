//! At the prompt, StackLang can name what other entries have defined. A value is itself, and a
//! function is a thunk that pops its arguments and pushes its result.

use logos::Logos;
use seam_base::{Diagnostic, Span};
use seam_linker::{Import, Stated, Type, TypeId, Types};

use super::emit::Imported;
use super::parser::{Token, parse_with};
use crate::analysis::Arena;
use crate::common::Fallible;
use crate::prompt::{Prompt, scan, show_linking_type};
use crate::unit::Unit;

pub(super) const PROMPT: Prompt = Prompt {
    name: "stack",
    extension: "stack",
    has_expressions: false,
    keywords: &[],
    scan: scan::<Token>,
    parse: |unit| parse_with(unit.sources[0], &mentioned(unit), &Arena::new()).map(drop),
    show_type: show_linking_type,
};

/// The earlier names that a program pushes, and does not bind. A library sees none.
pub(super) fn mentioned<'a>(unit: &Unit<'a>) -> Vec<&'a str> {
    let source = unit.sources[0];
    if !source.is_entry {
        return Vec::new();
    }
    let tokens = Token::lexer(source.text).spanned().filter(|it| it.0 != Ok(Token::Comment));
    let tokens: Vec<_> = tokens.map(|(_, range)| source.text.get(range).unwrap_or("")).collect();
    let after = |words: &[&str]| -> Vec<_> {
        tokens.windows(2).filter(|pair| words.contains(&pair[0])).map(|pair| pair[1]).collect()
    };
    let mut names = after(&["push", "[", ","]);
    let bound = after(&["lam", "shift"]);
    names.retain(|name| {
        tokens[0] != "export" && unit.history.value(name).is_some() && !bound.contains(name)
    });
    names.sort_unstable();
    names.dedup();
    names
}

/// `names` are those that were [`mentioned`].
pub(super) fn imports(
    names: &[&str],
    span: Span,
    unit: &Unit,
    types: &Types,
) -> Fallible<Vec<Imported>> {
    let loaded = names.iter().filter_map(|name| unit.history.value(name));
    loaded.map(|loaded| import(&loaded.export.name, loaded.export.ty, span, types)).collect()
}

fn import(name: &str, ty: TypeId, span: Span, types: &Types) -> Fallible<Imported> {
    let (params, result) = types.signature(ty);
    let is_number = |ty| matches!(ty, TypeId::UNIT | TypeId::BOOL | TypeId::INT | TypeId::CHAR);
    if !params.iter().copied().chain([result]).all(is_number) {
        let message = format!("StackLang cannot use `{name}`, whose type is `{}`", types.show(ty));
        return Err(Diagnostic::error(span, message)
            .help("it can use ints, bools, chars and `()`, and functions of those"));
    }
    let arity = matches!(types[ty], Type::Function { .. }).then_some(params.len() as u32);
    let import = Import { name: name.into(), library: None, span, stated: Stated::Typed(ty) };
    Ok(Imported { import, arity })
}
