//! C1's additions, and contracts in full.

use crate::c0::in_main;
use crate::harness::{Project, check};

#[test]
fn break_and_continue() {
    in_main(
        "p.c1 -d",
        "",
        &[
            (
                "int n = 0; for (int i = 0; i < 9; i++) { int twice = 2 * i; if (i == 2) continue; if (i == 5) break; n += twice; } return n;",
                "16",
            ),
            (
                "int n = 0; while (n < 3) { while (true) { int[] A = alloc_array(int, 1); break; } n++; } return n;",
                "3",
            ),
            // `continue` checks the invariant, and `break` does not.
            (
                "int i = 0; while (true) /*@loop_invariant i == 0; @*/ { i++; break; } return i;",
                "1",
            ),
            (
                "int i = 0; while (true) /*@loop_invariant i == 0; @*/ { i++; continue; } return i;",
                "fails ASSERT",
            ),
            (
                "int x; for (int i = 0; i < 1; i += x) { if (i == 0) continue; x = 1; } return 0;",
                "rejected: before this `continue`",
            ),
            ("break; return 0;", "rejected: not inside a loop"),
        ],
    );
}

#[test]
fn generic_pointers() {
    in_main(
        "p.c1 -d",
        "struct a { int n; }; struct b { int n; }; struct open; typedef int number;",
        &[
            ("void* v = (void*)alloc(int); *(int*)v = 4; (*(number*)v)++; return *(int*)v;", "5"),
            (
                "void* v = (void*)alloc(struct a); ((struct a*)v)->n = 2; return ((struct a*)v)->n;",
                "2",
            ),
            (
                "int* p = alloc(int); return (void*)p == (void*)p && (int*)(void*)p == p ? 1 : 0;",
                "1",
            ),
            (
                "void* v = NULL; /*@assert \\hastag(int*, v); @*/ return (struct open*)v == NULL ? 1 : 0;",
                "1",
            ),
            (
                "void* v = (void*)alloc(bool); /*@assert \\hastag(bool*, v) && !\\hastag(char*, v); @*/ return 1;",
                "1",
            ),
            (
                "void* v = (void*)alloc(struct a); return ((struct b*)v)->n;",
                "fails MEM: tag is `struct a*`, so it cannot be cast to `struct b*`",
            ),
            ("void* v = (void*)alloc(string); (void**)v; return 0;", "fails MEM"),
            ("void* v = alloc(int); return 0;", "rejected: takes a cast"),
            ("void* v = NULL; return *v;", "rejected: must be cast"),
            ("(bool*)alloc(int); return 0;", "rejected: cannot cast"),
            ("void* v = NULL; /*@assert \\hastag(void*, v); @*/ return 0;", "rejected: a tag is"),
        ],
    );
}

