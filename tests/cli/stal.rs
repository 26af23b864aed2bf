//! STAL: programs that each rule of the paper accepts and rejects, and what they do.

use crate::harness::{Project, check as check_file};
use crate::prompt::converse;

const BLOCKS: &str = "type return[rho] = {r1:int, sp:rho}
done: code[]{r1:int}. halt[int]
empty: code[]{r1:int, sp:nil}. halt[int]
any: code[a, rho]{r1:int, r2:a, sp:rho}. halt[int]\n";

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        check_file("p.tal", &[(&format!("{BLOCKS}{source}"), expected)]);
    }
}

const NOT_INT: &str = "rejected: expected `int`, but found";

#[test]
fn well_formed_types_figure_10() {
    check(&[
        (
            "l: code[α, ρ, s: stack, rhombus: type]{r1:∃β.⟨α, β, ⊤, rhombus⟩, r2:∀[γ].{r1:γ}, r3:ptr(ρ @ s)}. jmp done\n",
            "rejected: `r1` to be `int`",
        ),
        ("l: code[]{r1:a}. halt[a]", "rejected: there is no type `a`"),
        ("l: code[]{sp:rho}. halt[int]", "rejected: there is no type `rho`"),
        ("l: code[a]{sp:a}. halt[int]", "rejected: expected a stack type"),
        ("l: code[rho]{r1:rho}. halt[int]", "rejected: expected the type of a word"),
        ("l: code[a, a]{}. halt[int]", "rejected: `a` is defined twice"),
        ("l: code[]{r1:int, r1:int}. halt[int]", "rejected: `r1` is defined twice"),
        ("type t = forall[a].a", "rejected: only code can be polymorphic"),
        ("type t = return", "rejected: `return` takes 1 argument"),
        ("done: code[]{r1:int}. halt[int]", "rejected: `done` is defined twice"),
    ]);
}

#[test]
fn stack_equivalence_and_subtyping_figure_10() {
    let jump = |from, to| {
        format!(
            "from: code[rho1, rho2, rho3]{{r1:int, sp:{from}}}. jmp to[rho1, rho2, rho3]
        to: code[rho1, rho2, rho3]{{r1:int, sp:{to}}}. halt[int]\nmov r1, 1; jmp done"
        )
    };
    let differs = "rejected: this code needs `sp` to be";
    check(&[
        (&jump("nil @ rho1", "rho1"), "1"),
        (&jump("rho1 @ nil", "rho1"), "1"),
        (&jump("(int::rho1) @ rho2", "int::(rho1 @ rho2)"), "1"),
        (&jump("(rho1 @ rho2) @ rho3", "rho1 @ (rho2 @ rho3)"), "1"),
        (&jump("(exists a.a)::nil", "(exists b.b)::nil"), "1"),
        (&jump("rho1 @ rho2", "rho2 @ rho1"), differs),
        (&jump("int::rho1", "rho1 @ int::nil"), differs),
        (&jump("int::rho1", "top::rho1"), differs),
        ("mov r1, 1; mov r2, 2; jmp empty", "1"),
        ("jmp done", "rejected: here it has no value"),
        // Subtyping is in width alone.
        (
            "l: code[]{ra:{r1:int, r2:int}}. mov r1, 1; mov r2, 1; jmp ra\nmov ra, done; jmp l",
            "rejected: needs `ra` to be `{r1:int, r2:int}`",
        ),
    ]);
}

