//! Programs that would break the guarantee where languages meet. `tests/guarantee` generates more.

use crate::harness::{Project, check_linked};
use crate::prompt::converse;

const HOLD: &str = "export hold : (() -[state]-> int) -[state]-> ((() -[state]-> int) -> int) =
    thunk (lam held.(push thunk (lam ignored.(push held; call))));";
const COUNTER: &str = "let r = alloc(0) in hold(fun next() { write(r, read(r) + 1); read(r) })";
const TOO_MUCH: &str = "it calls a function that does more than its own type allows";

#[test]
fn subtyping_cannot_hide_the_state_in_a_stacklang_closure() {
    let uses = r#"use <state> use "lib.stack" def zero(): int { 0 }"#;
    let annotated =
        format!("{uses} let f = state {{ ({COUNTER} : (() -> int) -> int) }}; (f(zero), f(zero))");
    let imported = format!(
        "use <state> import (hold : (() -[state]-> int) -[state]-> ((() -> int) -> int))
         def zero(): int {{ 0 }} let f = state {{ {COUNTER} }}; (f(zero), f(zero))"
    );
    let in_a_pair = format!(
        "{uses} let p = state {{ ((1, {COUNTER}) : int * ((() -> int) -> int)) }}; (snd p)(zero)"
    );
    for program in [annotated, imported, in_a_pair] {
        check_linked(
            &[("p.fun", &program), ("lib.stack", HOLD)],
            &format!("fails TYPE: {TOO_MUCH}"),
        );
    }
}

#[test]
fn nor_can_it_at_the_prompt() {
    let script = format!(
        ":lang fun
         use <state> use \"lib.stack\"
         let f = ({COUNTER} : (() -> int) -> int)
         = f is <fun> ((() -> int) -> int)
         f(fun zero() {{ 0 }})
         ! {TOO_MUCH}"
    );
    converse(&Project::new(&[("lib.stack", HOLD)]), "repl", &script);
}

#[test]
fn a_pure_stacklang_function_still_calls_the_stateful_one_that_it_is_given() {
    let library = "export twice : (() -[state]-> int) -> int = thunk (DUP; call; DROP; call);";
    let program = r#"use <state> use "lib.stack"
        state { let r = alloc(0) in twice(fun next() { write(r, read(r) + 1); read(r) }) }"#;
    check_linked(&[("p.fun", program), ("lib.stack", library)], "2");
}

#[test]
fn a_closure_whose_type_shows_its_state_still_uses_it() {
    let library = "export hold : (() -[state]-> int) -[state]-> (() -[state]-> int) =
        thunk (lam held.(push thunk (push held; call)));";
    let program =
        format!(r#"use <state> use "lib.stack" state {{ let f = {COUNTER} in (f(), f()) }}"#);
    check_linked(&[("p.fun", &program), ("lib.stack", library)], "(1, 2)");
}

const MAKER: &str = r#"use <state> use "lib.stack"
    def make(): (bool) -> int {
      state { let r = alloc(1) in fun f(b: bool) { if b { 1 } { read(r) } } }
    }"#;

#[test]
fn getlocs_finds_nothing_in_a_core_function() {
    // Counts the locations in its argument.
    let library = "export count : ((bool) -> int) -> int =
        thunk (lam f.(push 0; push f; push thunk (lam n.(DROP; push 1)); getlocs));";
    check_linked(&[("p.fun", &format!("{MAKER} count(make())")), ("lib.stack", library)], "0");
}

#[test]
fn two_results_of_a_pure_call_cannot_be_told_apart() {
    let library = "export same : ((bool) -> int, (bool) -> int) -> bool = thunk (lam g.(lam f.(
        push 0; push 0; push f; push thunk (); getlocs; push g; push thunk (); getlocs;
        equal?; lam e.(push e))));";
    let program = format!("{MAKER} let x = make(); (same(x, x), same(make(), make()))");
    check_linked(&[("p.fun", &program), ("lib.stack", library)], "(true, true)");
}

