//! C0 libraries written in C, and `import native`.

use std::process::Command;

use crate::harness::{Outcome, Project};

fn kit() -> Project {
    let project = Project::new(&[]);
    project.copy("tests/native/kit.h0");
    project.copy("tests/native/kit.c");
    project.compile_c("kit.c -o libkit.so");
    project
}

pub fn plain() -> Project {
    let project = Project::new(&[]);
    project.copy("tests/native/plain.c");
    project.compile_c("plain.c -pthread -o libplain.so");
    project
}

/// Each case is the body of `main`.
#[track_caller]
fn check_c0(flags: &str, cases: &[(&str, &str)]) {
    let project = kit();
    for (body, expected) in cases {
        let source = format!("#use <conio>\n#use <string>\n#use <kit>\nint main() {{ {body} }}");
        project.check(&format!("p.c0 -L . {flags}"), &[(&source, expected)]);
    }
}

/// Each case is a list of imports and a program.
#[track_caller]
pub fn check_imports(cases: &[(&str, &str, &str)]) {
    let project = plain();
    for (imports, body, expected) in cases {
        let source = format!(
            "use <array> use <state> use <conio> import native \"./libplain.so\" ({imports})\n{body}"
        );
        project.check("p.fun", &[(&source, expected)]);
    }
}

#[test]
fn every_c0_type_crosses() {
    check_c0(
        "",
        &[
            ("return plus(-5, 2);", "-3"),
            ("return weigh(1, 2, 3, 4, 5, 6, 7, 8, 'A', true, \"four\");", "274"),
            (
                "printchar(flip('a')); printbool(parity(3)); printbool(parity(2)); return 0;",
                "Atruefalse0",
            ),
            ("int[] A = alloc_array(int, 3); A[0] = 4; A[2] = 5; return sum(A);", "9"),
            ("int[] A = squares(5); A[0] = 100; return sum(A) + A[4];", "146"),
            ("int[] A = squares(5); return A[5];", "fails IDX"),
            (
                "int[]* A = alloc(int[]); return sum(*A) + weigh(0,0,0,0,0,0,0,0,'\\0',false,*alloc(string));",
                "0",
            ),
            (
                "struct point* p = point_new(\"ab\"); point_swap(p); print(p->name); printchar(p->label); \
                 printbool(p->is_set); return p->x * 10 + p->y;",
                "ababptrue43",
            ),
            ("struct point* p = alloc(struct point); p->y = 7; point_swap(p); return p->x;", "7"),
            ("return string_length(own_text());", "6"),
            (
                "struct point* p = alloc(struct point); string[] A = alloc_array(string, 1); label(p, A); print(string_join(p->name, A[0])); return 0;",
                "literalx0",
            ),
            ("return roll();", "4"),
        ],
    );
}

#[test]
fn what_a_library_keeps_stays_valid() {
    let churn = "for (int i = 0; i < 200; i++) { string_fromint(i); alloc_array(int, 9000); }";
    check_c0(
        "",
        &[
            (
                &format!(
                    "secret s = secret_new(42); {churn} for (int i = 0; i < 9; i++) {{ int** p = alloc(int*); *p = alloc(int); }} return secret_get(s);"
                ),
                "42",
            ),
            (&format!("int* p = element(squares(9), 3); {churn} return *p;"), "9"),
            (&format!("remember(string_fromint(12)); {churn} print(recall()); return 0;"), "12120"),
            (
                &format!(
                    "struct node* n = node_cons(1, NULL); n->tail = alloc(struct node); n->tail->head = 2; \
                     n->tail->tail = node_cons(3, NULL); {churn} return n->tail->head + n->tail->tail->head;"
                ),
                "5",
            ),
        ],
    );
}

#[test]
fn a_library_fails_as_c0_does() {
    check_c0(
        "",
        &[
            ("refuse(0); return 0;", "fails ASSERT: refuse: refused"),
            ("refuse(0); return 0;", "fails ASSERT: main at p.c0:4:"),
            ("refuse(2); return 0;", "fails IDX"),
            ("refuse(3); return 0;", "fails ARITH"),
            ("return plus(-1, 1);", "0"),
        ],
    );
    check_c0(
        "-d",
        &[
            ("return plus(-1, 1);", "fails ASSERT: @requires"),
            ("return plus(2147483647, 1);", "fails ASSERT: @ensures"),
        ],
    );
    let project = kit();
    project.write("p.c0", "#use <kit>\nint main() { refuse(1); return 0; }");
    let outcome = project.seam("run -L . p.c0");
    assert_eq!((outcome.status, &*outcome.stderr), (Some(1), "Error: given up\n"));
}