#[test]
fn heaps_and_operands_figure_11() {
    check(&[
        (
            "a: <1, done>\nb: <a, -2, ns>\nmov r1, b; halt[<<int, {r1:int}>, int, top>]",
            "<<1, <code>>, -2, ns>",
        ),
        ("type k = exists a.a\na: <pack [<k>, a] as k>\nmov r1, a; halt[<k>]", "<<package>>"),
        ("a: <1>\nmov r2, a; mov r1, 5; st r2(0), r1; mov r3, a; ld r1, r3(0); jmp done", "5"),
        ("mov r1, 1; mov r2, ns; mov r3, any[top]; jmp r3[nil]", "1"),
        ("a: <b>\nb: <1>", "rejected: the type of `b` is not known yet"),
        ("a: <r1>", "rejected: the register `r1` has no value"),
        ("a: <pack [int, done] as exists a.a>", NOT_INT),
        ("mov r1, 1; jmp dome", "rejected: did you mean `done`?"),
        ("mov r1, r2; jmp done", "rejected: the register `r2` has no value"),
        ("mov r1, ns; jmp done", "rejected: here it is `top`"),
        ("r1: <5>", "rejected: `r1` is a register, so it cannot be a label"),
        ("l: code[]{done:int}. jmp l", "rejected: `done` is a label, so it cannot be a register"),
        ("mov done, 1; jmp done", "rejected: `done` is a label"),
        ("mov r1, 1; mov r2, 1; jmp any[top, nil]", "rejected: needs `r2` to be `top`"),
        ("mov r1, 1; mov r2, 1; jmp any[int, int::nil]", "rejected: needs `sp` to be `int::nil`"),
        ("jmp any[nil, nil]", "rejected: expected the type of a word"),
        ("jmp any[int, int]", "rejected: expected a stack type"),
        ("jmp any[int]", "rejected: expected code with no variables left"),
        ("jmp done[int]", "rejected: has no variable for this"),
        ("mov r1, pack [int, 1] as int; jmp done", "rejected: expected an existential type"),
        ("mov r1, 1; jmp r1", "rejected: expected code, but found `int`"),
        ("malloc r1, <>; halt[int]", NOT_INT),
        ("halt[int]", "rejected: `halt` shows `r1`"),
        ("mov r1, 1", "rejected: expected `jmp` or `halt`"),
        ("l: code[]{}. mov r1, 1\nm: code[]{}. jmp l", "rejected: does not fall into the next"),
        ("mov r1, 1; jmp done; mov r1, 2", "rejected: nothing can reach this"),
        ("move r1, 1", "rejected: did you mean `mov`?"),
    ]);
}

#[test]
fn arithmetic_and_branches_figure_12() {
    check(&[
        ("mov r1, 7; add r2, r1, 3; mul r2, r2, r1; sub r1, r2, -1; jmp done", "71"),
        ("mov r1, 4611686018427387903; add r1, r1, 1; jmp done", "fails ARITH"),
        ("mov r1, done; add r1, r1, 1; jmp done", NOT_INT),
        ("mov r1, 1; add r1, r1, done; jmp done", NOT_INT),
        ("mov r1, ns; beq r1, done; jmp done", NOT_INT),
        ("mov r2, 1; beq r2, done; mov r1, 1; jmp done", "rejected: needs `r1` to be `int`"),
        ("mov r1, 1; beq r1, r1; jmp done", "rejected: expected code"),
    ]);
    for (branch, taken) in [
        ("beq", "010"),
        ("bneq", "101"),
        ("bgt", "001"),
        ("blt", "100"),
        ("bgte", "011"),
        ("blte", "110"),
    ] {
        for (value, expected) in (-1..=1).zip(taken.chars()) {
            let source =
                format!("mov r1, 1; mov r2, {value}; {branch} r2, done; mov r1, 0; jmp done");
            check(&[(&source, &expected.to_string())]);
        }
    }
}

#[test]
fn tuples_and_packages_figure_12() {
    let package =
        "mov r1, 4; malloc r2, <r1, done>; mov r2, pack [int, r2] as exists a.<a, {r1:a}>;";
    let with = |rest: &str| format!("{package} {rest}");
    check(&[
        ("mov r3, 9; malloc r2, <1, 2>; mov r1, r2; st r2(1), r3; halt[<int, int>]", "<1, 9>"),
        (&with("unpack [b, r2], r2; ld r1, r2(0); ld r3, r2(1); jmp r3"), "4"),
        (&with("unpack [b, r2], r2; ld r1, r2(0); halt[b]"), "<abstract>"),
        (&with("unpack [b, r2], r2; ld r1, r2(0); jmp done"), "rejected: here it is `b`"),
        (
            &with("unpack [b, r3], r2; unpack [b, r4], r2; ld r1, r3(0); ld r4, r4(1); jmp r4"),
            "rejected: has another variable of that name",
        ),
        (&with("ld r1, r2(0); jmp done"), "rejected: expected a tuple"),
        (&with("unpack [b, r2], r1; jmp done"), "rejected: expected an existential type"),
        ("malloc r2, <1>; ld r1, r2(1); jmp done", "rejected: has no word at the offset 1"),
        ("malloc r2, <1>; st r2(0), r2; jmp done", NOT_INT),
        ("malloc r2, <r5>; jmp done", "rejected: the register `r5` has no value"),
    ]);
}

