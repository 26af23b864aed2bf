//! The programs in `tests/cases`, each of which states its result in `//!` lines, and the examples.

use std::fs;
use std::path::Path;

use crate::harness::{Outcome, ROOT, seam};

fn run_folder(name: &str) {
    let folder = Path::new(ROOT).join("tests/cases").join(name);
    let mut ran = 0;
    for entry in fs::read_dir(&folder).unwrap() {
        let file = entry.unwrap().file_name().into_string().unwrap();
        let source = fs::read_to_string(folder.join(&file)).unwrap();
        let stated = |key: &str| -> Vec<&str> {
            source.lines().filter_map(|line| line.strip_prefix(&format!("//! {key}: "))).collect()
        };
        if stated("stdout").is_empty() && stated("exit").is_empty() {
            continue;
        }
        let outcome = Outcome::of(
            &mut seam(&folder, &format!("run {file} {}", stated("args").join(" "))),
            "",
        );
        let status = stated("exit").first().map_or(0, |status| status.parse().unwrap());
        assert_eq!(outcome.status, Some(status), "{file}: {}", outcome.stderr);
        assert_eq!(outcome.stdout.lines().collect::<Vec<_>>(), stated("stdout"), "{file}");
        for text in stated("stderr") {
            assert!(outcome.stderr.contains(text), "{file}: no {text:?} in {}", outcome.stderr);
        }
        ran += 1;
    }
    assert!(ran > 0);
}

#[test]
fn stacklang() {
    run_folder("stacklang");
}

#[test]
fn funlang() {
    run_folder("funlang");
}

#[test]
fn mixed() {
    run_folder("mixed");
}

#[test]
fn limits() {
    run_folder("limits");
}

#[test]
fn the_readme_example() {
    let command = "run examples/primes/main.fun examples/primes/sieve.c0";
    assert!(include_str!("../../README.md").contains(command));
    for flags in ["", " -d"] {
        Outcome::of(&mut seam(Path::new(ROOT), &format!("{command}{flags}")), "")
            .assert_is("(76127, 275)", command);
    }
}
