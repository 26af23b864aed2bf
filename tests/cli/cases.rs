//! The programs in `tests/cases`, each of which states its result in `//!` lines, and the examples.

use std::fs;
use std::path::Path;

use crate::harness::{Outcome, Project, ROOT, seam};

/// Returns whether the file states a result.
fn run_case(folder: &Path, file: &str) -> bool {
    let source = fs::read_to_string(folder.join(file)).unwrap();
    let stated = |key: &str| -> Vec<&str> {
        source.lines().filter_map(|line| line.strip_prefix(&format!("//! {key}: "))).collect()
    };
    if stated("stdout").is_empty() && stated("exit").is_empty() {
        return false;
    }
    let mut command = seam(folder, &format!("run {file} {}", stated("args").join(" ")));
    let outcome = Outcome::of(&mut command, "");
    if !folder.ends_with("limits") {
        assert_eq!(Outcome::of(command.env("SEAM_STRESS_COLLECTOR", "1"), ""), outcome, "{source}");
    }
    let status = stated("exit").first().map_or(0, |status| status.parse().unwrap());
    assert_eq!(outcome.status, Some(status), "{source}{}", outcome.stderr);
    assert_eq!(outcome.stdout.lines().collect::<Vec<_>>(), stated("stdout"), "{source}");
    for text in stated("stderr") {
        assert!(outcome.stderr.contains(text), "{source}: no {text:?} in {}", outcome.stderr);
    }
    true
}

fn run_folder(name: &str) {
    let folder = Path::new(ROOT).join(name);
    let files = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name());
    assert!(files.filter(|file| run_case(&folder, file.to_str().unwrap())).count() > 0);
}

#[test]
fn stacklang() {
    run_folder("tests/cases/stacklang");
}

#[test]
fn funlang() {
    run_folder("tests/cases/funlang");
}

#[test]
fn data() {
    run_folder("tests/cases/data");
}

#[test]
fn mixed() {
    run_folder("tests/cases/mixed");
}

#[test]
fn limits() {
    run_folder("tests/cases/limits");
}

#[test]
fn the_examples_of_each_language() {
    ["examples/svejk", "examples/rsp1", "examples/stal", "examples/six"]
        .into_iter()
        .for_each(run_folder);
}

#[test]
fn the_json_example() {
    let run = |input| Outcome::of(&mut seam(Path::new(ROOT), "run examples/json/main.fun"), input);
    let printed = "{\n  \"a\\n\": [\n    1,\n    -2.5,\n    null\n  ],\n  \"é😀\": {}\n}";
    for input in [r#"{"a\n": [1.0, -25e-1, null], "é😀": { }}"#, printed] {
        run(input).assert_is(printed, input);
    }
    run("[true,]").assert_is("not JSON: expected a value at byte 6", "a last comma");
}

#[test]
fn the_interpreter_example() {
    let input = "let twice f x = f (f x) in let square n = n * n in twice square 3\n\
        let fact n = if n < 2 then 1 else n * fact (n - 1) in fact 5 - 20 - 1\n1 + 2 / 0\n(1\n";
    let expected = "81\n99\nerror: division by zero\nsyntax error: expected ), but found the end";
    Outcome::of(&mut seam(Path::new(ROOT), "run examples/interpreter/main.fun"), input)
        .assert_is(expected, input);
}

#[test]
fn six_languages_fit_in_one_object() {
    let (project, source) = (Project::new(&[]), Path::new(ROOT).join("examples/six/main.fun"));
    Outcome::of(seam(project.path(), "build -o six.seam").arg(&source), "").assert_is("", "build");
    assert_eq!(
        project.seam("run six.seam"),
        Outcome::of(seam(project.path(), "run").arg(&source), "")
    );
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

/// Each block of code in the manual that states a result.
#[test]
fn the_samples_in_the_manual() {
    let mut ran = 0;
    for entry in fs::read_dir(Path::new(ROOT).join("docs")).unwrap() {
        let page = fs::read_to_string(entry.unwrap().path()).unwrap();
        let blocks =
            page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
        // A block whose first line names a file is there for the samples after it.
        let project = Project::new(&[]);
        for (extension, source) in blocks {
            let name = source.lines().next().and_then(|line| line.strip_prefix("// "));
            let name = name
                .filter(|name| name.ends_with(extension))
                .map_or(format!("sample.{extension}"), String::from);
            project.write(&name, source);
            ran += usize::from(run_case(project.path(), &name));
        }
    }
    assert!(ran >= 5);
}

#[test]
fn linking() {
    run_folder("tests/cases/linking");
}

#[test]
fn native() {
    run_folder("tests/cases/native");
}