#[test]
fn the_stack_figure_12() {
    let two = "mov r1, 1; mov r2, 2; salloc 2; sst sp(0), r1; sst sp(1), r2;";
    let with = |rest: &str| format!("{two} {rest}");
    check(&[
        (&with("sld r1, sp(1); sfree 2; jmp empty"), "2"),
        (&with("mov r3, sp; salloc 3; sld r1, r3(1); jmp done"), "2"),
        (&with("mov r3, sp; salloc 3; mov sp, r3; sfree 2; jmp empty"), "1"),
        (&with("mov r1, sp; halt[ptr(int::int::nil)]"), "ptr(2)"),
        // A store through a pointer changes the word's type, in both the pointer and the stack.
        (
            &with(
                "mov r3, sp; salloc 1; mov r4, done; sst r3(1), r4; sld r5, r3(1); sld r6, sp(2); jmp r6",
            ),
            "1",
        ),
        (&with("jmp empty"), "rejected: here it is `int::int::nil`"),
        (
            &with("sfree 3; jmp done"),
            "rejected: this needs 3 words on the stack, but `int::int::nil` has 2",
        ),
        (&with("sld r1, sp(2); jmp done"), "rejected: this needs 3 words"),
        (&with("sst sp(2), r1; jmp done"), "rejected: this needs 3 words"),
        (&with("mov r3, sp; sld r1, r3(2); jmp done"), "rejected: this needs 3 words"),
        (&with("mov r3, sp; sst r3(2), r1; jmp done"), "rejected: this needs 3 words"),
        (&with("mov sp, r1; jmp done"), "rejected: expected a pointer into the stack"),
        (&with("mov sp, 1; jmp done"), "rejected: only a register that holds a pointer"),
        (&with("add r1, sp, 1; jmp done"), "rejected: `sp` cannot be used here"),
        ("salloc 1; sld r1, sp(0); jmp done", "rejected: here it is `top`"),
        ("l: code[]{}. salloc 1; jmp l", "rejected: has no `sp` in its type"),
        ("l: code[]{}. mov r1, sp; jmp l", "rejected: has no `sp` in its type"),
    ]);
    // Section 4.2, and the other ways for a pointer to go stale.
    for stale in [
        "sfree 1; salloc 1; sld r2, r3(0)",
        "sfree 1; mov sp, r3",
        "sfree 2; sst r3(0), r1",
        "mov r4, sp; sst r4(0), r4; sld r2, r3(0)",
    ] {
        check(&[(
            &with(&format!("mov r3, sp; {stale}; jmp done")),
            "rejected: `r3` is no longer a valid pointer",
        )]);
    }
}

#[test]
fn a_callee_cannot_touch_what_is_its_callers() {
    let callee = |body| {
        format!(
            "f: code[rho, a]{{r1:int, r3:a, sp:rho, ra:{{r1:int, r3:a, sp:rho}}}}. {body}; jmp ra"
        )
    };
    for body in [
        "sld r1, sp(0)",
        "sst sp(0), r1",
        "sfree 1",
        "salloc 1; sld r1, sp(1)",
        "mov r2, sp; sld r1, r2(0)",
    ] {
        check(&[(&callee(body), "rejected: is the caller's, and cannot be touched")]);
    }
    check(&[
        (&callee("salloc 1"), "rejected: needs `sp` to be `rho`"),
        (&callee("mov r3, 0"), "rejected: needs `r3` to be `a`"),
    ]);
    let unwound = include_str!("../../examples/stal/exceptions.tal").replace("mov sp, res ", "");
    check_file("p.tal", &[(&unwound, "rejected: needs `sp` to be `rho2`")]);
}

