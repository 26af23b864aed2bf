//! At the prompt, StackLang can name what other entries have defined. A value is itself, and a
//! function is a thunk that pops its arguments and pushes its result.

use logos::Logos;
use seam_base::{Diagnostic, Span};
use seam_linker::{Import, Stated, Type, TypeId, Types};

use super::parser::Token;
use crate::Unit;
use crate::common::Fallible;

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
    let (mut names, bound) = (after(&["push", "[", ","]), after(&["lam", "shift"]));
    names.retain(|name| {
        tokens[0] != "export" && unit.earlier.values.contains_key(*name) && !bound.contains(name)
    });
    names.sort_unstable();
    names.dedup();
    names
}

/// With its arity, if it is a function.
pub(super) fn import(
    name: &str,
    span: Span,
    unit: &Unit,
    types: &Types,
) -> Fallible<(Import, Option<u32>)> {
    let ty = unit.earlier.values[name].export.ty;
    let (params, result) = types.signature(ty);
    let is_number = |ty| matches!(ty, TypeId::UNIT | TypeId::BOOL | TypeId::INT | TypeId::CHAR);
    if !params.iter().copied().chain([result]).all(is_number) {
        let message = format!("StackLang cannot use `{name}`, whose type is `{}`", types.show(ty));
        return Err(Diagnostic::error(span, message)
            .help("it can use ints, bools, chars and `()`, and functions of those"));
    }
    let arity = matches!(types[ty], Type::Function { .. }).then_some(params.len() as u32);
    Ok((Import { name: name.into(), library: None, span, stated: Stated::Typed(ty) }, arity))
}
