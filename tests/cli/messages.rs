//! Whole messages, as snapshots. Review a change with `cargo insta review`.

use crate::harness::Project;

/// Each source, and what running it says.
fn transcript(arguments: &str, sources: &[&str]) -> String {
    let project = Project::new(&[]);
    let say = |source: &&str| {
        project.write(arguments.split(' ').next().unwrap(), source);
        project.seam(&format!("run {arguments}")).stderr
    };
    sources.iter().map(say).collect::<Vec<_>>().join("\n────────\n")
}

#[test]
fn stacklang() {
    insta::assert_snapshot!(transcript(
        "p.stack",
        &[
            "push 1;\nlam total.(push totl)",
            "push thunk (\n  push 1;\n  add",
            "push thunk (push []; push 1; add; push 2);\ncall;\npush 3",
        ]
    ));
}

#[test]
fn funlang() {
    insta::assert_snapshot!(transcript(
        "p.fun",
        &[
            "def f(n: int): int { if n = 0 { true } { n } }\ndef g(): bool { lenght }\ndef length(): int { 0 }",
            "read(1)",
            "use <state>\nread(alloc(1))",
            "use <exn>\nstate {\n  1 + throw(fold inl ())\n}",
            "use <state>\nstate {\n  let r = alloc(0) in\n  state { read(r) }\n}",
            "type list = mu a. unit + int * a\ndef f(l: list): int { match l _ { 0 } c { 1 } }",
            "let x = 1\nx == 2",
            "use <state>\nlet next = state { let r = alloc(0) in fun next() { read(r) } } in\nnext()",
        ]
    ));
}

#[test]
fn funlang_habits_from_other_languages() {
    insta::assert_snapshot!(transcript(
        "p.fun",
        &[
            "def f(x: int): int { let y = 1 in y = y + 1; y }\nf(1)",
            "def f(x: int): int { if x > 0 { 1 } }",
            "type list = mu a. unit + int * a\ndef one(): list { inr (1, inl ()) }",
            "use <conio>\ndef f(n: int): int { println(\"debug\"); n }",
            "def f(x: int): int { return x + 1; }\ndef g(x: int): int { x + 1; }\n\
            def h(s: option[int]): int { match s with | None -> 0 }\ndef i(): int { f 3 }",
            "type a = Red | Green\ntype b = | Leaf of int\ntype c = list<int>\ntype d = int list",
            "def f(): list[int] { 1 :: [] }\ndef g(): float { 1.0 +. 2.0 }\n\
            def h(): int { let rec go n = n in go(1) }\ndef i(): int { (fun x -> x)(1) }",
        ]
    ));
}

#[test]
fn funlang_data_mistakes() {
    insta::assert_snapshot!(transcript(
        "p.fun",
        &["type point = { x: float, y: float }\ntype shape = | Dot | Circle(point, float)\n\n\
            def radius(s: shape): float { match s { Circle(_, r) => r } }\n\
            def origin(): point { { x: 0, y: 0.0 } }\n\
            def height(p: point): float { p.z }\n\
            def name(s: shape): string { match s { _ => \"shape\", Dot => \"dot\" } }\n\
            def next(n: option[int]): int { let m: int = n in m + 1 }\n\
            def twice(l: list[int]): list[int] { list_append(l, l) }"]
    ));
}

#[test]
fn c0_mistakes() {
    insta::assert_snapshot!(transcript(
        "p.c0",
        &[
            "int main() {\n  int a = 1\n\n  int b = 2\n  return a + b;\n}",
            "int main() {\n  int count = true;\n  println(\"hi\");\n  if (cuont) return helper();\n  return helper();\n}\nint helper() { return 1; }",
            "int main() {\n  int x;\n  int y;\n  if (1 < 2) x = 1;\n  while (x < 3) { y = 1; x++; }\n  return y;\n}",
            "int sign(int n) {\n  if (n < 0) return -1;\n  else if (n > 0) return 1;\n}",
            "struct p { int left; };\nint main() {\n  string s = \"a\";\n  struct p* q = alloc(struct p);\n  if (s == \"a\") return q.left;\n  return q->lefr;\n}",
            "int main() {\n  if (true) {\n    return 1;\n  return 0;\n}",
        ]
    ));
}

#[test]
fn c0_failures() {
    insta::assert_snapshot!(transcript(
        "p.c0 -d",
        &[
            "int get(int[] A, int i, string why)\n//@requires 0 <= i && i < \\length(A);\n{\n  return A[i];\n}\nint main() {\n  return get(alloc_array(int, 3), 3, \"\");\n}",
            "struct node { struct node* next; int value; };\nint main() {\n  struct node* n = alloc(struct node);\n  return n->next->value;\n}",
            "int sum(int[] A, int i) {\n  return A[i] + sum(A, i + 1);\n}\nint main() { return sum(alloc_array(int, 4), 0); }",
            "#use <string>\nint main() {\n  return char_ord(string_charat(\"abc\", 5));\n}",
        ]
    ));
}

#[test]
fn c0_habits_from_c() {
    let bodies = [
        "int* p = malloc(sizeof(int));",
        "int* p = alloc(int); free(p);",
        "float x = 1;",
        "int x = 1.5;",
        "unsigned int x = 1;",
        "int x = 1; int* p = &x;",
        "int A[10];",
        "int[] A = {1, 2};",
        "int a, b;",
        "int x = 1; if (x = 2) return 1;",
        "int x = 1; if (x) return 1;",
        "int x = 1; return x++;",
        "int* p = null;",
        "string s = \"a\" + \"b\";",
        "string s = \"a\"; char c = s[0];",
        "char c = 'ab';",
        "int[] A = alloc_array(int, 1); return A.length;",
        "do { } while (true);",
        "switch (1) { case 1: return 1; }",
        "for (;;) {}",
        "if (true) { return 1; };",
    ];
    let mut sources: Vec<_> =
        bodies.iter().map(|body| format!("int main() {{\n  {body}\n  return 0;\n}}")).collect();
    sources.extend(
        [
            "#include <stdio.h>\nint main() { printf(\"hi\"); return 0; }",
            "#use <conio>;\n",
            "#define SIZE 10\nint main() { return SIZE; }",
            "int total = 0;",
            "int main(void) { return 0; }",
            "typedef struct { int x; } point;",
            "struct point { int x; }\nint main() { return 0; }",
        ]
        .map(String::from),
    );
    insta::assert_snapshot!(transcript(
        "p.c0",
        &sources.iter().map(String::as_str).collect::<Vec<_>>()
    ));
}

#[test]
fn c0_warnings_and_purity() {
    let sloppy = "int main() {\n  int unused = 1;\n  int set;\n  set = 2;\n  1 + 2;\n  return 0;\n  return 1;\n}";
    let impure = "void reset(int[] A) { A[0] = 0; }\nbool ready(int[] A) {\n  reset(A);\n  return true;\n}\nvoid f(int[] A)\n//@requires ready(A);\n{}";
    assert_eq!(transcript("p.c0", &[sloppy]), "");
    insta::assert_snapshot!(transcript("p.c0 -W", &[sloppy, impure]));

    let project = Project::new(&[("p.c0", &format!("{sloppy} // {}", "long ".repeat(16)))]);
    let warnings = |flags: &str| {
        project
            .seam(&format!("cc0 --only-typecheck {flags} p.c0"))
            .stderr
            .matches("warning: ")
            .count()
    };
    assert_eq!(
        ["-w", "-Wunreachable-code", "-Wunused-variable", "-W", "-w -Wall"].map(warnings),
        [1, 1, 2, 4, 5]
    );
}
