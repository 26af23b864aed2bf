//! C0 and C1, as cc0 accepts them.
//!
//! Each file is parsed to an [`ast`]. The files of a unit are checked together into an [`ir`],
//! which [`flow`] and [`purity`] examine before it is compiled.

mod ast;
mod check;
mod compile;
mod flow;
mod habits;
mod ir;
pub(crate) mod lexer;
mod parser;
mod purity;

use ast::Item;
use bumpalo::Bump;
use rustc_hash::FxHashSet;
use seam_base::{Diagnostic, Severity, Span};
use seam_linker::{Object, Types};

use crate::common::tokens::{Token, span_of};
use crate::{Language, Prompt, Source, Standard, Unit, Warnings, prompt};

pub(crate) const LANGUAGE: Language = Language {
    name: "C0",
    extensions: &["c0", "c1", "h0", "h1"],
    is_one_unit: true,
    uses: lexer::uses,
    compile,
    prompt: Prompt {
        name: "c0",
        extension: "c1",
        has_expressions: true,
        keywords: lexer::Token::SPELLINGS,
        scan: prompt::scan::<lexer::Token>,
        parse: parse_entry,
    },
};

fn is_c1(source: Source, unit: &Unit) -> bool {
    unit.options
        .standard
        .map_or(source.extension.ends_with('1'), |standard| standard == Standard::C1)
}

/// The warnings that are wanted for a file. There are none about code that the user cannot change.
fn warnings(source: Source, unit: &Unit) -> Warnings {
    if source.library.is_some() || source.is_secret {
        Warnings::default()
    } else {
        unit.options.warnings
    }
}

fn long_lines(source: Source) -> impl Iterator<Item = Diagnostic> {
    const COLUMNS: usize = 80;
    let mut start = 0;
    source.text.split('\n').filter_map(move |line| {
        let excess = line.char_indices().nth(COLUMNS).map(|(at, _)| start + at..start + line.len());
        start += line.len() + 1;
        Some(Diagnostic::warning(
            span_of(source.id, excess?),
            format!("this line is over {COLUMNS} columns"),
        ))
    })
}

fn needs_c1(span: Span, feature: &str) -> Diagnostic {
    Diagnostic::error(span, format!("{feature} is part of C1, not of C0"))
        .help("to use it, name the file with `.c1`")
}

fn is_clean(found: &[Diagnostic]) -> bool {
    found.iter().all(|it| it.severity != Severity::Error)
}

fn parse<'a>(
    unit: &Unit<'a>,
    arena: &'a Bump,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Vec<(Source<'a>, Vec<Item<'a>>)>> {
    let typedefs = &unit.earlier.typedefs;
    let mut type_names = FxHashSet::default();
    if !typedefs.is_empty() {
        type_names.extend(prompt::words(unit.sources).filter(|&word| typedefs.contains_key(word)));
    }
    let mut files = Vec::new();
    for &source in unit.sources {
        if warnings(source, unit).long_line {
            diagnostics.extend(long_lines(source));
        }
        files.push((source, parser::parse(source, unit, arena, &mut type_names, diagnostics)));
        // A file that stops short may lack typedefs that the next one needs.
        is_clean(diagnostics).then_some(())?;
    }
    Some(files)
}

/// An entry with a prototype goes on until the function is defined, so that two can call each other.
fn parse_entry(unit: &Unit) -> Result<(), Diagnostic> {
    let (arena, mut diagnostics) = (Bump::new(), Vec::new());
    let Some((source, items)) = parse(unit, &arena, &mut diagnostics).and_then(|mut it| it.pop())
    else {
        return diagnostics
            .into_iter()
            .find(|it| it.severity == Severity::Error)
            .map_or(Ok(()), Err);
    };
    let functions = |has_body| {
        items.iter().filter_map(move |item| match item {
            Item::Function(header, body) if body.is_some() == has_body => Some(header.name.text),
            _ => None,
        })
    };
    if let Some(Item::Statement(_)) = items.last() {
        return Ok(());
    }
    let is_awaited = |name: &&str| {
        !unit.earlier.values.contains_key(*name) && !functions(true).any(|defined| defined == *name)
    };
    let end = span_of(source.id, source.text.len()..source.text.len());
    functions(false)
        .find(is_awaited)
        .map_or(Ok(()), |name| Err(Diagnostic::error(end, format!("`{name}` is not defined yet"))))
}

/// A prototype's contracts wrap the calls in its own unit, and no later entry's.
fn stranded_contracts(program: &ir::Program) -> impl Iterator<Item = Diagnostic> {
    let declared = program.functions.iter().filter(|it| it.body.is_none() && it.library.is_none());
    declared.filter(|function| !function.layers.is_empty()).map(|ir::Function { name, .. }| {
        Diagnostic::warning(
            name.span,
            format!("later calls of `{}` will not check these contracts", name.text),
        )
        .help("name this file and the one that defines it together, on the command line")
    })
}

fn compile(unit: &Unit, types: &mut Types, diagnostics: &mut Vec<Diagnostic>) -> Option<Object> {
    let arena = Bump::new();
    let files = parse(unit, &arena, diagnostics)?;
    let prototypes = check::earlier_functions(&files, unit, types);
    let program = check::check(&files, prototypes, unit, &arena, &mut types.layouts, diagnostics);
    if is_clean(diagnostics) && !unit.options.skip_purity_check {
        purity::check(&program, diagnostics);
    }
    if unit.options.is_interactive && unit.options.check_contracts {
        diagnostics.extend(stranded_contracts(&program));
    }
    is_clean(diagnostics).then(|| compile::compile(&program, unit, types))
}
