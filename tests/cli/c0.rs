//! C0 programs, and the errors in those that are rejected.

use crate::harness::{Project, check};

/// Each case is the body of `main`, after `prelude`.
#[track_caller]
pub fn in_main(arguments: &str, prelude: &str, cases: &[(&str, &str)]) {
    for (body, expected) in cases {
        check(arguments, &[(&format!("{prelude}\nint main() {{\n{body}\n}}\n"), expected)]);
    }
}

#[test]
fn arithmetic() {
    in_main(
        "p.c0",
        "int id(int n) { return n; }",
        &[
            ("return 2147483647 + id(1);", "-2147483648"),
            ("return 2147483648 == -2147483648 && 0xFFFFFFFF == -1 ? 1 : 0;", "1"),
            ("return id(-7) / 2 * 10 + id(-7) % 2;", "-31"),
            ("return id(-9) >> 1 ^ id(1) << 31 | ~id(-2) & 3;", "2147483643"),
            ("int x = 5; x *= 3; x -= 1; x <<= 2; x %= 9; x++; return x;", "3"),
            ("return -2147483648 / id(-1);", "fails ARITH"),
            ("return -2147483648 % -1;", "fails ARITH"),
            ("1 / id(0); return 0;", "fails ARITH: division by zero"),
            ("return 1 << id(32);", "fails ARITH: cannot shift by 32"),
            ("return 1 >> -1;", "fails ARITH"),
            ("return 2147483649;", "rejected: does not fit"),
            ("return 010;", "rejected: starts with 0"),
        ],
    );
}

