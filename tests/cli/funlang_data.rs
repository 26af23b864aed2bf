//! FunLang's floats, records, variants, lists and patterns.

use crate::harness::{check, check_after};

#[test]
fn floats() {
    let prelude = "use <array> use <math> use <state>";
    check_after(
        prelude,
        &[
            ("(1.5 + 2.25 * 2.0, (1.0 / 3.0, -0.0))", "(6.0, (0.3333333333333333, -0.0))"),
            (
                "[2e10, 1e21, 1.5e-7, 1e15, 0.1 + 0.2]",
                "[20000000000.0, 1e21, 1.5e-7, 1000000000000000.0, 0.30000000000000004]",
            ),
            ("[1.0 / 0.0, -1.0 / 0.0, 0.0 / 0.0]", "[inf, -inf, nan]"),
            (
                "[nan = nan, nan != nan, nan < 1.0, !(nan < 1.0), nan >= 1.0, 0.0 = -0.0]",
                "[false, true, false, true, false, true]",
            ),
            (
                "[[nan] = [nan], (0.0, 1) = (-0.0, 1), Some(1.5) != Some(1.5)]",
                "[false, true, false]",
            ),
            ("def f(x: float): float { -x } (f(0.0), f(2.0))", "(-0.0, -2.0)"),
            ("let add = fun (a, b) { a + b } in add(1.0, 2.0)", "3.0"),
            ("fun (a, b) { a + b }", "<fun>"),
            (
                "def sum(n: int, so_far: float): float {
                   if n = 0 { so_far } else { sum(n - 1, so_far + to_float(n)) }
                 }
                 sum(100, 0.5)",
                "5050.5",
            ),
            (
                "let x = 1.5 in let f = fun () { x * 2.0 } in (f(), if x > 1.0 { x } else { f() })",
                "(3.0, 1.5)",
            ),
            (
                "state { let a = array_make(3, 0.5) in array_set(a, 1, 2.0); array_get(a, 0) + array_get(a, 1) }",
                "2.5",
            ),
            ("state { let r = alloc(0.5) in write(r, read(r) * 3.0); read(r) }", "1.5"),
            ("let big = 2.5; def twice(): float { big + big } twice()", "5.0"),
            ("1 + 2.0", "rejected: ints and floats do not mix"),
            ("1.0 + 2", "rejected: a float is written with a point"),
            ("1.5 % 2.0", "rejected: expected `int`, but found `float`"),
            ("1e999", "rejected: too large for a float"),
            ("1.", "rejected: write `1.0`"),
            (".5", "rejected: a digit before its point"),
        ],
    );
}