const TABLE: &str = "inner: <7>
    outer: <inner>
    seven: code[rho]{r1:int, sp:rho, ra:{r1:int, sp:rho}}.
        mov r2, outer; ld r2, r2(0); ld r1, r2(0); jmp ra
    export seven";

#[test]
fn stal_tuples_are_filled_before_any_initialiser_reads_them() {
    let direct = "import (seven : (int) -> int) let a = seven(1); (a, seven(1))";
    check_linked(&[("p.fun", direct), ("t.tal", TABLE)], "(7, 7)");

    let through_c0 = "import (relay : (int) -> int) let a = relay(1); a";
    let relay = "int seven(int n); int relay(int n) { return seven(n); }";
    check_linked(&[("p.fun", through_c0), ("r.c0", relay), ("t.tal", TABLE)], "7");

    let from_rsp = "nat :: type;; z :: nat;; s :: nat => nat;;
        import seven :: nat =c> nat;; let a = seven z;; a;;";
    check_linked(&[("p.rsp", from_rsp), ("t.tal", TABLE)], "s (s (s (s (s (s (s z))))))");
}

#[test]
fn a_value_is_ready_for_code_that_is_found_in_a_tuple() {
    let table = "type f = forall[rho].{r1:int, sp:rho, ra:{r1:int, sp:rho}}
        import plus_base : f
        table: <plus_base>
        dispatch: code[rho]{r1:int, sp:rho, ra:{r1:int, sp:rho}}.
            mov r2, table; ld r2, r2(0); jmp r2[rho]
        export dispatch";
    let program = "import (dispatch : (int) -> int) let a = dispatch(1); a";
    let base = "let base = 20 * 2; export def plus_base(n: int): int { n + base }";
    check_linked(&[("p.fun", program), ("t.tal", table), ("base.fun", base)], "41");
}

const POINTERS: &str = r#"#use <conio>
typedef int fn();
struct box { fn* f; };
int quiet() { return 2; }
int noisy() { println("noise"); return 1; }
fn* get_quiet() { return &quiet; }
fn* get_noisy() { return &noisy; }
struct box* boxed(bool is_noisy) {
  struct box* b = alloc(struct box);
  b->f = is_noisy ? &noisy : &quiet;
  return b;
}
fn* unboxed(struct box* b) { return b->f; }
int call_boxed(struct box* b) { return (*b->f)(); }
int call(fn* f) { return (*f)(); }
void put(struct box* b, fn* f) { b->f = f; }
"#;

#[test]
fn a_pointer_to_an_io_function_is_never_called_below_io() {
    const STORED: &str = "fails TYPE: calls a stored function";
    let cases = [
        ("io { apply(get_quiet()) }", "2"),
        ("io { get_noisy()() }", "noise\n1"),
        ("io { apply(get_noisy()) }", "rejected: -[io]->"),
        ("io { call_boxed(boxed(true)) }", "noise\n1"),
        ("io { (call_boxed : (box) -[state]-> int)(boxed(true)) }", STORED),
        ("io { relay(boxed(false)) }", "2"),
        ("io { relay(boxed(true)) }", STORED),
        ("io { apply(unboxed(boxed(false))) }", "2"),
        ("io { apply(unboxed(boxed(true))) }", STORED),
        ("io { unboxed(boxed(true))() }", "noise\n1"),
        ("io { let f = call_boxed in f(boxed(true)) }", "noise\n1"),
        ("io { let f = fun f() { call_boxed(boxed(true)) } in f() }", "noise\n1"),
        ("io { let b = boxed(true) in apply(fun f() { call_boxed(b) }) }", STORED),
        ("io { (call_boxed : (box) -[io]-> int)(boxed(true)) }", "noise\n1"),
        ("io { call(get_noisy()) }", "noise\n1"),
        ("io { call(unboxed(boxed(true))) }", "noise\n1"),
        ("io { let b = boxed(true) in put(b, unboxed(boxed(false))); relay(b) }", "2"),
        ("io { let b = boxed(false) in put(b, unboxed(boxed(true))); relay(b) }", STORED),
        ("io { call(fun f() { noisy() + 1 }) }", "noise\n2"),
        ("io { let b = boxed(false) in put(b, fun f() { 3 }); relay(b) }", "3"),
        ("io { let b = boxed(false) in put(b, fun f() { noisy() }); relay(b) }", STORED),
        ("io { call(fun f() { throw(fold inl ()) }) }", "rejected: may throw"),
    ];
    for (expression, expected) in cases {
        let program = format!(
            r#"use "lib.c1" use <exn>
            state def apply(f: () -[state]-> int): int {{ f() }}
            state def relay(b: box): int {{ call_boxed(b) }}
            {expression}"#
        );
        check_linked(&[("p.fun", &program), ("lib.c1", POINTERS)], expected);
    }
}

