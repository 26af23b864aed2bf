//! The prompt, fed through a pipe.

use std::fs;

use crate::harness::{Outcome, Project, seam};

/// Each line of `script` is typed, except that one after `= ` is the next line of output and one
/// after `! ` is part of the next error. It runs with and without collector stress.
#[track_caller]
pub fn converse(project: &Project, arguments: &str, script: &str) -> Outcome {
    let lines = || script.lines().map(str::trim);
    let after = |mark| lines().filter_map(move |line| line.strip_prefix(mark));
    let input: String = lines()
        .filter(|it| !it.starts_with("= ") && !it.starts_with("! "))
        .map(|it| format!("{it}\n"))
        .collect();
    let outcome = project.seam_reading(arguments, &input);
    assert_eq!(
        outcome.stdout.lines().collect::<Vec<_>>(),
        after("= ").collect::<Vec<_>>(),
        "{}",
        outcome.stderr
    );
    let errors: Vec<_> =
        outcome.stderr.lines().filter(|line| line.to_lowercase().starts_with("error")).collect();
    let is_expected = errors.iter().zip(after("! ")).all(|(error, part)| error.contains(part));
    assert!(is_expected && errors.len() == after("! ").count(), "{}", outcome.stderr);
    if !arguments.contains("--max") {
        assert_eq!(
            Outcome::of(seam(project.path(), arguments).env("SEAM_STRESS_COLLECTOR", "1"), &input),
            outcome
        );
    }
    outcome
}

#[track_caller]
fn check(arguments: &str, script: &str) {
    assert_eq!(converse(&Project::new(&[]), arguments, script).status, Some(0));
}

#[test]
fn c0_answers_as_coin_does() {
    check(
        "coin -l string",
        r#"
        int x = 3; x + 5;
        = x is 3 (int)
        = 8 (int)
        x *= 2;
        = x is 6 (int)
        string s = format("%d\n", x); s == s;
        ! compare
        string s = format("%d\n", x); string_charat(s, 0); x > 5;
        = s is "6\n" (string)
        = '6' (char)
        = true (bool)
        for (int x = 0; x < 3; x++) s = string_fromint(x);
        #locals
        = s is "2" (string)
        = x is 6 (int)
        bool x = x > 0;
        = x is true (bool)
        #use <conio>
        print("a");
        = a(void)
        int y; y;
        ! `y` has no value yet
        int y;
        y++;
        ! `y` has no value yet
        y = 1;
        = y is 1 (int)
        int f() { return y; }
        ! C0 has no globals
        #quit
        1"#,
    );
}

#[test]
fn values_are_followed_to_a_depth() {
    check(
        "repl",
        "
        struct in { char c; bool b; }; struct s { struct in in; int* p; struct s* next; };
        struct s* one = alloc(struct s); one->p = alloc(int);
        = one is &{in.c: '\\0', in.b: false, p: NULL, next: NULL} (struct s*)
        = one->p is &0 (int*)
        alloc_array(struct in, 1)
        = &{[0].c: '\\0', [0].b: false} (struct in[] with 1 element)
        struct n { struct n* n; }; struct n* l = NULL;
        = l is NULL (struct n*)
        for (int i = 0; i < 99; i++) { struct n* m = alloc(struct n); m->n = l; l = m; }
        l
        = &{n: &{n: &{n: &{n: &{n: &{n: &{…}}}}}}} (struct n*)
        void** v = alloc(void*); *v = (void*) v;
        = v is &NULL (void**)
        = *v is #1 &<cycle #1> (void*)
        *alloc(int[])
        = [] (int[] with 0 elements)
        :lang fun
        use <state> use <array>
        let a = array_make(2, (true, alloc('x')))
        = a is [(true, ref 'x'), (true, ref 'x')] (array (bool * ref char))
        free(snd array_get(a, 0)); (a, array_make(1, false))
        = ([(true, <freed>), (true, <freed>)], [false]) (array (bool * ref char) * array bool)",
    );
}

