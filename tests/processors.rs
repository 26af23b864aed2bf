//! The code generator has nothing specific to one processor.

#![cfg(feature = "jit")]

use std::fs;
use std::path::Path;

use seam_engine::internal::{CompileOptions, Limits, load, new_session};

#[test]
fn every_benchmark_compiles_for_aarch64() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs");
    let mut programs = 0;
    for entry in [folder.join("text"), folder].into_iter().flat_map(|it| fs::read_dir(it).unwrap())
    {
        let path = entry.unwrap().path();
        if !path.extension().is_some_and(|it| it == "c0" || it == "fun") {
            continue;
        }
        let mut session = new_session(CompileOptions::default());
        session.add_file(&path).unwrap();
        let program = session.link().unwrap().program;
        let mut machine = load(program, &session.native, Limits::default()).unwrap();
        let units = machine.compile_all_for("aarch64-unknown-linux-gnu");
        assert!(units.as_ref().is_ok_and(|&units| units > 1), "{}: {units:?}", path.display());
        programs += 1;
    }
    assert!(programs >= 17, "only {programs} were found");
}
