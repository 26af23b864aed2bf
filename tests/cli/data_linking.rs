//! Records, variants, floats and generic functions, as they cross to the other languages.

use crate::harness::check_linked;

#[test]
fn stacklang() {
    let raw = ("raw.stack", "export swap : ({x: int, y: int}) -> {x: int, y: int} = thunk (lam p.(push p; push 1; idx; lam y.(push p; push 0; idx; lam x.(push [y, x]))));
        export two : list[int] = [1, [1, [1, [2, [0, 0]]]]];
        export same : (float) -> option[float] = thunk (lam x.(push [1, x]));
        export liar : () -> float = thunk (push 1);
        export short : () -> list[int] = thunk (push [1, [1, 2]]);");
    check_linked(
        &[raw, ("main.fun", r#"use "raw.stack" (swap({ x: 1, y: 2 }), (two, same(0.5)))"#)],
        "({x: 2, y: 1}, ([1, 2], Some(0.5)))",
    );
    check_linked(&[raw, ("main.fun", r#"use "raw.stack" liar()"#)], "fails TYPE: `liar`");
    check_linked(&[raw, ("main.fun", r#"use "raw.stack" short()"#)], "fails TYPE: `short`");
    check_linked(&[("lib.fun", "export type light = | Red | Amber | Green(int)
                 export def next(l: light): light { match l { Red => Green(5), Amber => Red, Green(_) => Amber } }
                 export def second[a](p: a * a): a { snd p }"), ("main.stack", "import next : (unit + unit + int) -> unit + unit + int;
                 import second : (int * int) -> int;
                 push [0, 0]; push next; call; push [1, 2]; push second; call")], "[1, [1, 5]], 2");
}

#[test]
fn c0() {
    let lib = (
        "lib.fun",
        "export type point = { x: float, y: float }
        export type shape = | Dot | Line(point)
        export def line(): shape { Line({ x: 0.5, y: 2.0 }) }
        export def is_dot(s: shape): bool { s = Dot }
        export def half(x: float): float { x / 2.0 }
        export def id[a](x: a): a { x }",
    );
    check_linked(
        &[
            lib,
            (
                "main.c0",
                "struct shape* line(); bool is_dot(struct shape* s);
                 int main() { return is_dot(line()) ? 1 : 2; }",
            ),
        ],
        "2",
    );
    check_linked(
        &[lib, ("main.c0", "int half(int x); int main() { return half(2); }")],
        "rejected: float",
    );
    check_linked(
        &[lib, ("main.c0", "int id(int x); int main() { return id(2); }")],
        "rejected: C0 cannot call `id`",
    );
    check_linked(
        &[
            (
                "first.c0",
                "int first(char[] A) { return A[0] == 'a' ? 1 : 0; }
                 struct box { int n; }; struct box* none() { return NULL; }",
            ),
            (
                "main.fun",
                "import (type box, none: () -[state]-> option[box])
                 state { match none() { None => 1, Some(_) => 2 } }",
            ),
        ],
        "1",
    );
}

#[test]
fn svejk_rsp1_and_stal() {
    let lib = (
        "lib.fun",
        "export type point = { x: int, y: int }
        export def flip(p: point): point { { x: p.y, y: p.x } }
        export def upto(n: int): list[int] { if n = 0 { [] } else { [n, ..upto(n - 1)] } }
        export def positive(n: int): option[int] { if n > 0 { Some(n) } else { None } }
        export def or_zero(o: option[int]): int { match o { Some(n) => n, None => 0 } }",
    );
    check_linked(
        &[
            lib,
            (
                "main.svejk",
                r#"use "lib.fun" struct spot {a:int, b:int}
                 let s = flip(spot{a=1, b=2}); return [s.a] + upto(2);"#,
            ),
        ],
        "[2, 2, 1]",
    );
    check_linked(
        &[
            (
                "lib.svejk",
                "export struct spot {a:int, b:int}
                 export def spots(n:int) -> [spot] { return [spot{a=n, b=2}]; }",
            ),
            ("main.fun", "import (spots: (int) -> list[{ x: int, y: int }]) spots(1)"),
        ],
        "[{x: 1, y: 2}]",
    );
    check_linked(
        &[
            lib,
            (
                "main.rsp",
                r#"use "lib.fun";; nat :: type;; zero :: nat;; succ :: nat => nat;;
                 maybe :: type;; nothing :: maybe;; just :: nat => maybe;;
                 import positive :: nat =c> maybe;; positive (succ zero);;"#,
            ),
        ],
        "just (succ zero)",
    );
    check_linked(
        &[
            (
                "lib.rsp",
                r"nat :: type;; zero :: nat;; succ :: nat => nat;;
                 nats :: type;; nil :: nats;; cons :: nat => nats => nats;;
                 rec twice :: nat =c> nats = n \ any \ any -> cons n (cons n nil);; export twice;;",
            ),
            ("main.fun", "import (twice: (int) -> list[int]) twice(3)"),
        ],
        "[3, 3]",
    );
    check_linked(
        &[
            (
                "lib.tal",
                "second: code[rho]{r1:<int, int>, sp:rho, ra:{r1:int, sp:rho}}.
                   ld r1, r1(1)
                   jmp ra
                 export second",
            ),
            ("main.fun", r#"use "lib.tal" second({ x: 1, y: 2 })"#),
        ],
        "2",
    );
}