#[test]
fn output_stays_in_order() {
    check_c0("", &[("print(\"a\"); say(\"b\"); print(\"c\"); say(\"d\"); return 0;", "abcd0")]);
}

#[test]
fn a_header_declares_effects() {
    kit().check(
        "p.fun -L .",
        &[
            ("use <kit> plus(1, 2)", "3"),
            ("use <kit> state { sum(squares(4)) }", "14"),
            ("use <kit> recall()", "rejected: state"),
            ("use <kit> state { say(\"x\") }", "rejected: io"),
        ],
    );
}

#[test]
fn mistakes_in_a_header() {
    let project = kit();
    for (header, expected) in [
        ("#seam library \"./libkit.so\"\nint plus(int a, int b);\n", "3"),
        ("int plus(int a, int b);\n", "rejected: looked for ./libother.so"),
        ("#seam library \"libkit.so\"\nint plus(int a, int b);\nint minus();\n", "3"),
        (
            "#seam library \"libkit.so\"\n#seam pure pluss\nint plus(int a, int b);\n",
            "rejected: `plus`",
        ),
        (
            "#seam library \"libkit.so\"\n#seam pure plus\n#seam state plus\n",
            "rejected: two effects",
        ),
        ("#seam fast plus\n", "rejected: other.h0:1:1"),
        ("#seam library \"kit.c\"\n", "rejected: cannot load"),
        ("#use <other>\n#seam library \"libkit.so\"\nint plus(int a, int b);\n", "3"),
    ] {
        project.write("other.h0", header);
        project
            .check("p.c0 -L .", &[("#use <other>\nint main() { return plus(1, 2); }", expected)]);
    }
    // The C library has a `remove`, and it is not this one.
    project.write("other.h0", "#seam library \"libkit.so\"\nint remove(int a);\n");
    let source = "#use <other>\nint main() { return remove(1); }";
    project.check("p.c0 -L .", &[(source, "rejected: no symbol `remove`")]);
}

#[test]
fn an_a_out_finds_its_library_from_anywhere() {
    let project = kit();
    project.write("p.c0", "#use <kit>\nint main() { return plus(1, 2); }\n");
    project.seam("cc0 -L . p.c0").assert_is("", "cc0");
    Outcome::of(Command::new(project.path().join("a.out")).current_dir("/"), "")
        .assert_is("3", "a.out");
}

#[test]
fn numbers_are_checked_both_ways() {
    check_imports(&[
        ("narrow : (i8) -> i8", "(narrow(-128), narrow(127))", "(-127, -128)"),
        ("narrow : (i8) -> i8", "narrow(128)", "fails ARITH: 128 does not fit in `i8`"),
        ("narrow : (u8) -> u8", "narrow(-1)", "fails ARITH"),
        ("largest : () -> u64", "largest()", "fails ARITH"),
        ("largest : () -> i64", "largest()", "-1"),
        ("is_odd : (i32) -> bool", "(is_odd(2), is_odd(3))", "(false, true)"),
    ]);
}

#[test]
fn strings_and_arrays() {
    let halve = "halve : (array u16, i32) -[state]-> unit";
    check_imports(&[
        (
            "greeting : (bool) -> unit + string",
            "(greeting(true), greeting(false))",
            "(inr \"hello\", inl ())",
        ),
        ("greeting : (bool) -> string", "greeting(false)", "fails MEM: NULL"),
        (
            halve,
            "state { let a = array_make(3, 60000) in halve(a, 2); (array_get(a, 1), array_get(a, 2)) }",
            "(30000, 60000)",
        ),
        (halve, "state { halve(array_make(1, 70000), 1) }", "fails ARITH"),
    ]);
}

#[test]
fn drop_runs_exactly_once() {
    let boxes = "type box drop box_free, box_new : (i32) -[state]-> box, \
                 box_get : (box) -[state]-> i32, box_free : (box) -[state]-> unit";
    check_imports(&[
        (boxes, "state { box_get(box_new(1)) }", "1\nfreed 1"),
        (boxes, "state { let b = box_new(2) in free(b); 0 }", "freed 2\n0"),
        (boxes, "state { let b = box_new(3) in box_free(b); 0 }", "freed 3\n0"),
        (boxes, "state { let b = box_new(4) in free(b); box_get(b) }", "fails MEM"),
    ]);
    let source = format!(
        "import native \"./libplain.so\" ({boxes}) state {{ let b = box_new(5) in 1 / 0 }}"
    );
    assert_eq!(plain().check_one("p.fun", &source, "fails ARITH").stdout, "freed 5\n");
}

