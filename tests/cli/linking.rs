use crate::harness::Project;

const LIBRARY: &str = r#"#use <conio>
#use <string>
typedef struct node* node_t;
struct node { int value; node_t next; };
node_t cons(int value, node_t next) { node_t n = alloc(struct node); n->value = value; n->next = next; return n; }
node_t single(int value) { return cons(value, NULL); }
node_t next(node_t n) { return n->next; }
int value(node_t n) { return n == NULL ? -1 : n->value; }
bool negate(bool b) { return !b; }
char initial(string s) { return string_charat(s, 0); }
string blank() { return *alloc(string); }
bool[] flags() { bool[] A = alloc_array(bool, 2); A[1] = true; return A; }
int[][] grid() { int[][] G = alloc_array(int[], 2); G[1] = alloc_array(int, 3); G[1][2] = 8; return G; }
int first(string s) { return char_ord(string_to_chararray(s)[0]); }
bool noisy() { print(""); return true; }
int quiet(int n) /*@requires noisy(); @*/ { return n; }
"#;

#[test]
fn funlang_calls_c0() {
    let project = Project::new(&[("lib.c0", LIBRARY)]);
    let cases = [
        (
            r#"(negate(true), (initial("xy"), (blank(), blank() = "")))"#,
            r#"(false, ('x', ("", true)))"#,
        ),
        (r#"first("A")"#, "65"),
        ("state { value(next(cons(1, single(2)))) }", "2"),
        ("state { value(next(single(2))) }", "fails MEM: NULL cannot leave C0"),
        ("state { let a = flags() in (array_get(a, 0), array_get(a, 1)) }", "(false, true)"),
        ("state { array_get(array_get(grid(), 1), 2) + array_length(array_get(grid(), 0)) }", "8"),
        ("state { let n = single(1) in let m = cons(2, n) in free(n); value(next(m)) }", "1"),
        ("state { let n = single(1) in free(n); value(n) }", "fails MEM"),
        ("state def f(n: node_t): node { n } io { f(single(1)) }", "<node>"),
        ("value(single(1))", "rejected: pure code cannot use `value`"),
        // A contract counts even when it is not checked.
        ("quiet(1)", "rejected: -[io]->"),
    ];
    for (source, expected) in cases {
        project.check(
            "p.fun",
            &[(&format!("use \"lib.c0\" use <array> use <state>\n{source}"), expected)],
        );
    }
    project.check("p.fun lib.c0", &[
        ("import(type node, single : (int) -[state]-> node, next : (node) -[state]-> unit + node) state { next(single(1)) }", "inl ()"),
        ("import(type node_t, value : (unit + node_t) -[state]-> int) state { value(inl ()) }", "-1"),
        ("import(negate : (bool) -[exn]-> bool) exn { negate(false) }", "inr true"),
        ("import(type node, single : (int) -> node) 1", "rejected: a pointer or an array in its signature"),
        ("import(type nod) 1", "rejected: no module defines the type `nod`"),
        ("import(quiet : (int) -> int) 1", "rejected: `noisy` calls `print`, which is `io`"),
    ]);
}

#[test]
fn c0_calls_funlang() {
    let project = Project::new(&[(
        "lib.fun",
        r#"use <array> use <exn> use <conio>
        export def small(n: int): bool { n < 10 }
        export def huge(): int { 2147483648 }
        export def pick(b: bool): string { if b { "yes" } { "no" } }
        export let twice = fun twice(n: int) { 2 * n };
        export state def bump(a: array int): unit { array_set(a, 0, array_get(a, 0) + 1) }
        export exn def risky(): int { 1 }
        export io def escapes(): int { throw(fold inl ()) }"#,
    )]);
    project.check("p.c0 lib.fun -lconio", &[
        ("bool small(int n); string pick(bool b); int main() { print(pick(small(3))); return small(30) ? 1 : 0; }", "yes0"),
        ("int twice(int n); int main() { return twice(21); }", "42"),
        ("void bump(int[] A); int main() { int[] A = alloc_array(int, 1); bump(A); bump(A); return A[0]; }", "2"),
        ("int huge(); int main() { return huge(); }", "fails ARITH: 2147483648 does not fit"),
        ("int escapes(); int main() { return escapes(); }", "fails CTRL: an exception reached `main`"),
        ("int risky(); int main() { return risky(); }", "rejected: may throw"),
        ("int small(int n); int main() { return small(1); }", "rejected: the definition has `bool` where the use has `int`"),
        ("int unused(); int main() { return 1; }", "1"),
    ]);
}

#[test]
fn the_linker_rechecks_what_an_open_import_does() {
    let project =
        Project::new(&[("lib.c0", "int hook(int n); int run(int n) { return hook(n) + 1; }")]);
    project.check(
        "p.fun",
        &[
            (r#"use "lib.c0" export def hook(n: int): int { n * 2 } run(4)"#, "9"),
            (
                r#"use "lib.c0" export io def hook(n: int): int { n } run(4)"#,
                "rejected: `run` calls `hook`, which is `io`",
            ),
        ],
    );
}

#[test]
fn only_a_named_file_has_the_entry_point() {
    let project = Project::new(&[("lib.c0", "int main() { return 1; }")]);
    project.check("p.fun", &[(r#"use "lib.c0" main() + 1"#, "2")]);
    project.check("p.fun lib.c0", &[("2", "rejected: two entry points")]);
    project.check("p.c0", &[("#use \"lib.c0\"\n", "1")]);
}

#[test]
fn a_backtrace_crosses_languages() {
    let project = Project::new(&[
        ("lib.c0", "int half(int n);\nint run(int n) {\n  return half(n) + 1;\n}"),
        (
            "p.fun",
            "use \"lib.c0\"\nexport def half(n: int): int { 2 / n }\ndef go(): int { run(0) }\ngo()",
        ),
    ]);
    insta::assert_snapshot!(project.seam("run p.fun").stderr);
}
