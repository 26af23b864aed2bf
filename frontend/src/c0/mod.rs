//! C0 and C1, as cc0 accepts them.
//!
//! Each file is parsed to an [`ast`]. The files of a unit are checked together into an [`ir`],
//! which [`flow`] and [`purity`] examine before it is emitted.

mod ast;
mod check;
mod emit;
mod flow;
mod habits;
pub(crate) mod headers;
mod ir;
mod lexer;
mod parser;
mod prompt;
mod purity;

use ast::File;
use seam_base::{Diagnostic, Span, has_errors};
use seam_linker::Types;

use crate::analysis::{Analysis, Arena, CheckedTree, Defined, Emitted};
use crate::common::tokens::span_of;
use crate::language::{Language, Units};
use crate::unit::{Source, Standard, Unit, Warnings};

pub(crate) const LANGUAGE: Language = Language {
    name: "C0",
    extensions: &["c0", "c1", "h0", "h1"],
    units: Units::OnePerProgram,
    has_relatives: false,
    uses: lexer::uses,
    analyse,
    prompt: prompt::PROMPT,
};

struct Checked<'a> {
    unit: Unit<'a>,
    program: ir::Program<'a>,
}

fn analyse<'a>(unit: Unit<'a>, arena: &'a Arena, types: &mut Types) -> Analysis<'a> {
    let mut diagnostics = Vec::new();
    let files = parse(&unit, arena, &mut diagnostics);
    if has_errors(&diagnostics) {
        return Analysis::unparsed(diagnostics);
    }
    let program = check::check(&files, &unit, arena, types, &mut diagnostics);
    if !has_errors(&diagnostics) && !unit.options.skip_purity_check {
        purity::check(&program, &mut diagnostics);
    }
    prompt::warn_of_stranded_contracts(&program, &unit, &mut diagnostics);
    Analysis::new(Checked { unit, program }, diagnostics)
}

impl CheckedTree for Checked<'_> {
    fn definitions(&mut self, types: &mut Types) -> Vec<Defined> {
        let defined = |function: &ir::Function| {
            Defined::new(function.name, types.layouts.prototype_name(&function.prototype))
        };
        self.program
            .functions
            .iter()
            .filter(|function| function.is_defined())
            .map(defined)
            .collect()
    }

    fn emit(self: Box<Self>, types: &mut Types) -> Emitted {
        emit::emit(&self.program, &self.unit, types)
    }
}

/// The unit's files, up to the first that has an error.
fn parse<'a>(
    unit: &Unit<'a>,
    arena: &'a Arena,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<File<'a>> {
    let mut type_names = prompt::earlier_typedefs(unit);
    let mut files = Vec::new();
    for &source in unit.sources {
        if warnings(source, unit).long_line {
            diagnostics.extend(long_lines(source));
        }
        let items = parser::parse(source, unit, arena, &mut type_names, diagnostics);
        files.push(File { source, items });
        // A file that stops short may lack typedefs that the next one needs.
        if has_errors(diagnostics) {
            break;
        }
    }
    files
}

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