#[test]
fn who_drops_a_pointer_and_when() {
    let project = plain();
    project.write("other.fun", "import native \"./libplain.so\" (type box, box_free : (box) -[state]-> unit) export state def close(b: box): unit { box_free(b) }");
    for (body, expected, printed) in [
        (
            "let a = box_new(1) in let b = box_new(2) in let c = box_new(3) in 0",
            "",
            "0\nfreed 3\nfreed 2\nfreed 1\n",
        ),
        ("lend(fun get(b) { box_get(b) })", "", "77\n"),
        ("join(box_new)", "", "freed 1\n12\nfreed 2\n"),
        ("close(box_new(4))", "", "freed 4\n"),
        ("box_from(fun bad(n) { 1 / n })", "error[ARITH]", "freed 6\n"),
    ] {
        project.write("p.fun", format!("use \"other.fun\" import native \"./libplain.so\" (
            type box drop box_free, box_new : (i32) -[state]-> box, box_get : (box) -[state]-> i32,
            lend : ((box) -[state]-> i32) -[state]-> i32, join : ((i32) -[state]-> box) -[state]-> i32,
            box_from : ((i32) -> i32) -[state]-> box) state {{ {body} }}"));
        let mut command = crate::harness::seam(project.path(), "run p.fun");
        let outcome = Outcome::of(command.env("SEAM_STRESS_COLLECTOR", "1"), "");
        assert!(
            outcome.stdout == printed && outcome.stderr.starts_with(expected),
            "{body}: {outcome:?}"
        );
    }
}

#[test]
fn callbacks() {
    let apply = "apply : ((i32) -> i32, i32) -> i32";
    check_imports(&[
        (apply, "let k = 5 in apply(fun add(n) { apply(fun times(m) { m * k }, n) + 1 }, 3)", "16"),
        (apply, "apply(fun bad(n) { 1 / n }, 0)", "fails ARITH: bad at"),
        (apply, "apply(fun wide(n) { 4000000000 }, 0)", "fails ARITH: does not fit in `i32`"),
        (apply, "def down(n: int): int { apply(down, n) } down(0)", "fails LIMIT: nested"),
        (
            "apply_elsewhere : ((i32) -> i32) -> unit",
            "apply_elsewhere(fun f(n) { n })",
            "fails CTRL: another thread",
        ),
    ]);
}

#[test]
fn types_that_cannot_cross() {
    check_imports(&[
        ("narrow : (int) -> i8", "0", "rejected: as in `i32`"),
        ("narrow : (i8 * i8) -> i8", "0", "rejected: cannot cross"),
        ("narrow : () -> array i32", "0", "rejected: how long"),
        ("narrow : i8", "0", "rejected: only functions"),
        ("apply : ((i32) -[exn]-> i32) -[exn]-> i32", "0", "rejected: cannot throw through C"),
        (
            "type box drop box_fre, box_new : (i32) -[state]-> box",
            "0",
            "rejected: no symbol `box_fre`",
        ),
    ]);
}

#[test]
fn a_missing_library_lists_where_it_was_sought() {
    Project::new(&[]).check(
        "p.fun -L a -L b",
        &[
            (
                "import native \"libno.so\" (f : () -> i32) 0",
                "rejected: a/libno.so, b/libno.so, and in the system's",
            ),
            (
                "import native \"x/libno.so\" (f : () -> i32) 0",
                "rejected: looked for x/libno.so, a/",
            ),
            ("use <no> 0", "rejected: a/no.h0, a/libno.so, b/no.h0, b/libno.so"),
        ],
    );
}

#[test]
fn no_native_loads_nothing_even_for_an_object() {
    let project = Project::new(&[
        (
            "loud.c",
            "#include <stdio.h>\n__attribute__((constructor)) void f(void) { puts(\"loaded\"); fflush(0); }\nint one(void) { return 1; }",
        ),
        ("loud.h0", "int one();"),
        ("a.fun", "import native \"libloud.so\" (one : () -> i32) one()"),
        ("b.c0", "#use <loud>\nint main() { return one(); }"),
    ]);
    project.compile_c("loud.c -o libloud.so");
    for source in ["a.fun", "b.c0"] {
        project.seam(&format!("build -L . {source} -o p.seam")).assert_is("loaded", source);
        for file in [source, "p.seam"] {
            project.seam(&format!("run -L . {file}")).assert_is("loaded\n1", file);
            for command in ["run", "check", "emit --bytecode"] {
                let refused = project.seam(&format!("{command} --no-native -L . {file}"));
                refused.assert_is("rejected: native code, which is not allowed", file);
                assert_eq!(refused.stdout, "");
            }
            for command in ["check", "emit --interface", "emit --bytecode"] {
                let said = project.seam(&format!("{command} -L . {file}")).stderr;
                assert!(said.starts_with("note: loaded ") && said.contains("libloud.so"), "{said}");
            }
        }
    }
    project.seam("step -L . a.fun").assert_is("rejected: cannot call native code", "step");
}
