//! The debugger, fed through a pipe. The manual's transcript covers the first steps.

use crate::harness::Project;
use crate::prompt::converse;

#[test]
fn next_and_finish_go_over_calls_and_recursion() {
    let source = "int fact(int n) {
if (n == 0) return 1;
int rest = fact(n - 1);
return n * rest;
}
int main() {
int a = fact(1) + fact(3);
return a;
}";
    let outcome = converse(
        &Project::new(&[("p.c0", source)]),
        "debug p.c0",
        "
        = main at p.c0:7
        = >   7 | int a = fact(1) + fact(3);
        s
        = fact at p.c0:2
        = >   2 | if (n == 0) return 1;
        n
        = fact at p.c0:3
        = >   3 | int rest = fact(n - 1);
        n
        = fact at p.c0:4
        = >   4 | return n * rest;
        locals
        = n is 1 (int)
        = rest is 1 (int)
        finish
        = main at p.c0:8
        = >   8 | return a;
        p fact(a - 3)
        = 24 (int)
        p 1 / 0
        ! ARITH
        c
        = the program has finished
        = 7 (int)",
    );
    assert_eq!(outcome.status, Some(0));
}

#[test]
fn breakpoints() {
    let source = "int twice(int n) { return 2 * n; }

int main() {
int total = twice(1) + twice(2);
for (int i = 0; i < 2; i++) {
total += i;
}
return total;
}";
    converse(
        &Project::new(&[("src/p.c0", source)]),
        "debug src/p.c0",
        "
        = main at src/p.c0:4
        = >   4 | int total = twice(1) + twice(2);
        b twice
        = breakpoint 1 at twice
        b p.c0:6
        = breakpoint 2 at src/p.c0:6
        b twise
        ! did you mean `twice`
        b 99
        ! no code from line 99
        b q.c0:1
        ! no file q.c0
        d 7
        ! no breakpoint 7
        c
        = breakpoint 1, twice at src/p.c0:1
        = >   1 | int twice(int n) { return 2 * n; }
        c
        = breakpoint 1, twice at src/p.c0:1
        = >   1 | int twice(int n) { return 2 * n; }
        bt
        = #0 twice at src/p.c0:1
        = #1 main at src/p.c0:4
        down
        ! no such call
        c
        = breakpoint 2, main at src/p.c0:6
        = >   6 | total += i;
        c
        = breakpoint 2, main at src/p.c0:6
        = >   6 | total += i;
        locals
        = total is 6 (int)
        = i is 1 (int)",
    );
}

#[test]
fn from_funlang_into_c0_and_back_into_a_closure() {
    let project = Project::new(&[
        ("apply.c1", "typedef int op(int n);\nint apply(op* f, string why) {\nreturn (*f)(1);\n}"),
        (
            "p.fun",
            "use \"apply.c1\" use <exn>\nlet k = 5;\nstate { let pair = (k, \"two\") in\napply(fun add(n) {\nlet n = n + 1 in\nn + fst pair }, \"why\") }",
        ),
    ]);
    converse(
        &project,
        "debug p.fun",
        "
        = k at p.fun:2
        = >   2 | let k = 5;
        b 6
        = breakpoint 1 at p.fun:6
        b add
        = breakpoint 2 at add
        d 1
        c
        = breakpoint 2, add at p.fun:5
        = >   5 | let n = n + 1 in
        s
        = add at p.fun:6
        = >   6 | n + fst pair }, \"why\") }
        locals
        = pair is (5, \"two\") (int * string)
        = add is <fun> ((int) -> int)
        = n is 2 (int)
        p add(n * k)
        = 16 (int)
        p 1 + throw(fold inl ())
        ! CTRL
        draw pair pair.svg
        up
        = #1 apply at apply.c1:3
        = >   3 | return (*f)(1);
        p (*f)(10)
        = 16 (int)
        c
        = the program has finished
        = 7 (int)",
    );
    assert!(project.path().join("pair.svg").exists());
}

#[test]
fn a_failure_keeps_the_frames() {
    let source = "#use <string>
struct node { string s; struct node* next; };
char first(struct node* n) {
struct node* m = n->next;
return string_charat(m->s, 0);
}
int main() {
struct node* n = alloc(struct node);
n->s = string_fromint(12);
first(n);
return 0;
}";
    let project = Project::new(&[
        ("p.c0", source),
        ("deep.c0", "int f(int n) {\nreturn f(n + 1);\n}\nint main() { return f(0); }"),
    ]);
    let outcome = converse(
        &project,
        "debug p.c0",
        "
        = main at p.c0:8
        = >   8 | struct node* n = alloc(struct node);
        c
        ! `m` is NULL
        = failed, first at p.c0:5
        = >   5 | return string_charat(m->s, 0);
        p string_join(n->s, \"!\")
        = \"12!\" (string)
        locals
        = n is &{s: \"12\", next: NULL} (struct node*)
        = m is NULL (struct node*)
        c",
    );
    assert_eq!(outcome.status, Some(4));

    let overflow =
        project.seam_reading("debug deep.c0 --max-stack 64K", "c\nbt\nframe 9\nlocals\np n\n");
    assert!(
        overflow.stdout.contains(" main at deep.c0:4\n#9 f at")
            && overflow.stdout.contains("n is "),
        "{overflow:?}"
    );
    assert_eq!(overflow.status, Some(4));
}

#[test]
fn stacklang_shows_its_stack() {
    converse(
        &Project::new(&[("p.stack", "push 1;\npush 2;\nadd")]),
        "debug p.stack",
        "
        = <program> at p.stack:1
        = >   1 | push 1;
        s
        = <program> at p.stack:2
        = >   2 | push 2;
        locals
        = 1
        p 1
        ! cannot evaluate this language
        c
        = the program has finished
        = 3",
    );
}

#[test]
fn list_shows_the_lines_around_and_help_the_commands() {
    let project = Project::new(&[("p.c0", "// one\nint main() {\nreturn 0;\n}")]);
    let shown = project.seam_reading("debug p.c0", "list\nhelp\n").stdout;
    assert!(
        shown.contains("    1 | // one\n    2 | int main() {\n>   3 | return 0;\n    4 | }\n"),
        "{shown}"
    );
    assert!(shown.contains("backtrace") && shown.contains("Show the variables"), "{shown}");
}

#[test]
fn rsp1_shows_what_a_pattern_has_bound() {
    let source = "n :: type;; z :: n;; s :: n => n;;\nrec p :: n =c> n = x \\ s y \\ y ->\ns (s y);;\np (s z)";
    let shown = Project::new(&[("p.rsp", source)])
        .seam_reading("debug p.rsp", "break 3\nc\nlocals\n")
        .stdout;
    assert!(shown.ends_with("y is z (n)\nx is s z (n)\n"), "{shown}");
}
