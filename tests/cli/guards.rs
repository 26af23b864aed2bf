//! StackLang libraries, which nothing checks until they run.

use crate::harness::Project;

/// Each case is a library, a FunLang expression that uses it, and the outcome.
#[track_caller]
fn check(cases: &[(&str, &str, &str)]) {
    for (library, program, expected) in cases {
        let program =
            format!("use \"lib.stack\" use <state> use <exn> use <array> use <conio>\n{program}");
        Project::new(&[("lib.stack", library)]).check("p.fun", &[(&program, expected)]);
    }
}

const BLAMED: &str = "fails TYPE: the unchecked export `f` went wrong";

#[test]
fn data_crosses_in_both_directions() {
    check(&[
        ("export f : (int, int) -> int = thunk (sub);", "f(1, 10)", "9"),
        ("export f : int * (unit + bool) = [4, [1, 7]];", "f", "(4, inr false)"),
        (
            "export f : (int + char) -> int = thunk (push 0; idx);",
            "(f(inl 5), f(inr 'c'))",
            "(0, 1)",
        ),
        (
            "export f : (string, string) -> bool * string = thunk (DUP; lam s.(equal?; lam e.(push [e, s])));",
            r#"f("a", "a")"#,
            r#"(true, "a")"#,
        ),
        (
            "export f : (mu a. unit + int * a) -> μ b. unit + int × b = thunk (lam l.(push [1, [0, l]]));",
            "f(fold inr (1, fold inl ()))",
            "fold inr (0, fold inr (1, fold inl ()))",
        ),
        (
            "export f : (int) -> (int) -> int = thunk (lam a.(push thunk (push a; add)));",
            "f(1)(2)",
            "3",
        ),
        (
            "export f : ((int, int) -> int) -> int = thunk (lam g.(push 10; push 3; push g; call));",
            "f(fun g(a, b) { a - b })",
            "7",
        ),
        ("export f : int = 1; export f : int = 2;", "f", "rejected: two modules export `f`"),
        ("export f : tree = 1;", "f", "rejected: there is no type `tree`"),
        ("export f : int = 1; push 1", "f", "rejected: nothing but exports"),
    ]);
}

#[test]
fn a_wrong_shape_names_the_export() {
    let wrong = [
        ("unit", "1"),
        ("bool", "[]"),
        ("char", "128"),
        ("string", "0"),
        ("int * int", "[1, 2, 3]"),
        ("int + int", "[2, 0]"),
        ("int + unit", "[1, 5]"),
        ("() -> int", "1"),
        ("mu a. a", "0"),
        ("mu a. unit + a", "[1, [1, [0, 9]]]"),
    ];
    for (ty, value) in wrong {
        check(&[(&format!("export f : () -> {ty} = thunk (push {value});"), "f()", BLAMED)]);
    }
    check(&[
        (
            "export f : () -> int = thunk ();",
            "f()",
            "fails TYPE: must leave one value, but leaves 0",
        ),
        ("export f : (int) -> int = thunk (push 1);", "f(1)", "fails TYPE: leaves 2"),
        ("export f : (int) -> int = thunk (add);", "f(1)", BLAMED),
        (
            "export f : () -> () -> int = thunk (push thunk (push []));",
            "let g = f() in g()",
            BLAMED,
        ),
        (
            "export f : ((int) -> int) -> int = thunk (push []; SWAP; call);",
            "f(fun g(n) { n })",
            BLAMED,
        ),
        // The inner call cannot reach what the outer one has on the stack.
        (
            "export outer : (() -> int) -> int = thunk (push 5; SWAP; call; add); export f : () -> int = thunk (DUP);",
            "outer(f)",
            BLAMED,
        ),
        // A failure of the callback's own is not the library's fault.
        (
            "export f : (() -> int) -> int = thunk (call);",
            "f(fun g() { 1 / 0 })",
            "fails ARITH: error[ARITH]: division by zero",
        ),
    ]);
}

#[test]
fn a_pure_export_cannot_use_the_heap() {
    for body in [
        "push 0; alloc; DROP",
        "DUP; read; DROP",
        "DUP; push 1; write",
        "DUP; free",
        "DUP; release",
    ] {
        let library =
            |arrow| format!("export f : (ref int) {arrow} int = thunk ({body}; DROP; push 1);");
        check(&[
            (&library("->"), "state { f(alloc(0)) }", BLAMED),
            (&library("-[state]->"), "state { f(alloc(0)) }", "1"),
        ]);
    }
    let counter = "state { let r = alloc(0) in let g = f(fun next() { write(r, read(r) + 1); read(r) }) in g() }";
    check(&[
        // It cannot smuggle out a stateful function at a pure type, nor run I/O under any other.
        ("export f : (() -[state]-> int) -> () -> int = thunk ();", counter, BLAMED),
        (
            "export f : (() -[io]-> unit) -[exn]-> unit = thunk (call);",
            "io { f(fun g() { printint(1) }) }",
            BLAMED,
        ),
        (
            "export f : (() -[io]-> unit) -[io]-> unit = thunk (call);",
            "io { f(fun g() { printint(1) }) }",
            "1",
        ),
    ]);
}