#[test]
fn operators() {
    check(
        "p.fun",
        &[
            ("[0xFF & 0x0f, 1 | 6, 5 ^ 1, 1 << 4, -16 >> 2]", "[15, 7, 4, 16, -4]"),
            ("[1 + 1 << 2, 6 & 3 << 1, 1 | 2 ^ 3 & 5]", "[8, 6, 3]"),
            ("6 & 3 = 2", "true"),
            ("(1 << 62, 3 << 62)", "(-4611686018427387904, -4611686018427387904)"),
            ("1 << 63", "fails ARITH"),
            ("1 >> -1", "fails ARITH"),
            ("0x4000000000000000", "rejected: 63 bits"),
            (r#""ab" + "" + "c""#, r#""abc""#),
            (r#"["a" < "b", "ab" < "a", "" <= "", 'a' > 'b']"#, "[true, false, true, false]"),
            (
                r#"[(1, "a") = (1, "a"), [1, 2] = [1], Some({x: 1}) = Some({x: 1}), () = ()]"#,
                "[true, false, true, true]",
            ),
            (r#""a" - "b""#, "rejected: this operator takes ints or floats"),
            ("true < false", "rejected: orders ints, floats, strings and chars"),
            ("[fun (x) { x }] = []", "rejected: cannot compare"),
        ],
    );
}

#[test]
fn records() {
    let prelude = "type point = { x: float, y: float }
        type wide = { a: int, b: int, c: int, d: int, }";
    check_after(
        prelude,
        &[
            ("{ y: 2.0, x: 1.0 }", "{x: 1.0, y: 2.0}"),
            (r#"{ name: "n", type: 2 }"#, r#"{name: "n", type: 2}"#),
            ("let w = { a: 1, b: 2, c: 3, d: 4 } in [w.a, w.b, w.c, w.d]", "[1, 2, 3, 4]"),
            (
                "let w = { a: 1, b: 2, c: 3, d: 4 } in [{ w with a: 0 }, { w with d: 0, b: 9 }, { w with c: 0 }]",
                "[{a: 0, b: 2, c: 3, d: 4}, {a: 1, b: 9, c: 3, d: 0}, {a: 1, b: 2, c: 0, d: 4}]",
            ),
            ("let x = 1.0 in let y = 2.0 in { y, x }", "{x: 1.0, y: 2.0}"),
            (
                "let one = { only: 1.5 } in ({ one with only: one.only * 2.0 }, { outer: one })",
                "({only: 3.0}, {outer: {only: 1.5}})",
            ),
            ("let norm = fun (p) { p.x * p.x + p.y * p.y } in norm({ x: 3.0, y: 4.0 })", "25.0"),
            (
                "def f(p: { x: float, y: float }): point { p } f({ y: 1.0, x: 0.0 })",
                "{x: 0.0, y: 1.0}",
            ),
            ("def f(p: point): float * float { p } f((1.0, 2.0))", "(1.0, 2.0)"),
            (
                "type node = { n: int, next: option[node] } ({ n: 1, next: Some({ n: 2, next: None }) } : node)",
                "{n: 1, next: Some({n: 2, next: None})}",
            ),
            (
                r#"use <conio> io { let p = { y: (print("y"); 1.0), x: (print("x"); 2.0) } in println("") }"#,
                "yx",
            ),
            (
                "type node = { n: int, kids: list[node] } let leaf = { n: 1, kids: [] } in { leaf with kids: [leaf] }",
                "{n: 1, kids: [{n: 1, kids: []}]}",
            ),
            ("{ y: 2, x: 1 }.x + 1", "2"),
            (
                r#"use <conio> type job = { run: () -> unit } io { { run: fun () { print("ran") } }.run() }"#,
                "ran",
            ),
            (
                "let p = ({ x: 1.0, y: 2.0 }, fun (n) { (n, 0) }) in (fst(p).y, fst(snd p)(3))",
                "(2.0, 3)",
            ),
            ("def f(p: point): float { p.z }", "rejected: `point` has no field `z`"),
            ("({ x: 1.0 } : point)", "rejected: this `point` lacks the field `y`"),
            ("{ x: 1, x: 2 }", "rejected: `x` is defined twice"),
            ("def f(p: point): { u: float, v: float } { p }", "rejected: but found `point`"),
            (
                "def f(p: point): point { { p with x: 1 } }",
                "rejected: expected `float`, but found `int`",
            ),
            ("fun (r) { r.unheard_of }", "rejected: cannot tell which record"),
        ],
    );
}

#[test]
fn variants() {
    let prelude = "type shape = | Dot | Circle(float) | Box(float, float) | Named(string, shape)
        type even = | Zero | AfterOdd(odd)
        type odd = | AfterEven(even)";
    check_after(
        prelude,
        &[
            (
                r#"[Dot, Circle(1.0), Box(1.0, 2.0), Named("n", Dot)]"#,
                r#"[Dot, Circle(1.0), Box(1.0, 2.0), Named("n", Dot)]"#,
            ),
            ("AfterOdd(AfterEven(Zero))", "AfterOdd(AfterEven(Zero))"),
            (
                r#"def area(s: shape): float {
                   match s { Dot => 0.0, Circle(r) => 3.0 * r * r, Box(w, h) => w * h, Named(_, s) => area(s) }
                 }
                 area(Named("n", Box(2.0, 3.0)))"#,
                "6.0",
            ),
            ("let make = Box in make(1.0, 2.0)", "Box(1.0, 2.0)"),
            (
                "[Some(Some(None)), Some(None), None, Some(Some(Some(4611686018427387903)))]",
                "[Some(Some(None)), Some(None), None, Some(Some(Some(4611686018427387903)))]",
            ),
            (
                "type meters = | Meters(float) let Meters(m) = Meters(2.0) in (m, Meters(m + 1.0))",
                "(2.0, Meters(3.0))",
            ),
            (
                "type meters = | Meters(float) (2.0 : meters)",
                "rejected: expected `meters`, but found `float`",
            ),
            (
                "type a = | Yes | No type b = | No | Maybe def f(x: a): bool { x = No } (f(No), No)",
                "(true, No)",
            ),
            ("Circle(1.0, 2.0)", "rejected: `Circle` takes 1 argument"),
            ("Dot()", "rejected: `Dot` takes no arguments"),
            ("Circel(1.0)", "rejected: Circle"),
            ("type t = | A | A", "rejected: `A` is defined twice"),
            ("type t = | a", "rejected: a constructor starts with a capital"),
        ],
    );
}

#[test]
fn a_named_type_is_its_encoding() {
    let prelude = "type light = | Red | Amber(int) | Green";
    check_after(
        prelude,
        &[
            ("(Green : unit + int + unit)", "inr inr ()"),
            ("(inr inl 3 : light)", "Amber(3)"),
            ("([1, 2] : mu l. unit + int * l)", "fold inr (1, fold inr (2, fold inl ()))"),
            ("(fold inr (1, fold inl ()) : list[int])", "[1]"),
            ("match Amber(2) _ { 0 } rest { match rest n { n } _ { 1 } }", "2"),
            ("match Green { Red => 0, inr inl n => n, inr inr _ => 9 }", "9"),
            ("match [5] { fold inl _ => 0, fold inr (n, _) => n }", "5"),
            ("(Some(1) : unit + int) = inr 1", "true"),
            (
                "type other = | Stop | Wait(int) | Go
                 (Red : other)",
                "rejected: expected `other`, but found `light`",
            ),
        ],
    );
}

#[test]
fn patterns() {
    let prelude = "type tree = | Leaf | Node(tree, int, tree)";
    check_after(prelude, &[("def f(l: list[int]): int { match l { [] => 0, [a] => a, [a, b] => a + b, [_, _, ..rest] => f(rest) } }
                 [f([]), f([1]), f([1, 2]), f([1, 2, 3, 4, 5])]", "[0, 1, 3, 5]"),
(r#"def f(p: int * string): int { match p { (0, _) => 1, (_, "a") => 2, (-1, "") => 3, (n, _) => n } }
                 [f((0, "a")), f((5, "a")), f((-1, "")), f((7, "b"))]"#, "[1, 2, 3, 7]"),
("[match 'b' { 'a' => 1, 'b' => 2, _ => 3 }, match -0.0 { 0.0 => 1, _ => 2 }, match false { true => 1, false => 2 }]", "[2, 1, 2]"),
("def f(t: tree): int {
                   match t { Node(Node(_, a, _), b, _) if a > b => 1, Node(_, 2, Leaf) => 2, Node(_, _, _) => 3, Leaf => 4 }
                 }
                 let small = Node(Leaf, 5, Leaf) in
                 [f(Node(small, 2, Leaf)), f(Node(Leaf, 2, Leaf)), f(Node(small, 9, Leaf)), f(Leaf)]", "[1, 2, 3, 4]"),
("match { a: 1, b: Some(2), c: 3 } { { b: None } => 0, { c, b: Some(b) } => b + c }", "5"),
("let (a, { b, c }) = (1, { b: 2.0, c: [3] }) in (c, (b, a))", "([3], (2.0, 1))"),
("let (a, b) = (1, 2); let { c } = { c: a + b }; c", "3"),
("let x = 1 in match (x, x) { (1, 2) => 0, (a, b) => a + b }", "2"),
("match (1.5, 2) { (x, n) if x > 2.0 => x, (x, _) => x + 1.0 }", "2.5"),
("(fun ((a, b), { c }) { a + b + c })((1, 2), { c: 3 })", "6"),
("1 + match Some(2) { None => 0, Some(n) => n } * 10", "21"),
("match (1, 2) { (a, a) => a }", "rejected: `a`"),
(r#"match 1 { "a" => 0, _ => 1 }"#, "rejected: `string`"),
("match Leaf { Node(l) => 0, _ => 1 }", "rejected: `Node` takes 3"),
("match Leaf { Laef => 0 }", "rejected: Leaf"),
]);
}

#[test]
fn a_match_must_take_every_value() {
    let prelude = "type tree = | Leaf | Node(tree, int, tree)";
    check_after(
        prelude,
        &[
            ("match Leaf { Leaf => 0 }", "rejected: Node(_, _, _)"),
            (
                "match Leaf { Leaf => 0, Node(Leaf, _, _) => 1 }",
                "rejected: Node(Node(_, _, _), _, _)",
            ),
            ("match [1] { [] => 0, [_, _, .._] => 1 }", "rejected: [_]"),
            (
                "match (true, Some(1)) { (true, _) => 0, (_, None) => 1 }",
                "rejected: (false, Some(_))",
            ),
            ("match 1 { 0 => 0, 1 => 1 }", "rejected: `2`"),
            ("match Some(1) { None => 0, Some(n) if n > 0 => 1 }", "rejected: Some(_)"),
            ("match { a: true, b: 1 } { { a: true } => 0 }", "rejected: a: false"),
            ("let [a] = [1] in a", "rejected: []"),
            ("let Some(a) = Some(1); a", "rejected: None"),
        ],
    );
}

#[test]
fn mistakes_get_advice() {
    let prelude = "use <array> use <exn>";
    check_after(
        prelude,
        &[
            (r#"exn { throw("bad") }"#, "rejected: `fold inr inl 3`"),
            (
                "let a = state { array_make(1, 0) }; state { array_get(a, 0) }",
                "rejected: freed when it leaves its boundary",
            ),
            ("let x = 1 in io { x }", "rejected: move the rest inside it"),
            ("let state = 1 in 2", "rejected: `state` is a keyword"),
            ("let fold = 1 in 2", "rejected: `fold` is a keyword"),
            (r#""a" ^ "b""#, "rejected: `+` joins strings"),
            ("1 <> 2", "rejected: `!=` compares"),
            ("1_000", "rejected: cannot have `_`"),
            ("(* note *) 1", "rejected: this is not a comment"),
            ("fun (p) { { ..p, x: 1 } }", "rejected: with field: new"),
            ("match 1, 2 { _ => 0 }", "rejected: pair them"),
            ("Ok(1)", "rejected: type result[a]"),
            ("(fun (f) { f })(fst)", "rejected: fun (p) { fst p }"),
        ],
    );
}

#[test]
fn a_program_keeps_its_own_names() {
    check(
        "p.fun",
        &[
            (
                "type list = int type float = bool type option = char def f(a: list, b: float): option { 'c' } f(1, true)",
                "'c'",
            ),
            ("def Some(n: int): int { n + 1 } let None = 2 in Some(None)", "3"),
            ("let with = 1 in let effect = 2 in { with + effect }", "3"),
            ("def f(with: int + int): int { match with with { with } _ { 0 } } f(inl 4)", "4"),
            ("use <math> def sqrt(n: int): int { n } let pi = 3; sqrt(pi)", "3"),
            (
                "type t = int
                 [1]",
                "[1]",
            ),
            ("match inl 1 e { e } e1 { e1 + 1 }", "1"),
        ],
    );
}
