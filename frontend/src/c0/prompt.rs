//! When an entry of C0 is complete, and how its functions are shown.
//!
//! The checker and the emitter each have a `prompt` module for their own part.

use rustc_hash::FxHashSet;
use seam_base::{Diagnostic, Severity};
use seam_linker::{Convention, Export, Types};

use super::ast::Item;
use super::{ir, lexer};
use crate::analysis::Arena;
use crate::common::Fallible;
use crate::common::tokens::{Token, span_of};
use crate::prompt::{Prompt, scan};
use crate::unit::Unit;

pub(super) const PROMPT: Prompt = Prompt {
    name: "c0",
    extension: "c1",
    has_expressions: true,
    keywords: lexer::Token::SPELLINGS,
    scan: scan::<lexer::Token>,
    parse: parse_entry,
    show_type,
};

/// The parser must know which of the words are types.
pub(super) fn earlier_typedefs<'a>(unit: &Unit<'a>) -> FxHashSet<&'a str> {
    let is_typedef = |word: &&str| unit.history.0.is_some_and(|it| it.typedef(word).is_some());
    unit.words().filter(is_typedef).collect()
}

/// An entry with a prototype goes on until the function is defined, so that two can call each other.
fn parse_entry(unit: &Unit) -> Fallible<()> {
    let arena = Arena::new();
    let mut diagnostics = Vec::new();
    let files = super::parse(unit, &arena, &mut diagnostics);
    if let Some(error) = diagnostics.into_iter().find(|it| it.severity == Severity::Error) {
        return Err(error);
    }
    let Some(entry) = files.last() else { return Ok(()) };
    if let Some(Item::Statement(_)) = entry.items.last() {
        return Ok(());
    }

    let is_defined = |name: &str| {
        let defines = |item: &Item| matches!(item, Item::Function(header, Some(_)) if header.name.text == name);
        unit.history.value(name).is_some() || entry.items.iter().any(defines)
    };
    for item in &entry.items {
        if let Item::Function(header, None) = item
            && !is_defined(header.name.text)
        {
            let end = entry.source.text.len();
            let message = format!("`{}` is not defined yet", header.name.text);
            return Err(Diagnostic::error(span_of(entry.source.id, end..end), message));
        }
    }
    Ok(())
}

fn show_type(export: &Export, types: &Types) -> String {
    match &export.convention {
        Convention::C(prototype) => types.layouts.prototype_name(prototype),
        _ => types.show(export.ty),
    }
}

/// A prototype's contracts wrap the calls in its own unit, and no later entry's.
pub(super) fn warn_of_stranded_contracts(
    program: &ir::Program,
    unit: &Unit,
    diagnostics: &mut Vec<Diagnostic>,
) {
    if !(unit.options.is_interactive && unit.options.check_contracts) {
        return;
    }
    for function in &program.functions {
        if function.body.is_none() && function.library.is_none() && !function.layers.is_empty() {
            let name = function.name;
            let message = format!("later calls of `{}` will not check these contracts", name.text);
            let advice = "name this file and the one that defines it together, on the command line";
            diagnostics.push(Diagnostic::warning(name.span, message).help(advice));
        }
    }
}