#[test]
fn an_import_can_give_c1_an_io_callback_only_in_an_io_call() {
    for (ty, expected) in [
        ("(() -[io]-> int) -[io]-> int", "1"),
        ("(() -[io]-> int) -[state]-> int", "rejected: `call` is not defined with the type"),
        ("(() -[exn]-> int) -[io]-> int", "rejected: `call` is not defined with the type"),
    ] {
        let program = format!("import (call : {ty}) io {{ call(fun one() {{ 1 }}) }}");
        check_linked(&[("p.fun", &program), ("lib.c1", POINTERS)], expected);
    }
}

#[test]
fn stacklang_calls_such_a_pointer_where_its_guard_allows_io() {
    let call = "push 0; push boxed; call; push call_boxed; call";
    let program = format!(r#"use "lib.c1"; {call}"#);
    check_linked(&[("p.stack", &program), ("lib.c1", POINTERS)], "noise\n1");

    for (arrow, expected) in [("io", "noise\n1"), ("state", "fails TYPE: `f` went wrong")] {
        let library = format!(r#"use "lib.c1"; export f : () -[{arrow}]-> int = thunk ({call});"#);
        let program = r#"use "mid.stack" io { f() }"#;
        check_linked(
            &[("p.fun", program), ("mid.stack", &library), ("lib.c1", POINTERS)],
            expected,
        );
    }
}

#[test]
fn a_file_that_imports_what_the_prompt_keeps_uses_it_only_in_io_code() {
    let project = Project::new(&[
        (
            "pure.fun",
            "use <state> import (t : ref int) export def peek(): int { state { read(t) } }",
        ),
        ("io.fun", "use <state> import (t : ref int) export io def look(): int { read(t) }"),
        (
            "jump.tal",
            "type f = forall[rho1, rho2].{sp:rho1@rho2, ra:{r1:int, sp:rho1@rho2},
                rex:{r1:int, sp:rho2}, res:ptr(rho2)}
            import next : f
            again: code[rho1, rho2]{sp:rho1@rho2, ra:{r1:int, sp:rho1@rho2},
                rex:{r1:int, sp:rho2}, res:ptr(rho2)}. jmp next[rho1, rho2]
            export again",
        ),
        ("variable.fun", "import (x : int) export def get(): int { x }"),
    ]);
    project.seam("build jump.tal -o jump.seam").assert_is("", "build");
    project.seam("build variable.fun -o variable.seam").assert_is("", "build");
    let script = "int x = 1;
        = x is 1 (int)
        :lang fun
        use <state>
        let t = alloc(5)
        = t is ref 5 (ref int)
        :load pure.fun
        ! `t` holds state that no boundary contains
        :load variable.fun
        ! `x` is a C0 variable
        :load variable.seam
        ! `x` is state that the prompt keeps
        let next = fun next() { write(t, read(t) + 1); read(t) }
        = next is <fun> (() -[state]-> int)
        :load jump.seam
        ! `next` is state that the prompt keeps
        :load jump.tal
        :type again
        = () -[io]-> int
        :load io.fun
        look()
        = 5 (int)";
    converse(&project, "repl", script);
}

#[test]
fn a_pointer_to_an_io_function_is_not_called_below_io_as_an_argument() {
    let program = format!("{POINTERS} int apply(fn* f); int main() {{ return apply(&noisy); }}");
    for (arrow, expected) in [("state", "fails TYPE: calls a stored function"), ("io", "noise\n1")]
    {
        let library = format!("export {arrow} def apply(f: () -[{arrow}]-> int): int {{ f() }}");
        check_linked(&[("p.c1", &program), ("lib.fun", &library)], expected);
    }
}

const PROVEN: &str = r"nat :: type;; z :: nat;; s :: nat => nat;;
    even :: nat => type;; even_z :: even z;;
    type proven = {n:nat, proof:even n};;
    rec start :: nat =c> proven = x \ y \ y -> [n = z, proof = even_z];;
    rec number :: proven =c> nat = x \ y \ y -> s y.n;;
    export proven, start, number;;";

#[test]
fn an_undefined_struct_matches_an_exported_type_at_the_prompt() {
    let points = "export type point = int * int
        export def point_new(x: int): point { (x, 2) }
        export def point_x(p: point): int { fst p }";
    let script = ":load points.fun
        :load proven.rsp
        :lang c0
        int round_trip(int n) { struct point* p = point_new(n); return point_x(p); }
        = round_trip : (int) -> int
        round_trip(5)
        = 5 (int)
        int numbered() { struct proven* p = start(0); return number(p); }
        = numbered : () -[state]-> int
        numbered()
        = 1 (int)
        struct point* same(struct point* p) { return p; }
        = same : (int * int) -[state]-> int * int
        :lang fun
        same((1, 2))
        = (1, 2) (int * int)
        :lang c0
        struct point { int x; };
        ! `struct point` already stands for the exported type `point`";
    converse(&Project::new(&[("points.fun", points), ("proven.rsp", PROVEN)]), "repl", script);
}

#[test]
fn an_abstract_type_of_rsp1_can_be_imported() {
    let program = "import (type proven, start : (int) -[state]-> proven,
        number : (proven) -[state]-> int) state { number(start(0)) }";
    check_linked(&[("p.fun", program), ("lib.rsp", PROVEN)], "1");
}

