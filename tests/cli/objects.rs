//! `seam build`, and `.seam` files.

use std::fs;
use std::path::Path;

use crate::harness::{Outcome, Project, ROOT, seam};

fn project() -> Project {
    Project::new(&[
        (
            "even.fun",
            "import(odd : (int) -> bool)\nexport def even(n: int): bool { n = 0 || odd(n - 1) }",
        ),
        (
            "odd.c0",
            "#use <conio>\nbool even(int n);\nbool odd(int n) {\n  return 10 / (n - 20) < 99 && n != 0 && even(n - 1);\n}",
        ),
        ("main.fun", "import(even : (int) -> bool)\n(even(10), even(7))"),
        ("late.fun", "use \"even.seam\"\neven(21)"),
    ])
}

#[test]
fn objects_link_with_each_other_and_with_sources() {
    let project = project();
    for name in ["even.fun", "odd.c0", "main.fun"] {
        project
            .seam(&format!("build {name} -o {}.seam", &name[..name.find('.').unwrap()]))
            .assert_is("", name);
    }
    project.seam("build even.seam odd.c0 -o both.seam").assert_is("", "");
    for files in [
        "main.seam even.seam odd.seam",
        "odd.seam main.fun even.fun",
        "both.seam main.seam",
        "both.seam even.seam odd.c0 main.fun even.fun",
    ] {
        project.seam(&format!("run {files}")).assert_is("(true, false)", files);
    }
    project.seam("run main.seam even.seam").assert_is("rejected: no module defines `odd`", "");
    project
        .seam("emit --interface both.seam")
        .assert_is("// odd.c0\nodd : (int) -> bool\n\n// even.fun\neven : (int) -> bool", "");

    // Messages keep their source lines when the sources are gone.
    fs::remove_file(project.path().join("odd.c0")).unwrap();
    project.seam("run late.fun odd.seam").assert_is("fails ARITH: 4 |   return 10 / (n - 20)", "");
}

#[test]
fn what_two_objects_both_use_is_linked_once() {
    let project = Project::new(&[
        ("base.fun", "export let base = 40; 0"),
        ("a.fun", "use \"base.fun\" export def a(): int { base + 1 }"),
        ("b.fun", "use \"base.fun\" import(a : () -> int) a() + base"),
    ]);
    project.seam("build a.fun -o a.seam").assert_is("", "");
    project.seam("build b.fun -o b.seam").assert_is("", "");
    project.seam("run a.seam b.seam").assert_is("81", "");
    project.seam("run a.seam base.fun").assert_is("0", "");
    project.write("base.fun", "export let base = 50;");
    project.seam("run a.seam b.fun").assert_is("rejected: two modules export `base`", "");
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    let bytes = || {
        let project = project();
        project.seam("build main.fun odd.c0 even.fun -o out.seam").assert_is("", "");
        fs::read(project.path().join("out.seam")).unwrap()
    };
    assert_eq!(bytes(), bytes());
}

#[test]
fn a_failed_build_leaves_the_old_file() {
    let project = Project::new(&[("p.fun", "1 + true"), ("p.seam", "old")]);
    project.seam("build p.fun -o p.seam").assert_is("rejected: expected `int`", "");
    assert_eq!(project.seam("build p.fun -o p.fun").status, Some(2));
    assert_eq!(fs::read_to_string(project.path().join("p.seam")).unwrap(), "old");
    assert_eq!(fs::read_dir(project.path()).unwrap().count(), 2);
}

#[test]
fn a_file_that_is_not_whole_is_refused() {
    let project = Project::new(&[("p.fun", "1")]);
    project.seam("build p.fun -o p.seam").assert_is("", "");
    let whole = fs::read(project.path().join("p.seam")).unwrap();
    let changed = |at: usize| [&whole[..at], &[whole[at] ^ 2], &whole[at + 1..]].concat();
    let cases = [
        (Vec::new(), "not a Seam object"),
        (changed(0), "not a Seam object"),
        (changed(8), "format version 3"),
        (changed(20), "checksum"),
        (whole[..whole.len() - 1].to_vec(), "checksum"),
        (whole[..10].to_vec(), "checksum"),
    ];
    for (bytes, message) in cases {
        project.write("p.seam", bytes);
        project.seam("run p.seam").assert_is(&format!("rejected: {message}"), "");
    }
}

#[test]
fn an_object_does_not_give_away_a_handout() {
    let project =
        Project::new(&[("lib.c0", "int main() {\n  return 1 / 0; // a confidential remark\n}")]);
    project.seam("cc0 -g lib.c0").assert_is("", "");
    project.seam("build lib.o0 -o lib.seam").assert_is("", "");
    project.seam("run lib.seam").assert_is("fails ARITH: main at lib.o0:2:10", "");
    assert!(
        !String::from_utf8_lossy(&fs::read(project.path().join("lib.seam")).unwrap())
            .contains("confidential")
    );
}

