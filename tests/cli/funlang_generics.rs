//! Type parameters and effect parameters.

use crate::harness::{check_after, check_linked};

#[test]
fn type_parameters() {
    let prelude = "use <array> use <list> use <state> use <text>";
    check_after(prelude, &[(r#"def swap[a, b](p: a * b): b * a { (snd p, fst p) } (swap((1, 2.5)), swap(("a", [1])))"#, r#"((2.5, 1), ([1], "a"))"#),
("def id[a](x: a): a { x } let f = id in (f(1.5) + 1.0, id(id)(2))", "(2.5, 2)"),
("type two[a] = a * a def both[a](x: a): two[a] { (x, x) } both(both(1))", "((1, 1), (1, 1))"),
("type box[a] = { item: a, count: int } def open[a](b: box[a]): a { b.item } open({ item: 0.5, count: 1 })", "0.5"),
("type rose[a] = | Rose(a, list[rose[a]]) Rose(1, [Rose(2, [])])", "Rose(1, [Rose(2, [])])"),
("def same[a](x: a, y: a): bool { x = y } def all_same[a](l: list[a], x: a): bool { list_all(l, fun (y) { same(x, y) }) }
                 (all_same([1.5, 1.5], 1.5), all_same([[1], []], [1]))", "(true, false)"),
("def twice[a](x: a): string { show((x, [x])) } list_map([true], twice)", r#"["(true, [true])"]"#),
("def depth[a](x: a, n: int): int { if n = 0 { 0 } else { 1 + depth((x, x), n - 1) } } depth(1, 3)", "3"),
(r#"state def swap[a](v: array a): unit {
                   let first = array_get(v, 0) in array_set(v, 0, array_get(v, 1)); array_set(v, 1, first)
                 }
                 state def last[a](x: a, y: a): a {
                   let v = array_make(2, x) in array_set(v, 0, y); swap(v); array_get(v, 1)
                 }
                 state { ((last(1, 2), last(0.5, 1.5)), (last(true, false), last("a", "b"))) }"#, r#"((2, 1.5), (false, "b"))"#),
("type a = | Plus | Num(int) type b = | Plus | Minus def f(): list[a] { list_reverse([Plus]) } f()", "[Plus]"),
("def f(): list[{ a: int, b: int }] { list_map([1], fun (b) { { b, a: 0 } }) } f()", "[{a: 0, b: 1}]"),
("def f[a](x: a): int { x }", "rejected: expected `int`, but found `a`"),
("def f[a](x: a): a { x + x }", "rejected: a type parameter could be anything"),
("def f(x: a): a { x }", "rejected: def f[a]"),
("def same[a](x: a): bool { x = x } same(fun (n) { n + 1 })", "rejected: `same` cannot be used at this type"),
("def grow[a](x: a): string { show(x) + grow([x]) }", "rejected: a type that keeps growing"),
("type nest[a] = | Flat(a) | Deep(nest[a * a])", "rejected: must have its own parameters"),
("def f(l: list[int, int]): int { 0 }", "rejected: takes 1 argument"),
("let nothing = []; def f[a](x: a): list[a] { nothing }", "rejected: only a `def` can be generic"),
]);
}

#[test]
fn effect_parameters() {
    let prelude = "use <conio> use <exn> use <list> use <state>
        def twice[a, effect e](f: (a) -[e]-> a, x: a): a { f(f(x)) }";
    check_after(prelude, &[("twice(fun (n) { n * 2 }, 3)", "12"),
("io { twice(fun (n) { printint(n); n + 1 }, 1) }", "123"),
("state { let r = alloc(0) in list_each([1, 2], fun (n) { write(r, read(r) + n) }); read(r) }", "3"),
("exn { list_map([1, 2], fun (n) { if n = 2 { throw(fold inl ()) } else { n } }) }", "inl fold inl ()"),
(r#"def both[effect e, effect g](f: () -[e]-> int, h: () -[g]-> int): int { f() + h() }
                 io { both(fun () { 1 }, fun () { print("h"); 2 }) }"#, "h3"),
("type task[effect e] = { run: () -[e]-> int } def go[effect e](t: task[e]): int { t.run() }
                 let quiet = go({ run: fun () { 1 } }) in quiet", "1"),
(r#"state def counted[effect e](f: () -[e]-> int): int { let r = alloc(f()) in read(r) + 1 } io { counted(fun () { print("f"); 1 }) }"#, "f2"),
("state def attempt[a, effect e](f: () -[exn, e]-> a): option[a] { match catch(f) { inl _ => None, inr x => Some(x) } }
                 (state { attempt(fun () { 1 }) }, 0)", "(Some(1), 0)"),
(r#"exn def attempt[effect e](f: () -[e]-> int): U + int { catch(f) }
                 io { attempt(fun () { print("f"); throw(fold inl ()) }) }"#, "finl fold inl ()"),
("state { twice(fun (n) { printint(n); n }, 1) }", "rejected: the effect `io` is not allowed here"),
("state def f(): int { twice(fun (n) { throw(fold inl ()) }, 1) }", "rejected: the effect `exn` is not allowed here"),
("def f[effect e](g: () -[e]-> int): () -> int { g }", "rejected: the effect `e`"),
("def f[effect e](g: () -[e]-> int): int { state { g() } }", "rejected: `e`"),
("def f(g: () -[e]-> int): int { 0 }", "rejected: there is no effect `e`"),
]);
}

#[test]
fn state_cannot_hide_behind_a_parameter() {
    let prelude = "use <list> use <map> use <state> use <text>";
    check_after(prelude, &[("def through[a](x: a): a { state { x } } through([1.5])", "[1.5]"),
("def through[a](x: a): a { state { x } } state { read(through(alloc(1))) }", "rejected: into or out of a boundary"),
("def through[a](x: a): a { state { x } } def again[b](x: b): b { through(x) } state { read(again(alloc(1))) }", "rejected: `again` cannot be used at this type"),
("def hide[a](x: a, f: (a) -> int): () -> int { fun () { f(x) } } hide(1, fun (n) { n })()", "1"),
("def hide[a](x: a, f: (a) -> int): () -> int { fun () { f(x) } }
                 state { hide(alloc(1), fun (r) { 0 }) }", "rejected: would hide the state in it"),
("state { let refs = list_map([1, 2], fun (n) { alloc(n) }) in list_map(list_reverse(refs), read) }", "[2, 1]"),
("def below[a](l: list[a], ns: list[int]): list[int] { list_filter(ns, fun (n) { n < list_length(l) }) }
                 state { below([alloc(1)], [0, 2]) }", "[0]"),
("state def size[a](l: list[a]): () -[state]-> int { fun () { list_length(l) } } state { size([alloc(1)])() }", "1"),
("def keep[effect e](f: () -[e]-> int): () -[e]-> int { f }
                 def size[a](l: list[a]): () -> int { keep(fun () { list_length(l) }) } state { size([alloc(1)])() }", "rejected: would hide the state in it"),
("def lend[effect e](f: () -[e]-> int, to: (() -[e]-> int) -> int): int { to(f) }
                 def size[a](l: list[a]): int { lend(fun () { list_length(l) }, fun (f) { f() }) } state { size([alloc(1)]) }", "rejected: would hide the state in it"),
("state { [Some(alloc(1))] }", "[Some(())]"),
("let counters = state { let r = alloc(0) in [{ next: fun () { write(r, read(r) + 1); read(r) } }] } in
                 list_map(counters, fun (counter) { counter.next() })", "fails MEM"),
("type cell = | Cell(int, ref int) state { Cell(1, alloc(2)) }", "Cell(1, ())"),
("state { map_set(map_empty(), 1, alloc(2)) }", "map_from_list([(1, ())])"),
("state { show(alloc(1)) }", "rejected: `show` needs a core type"),
("state { map_size(map_set(map_empty(), alloc(1), 2)) }", "rejected: `map_set` cannot be used at this type"),
("type cell = | Cell(ref int) def f(c: cell): int { 0 }", "rejected: pure code cannot have the type `cell`"),
]);
}

#[test]
fn across_modules() {
    let lib = (
        "lib.fun",
        r#"use <text>
        export type pair[a] = { left: a, right: a }
        export type tree[a] = | Leaf | Node(tree[a], a, tree[a])
        export def single[a](x: a): tree[a] { Node(Leaf, x, Leaf) }
        export def describe[a](p: pair[a]): string { if p.left = p.right { show(p.left) } else { "?" } }
        export def apply[a, b, effect e](f: (a) -[e]-> b, x: a): b { f(x) }
        export def through[a](x: a): a { state { x } }
        export def half(x: float): float { x / 2.0 }"#,
    );
    check_linked(
        &[
            lib,
            (
                "main.fun",
                r#"use "lib.fun" (single(half(1.0)), describe({ left: [1], right: [1] }))"#,
            ),
        ],
        r#"(Node(Leaf, 0.5, Leaf), "[1]")"#,
    );
    check_linked(
        &[
            ("own.fun", "export def show(n: int): int { n }"),
            ("main.fun", r#"use <text> use "own.fun" show(1)"#),
        ],
        "1",
    );
    check_linked(
        &[lib, ("main.fun", r#"use "lib.fun" use <conio> io { apply(println, "hello") }"#)],
        "hello",
    );
    check_linked(
        &[
            lib,
            (
                "main.fun",
                "import (describe: (float * float) -> string, half: (float) -> float) describe((0.5, half(1.0)))",
            ),
        ],
        r#""0.5""#,
    );
    check_linked(
        &[lib, ("main.fun", "import (single: (int) -> mu t. unit + t * int * t) single(1)")],
        "fold inr (fold inl (), (1, fold inl ()))",
    );
    check_linked(
        &[
            lib,
            (
                "main.fun",
                "use <conio> import (apply: ((int) -[io]-> unit, int) -> unit) io { apply(printint, 1) }",
            ),
        ],
        "rejected: `apply`",
    );
    check_linked(
        &[lib, ("main.fun", "import (through: (ref int) -> ref int) 0")],
        "rejected: into or out of a boundary",
    );
    check_linked(
        &[lib, ("main.fun", "import (half: (int) -> int) half(1)")],
        "rejected: (float) -> float",
    );
}