#[test]
fn a_module_is_not_the_same_if_what_it_uses_in_its_language_differs() {
    let project = Project::new(&[
        ("lib.rsp", r#"use "base.rsp";; rec f :: nat =c> nat = n \ x \ x -> k;; export f;;"#),
        ("lib.svejk", r#"use "base.svejk" export def f(n: int) -> int { return p{x=1, y=n}.x; }"#),
        ("p.fun", "import (f : (int) -> int) f(0)"),
    ]);
    let rsp = |k| format!("nat :: type;; z :: nat;; s :: nat => nat;; let k = {k};;");
    let svejk = |attributes| format!("export struct p {{{attributes}}}");
    for (extension, before, after) in
        [("rsp", rsp("z"), rsp("s z")), ("svejk", svejk("y:int, x:int"), svejk("x:int, y:int"))]
    {
        for (base, object) in [(before, "old.seam"), (after, "new.seam")] {
            project.write(&format!("base.{extension}"), base);
            project.seam(&format!("build lib.{extension} -o {object}")).assert_is("", object);
        }
        for (files, expected) in [
            (format!("new.seam lib.{extension}"), "1"),
            (format!("old.seam lib.{extension}"), "rejected: two modules export `f`"),
            ("old.seam new.seam".into(), "rejected: two modules export `f`"),
            ("new.seam old.seam".into(), "rejected: two modules export `f`"),
        ] {
            project.seam(&format!("run p.fun {files}")).assert_is(expected, &files);
        }
    }
}

#[test]
fn two_abstract_types_of_one_name_are_said_to_differ() {
    let other = PROVEN.replace("start", "begin").replace("number", "count");
    let project = Project::new(&[("a.rsp", PROVEN), ("b.rsp", &other)]);
    let program = r#"use "a.rsp" use "b.rsp" state { count(start(0)) }"#;
    project.check("p.fun", &[(program, "rejected: each define an abstract type of this name")]);
}