#[test]
fn function_pointers() {
    let prelude = "typedef int step(int n)\n//@requires n >= 0;\n//@ensures \\result > n;\n;\ntypedef int other(int n);
        int next(int n) { return n + 1; } int same(int n) { return n; } bool odd(int n) { return n % 2 == 1; }";
    in_main("p.c1 -d", prelude, &[
        ("step*[] A = alloc_array(step*, 1); A[0] = &next; return (*A[0])((*A[0])(1));", "3"),
        ("other* f = true ? &same : &next; return f == &same && f != &next ? (*f)(7) : 0;", "7"),
        ("step* f = &next; return (*f)(-1);", "fails ASSERT: @requires failed: n >= 0"),
        ("step* f = &same; return (*f)(1);", "fails ASSERT: @ensures failed"),
        ("other* f = NULL; return (*f)(1);", "fails MEM: `f` is NULL"),
        ("other* f = &next; void* v = (void*)f; /*@assert \\hastag(other*, v) && !\\hastag(step*, v) && !\\hastag(int*, v); @*/
          return v == (void*)f && v != (void*)alloc(int) ? (*(other*)v)(1) : 0;", "2"),
        ("other* f = &next; void* v = (void*)f; return (*(step*)v)(1);", "fails MEM"),
        ("step* f = &next; other* g = f; return 0;", "rejected: expected `other*`"),
        ("step* f = &odd; return 0;", "rejected: expected `step*`"),
        ("step* f = &next; return f(1);", "rejected: call it as `(*f)(…)`"),
        ("alloc(step); return 0;", "rejected: only a pointer to a function"),
    ]);
}

#[test]
fn a_c0_file_names_the_c1_feature() {
    in_main(
        "p.c0",
        "int f() { return 1; }",
        &[
            ("while (true) break; return 0;", "rejected: `break` is part of C1"),
            ("void* v = NULL; return 0;", "rejected: `void*` is part of C1"),
            ("(int*)NULL; return 0;", "rejected: a cast is part of C1"),
            ("&f; return 0;", "rejected: a function pointer is part of C1"),
        ],
    );
    check("p.c0", &[("typedef int f(int n);", "rejected: a function type is part of C1")]);
    let project =
        Project::new(&[("lib.c1", "typedef void* elem; elem wrap(int* p) { return (void*)p; }")]);
    project.check(
        "p.c0",
        &[("#use \"lib.c1\"\nint main() { elem e = wrap(NULL); return e == NULL ? 1 : 0; }", "1")],
    );
}

#[test]
fn each_prototype_adds_a_layer_of_contracts() {
    let source = "#use <conio>
        bool say(string s) { print(s); return true; }
        int f(int n) /*@requires say(\"b\"); ensures say(\"y\"); @*/ ;
        int f(int m) /*@requires say(\"c\"); ensures say(\"x\"); @*/ { return m; }
        int early() { return f(0); }
        int f(int k) /*@requires say(\"a\"); ensures say(\"z\"); @*/ ;
        int main() { early(); print(\" \"); return f(1); }";
    check("p.c0 -d", &[(source, "bcxy abcxyz1")]);
    check("p.c0", &[(source, " 1")]);
    // The prototype's postcondition sees the argument, not what the body made of it.
    let changed = "int f(int n) /*@ensures \\result == n + 1; @*/ ; int f(int n) { n++; return n; } int main() { return f(1); }";
    check("p.c0 -d", &[(changed, "2")]);
}

#[test]
fn contracts_must_be_pure() {
    let program = |body: &str| {
        format!("struct s {{ int n; struct s* next; }}; void clear(struct s* p) {{ p->n = 0; }} struct s* copy(struct s* p) {{ struct s* q = alloc(struct s); q->n = p->n; return q; }}
            bool check(struct s* p) {{ {body} return true; }}
            int main() {{ struct s* p = alloc(struct s); /*@assert check(p); @*/ return 1; }}")
    };
    let impure = [
        "p->n = 1;",
        "clear(p);",
        "struct s* q = p->next == NULL ? p : NULL; q->n++;",
        "struct s* q = alloc(struct s); q->next = p; q->next->n = 1;",
        "struct s* q = alloc(struct s); for (int i = 0; i < 2; i++) { q->n = 1; q = p; }",
        "struct s*[] A = alloc_array(struct s*, 1); A[0] = p; A[0]->n = 1;",
    ];
    for body in impure {
        check("p.c0", &[(&program(body), "rejected: changes existing memory")]);
        check("p.c0 -d --no-purity-check", &[(&program(body), "1")]);
    }
    for body in [
        "p = alloc(struct s); p->n = 1;",
        "clear(alloc(struct s));",
        "clear(copy(p));",
        "struct s* q = alloc(struct s); q->next = p; q->n = p->n;",
    ] {
        check("p.c0 -d", &[(&program(body), "1")]);
    }
}

#[test]
fn the_edges_of_the_grammar() {
    check(
        "p.c0",
        &[
            ("#use <string>\nint main() { return string_length(\"ab\" \"c\"\n \"d\"); }", "4"),
            ("#pragma one \\\n two\nint main() { return 1; }", "1"),
            ("int main() { // a lone\rCR ends no line\n return 1; }", "1"),
            ("int main() { return 1; } // the last line", "1"),
            ("int main() { return 1; }\n//", "rejected: stops in the middle"),
            ("int main() { return 1; }\n#pragma", "rejected: stops in the middle"),
            (
                "int main() { //@assert true; /* two\nlines */\n return 1; }",
                "rejected: must end on its line",
            ),
        ],
    );
}