#[test]
fn an_entry_goes_on_while_it_is_unfinished() {
    check(
        "repl -d",
        "
        int half(int n)
        //@requires n % 2 == 0;

        { /* not
        yet */ return n == 0 ? 0
        : n / 2; }
        = half : (int) -> int
        half(1 +
        2)
        ! @requires failed
        bool odd(int n);
        bool even(int n) { return n == 0 || odd(n - 1); }
        bool odd(int n) { return n != 0 && even(n - 1); }
        = odd : (int) -> bool
        = even : (int) -> bool
        :lang fun
        if even(4) { 1 }
        { 2 }
        = 1 (int)
        (1 +
        ! the end of the entry",
    );
}

#[test]
fn every_language_calls_the_others() {
    check(
        "repl",
        "
        struct box { int n; }; typedef struct box* box_t;
        box_t boxed(int n) { box_t b = alloc(struct box); b->n = n; return b; }
        = boxed : (int) -[state]-> box
        box_t b = boxed(4);
        = b is &{n: 4} (struct box*)
        int open(box_t b) { return b->n; }
        = open : (box) -[state]-> int
        :lang stack
        export inc : (int) -> int = thunk(push 1; add)
        = inc : (int) -> int
        :lang fun
        state def both(x: box_t): int { inc(open(x)) }
        = both : (box) -[state]-> int
        def less(a: int, b: int): bool { a < b }
        = less : (int, int) -> bool
        let n = both(b)
        = n is 5 (int)
        let n = n * 2
        = n is 10 (int)
        import native \"libc.so.6\" (abs as size : (i32) -> i32)
        = size : (int) -> int
        :lang c0
        less(size(-1), both(b)) && inc(1) == 2
        = true (bool)
        :lang stack
        push 3; push n; push less; call
        = 0
        push 7; fail IDX
        ! IDX
        push boxed; DROP
        = 0
        push [n]
        = 0, [10]",
    );
}

#[test]
fn no_boundary_reaches_what_the_prompt_keeps() {
    check(
        "repl",
        "
        int x = 1;
        = x is 1 (int)
        :lang fun
        use <state>
        let r = alloc(0)
        = r is ref 0 (ref int)
        let next = fun next() { write(r, read(r) + 1); read(r) }
        = next is <fun> (() -[state]-> int)
        state { next() }
        ! cannot be used inside this boundary
        state def f(): int { read(r) }
        ! only `io` code
        let s = alloc(0); def f(): int { state { read(s) } }
        ! only `io` code
        fun f() { x }
        ! is a C0 variable
        import (r : ref int)
        ! needs no `import`
        io def f(): int { next() }
        = f : () -[io]-> int
        :lang c0
        int g() { return next(); }
        = g : () -[io]-> int
        g() + f()
        = 3 (int)",
    );
}

#[test]
fn every_error_leaves_the_definitions() {
    check(
        "repl --max-heap 2M --max-stack 64K",
        "
        int kept = 1; int lost = 1 / 0; int never = 3;
        = kept is 1 (int)
        ! ARITH
        lost
        ! `lost` is not declared
        struct s { int a; struct t t; };
        ! `struct t` is not defined
        struct s { string name; struct s* next; };
        int deep(int n) { return 1 + deep(n); }
        = deep : (int) -> int
        deep(0)
        ! the stack is full
        { struct s* l = NULL; while (true) { struct s* m = alloc(struct s); m->next = l; l = m; } }
        ! out of memory
        error(\"stop\");
        ! stop
        #use <nothing>
        ! no library
        :load absent.c0
        ! cannot read
        :tpye 1
        ! did you mean `:type`
        :lang
        ! write `:lang LANGUAGE`
        :lang fun
        use <exn>
        let kept = 1 + throw(fold inr inl 4)
        ! CTRL
        (kept, \"text\")
        = (1, \"text\") (int * string)",
    );
}

#[test]
fn files_load_and_reload() {
    let project = Project::new(&[
        (
            "list.c0",
            "#use <string>\ntypedef int count; count size(string s) { return string_length(s); } int main() { return 1 / 0; }",
        ),
        ("more.fun", "use \"list.c0\" def hidden(): int { size(\"abc\") } 1 / 0"),
        ("bad.fun", "let x = 1 / 0;"),
        ("edit.c0", "#use <file>\nint version() { return 1; }"),
    ]);
    converse(
        &project,
        "coin list.c0",
        "
        count c = size(string_join(\"a\", \"b\"));
        = c is 2 (int)
        :load more.fun
        :load bad.fun
        ! ARITH
        :load bad.fun
        ! ARITH
        :load more.fun
        ! loaded already
        :type hidden
        = () -> int
        :type c > 1 / 0
        = bool
        :list
        = typedef int count;
        = int c;
        = hidden : () -> int
        = main : () -> int
        = size : (string) -> int
        :bytecode hiden
        ! no function `hiden`
        :reload
        hidden()
        = 3 (int)
        c
        ! not declared
        :reset
        hidden()
        ! not declared",
    );
    project.seam("coin bad.fun").assert_is("fails ARITH", "bad.fun");
    assert_eq!(project.seam("coin -x").status, Some(2));
}

#[test]
fn the_program_reads_the_lines_after_its_entry() {
    check("coin -l conio", "readline()\nsome text\n= \"some text\" (string)\n1\n= 1 (int)");
}

#[test]
fn measurements() {
    let script = "int f() { return 7; }\n:bytecode f\n:heap\nint[] A = alloc_array(int, 250000);\n:heap\n:time f()\n";
    let output = Project::new(&[]).seam_reading("", script).stdout;
    assert!(
        output.contains("    word 7\n    return\n") && output.contains("7 (int)\ntook "),
        "{output}"
    );
    let sizes = output.lines().filter_map(|line| line.split_once(" bytes in use")?.0.parse().ok());
    assert!(matches!(sizes.collect::<Vec<u32>>()[..], [..1000, 1_000_000..1_100_000]), "{output}");
}

#[test]
fn a_picture_has_each_box_once_and_text_stays_text() {
    let project = Project::new(&[]);
    converse(
        &project,
        "repl",
        "
        struct n { string s; struct n* next; }; struct n* a = alloc(struct n);
        = a is &{s: \"\", next: NULL} (struct n*)
        { a->s = \"</svg>&\"; a->next = alloc(struct n); a->next->next = a; }
        :draw a ring.svg
        :draw a ring.c0
        ! ends in .svg
        :draw a nowhere/ring.svg
        ! cannot write
        { for (int i = 0; i < 500; i++) { struct n* m = alloc(struct n); m->next = a; a = m; } }
        :draw a long.svg",
    );
    let texts = |file| {
        let svg = fs::read_to_string(project.path().join(file)).unwrap();
        let document = roxmltree::Document::parse(&svg).unwrap();
        let texts = document
            .descendants()
            .filter(|node| node.has_tag_name("tspan"))
            .filter_map(|node| node.text());
        texts.map(String::from).collect::<Vec<_>>()
    };
    assert_eq!(texts("ring.svg"), ["a: •", "s: \"</svg>&\"", "next: •", "s: \"\"", "next: •"]);
    assert_eq!(texts("long.svg").len(), 201);
}

#[test]
fn native_libraries_at_the_prompt() {
    let project = Project::new(&[]);
    project.copy("tests/native/kit.h0");
    project.copy("tests/native/kit.c");
    project.compile_c("kit.c -o libkit.so");
    converse(
        &project,
        "coin -L .",
        "
        #use <kit>
        struct node* n = node_cons(1, NULL);
        = n is <struct node> (struct node*)
        n->head + sum(squares(3))
        = 6 (int)",
    );
}

#[test]
fn what_is_loaded_apart_still_agrees() {
    let project = Project::new(&[
        ("point.c0", "struct point { int x; }; int main() { return 1; }"),
        ("other.c0", "int main() { return 2; }"),
        ("first.fun", "def one(): int { 1 }"),
        ("face.c0", "int half(int n)\n//@requires n > 0;\n;"),
    ]);
    project.seam("build point.c0 -o point.seam").assert_is("", "build");
    let outcome = converse(
        &project,
        "repl -d first.fun",
        "
        (one(), 2)
        = (1, 2) (int * int)
        :lang c0
        struct point { string s; };
        :load point.seam
        ! disagree about `struct point`
        alloc(struct point)->s
        = \"\" (string)
        #use <util>
        typedef int fn(int n); fn* p = &abs;
        = p is <function> (fn*)
        p == &abs
        = true (bool)
        int max = 3;
        = max is 3 (int)
        max + 1
        = 4 (int)
        :reload
        :load point.c0
        :load other.c0
        :reload
        main()
        = 2 (int)
        :load face.c0",
    );
    assert!(outcome.stderr.contains("later calls of `half` will not check"));
}

#[test]
fn a_link_named_coin_is_coin_and_has_help() {
    let project = Project::new(&[]);
    let link = project.path().join("coin");
    std::os::unix::fs::symlink(crate::harness::SEAM, &link).unwrap();
    let ask = |input| Outcome::of(std::process::Command::new(&link).arg("-lutil"), input).stdout;
    assert_eq!(ask("abs(-2);\n"), "2 (int)\n");
    assert!(ask("#help\n").contains(":draw EXPR FILE.svg"));
    assert_eq!(ask("#help\n"), ask(":help\n"));
}

#[test]
fn funlang_data_is_shown_by_its_names() {
    check(
        "repl",
        r#":lang fun
        use <array> use <list> use <map> use <state>
        type point = { x: float, y: float }
        type shape =
          | Dot
          | Circle(point, float)

        let p = { y: 2.5, x: 1.0 }
        = p is {x: 1.0, y: 2.5} (point)
        [Circle({ p with x: 0.0 }, p.y), Dot]
        = [Circle({x: 0.0, y: 2.5}, 2.5), Dot] (list[shape])
        let (count, names) = (1, map_set(map_empty(), "a", Some(alloc(1))))
        = count is 1 (int)
        = names is map_from_list([("a", Some(ref 1))]) (map[string, option[ref int]])
        array_make(2, 0.5)
        = [0.5, 0.5] (array float)
        (array_make(1, { only: 0.5 }), array_make(1, { on: true }))
        = ([{only: 0.5}], [{on: true}]) (array {only: float} * array {on: bool})
        list_drop(list_range(0, 100), 98)
        = [98, 99] (list[int])
        match Dot { Dot => 1 }
        ! Circle(_, _)"#,
    );
}

#[test]
fn a_generic_function_serves_later_entries() {
    check(
        "repl",
        ":lang fun
        def twice[a, effect e](f: (a) -[e]-> a, x: a): a { f(f(x)) }
        = twice : [a, effect e]((a) -[e]-> a, a) -[e]-> a
        def same[a](x: a, y: a): bool { x = y }
        = same : [a](a, a) -> bool, with = at a
        (twice(fun (x) { x * 2.0 }, 1.5), same([1], twice(fun (l) { l }, [1])))
        = (6.0, true) (float * bool)
        same(same, same)
        ! `same` cannot be used at this type
        def Red(): int { 1 }
        = Red : () -> int
        type light = | Red | Green
        Red
        = Red (light)",
    );
}

#[test]
fn a_loaded_file_gets_the_definitions_of_the_files_that_it_uses() {
    let project = Project::new(&[
        ("first.fun", "export type t = | Small(int) export def f(): t { Small(1) }"),
        ("other.fun", "type t = bool def f(): t { true }"),
        ("user.fun", "use \"first.fun\" export def g(): t { f() }"),
    ]);
    converse(
        &project,
        "repl",
        ":lang fun
        :load first.fun
        :load other.fun
        :load user.fun
        (g(), f())
        = (Small(1), true) (t * bool)",
    );
}
