//! Calls between FunLang and C0.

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

#[test]
fn function_pointers_cross_as_functions() {
    let library = "typedef bool test(int n); typedef int with_array(int[] A); typedef int higher(test* t);
        struct keeper { test* kept; };
        bool even(int n) { return n % 2 == 0; }
        test* get_even() { return &even; }
        test* nothing() { return NULL; }
        int count(test* t, int n) { int found = 0; for (int i = 0; i < n; i++) if (t != NULL && (*t)(i)) found++; return found; }
        int lend(with_array* f) { int[] A = alloc_array(int, 2); A[1] = 6; return (*f)(A) + A[0]; }
        int offer(higher* h) { return (*h)(&even); }
        test* through(test* t) { struct keeper* k = alloc(struct keeper); k->kept = t; return k->kept; }";
    let project = Project::new(&[("lib.c1", library)]);
    let cases = [
        ("state { count(fun small(n) { n < 3 }, 10) }", "3"),
        ("state { (get_even()(4), count(get_even(), 10)) }", "(true, 5)"),
        ("state { get_even() }(3)", "false"),
        ("state { lend(fun f(a) { array_set(a, 0, 1); array_get(a, 1) }) }", "7"),
        ("state { offer(fun h(t) { if t(2) { 1 } { 0 } }) }", "1"),
        ("state { nothing() }", "fails MEM"),
        ("exn { count(fun t(n): bool { throw(fold inl ()) }, 1) }", "rejected: at most `state`"),
        // `getlocs` sees through the pointer, and both its adapters.
        ("state { let r = alloc(true) in through(fun t(n) { read(r) }) }(0)", "fails MEM: freed"),
    ];
    for (source, expected) in cases {
        project.check(
            "p.fun",
            &[(&format!("use \"lib.c1\" use <array> use <state> use <exn>\n{source}"), expected)],
        );
    }
    project.check("p.fun lib.c1", &[
        ("import(nothing : () -[state]-> unit + ((int) -[state]-> bool)) state { nothing() }", "inl ()"),
        ("import(count : (unit + ((int) -> bool), int) -[state]-> int) state { (count(inl (), 3), count(inr fun t(n) { true }, 3)) }", "(0, 3)"),
    ]);
    project.write("adder.fun", "export def adder(a: int): (int) -> int { fun add(b) { a + b } }");
    project.check("p.c1 adder.fun", &[("typedef int f(int n); f* adder(int a); int main() { f* g = adder(2); return (*g)(3); }", "5")]);
}

#[test]
fn c0_holds_a_funlang_value_as_an_undefined_struct() {
    let library = "struct pair; struct shelf { struct pair* item; };
        int sum(struct pair* p);
        struct shelf* shelve(struct pair* p) { struct shelf* s = alloc(struct shelf); s->item = p; return s; }
        struct pair* fetch(struct shelf* s) { return s->item; }
        struct pair* none() { return NULL; }
        bool same(struct pair* a, struct pair* b) { return a == b; }
        int twice(struct pair* p) { return 2 * sum(p); }";
    let types = "export type pair = int * int export def sum(p: pair): int { fst p + snd p }";
    let project = Project::new(&[
        ("lib.c0", library),
        ("types.fun", types),
        ("other.fun", "export type pair = int"),
    ]);
    project.check("p.fun", &[
        (&format!("use \"lib.c0\" {types} state {{ let p = (1, 2) in (fetch(shelve(p)), (twice(p), same(p, p))) }}"), "((1, 2), (6, false))"),
        ("use \"types.fun\" use \"lib.c0\" state { twice(((3, 4) : pair)) }", "14"),
        ("use \"types.fun\" use \"lib.c0\" state { none() }", "fails MEM"),
    ]);
    project.check(
        "p.fun lib.c0 types.fun",
        &[
            ("import(none : () -[state]-> unit + int * int) state { none() }", "inl ()"),
            ("use \"lib.c0\" state { twice(none()) }", "rejected: `use` that module"),
            ("use \"other.fun\" 1", "rejected: two modules export a type `pair`"),
        ],
    );
}

#[test]
fn an_array_of_structs_is_a_handle() {
    let library = "struct p { int x; int y; }; struct p[] make() { struct p[] A = alloc_array(struct p, 1); A[0].y = 8; return A; } int y(struct p[] A) { return A[0].y; }";
    Project::new(&[("lib.c0", library)]).check(
        "p.fun",
        &[
            ("use \"lib.c0\" state { y(make()) }", "8"),
            (
                "use \"lib.c0\" use <array> state { array_get(make(), 0) }",
                "rejected: found `<struct p[]>`",
            ),
        ],
    );
}

#[test]
fn no_wrapper_is_inserted_where_the_type_needs_none() {
    let project = Project::new(&[(
        "lib.c0",
        "int f(int n, char c, string s) { return n; } bool g() { return true; }",
    )]);
    let inserted = |source: &str| {
        project.write("p.fun", format!("use \"lib.c0\" use <state> {source}"));
        let listing = project.seam("emit --bytecode p.fun").stdout;
        assert!(listing.contains("<program>"));
        listing.matches("inserted by the linker").count()
    };
    assert_eq!(
        inserted("(f(1, 'c', \"\"), state { (read(alloc(1)), fun pure(n: int) { n }) })"),
        0
    );
    assert_eq!(inserted("g()"), 2);
    assert_eq!(inserted("state { let r = alloc(1) in fun f() { read(r) } }"), 1);
    assert_eq!(inserted("state { fun f() { alloc(1) } }"), 2);
}