#[test]
fn link_errors_show_both_sides() {
    let project = Project::new(&[
        ("a.c0", "struct point { int x; int y; };\nint x_of(struct point* p) { return p->x; }"),
        ("b.c0", "struct point { int y; int x; };"),
        (
            "c.c0",
            "#use <conio>\nvoid log(int n) { printint(n); }\nint twice(int n) {\n  log(n);\n  return 2 * n;\n}",
        ),
        ("pure.fun", "import(twice : (int) -> int)"),
        ("shape.fun", "import(pair : (int) -> int * (bool + int))"),
        ("pair.fun", "export def pair(n: int): int * (int + int) { (n, inl n) }"),
        ("first.fun", "import(second : int)\nexport let first = second + 1;"),
        ("second.fun", "import(first : int)\nexport let second = first + 1;"),
    ]);
    project.seam("build a.c0 -o a.seam").assert_is("", "");
    let errors = ["b.c0 a.seam", "pure.fun c.c0", "shape.fun pair.fun", "first.fun second.fun"]
        .map(|files| {
            let outcome = project.seam(&format!("check {files}"));
            assert_eq!(outcome.status, Some(3));
            outcome.stderr
        });
    insta::assert_snapshot!(errors.join("\n"));
}

/// `version-1.seam` must never be rebuilt: it stands for the files that people have already.
#[test]
fn a_version_1_file_still_runs() {
    let folder = Path::new(ROOT).join("tests/objects");
    let expected = fs::read_to_string(folder.join("version-1.txt")).unwrap();
    for command in ["run version-1.seam", "run -d main.fun"] {
        Outcome::of(&mut seam(&folder, command), "").assert_is(expected.trim_end(), command);
    }
}

/// Nor must `version-2.seam`. It was built from `importer.stack` and `named.fun`.
#[test]
fn a_version_2_file_still_runs() {
    let folder = Path::new(ROOT).join("tests/objects");
    for command in ["run version-2.seam", "run importer.stack", "run version-2.seam boxes.svejk"] {
        Outcome::of(&mut seam(&folder, command), "").assert_is("[1, 2], 42", command);
    }
    let used = Outcome::of(&mut seam(&folder, "run named-user.fun"), "");
    used.assert_is(r#"("(.0.5)", {x: 2.0, y: 0.5})"#, "named-user.fun");
}

/// Nor must `libraries.seam`, which holds each function of `<list>` and `<map>` to its type.
#[test]
fn an_object_still_links_with_the_libraries() {
    let expected = "{lists: [5, 0, 1, 3, 5, 5], tests: [true, false, false], \
        found: [Some(5), Some(9)], counts: [6, 15, 5], entries: [(\"a\", 1)]}";
    for command in ["run libraries.seam", "run libraries.fun"] {
        let mut run = seam(&Path::new(ROOT).join("tests/objects"), command);
        Outcome::of(&mut run, "").assert_is(expected, command);
    }
}

/// Seam 0.1.0 built `hooks-version-1.seam`, and gave its `run` the effect `state`.
#[test]
fn an_old_rsp1_object_calls_a_stored_function_only_where_that_is_allowed() {
    let project = Project::new(&[]);
    let folder = Path::new(ROOT).join("tests/objects");
    project.write("hooks.seam", fs::read(folder.join("hooks-version-1.seam")).unwrap());
    let with = |rest: &str| {
        format!(
            "use \"hooks.seam\" state def quietly(t: hooks): int {{ run(t, 1) }}
             exn def made(): hooks {{ let t = hooks_new() in put_raise(t, 1); t }} {rest}"
        )
    };
    project.check(
        "p.fun",
        &[
            (&with("io { let t = hooks_new() in put_say(t, 1); run(t, 1) }"), "1\n1"),
            (&with("exn { run(made(), 1) }"), "inl fold inr inl 1"),
            (
                &with("io { let t = hooks_new() in put_say(t, 1); quietly(t) }"),
                "fails TYPE: stored",
            ),
            (&with("exn { quietly(made()) }"), "fails CTRL: stored"),
        ],
    );
}

#[test]
fn a_file_is_written_in_the_oldest_version_that_can_hold_it() {
    let project = Project::new(&[("one.stack", "push 1"), ("two.stack", "import n : int; push n")]);
    for (source, version) in [("one.stack", 1), ("two.stack", 2)] {
        project.seam(&format!("build {source} -o p.seam")).assert_is("", source);
        assert_eq!(fs::read(project.path().join("p.seam")).unwrap()[8..12], [version, 0, 0, 0]);
    }
}
