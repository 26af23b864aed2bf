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
mod lexer;
mod parser;
mod purity;

use bumpalo::Bump;
use rustc_hash::FxHashSet;
use seam_linker::{Diagnostic, Object, Severity, Types};
use seam_stackvm::bytecode::Span;

use crate::{Language, Source, Unit};

pub(crate) const LANGUAGE: Language = Language {
    name: "C0",
    extensions: &["c0", "c1", "h0", "h1"],
    is_one_unit: true,
    uses: lexer::uses,
    compile,
};

fn is_c1(source: Source) -> bool {
    source.extension.ends_with('1')
}

fn needs_c1(span: Span, feature: &str) -> Diagnostic {
    Diagnostic::error(span, format!("{feature} is part of C1, not of C0"))
        .help("to use it, name the file with `.c1`")
}

fn compile(unit: &Unit, types: &mut Types, diagnostics: &mut Vec<Diagnostic>) -> Option<Object> {
    let is_clean = |found: &[Diagnostic]| found.iter().all(|it| it.severity != Severity::Error);
    let arena = Bump::new();
    let mut type_names = FxHashSet::default();
    let mut files = Vec::new();
    for &source in unit.sources {
        files.push((source, parser::parse(source, &arena, &mut type_names, diagnostics)));
        // A file that stops short may lack typedefs that the next one needs.
        is_clean(diagnostics).then_some(())?;
    }
    let program = check::check(&files, unit, &arena, &mut types.layouts, diagnostics);
    if is_clean(diagnostics) && !unit.options.skip_purity_check {
        purity::check(&program, diagnostics);
    }
    is_clean(diagnostics).then(|| compile::compile(&program, unit, types))
}