#[test]
fn blocks_are_functions_of_other_languages() {
    let library = format!("{BLOCKS}
        swap: code[rho, a]{{r1:<int, int>, r2:<>, r9:a, sp:rho, ra:{{r1:<int, int>, r9:a, sp:rho}}}}.
            ld r2, r1(0); ld r3, r1(1); malloc r1, <r3, r2>; jmp ra
        stop: code[rho]{{r1:int, sp:rho, ra:return[rho]}}. jmp done
        last: <0>
        remember: code[rho]{{r1:int, sp:rho, ra:return[rho]}}. mov r2, last; st r2(0), r1; jmp ra
        export swap, stop, remember");
    let project = Project::new(&[
        ("lib.tal", &library),
        ("sum.tal", include_str!("../../examples/stal/exceptions.tal")),
        ("lib.c0", "int minus(int a, int b) { return a - b; }"),
    ]);
    project.check(
        "p.fun",
        &[
            ("use \"lib.tal\" swap((1, 2), ())", "(2, 1)"),
            ("use \"lib.tal\" stop(1)", "fails CTRL: `stop` halted"),
            ("use \"lib.tal\" state { remember(1) }", "rejected: io"),
            ("use \"sum.tal\" (exn { sum(6) }, exn { sum(5) })", "(inr 12, inl fold inr inl -1)"),
        ],
    );
    let with = |rest: &str| format!("{BLOCKS}{rest}");
    let convention = "rejected: does not follow the calling convention";
    project.check(
        "p.tal lib.c0",
        &[
            (
                &with(
                    "import minus: forall[rho].{r1:int, r2:int, sp:rho, ra:return[rho]}
            mov r1, 5; mov r2, 7; mov ra, empty; jmp minus[nil]",
                ),
                "-2",
            ),
            (
                &with("import minus: forall[rho].{r1:int, sp:rho, ra:return[rho]}"),
                "rejected: not defined with the type",
            ),
            (
                &with("import minus: forall[rho].{sp:rho, ra:{r1:int, r2:int, sp:rho}}"),
                "rejected: has no `r2`",
            ),
            (&with("export done"), convention),
            (&with("f: code[]{sp:nil, ra:return[nil]}. mov r1, 1; jmp ra\nexport f"), convention),
            (
                &with("f: code[rho]{r2:int, sp:rho, ra:return[rho]}. mov r1, 1; jmp ra\nexport f"),
                "rejected: no caller can supply `r2:int`",
            ),
        ],
    );
}

#[test]
fn at_the_prompt() {
    converse(
        &Project::new(&[]),
        "repl",
        "
        :lang tal
        mov r1, 20
        = r1 is 20 (int)
        salloc 2; sst sp(1), r1; mov r2, sp
        = r2 is ptr(2) (ptr(top::int::nil))
        = sp is ns::20::nil (top::int::nil)
        inc: code[rho]{r1:int, sp:rho, ra:{r1:int, sp:rho}}.
          add r1, r1, 1
          jmp ra
        = inc : forall[rho].{r1:int, ra:{r1:int, sp:rho}, sp:rho}
        stop: code[rho]{r1:int, sp:rho}. halt[int]
        = stop : forall[rho].{r1:int, sp:rho}
        export inc
        = inc : (int) -> int
        sst sp(1), r2; sfree 2; mov ra, stop[nil]; jmp inc[nil]
        = 21
        ld r1, r1(0)
        ! expected a tuple
        sld r3, r2(1)
        = r3 is 20 (int)
        :lang fun
        inc(41)
        = 42 (int)",
    );
}

#[test]
fn in_the_debugger() {
    converse(
        &Project::new(&[("p.tal", "mov r1, 5\nsalloc 1\nmalloc r1, <r1>\nhalt[<int>]")]),
        "debug p.tal",
        "
        = <program> at p.tal:1
        = >   1 | mov r1, 5
        break 4
        = breakpoint 1 at p.tal:4
        c
        = breakpoint 1, <program> at p.tal:4
        = >   4 | halt[<int>]
        locals
        = sp is ns::nil (top::nil)
        = r1 is <5> (<int>)",
    );
}

#[test]
fn an_import_throws_to_rex() {
    let project = Project::new(&[("lib.fun", "use <exn>
        export exn def check(n: int): int { if n > 0 { n } { throw(if n = 0 { fold inl () } { fold inr inl n }) } }")]);
    let program = |n| {
        format!("import check: forall[rho1, rho2].{{r1:int, sp:rho1 @ rho2, ra:{{r1:int, sp:rho1 @ rho2}},
            rex:{{r1:int, sp:rho2}}, res:ptr(rho2)}}
        returned: code[]{{r1:int, sp:top::nil}}. halt[int]
        caught: code[]{{r1:int, sp:nil}}. mov r2, sp; malloc r1, <r1, r2>; halt[<int, ptr(nil)>]
        mov res, sp; salloc 1; mov r1, {n}; mov ra, returned; mov rex, caught; jmp check[top::nil, nil]")
    };
    project.check(
        "p.tal lib.fun",
        &[(&program(3), "3"), (&program(-3), "<-3, ptr(0)>"), (&program(0), "fails CTRL")],
    );
}

#[test]
fn shared_tuples_stay_cheap() {
    let types: String = (0..60).map(|n| format!("type t{} = <t{n}, t{n}>\n", n + 1)).collect();
    let doubled = "malloc r1, <r1, r1>\n".repeat(60);
    let export = "f: code[rho]{r1:t60, sp:rho, ra:return[rho]}. mov r1, 0; jmp ra\nexport f";
    check(&[(
        &format!("type t0 = int\n{types}{export}\nmov r1, 0\n{doubled}halt[t60]"),
        "<too large to show>",
    )]);
}