#[test]
fn memory() {
    let structs = "struct point { char tag; int x; int* cell; }; struct box { bool on; struct point low; struct point high; string name; };";
    in_main("p.c0 -lstring", structs, &[
        ("struct box* b = alloc(struct box); b->high.x = 3; (*b).low.x += 4; return b->high.x * 10 + b->low.x + string_length(b->name);", "34"),
        ("struct box[] B = alloc_array(struct box, 3); B[2].high.cell = alloc(int); *B[2].high.cell = 7;
          for (int i = 0; i < 20; i++) alloc(int); return *B[2].high.cell + (B[1].high.cell == NULL ? 1 : 0);", "8"),
        ("int[][] M = alloc_array(int[], 2); return M[0] == M[1] && M[0] != alloc_array(int, 0) ? 1 : 0;", "1"),
        ("int[][] M = alloc_array(int[], 1); return M[0][0];", "fails IDX: index 0 is out of bounds for an array of length 0"),
        ("char[] A = alloc_array(char, 3); A[-1] = 'a'; return 0;", "fails IDX: index -1"),
        ("alloc_array(int, -1); return 0;", "fails MEM"),
        ("struct point* p = alloc(struct point); return *p->cell;", "fails MEM: `p->cell` is NULL"),
    ]);
}

#[test]
fn assignment_follows_the_order_of_cc0() {
    let prelude = "struct s { int f; }; int set(int* p) { *p = 10; return 1; }";
    in_main(
        "p.c0",
        prelude,
        &[
            ("int[] A = alloc_array(int, 0); A[0] = 1 / 0; return 0;", "fails IDX"),
            ("int[] A = alloc_array(int, 0); A[0] += 1 / 0; return 0;", "fails ARITH"),
            ("struct s* p = NULL; p->f = 1 / 0; return 0;", "fails MEM"),
            ("int* p = NULL; *p = 1 / 0; return 0;", "fails ARITH"),
            ("int* p = alloc(int); *p += set(p); return *p;", "11"),
            ("int* p = alloc(int); return *p + set(p) + *p;", "11"),
        ],
    );
}

#[test]
fn variables_and_paths() {
    in_main(
        "p.c0",
        "",
        &[
            ("int x; if (true) x = 1; else x = 2; return x;", "1"),
            ("int x; if (true) x = 1; return x;", "rejected: may have no value"),
            ("int x; while (true) { x = 1; } return x;", "rejected: may have no value"),
            ("int x; if (false) return 0; else x = 3; return x;", "3"),
            ("int x; x += 1; return 0;", "rejected: has no value"),
            ("int x; return 1; return x;", "1"),
            ("return 1; int x; return x;", "rejected: has no value"),
            ("int x; for (int i = 0; i < 3; i += x) x = 2; return 0;", "0"),
            ("while (true) { return 1; }", "rejected: without returning"),
            ("if (true) return 1; else error(\"no\");", "1"),
            ("int x = 1; { int x = 2; } return x;", "rejected: already declared"),
            ("{ int x = 2; } for (int x = 0; x < 1; x++) {} int x = 3; return x;", "3"),
            ("int x = x; return 0;", "rejected: not declared"),
            ("if (true) int x = 1; return x;", "rejected: not in scope"),
            ("int main = 4; return main;", "4"),
            ("if (true) if (false) return 1; else return 2; return 3;", "2"),
        ],
    );
}

#[test]
fn types() {
    let prelude = "struct s { int f; }; struct open; typedef int* cell; void nothing() {}";
    in_main(
        "p.c0",
        prelude,
        &[
            (
                "cell * p = alloc(cell); int a = 2; int b = 3; a * b; return *p == NULL ? a * b : 0;",
                "6",
            ),
            ("int cell = 1; return 0;", "rejected: is a type"),
            ("struct s x; return 0;", "rejected: as a whole"),
            ("struct s* p = alloc(struct s); *p = *p; return 0;", "rejected: as a whole"),
            ("struct s* p = alloc(struct s); *p; return 0;", "rejected: as a whole"),
            ("struct open* p = NULL; alloc(struct open); return 0;", "rejected: is not defined"),
            ("return *NULL;", "rejected: points to nothing"),
            ("return *(true ? NULL : alloc(int));", "fails MEM"),
            ("int[] A = NULL; return 0;", "rejected: only a pointer can be `NULL`"),
            ("true ? nothing() : nothing(); return 0;", "rejected: `void` can only"),
            ("return 'a' < 'b' && true != false ? 1 : 0;", "1"),
            ("return true < false ? 1 : 0;", "rejected: cannot be ordered"),
            ("int* p = alloc(int); *p++; return 0;", "rejected: write `(*p)++`"),
            ("*alloc(int) = 1; return 0;", "rejected: cannot be assigned"),
        ],
    );
}

#[test]
fn declarations() {
    check(
        "p.c0",
        &[
            (
                "bool odd(int n); bool even(int n) { return n == 0 || odd(n - 1); } bool odd(int m) { return m != 0 && even(m - 1); } int main() { return even(8) ? 1 : 0; }",
                "1",
            ),
            ("int f(); bool f(); int main() { return 0; }", "rejected: two different types"),
            (
                "int f() { return 1; } int f() { return 1; } int main() { return 0; }",
                "rejected: defined twice",
            ),
            ("int f(); int main() { return f(); }", "rejected: no module defines `f`"),
            (
                "void print(string s); int main() { print(\"\"); return 0; }",
                "rejected: it is in the library <conio>",
            ),
            ("int f() { return main(); } int main() { return 5; }", "5"),
            ("struct s { int x; } int main() { return 0; }", "rejected: p.c0:1:20"),
            ("int main() { rand_t r = init_rand(1); return 0; }", "rejected: add `#use <rand>`"),
            ("void main() {}", "rejected: must be declared `int main()`"),
            ("typedef int a; typedef int a; int main() { return 0; }", "rejected: already a type"),
            ("struct s { int a; bool a; }; int main() { return 0; }", "rejected: two fields"),
            (
                "struct s { struct s inner; }; int main() { return 0; }",
                "rejected: cannot contain itself",
            ),
            ("struct s {}; int main() { return alloc(struct s) != alloc(struct s) ? 1 : 0; }", "1"),
            (
                "#use <conio>\nvoid print(string s) {} int main() { return 0; }",
                "rejected: belongs to the library",
            ),
            ("int main() { return 0; }\n#use <conio>\n", "rejected: must come before"),
        ],
    );
}

#[test]
fn files_form_one_unit() {
    let project = Project::new(&[
        ("lib/a.c0", "#use \"b.c0\"\nnumber a() { return b() + 1; }"),
        ("lib/b.c0", "#use \"a.c0\"\ntypedef int number; number b() { return 1; }"),
    ]);
    project.check(
        "p.c0",
        &[(
            "#use \"lib/a.c0\"\n#use \"lib/../lib/b.c0\" // again\nint main() { return a(); }",
            "2",
        )],
    );
    project.write("q.c0", "int main() { number n = a(); return n; }");
    project.seam("run lib/a.c0 q.c0").assert_is("2", "");
    project.seam("run q.c0 lib/a.c0").assert_is("rejected: `number` is not a type", "");
}

#[test]
fn contracts() {
    let prelude = "int f(int n, int[] A)\n//@requires n >= 0;\n/*@ensures \\result < \\length(A);\n @ ensures \\result >= n; @*/\n{ if (n == 1) return 0; return n; }";
    let cases = [
        ("return f(2, alloc_array(int, 3));", "2", "2"),
        ("return f(-1, alloc_array(int, 3));", "-1", "fails ASSERT: n is -1"),
        ("return f(3, alloc_array(int, 3));", "3", "fails ASSERT: A is an array of length 3"),
        ("return f(1, alloc_array(int, 3));", "0", "fails ASSERT: \\result is 0"),
        (
            "int i = 0; while (i < 3)\n//@loop_invariant i < 3;\ni++; return i;",
            "3",
            "fails ASSERT: i is 3",
        ),
        ("if (true)\n//@assert false;\nreturn 1; return 2;", "1", "fails ASSERT: @assert failed"),
        ("assert(false); return 1;", "fails ASSERT", "fails ASSERT"),
    ];
    for (body, unchecked, checked) in cases {
        in_main("p.c0", prelude, &[(body, unchecked)]);
        in_main("p.c0 -d", prelude, &[(body, checked)]);
    }
    check(
        "p.c0",
        &[
            (
                "int f(int n) /*@ensures n > 0; @*/ { n++; return n; }",
                "rejected: in a postcondition",
            ),
            (
                "int f(int n) /*@requires \\result > 0; @*/ { return n; }",
                "rejected: can only be in `@ensures`",
            ),
            ("int f(int[] A) { return \\length(A); }", "rejected: can only be in a contract"),
            (
                "int f(int n) { /*@requires n > 0; @*/ return n; }",
                "rejected: `@requires` cannot be here",
            ),
            ("int f(int n) /*@requires n; @*/ { return n; }", "rejected: expected `bool`"),
        ],
    );
}

#[test]
fn the_console_and_strings() {
    in_main(
        "p.c0",
        "#use <conio>\n#use <string>",
        &[
            (
                r#"print("a"); printint(-1); printbool(true); printchar('c'); println(""); flush(); return 0;"#,
                "a-1truec\n0",
            ),
            (
                r#"print(string_join(string_sub("hello", 1, 3), string_tolower("XY"))); return string_compare("b", "ab");"#,
                "elxy1",
            ),
            (
                r#"char[] A = string_to_chararray("hat"); A[0] = char_chr(char_ord('b') + 1); print(string_from_chararray(A)); return string_terminated(A, 3) ? 1 : 0;"#,
                "cat0",
            ),
            (
                r#"print(string_join(string_fromint(7), string_join(string_frombool(false), string_fromchar('!')))); return string_equal("", *alloc(string)) ? 1 : 0;"#,
                "7false!1",
            ),
            (r#"string_charat("ab", 2); return 0;"#, "fails ASSERT: index 2"),
            (r#"string_sub("ab", 2, 1); return 0;"#, "fails ASSERT"),
            ("char_chr(128); return 0;", "fails ASSERT"),
        ],
    );
    let echo = "#use <conio>\nint main() { while (!eof()) { print(readline()); print(\"|\"); } return 0; }";
    let project = Project::new(&[("p.c0", echo)]);
    project.seam_reading("run p.c0", "one\r\n\ntwo").assert_is("one||two|0", echo);
    project.seam_reading("run p.c0", "one\n").assert_is("one||0", echo);
}

#[test]
fn error_ends_the_program_after_its_output() {
    let outcome = Project::new(&[(
        "p.c0",
        "#use <conio>\nint main() { print(\"so far\"); error(\"bad input\"); }",
    )])
    .seam("run p.c0");
    assert_eq!(
        (outcome.status, &*outcome.stdout, &*outcome.stderr),
        (Some(1), "so far", "Error: bad input\n")
    );
}

#[test]
fn a_backtrace_has_the_calls_of_small_functions() {
    let source = "int get(int[] A, int i) { return i < 0 ? 0 : A[i]; }
int half(int n) { return n / 2; }
int sum(int[] A) { int s = 0; for (int i = 0; i < 9; i++) s += half(get(A, i)) / (5 - i); return s; }
int main() { return sum(alloc_array(int, LENGTH)); }";
    for (length, innermost) in
        [("3", "get at p.c0:1:46\n    sum at p.c0:3:69"), ("9", "sum at p.c0:3:64")]
    {
        let outcome = Project::new(&[("p.c0", &source.replace("LENGTH", length))]).seam("run p.c0");
        let expected = format!("innermost first:\n    {innermost}\n    main at p.c0:4:21\n");
        assert!(outcome.stderr.ends_with(&expected), "{}", outcome.stderr);
    }
}
