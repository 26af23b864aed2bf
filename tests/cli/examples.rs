//! The examples that involve native code: as they are, under collector stress, and under valgrind.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use crate::harness::{Outcome, Project, SEAM};
use crate::toolchain::built_example;

fn skip(missing: &str) {
    assert!(std::env::var_os("CI").is_none(), "CI must have {missing}");
    // Unlike `eprintln!`, this is shown although the test passes.
    _ = writeln!(std::io::stderr(), "skipped: {missing} is not installed");
}

#[track_caller]
fn check_thoroughly(project: &Project, program: &Path, arguments: &str, expected: &str) {
    let check = |command: &mut Command| {
        let command = command.current_dir(project.path()).args(arguments.split_whitespace());
        Outcome::of(command, "").assert_is(expected, &format!("{command:?}"));
    };
    check(&mut Command::new(program));
    check(Command::new(program).env("SEAM_STRESS_COLLECTOR", "1"));
    if Command::new("valgrind").arg("--version").output().is_ok() {
        let mut valgrind = Command::new("valgrind");
        valgrind.args(["--quiet", "--error-exitcode=99"]).arg(program);
        check(valgrind.env("SEAM_STRESS_COLLECTOR", "1"));
    } else {
        skip("valgrind");
    }
}

fn example(files: &[&str]) -> Project {
    let project = Project::new(&[]);
    files.iter().for_each(|file| project.copy(Path::new("examples").join(file)));
    project
}

#[test]
fn gzip() {
    let project = example(&["gzip/main.fun"]);
    check_thoroughly(&project, SEAM.as_ref(), "run main.fun", "hello, zlib");
    let mut gzip = Command::new("gzip");
    Outcome::of(gzip.arg("-dc").arg(project.path().join("greeting.gz")), "")
        .assert_is("hello, zlib", "gzip");
}

#[test]
fn gzip_closes_one_file_at_the_boundary_and_the_other_at_exit() {
    let project = example(&["gzip/main.fun"]);
    project.copy("tests/native/watched_zlib.c");
    project.compile_c("watched_zlib.c -o libz.so.1 -Wl,--no-as-needed -l:libz.so.1");
    project.seam("run main.fun -L .").assert_is("closed wb\nhello, zlib\nclosed rb", "gzip");
}

#[test]
fn qsort() {
    let project = example(&["qsort/main.fun"]);
    check_thoroughly(&project, SEAM.as_ref(), "run main.fun", "(3074185296, 9876543210)");
}

#[test]
fn a_c0_library_in_c() {
    let project = example(&["tally/main.c0", "tally/tally.h0", "tally/tally.c"]);
    project.compile_c("tally.c -o libtally.so");
    check_thoroughly(&project, SEAM.as_ref(), "run -d -L . main.c0", "zero!\n4");
}

#[test]
fn a_plugin_from_c0() {
    let project = example(&["regex/main.c0"]);
    project.copy(built_example("libregex.so"));
    check_thoroughly(&project, SEAM.as_ref(), "run -L . main.c0", "true false\n0");
}

#[test]
fn a_plugin_from_funlang() {
    let project = example(&["regex/main.fun"]);
    project.copy(built_example("libregex.so"));
    let expected = r#"(inr "101", "room #101, floor #7")"#;
    check_thoroughly(&project, SEAM.as_ref(), "run -L . main.fun", expected);
}

#[test]
fn a_rust_host() {
    let expected = "2 tea: 500\n1 soup: Limit\n10 cake: 3600\nThank you, come again";
    check_thoroughly(&example(&[]), &built_example("host"), "", expected);
}

#[test]
fn a_rules_engine() {
    let expected = include_str!("../../examples/rules/output.txt").trim_end();
    check_thoroughly(&example(&[]), &built_example("rules"), "", expected);
}

fn has_sqlite(project: &Project) -> bool {
    let is_missing = project.seam("check main.fun").stderr.contains("cannot load libsqlite3");
    if is_missing {
        skip("SQLite");
    }
    !is_missing
}

#[test]
fn sqlite() {
    let project = example(&["sqlite/main.fun"]);
    if has_sqlite(&project) {
        let expected = "Brno 2.5\nPraha 13.0\nno such table: rivers";
        check_thoroughly(&project, SEAM.as_ref(), "run main.fun", expected);
    }
}

#[test]
fn sqlite_has_each_handle_closed_once() {
    let project = example(&["sqlite/main.fun"]);
    if has_sqlite(&project) {
        project.copy("tests/native/watched_sqlite.c");
        project
            .compile_c("watched_sqlite.c -o libsqlite3.so.0 -Wl,--no-as-needed -l:libsqlite3.so.0");
        let output = project.seam("run main.fun -L .").stdout;
        let counts =
            ["[sqlite3_finalize]", "[sqlite3_close_v2]"].map(|call| output.matches(call).count());
        assert_eq!(counts, [3, 1], "{output}");
    }
}
