//! FunLang programs, and the errors in those that are rejected.

use crate::harness::{Project, check, check_after};

const LIBRARIES: &str = "use <state> use <exn> use <array> use <conio> use <string>
    type list = mu a. unit + int * a";

#[track_caller]
fn with_libraries(cases: &[(&str, &str)]) {
    check_after(LIBRARIES, cases);
}

#[test]
fn expressions() {
    check(
        "p.fun",
        &[
            ("()", ""),
            ("1 + 2 * 3 - 8 / 2 - 1", "2"),
            ("(-4611686018427387904, - -3)", "(-4611686018427387904, 3)"),
            (
                "(1 <= 1 && 2 > 1, (!(1 >= 2) || 1 / 0 = 0, false && 1 / 0 = 0))",
                "(true, (true, false))",
            ),
            (
                r#"("a" = "a", ("a" != "b", ('a' = 'b', true = true)))"#,
                "(true, (true, (false, true)))",
            ),
            (r#"("a\n\"é\"", ('\'', '\0'))"#, r#"("a\n\"é\"", ('\'', '\0'))"#),
            (
                "(inr (1, true), (fun f() { 1 }, inl inr -3))",
                "(inr (1, true), (<fun>, inl inr -3))",
            ),
            (
                "match inl inr 4611686018427387903 x { match x _ { 0 } n { n } } _ { 0 }",
                "4611686018427387903",
            ),
            ("if false { 1 } else if true { 2 } else { 3 }", "2"),
            ("let x = 1 in let x = x + 1 in x; x * 10", "20"),
            ("let a = let b = 1 in b; let c = (2; 3); a + c", "4"),
            ("if true { fun f(x) { x } } { fun g(x) { 0 } }(5)", "5"),
            ("fun add(a) { fun to(b) { fun also(c) { a + b + c } } }(1)(20)(300)", "321"),
            ("/* a /* nested */ comment */ (fold inl () : μ a. unit + int × a)", "fold inl ()"),
            ("1 % 0", "fails ARITH"),
            ("(1 / 0, 4611686018427387903 * 2)", "fails ARITH: division by zero"),
            ("1 < 2 < 3", "rejected: do not chain"),
            ("let _ = 1 in _", "rejected: binds nothing"),
        ],
    );
}

#[test]
fn inference() {
    with_libraries(&[
        ("fun twice(f, x) { f(f(x)) }(fun double(n) { n * 2 }, 3)", "12"),
        ("let id = fun id(x) { x }; id(7)", "7"),
        (
            "let id = fun id(x) { x } in (id(1), id(true))",
            "rejected: expected `int`, but found `bool`",
        ),
        ("fun same(a, b) { a = b }; 0", "0"),
        ("(1, fun f() { 2 }) = (1, fun f() { 2 })", "rejected: cannot compare"),
        ("fun f(x) { x(x) }", "rejected: contains itself"),
        ("fold inl ()", "rejected: cannot tell which `mu`"),
        (
            "fun head(l) { match unfold l _ { 0 } c { fst c } }((fold inr (4, fold inl ()) : list))",
            "4",
        ),
        ("if true { fold inl () } { (fold inl () : list) }", "fold inl ()"),
        ("(fold inl () : list) = 1", "rejected: expected `list`"),
        ("fun f(x: int, x: int) { x }", "rejected: two parameters"),
        ("fun f(x: int) { x }(1, 2)", "rejected: takes 1 argument, but is given 2"),
    ]);
}

#[test]
fn items() {
    check(
        "p.fun",
        &[
            ("def f(): int { base + 1 } let base = 41; f()", "42"),
            ("let a = later(); let b = 5; def later(): int { b } a", "5"),
            ("let a = b; let b = 1; a", "rejected: has no value yet"),
            ("let a = f(); def f(): int { a } a", "rejected: depends on its own value"),
            ("def inc(n: int): int { n + 1 } let f = inc in f(1)", "2"),
            ("def f(): int { 1 } def f(): int { 2 } f()", "rejected: defined twice"),
            ("type t = int * t 1", "rejected: there is no type `t`"),
            ("def f(): int { 1 }", "rejected: nothing to run"),
        ],
    );
}

#[test]
fn effects() {
    with_libraries(&[
        ("fun f(r: ref int) { 1 }; 0", "rejected: pure code cannot have the type `ref int`"),
        ("fun f(r) { state { read(r) } }; 0", "rejected: cannot be used inside this boundary"),
        (
            "state def f(): int { throw(fold inl ()) } 1",
            "rejected: the effect `exn` is not allowed",
        ),
        ("exn { printint(1) }", "rejected: the effect `io` is not allowed"),
        ("1; io { 2 }", "rejected: final expression"),
        ("state { fun f() { printint(1) } }", "rejected: `io` function cannot come out"),
        // Mentioning a reference makes a function stateful, even if it is never read.
        (
            "state { let r = alloc(1) in (fun f() { r; 1 } : () -> int)() }",
            "rejected: at most `pure`",
        ),
        (
            "state { let r = alloc(1) in let q = alloc(1) in fun f() { state { read(r) } }() }",
            "rejected: inside this boundary",
        ),
        (
            "state { let r = alloc(1) in (if true { fun f() { 0 } } { fun g() { read(r) } })() }",
            "0",
        ),
        (
            "state { let r = alloc(fun f() { 0 }) in let c = alloc(7) in write(r, fun g() { read(c) }); read(r)() }",
            "7",
        ),
        (
            "state def apply(f: () -[state]-> int): int { f() } state { apply(fun one() { 1 }) }",
            "1",
        ),
        ("state { catch(fun f(): int { throw(fold inl ()) }) }", "inl fold inl ()"),
        ("state { catch(fun f() { printint(1) }) }", "rejected: the effect `io` is not allowed"),
        ("io { catch(fun f() { printint(1); throw(fold inl ()); 2 }) }", "1inl fold inl ()"),
        ("io { throw(fold inr inl 5) + 1 }", "fails CTRL: the exception is fold inr inl 5"),
        ("io { (alloc(1), array_make(1, 'c')) }", "(<ref>, <array>)"),
        (
            "exn { match exn { throw(fold inl ()) + 1 } e { throw(fold inr inl 2) } n { n } }",
            "inl fold inr inl 2",
        ),
        ("state { let a = alloc in read(a(3)) }", "3"),
        ("state { let r = alloc(1) in free(r); read(r) }", "fails MEM"),
        ("state { free(1) }", "rejected: needs a reference, array or handle"),
    ]);
}

#[test]
fn wrappers() {
    with_libraries(&[
        ("state { let r = alloc(1) in free(r); (inl r, array_make(1, 1)) }", "(inl (), ())"),
        (
            "type refs = mu a. unit + ref int * a state { (fold inr (alloc(1), fold inl ()) : refs) }",
            "fold inr ((), fold inl ())",
        ),
        (
            "match state { let r = alloc(1) in inl fun f() { read(r) } } f { f() } n { n }",
            "fails MEM",
        ),
        ("state { fun get(r: ref int) { read(r) } }(())", "fails MEM"),
        ("state { fun make(n: int) { alloc(n) } }(1)", ""),
        ("state { fun f(n: int): int { throw(fold inr inl n) } }(3)", "inl fold inr inl 3"),
        // A raised function throws again what it gives as `inl`.
        (
            "state { fun f(g: () -[exn]-> int) { 1 + g() } }(fun g() { inl fold inl () })",
            "inl fold inl ()",
        ),
        ("state { fun f(g: () -[exn]-> int) { 1 + g() } }(fun g() { inr 1 })", "inr 2"),
        // `getlocs` sees through one closure into another.
        (
            "state { let r = alloc(1) in let f = fun f() { read(r) } in fun g() { f() } }()",
            "fails MEM",
        ),
    ]);
}

#[test]
fn arrays() {
    with_libraries(&[
        (
            "state { let a = array_make(3, true) in array_set(a, 1, false); (array_length(a), (array_get(a, 0), array_get(a, 1))) }",
            "(3, (true, false))",
        ),
        (
            r#"state { let a = array_make(2, ("x", 1)) in array_set(a, 0, ("y", 2)); (array_get(a, 0), array_get(a, 1)) }"#,
            r#"(("y", 2), ("x", 1))"#,
        ),
        (
            "state { let row = array_make(1, 0) in let m = array_make(2, row) in array_set(array_get(m, 1), 0, 5); array_get(row, 0) }",
            "5",
        ),
        ("state { array_get(array_make(1, 2147483648), 0) }", "2147483648"),
        ("state { array_make(-1, 0) }", "fails MEM"),
        (
            "state { array_get(array_make(1, 0), 1) }",
            "fails IDX: index 1 is out of bounds for an array of length 1",
        ),
        ("state { array_get(array_make(1, 0), 4294967296) }", "fails IDX"),
        ("state { let a = array_make(1, 0) in free(a); array_length(a) }", "fails MEM"),
    ]);
}

#[test]
fn modules() {
    let project = Project::new(&[
        (
            "lib/shapes.fun",
            "use \"unit.fun\" export type point = int * int export let origin = (one, 0);
            export let shift = fun shift(n: int) { n + one }; def hidden(): int { 0 } 999",
        ),
        ("lib/unit.fun", "export let one = 1;"),
        (
            "odd.fun",
            "import(even : (int) -> bool) export def odd(n: int): bool { n != 0 && even(n - 1) }",
        ),
        ("loop.fun", "use \"p.fun\""),
    ]);
    project.check(
        "p.fun",
        &[
            (r#"use "lib/shapes.fun" ((origin : point), shift(1))"#, "((1, 0), 2)"),
            (r#"use "lib/shapes.fun" hidden()"#, "rejected: `hidden` is not defined"),
            (r#"use "lib/shapes.fun" one"#, "rejected: `one` is not defined"),
            (
                r#"use "odd.fun" export def even(n: int): bool { n = 0 || odd(n - 1) } even(10)"#,
                "true",
            ),
            (r#"use "loop.fun" 1"#, "rejected: in a cycle"),
            (r#"use "absent.fun" 1"#, "rejected: cannot read absent.fun"),
            ("use <stat> 1", "rejected: did you mean `state`?"),
        ],
    );
    project.check("p.fun lib/unit.fun", &[
        ("import(one as n : int) n + 1", "2"),
        ("import(one : bool) one", "rejected: defined as `int`"),
        ("import(two : int) 1", "rejected: no module defines `two`"),
        ("export let one = 2; one", "rejected: two modules export `one`"),
        ("import(read : (ref int) -[exn]-> int, alloc : (int) -[state]-> ref int) exn { read(alloc(3)) }", "inr 3"),
        ("import(read : (ref int) -> int) 1", "rejected: `read` does not have the type"),
    ]);
}
