//! What a StackLang file imports. It is behind a guard, as what it exports is.

use crate::harness::{Project, check_linked};
use crate::prompt::converse;

const LIBRARY: &str = r#"use <state> use <exn> use <conio>
export def minus(a: int, b: int): int { a - b }
export let origin = (1, (inr true : int + bool));
export def apply(f: (int) -> int, n: int): int { f(n) }
export state def fresh(n: int): ref int { alloc(n) }
export state def bump(r: ref int): int { write(r, read(r) + 1); read(r) }
export exn def raise(n: int): int { throw(fold inr inl n) }
export io def say(n: int): int { printint(n); println(""); n }
"#;

#[track_caller]
fn check_programs(cases: &[(&str, &str)]) {
    for (program, expected) in cases {
        check_linked(&[("p.stack", program), ("lib.fun", LIBRARY)], expected);
    }
}

/// Each case is a StackLang library, a FunLang expression that uses it, and the outcome.
#[track_caller]
fn check_libraries(cases: &[(&str, &str, &str)]) {
    for (library, program, expected) in cases {
        let library = format!("use \"lib.fun\"; {library}");
        let program = format!("use \"mid.stack\" use <state> {program}");
        check_linked(
            &[("p.fun", &program), ("mid.stack", &library), ("lib.fun", LIBRARY)],
            expected,
        );
    }
}

#[test]
fn a_program_calls_and_reads_its_imports() {
    check_programs(&[
        ("import minus : (int, int) -> int; push 10; push 3; push minus; call", "7"),
        (
            "import (origin : int * (int + bool), minus : (int, int) -> int); push origin",
            "[1, [1, 0]]",
        ),
        (r#"use "lib.fun"; push thunk (push 2; mul); push 21; push apply; call"#, "42"),
        (r#"use "lib.fun"; push 4; push fresh; call; DUP; push bump; call; SWAP; read"#, "5, 5"),
        (r#"use "lib.fun"; push 4; alloc; push bump; call"#, "5"),
        (r#"use "lib.fun"; push 9; push raise; call; push 1; reset"#, "[0, [1, [0, 9]]]"),
        (r#"use "lib.fun"; push 9; push raise; call"#, "fails CTRL: never caught"),
        (r#"use "lib.fun"; push 9; push say; call"#, "9\n9"),
        (r#"use "lib.fun"; push 1; lam minus.(push minus)"#, "1"),
        ("use <util>; push -3; push abs; call", "3"),
    ]);
}

#[test]
fn what_a_program_gives_to_an_import_is_checked() {
    const BLAMED: &str = "fails TYPE: the StackLang program went wrong";
    check_programs(&[
        (r#"use "lib.fun"; push [1]; push 3; push minus; call"#, "fails TYPE: p.stack:1:46"),
        (r#"use "lib.fun"; push 3; push minus; call"#, "fails TYPE"),
        (r#"use "lib.fun"; push thunk (DROP; push [1]); push 1; push apply; call"#, BLAMED),
        (r#"use "lib.fun"; push thunk (alloc; read); push 1; push apply; call"#, BLAMED),
        (r#"use "lib.fun"; push thunk (push say; call); push 1; push apply; call"#, BLAMED),
        (r#"use "lib.fun"; push 4; push fresh; call; push []; write"#, "fails TYPE: p.stack:1:51"),
    ]);
}

#[test]
fn a_library_can_do_no_more_through_an_import_than_its_type_says() {
    const BLAMED: &str = "fails TYPE: the unchecked export `f` went wrong";
    check_libraries(&[
        ("export f : (int) -> int = thunk (push 1; push minus; call);", "f(5)", "4"),
        ("export f : int * (int + bool) = origin;", "f", "(1, inr true)"),
        ("export f : (int, int) -> int = minus;", "f(5, 3)", "2"),
        ("export f : (int) -[io]-> int = thunk (push say; call);", "io { f(5) }", "5\n5"),
        ("export f : (int) -> int = thunk (push say; call);", "f(5)", BLAMED),
        ("export f : (int) -[state]-> int = thunk (push say; call);", "state { f(5) }", BLAMED),
        ("export f : (int) -> int = say;", "f(5)", BLAMED),
        ("export f : (int) -> int = thunk (push fresh; call; push bump; call);", "f(5)", BLAMED),
        (
            "export f : (int) -[state]-> int = thunk (push fresh; call; push bump; call);",
            "state { f(5) }",
            "6",
        ),
        (
            "export f : (int) -[state]-> int = thunk (push raise; call);",
            "state { f(5) }",
            "fails CTRL",
        ),
        (
            "export f : (int) -[exn]-> int = thunk (push raise; call);",
            "exn { f(5) }",
            "inl fold inr inl 5",
        ),
    ]);
}

#[test]
fn an_import_is_checked_against_its_definition() {
    check_programs(&[
        ("import minus : (int) -> int; noop", "rejected: `minus`"),
        ("import say : (int) -> int; noop", "rejected: `say`"),
        ("import nothing : int; push nothing", "rejected: `nothing`"),
    ]);
}

#[test]
fn the_items_of_a_file_have_an_order() {
    Project::new(&[("lib.fun", LIBRARY)]).check(
        "p.stack",
        &[
            ("push 1; import a : int;", "rejected: a file starts with its `use`s"),
            (r#"import a : int; use "lib.fun";"#, "rejected: a file starts with its `use`s"),
            ("import (a : int, a : int);", "rejected: `a` is defined twice"),
            (r#"use "lib.fun"; push minsu"#, "rejected: minus"),
            ("push 1; lam use.(push use; lam import.(push import))", "1"),
        ],
    );
}

#[test]
fn an_export_at_the_prompt_can_be_made_from_the_one_that_it_replaces() {
    let script = ":lang stack
        export f : () -> int = thunk (push 1);
        = f : () -> int
        export f : () -> int = thunk (push f; call; push 1; add);
        = f : () -> int
        push f; call
        = 2";
    converse(&Project::new(&[]), "repl", script);
}