#[test]
fn a_shared_location_keeps_its_type() {
    let maker = "export make : () -[state]-> ref (int + int) * (() -[state]-> unit) = thunk (push [0, 1]; alloc; lam l.(push [l, thunk (push l; push";
    check(&[
        (
            "export f : (ref (unit + int)) -[state]-> int = thunk (DUP; read; push 0; idx; SWAP; push [1, 8]; write);",
            "state { let r = alloc(inl ()) in (f(r), read(r)) }",
            "(0, inr 8)",
        ),
        (
            "export f : (ref int) -[state]-> unit = thunk (push []; write; push 0);",
            "state { f(alloc(1)) }",
            BLAMED,
        ),
        (
            &format!("{maker} [1, 2]; write; push 0)]));"),
            "state { let p = make() in (read(fst p), ((snd p)(); read(fst p))) }",
            "(inl 1, inr 2)",
        ),
        (
            &format!("{maker} 2; write; push 0)]));"),
            "state { (snd make())() }",
            "fails TYPE: `make` went wrong",
        ),
        ("export f : () -[state]-> ref int = thunk (push []; alloc);", "state { f() }", BLAMED),
        ("export f : (ref int) -[state]-> ref bool = thunk ();", "state { f(alloc(1)) }", BLAMED),
        (
            "export f : () -[state]-> mu a. ref (unit + a) = thunk (push 0; alloc; lam l.(push l; push [1, l]; write; push l));",
            "state { match read(unfold f()) _ { 0 } _ { 1 } }",
            "1",
        ),
        (
            "export f : (array int) -[state]-> array int = thunk ();",
            "state { array_get(f(array_make(1, 4)), 0) }",
            "4",
        ),
        (
            "export f : (array int) -[state]-> unit = thunk (push 0; write; push 0);",
            "state { f(array_make(1, 4)) }",
            BLAMED,
        ),
        // `getlocs` finds what a callback has captured. It may free that, but not look inside.
        (
            "export f : (() -[state]-> int) -[state]-> unit = thunk (push thunk (push []; write); getlocs; push 0);",
            "state { let r = alloc(1) in f(fun g() { read(r) }) }",
            BLAMED,
        ),
        (
            "export f : (() -[state]-> int) -[state]-> unit = thunk (push thunk (free); getlocs; push 0);",
            "state { let r = alloc(1) in f(fun g() { read(r) }); read(r) }",
            "fails MEM",
        ),
        // A boundary frees what a thunk has captured, as it does for any function.
        (
            "export f : () -[state]-> () -[state]-> int = thunk (push 0; alloc; lam l.(push thunk (push l; read)));",
            "state { f() }()",
            "fails MEM",
        ),
    ]);
}

#[test]
fn a_shift_that_leaves_a_call_is_a_throw() {
    let throw = "thunk (push 99; push [0, [1, [0, 5]]]; shift k (); push 1)";
    let catch =
        "export f : (() -[exn]-> int) -> U + int = thunk (call; lam res.(push [1, res]); reset);";
    check(&[
        (
            &format!("export f : () -[exn]-> int = {throw};"),
            "exn { 1 + f() }",
            "inl fold inr inl 5",
        ),
        (
            &format!("export f : () -[state]-> int = {throw};"),
            "exn { f() }",
            "fails CTRL: `f` went wrong",
        ),
        (&format!("export f : () -> int = {throw};"), "f()", "fails CTRL"),
        ("export f : () -[exn]-> int = thunk (shift k (push [1, 0]));", "exn { f() }", BLAMED),
        ("export f : () -[exn]-> int = thunk (shift k (push [0, 7]));", "exn { f() }", BLAMED),
        (
            "export f : () -[exn]-> int = thunk (shift k (push k; call); push 1);",
            "exn { f() }",
            "fails CTRL: continuation",
        ),
        (
            "export f : () -[exn]-> int = thunk (shift k (shift j (push [0, [0, 0]])));",
            "exn { f() }",
            "inl fold inl ()",
        ),
        (
            "export f : () -> int = thunk (push 1; shift k (push k; call; push k; call); push 10; add; reset);",
            "f()",
            "21",
        ),
        // The paper's own `catch`, and a throw that passes through a library.
        (
            catch,
            "state { (f(fun g() { 1 }), f(fun g() { throw(fold inl ()) })) }",
            "(inr 1, inl fold inl ())",
        ),
        (
            "export f : (() -[exn]-> int) -[exn]-> int = thunk (push 1; SWAP; call; add);",
            "exn { f(fun g() { throw(fold inl ()) }) }",
            "inl fold inl ()",
        ),
        (
            "export f : (() -[exn]-> int) -[state]-> int = thunk (call);",
            "exn { f(fun g() { throw(fold inl ()) }) }",
            "fails CTRL",
        ),
    ]);
}

#[test]
fn c0_calls_stacklang() {
    let project =
        Project::new(&[("lib.stack", "export above : (int, int) -> bool = thunk (less?);")]);
    project.check(
        "p.c0 lib.stack",
        &[(
            "bool above(int a, int b); int main() { return above(2, 1) && !above(1, 2) ? 1 : 0; }",
            "1",
        )],
    );
}
