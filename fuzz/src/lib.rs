//! What the fuzz targets share. Any panic, signal, hang or runaway memory is a fault.

use std::path::Path;

use seam_engine::Jit;
use seam_engine::internal::{
    self, CompileOptions, Error, FailureCode, Host, Limits, RunOptions, Session, Streams, Style,
    Warnings, add_bytes, new_session,
};

pub const LIMITS: Limits = Limits {
    heap_bytes: 1 << 20,
    stack_bytes: 64 << 10,
    fuel: Some(2_000),
    stress_collector: false,
    // What machine code cannot do is left to the interpreter, so this tries both.
    jit: Jit::Always,
};

/// One that can reach neither the disk nor native code.
pub fn session() -> Session {
    let warnings = Warnings::MISTAKES;
    let mut session =
        new_session(CompileOptions { check_contracts: true, warnings, ..Default::default() });
    session.settings.forbids_native = true;
    session.files.confine([]);
    session
}

pub fn host() -> Host {
    let mut host = Host::new(Streams::default());
    host.forbids_files = true;
    host
}

/// Builds and runs the files, and renders any error.
pub fn run(files: &[(&str, &[u8])]) -> Result<(), (Option<FailureCode>, String)> {
    let (mut session, mut result) = (session(), Vec::new());
    let stress_collector = files.iter().map(|file| file.1.len()).sum::<usize>() % 4 == 0;
    let limits = Limits { stress_collector, ..LIMITS };
    let options = RunOptions { limits, result: Some(&mut result), ..RunOptions::default() };
    let added = files
        .iter()
        .try_for_each(|&(name, bytes)| add_bytes(&mut session, Path::new(name), bytes.into()));
    let ran = added
        .and_then(|()| session.link())
        .and_then(|it| internal::run(&mut session, it, options, &mut host()).map(drop));
    session.render_warnings(Style::Coloured);
    ran.map_err(|error| {
        let report = session.render(&error, Style::Json);
        (if let Error::Failed(failure) = error { Some(failure.code) } else { None }, report)
    })
}

/// Source that is accepted must compile to valid bytecode.
pub fn run_source(files: &[(&str, &[u8])]) -> Option<FailureCode> {
    let (code, report) = run(files).err()?;
    assert!(!report.contains(r#""message":"the bytecode is not valid"#), "{report}");
    code
}

/// A well-typed program must not go wrong.
pub fn run_typed(name: &str, source: &[u8]) {
    assert_ne!(run_source(&[(name, source)]), Some(FailureCode::Type));
}

/// Nor, in a language that has no such failures, may it miss an index or touch freed memory.
pub fn run_safe(name: &str, source: &[u8]) {
    use FailureCode::{Index, Memory, Type};
    let code = run_source(&[(name, source)]);
    assert!(!matches!(code, Some(Type | Index | Memory)), "{code:?}");
}
