//! Švejk: programs that each rule of the thesis accepts and rejects, and what they do.

use crate::harness::{Project, check as check_file, check_one};
use crate::prompt::converse;

const DEFINITIONS: &str = "struct s {n:int}  struct m {n:int, a:alpha}  struct w {inner:s, l:[int]}
let t: alpha = true;  let two: alpha = 2;\n";

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        check_file("p.svejk", &[(&format!("{DEFINITIONS}{source}"), expected)]);
    }
}

const NOT_INT: &str = "rejected: expected `int`";
const NOT_BOOL: &str = "rejected: expected `bool`";
/// Assigning something else to a variable shows whether it is an `alpha`.
const IS_ALPHA: &str = "x = [1]; return x;";

#[test]
fn figure_1() {
    let start = "struct str {something:alpha}
        let x = 1; # valid, type is inferred as an int
        x = 1;
        let y: alpha = 1;
        y = false; # the figure has `x` here
        y = [1, 2, 3];
        let z:[alpha] = [1, true, true];\n";
    let with = |line| format!("{start}{line}");
    check_file(
        "p.svejk",
        &[
            (&with("z[1] = str{something=y}; return z;"), "[str{something=[1, 2, 3]}, true, true]"),
            (&with("x = false;"), NOT_INT),
            (
                &with("z = str{something=y};"),
                "rejected: expected `[alpha]`, but this has the type `str`",
            ),
        ],
    );
}

#[test]
fn figures_54_to_56() {
    let start = "def someFunction(i:int) -> int {return 1 + i;}
        struct someStruct {someAtt:int}
        let someVariable = 10;
        let str = someStruct{someAtt=someVariable};
        let lst = [1, 2, 3, 4, 5, 6, 7, 8, 9, someVariable];\n";
    let with = |lines| format!("{start}{lines} return [someVariable, str.someAtt, lst[10]];");
    let unsafe_lines =
        "let u: alpha = [1, true, 2, false]; u!; u!; u << someStruct{someAtt = 6}; return u;";
    check_file(
        "p.svejk",
        &[
            (&with(""), "[10, 10, 10]"),
            (&with("someVariable = 11;"), "[11, 10, 10]"),
            (
                &with("str.someAtt = &someVariable; lst[10] = &someVariable; someVariable = 11;"),
                "[11, 11, 11]",
            ),
            (
                &with(
                    "str.someAtt = &lst[10]; someVariable = &str.someAtt; lst[10] = someFunction(&lst[10]);",
                ),
                "[11, 11, 11]",
            ),
            (&with(unsafe_lines), "[1, true, someStruct{someAtt=6}]"),
        ],
    );
}

#[test]
fn operators_ts_e() {
    check(&[
        ("return [1 + 2 * 3, 7 - 9, -7 / 2, 7 % 4];", "[7, -2, -3, 3]"),
        (
            "return [1 < 2, 1 > 2, 1 == 1, 1 != 1, 2 <= 2, 1 >= 2];",
            "[true, false, true, false, true, false]",
        ),
        (
            "return [true and false, true or false, !true, false and 1 / 0 == 1];",
            "[false, true, false, false]",
        ),
        (
            "return [two + 1, 3 * two, two - two, two < 3, t and true, false or t, !t];",
            "[3, 6, 0, true, true, true, false]",
        ),
        ("return 4611686018427387904;", "rejected: does not fit in 63 bits"),
        ("return 4611686018427387903 + 1;", "fails ARITH"),
        ("return 1 and true;", NOT_BOOL),
        ("return t or 1;", NOT_BOOL),
        ("return !1;", NOT_BOOL),
        ("return 1 + true;", NOT_INT),
        ("return two * true;", NOT_INT),
        ("return true == true;", NOT_INT),
        ("return two < [1];", NOT_INT),
        ("return t + 1;", "fails TYPE: expected an int, but found a bool"),
        ("return t + t;", "fails TYPE: expected an int, but found a bool"),
        ("return two and true;", "fails TYPE: expected a bool, but found the int 2"),
        ("return !two;", "fails TYPE"),
        ("t = nil; return t < 1;", "fails TYPE: but found nil"),
        ("return 1 + nil;", "rejected: nothing can be done with `nil`"),
        ("return #nil;", "rejected: nothing can be done with `nil`"),
    ]);
    for dynamic in ["two + 1", "two < 1", "t and true", "!t"] {
        check(&[
            (&format!("let x = {dynamic}; {IS_ALPHA}"), "[1]"),
            (&format!("let x: int = {dynamic};"), "rejected: no way back"),
        ]);
    }
}

#[test]
fn declarations_and_scope_ts_d_ts_s() {
    check(&[
        ("let x: int = 1; let y = x; x = 2; return y;", "1"),
        ("let x = 1; let y: int = &x; x = 2; return y;", "2"),
        ("let x: [alpha] = [1]; let y = &x; y << true; return x;", "[1, true]"),
        ("let x: [alpha] = [1]; let y: alpha = &x; y << 2; return x;", "[1, 2]"),
        ("let x = nil; let y: alpha = nil; return [x, y];", "[nil, nil]"),
        (
            "let x: int = nil; let y: w = nil; let z: m = nil; return [x, y, z];",
            "[0, w{inner=s{n=0}, l=[]}, m{n=0, a=nil}]",
        ),
        ("let x = 1; if true { let x = true; } return x;", "1"),
        ("let x: bool = 1;", NOT_BOOL),
        ("let x: [alpha] = two;", "rejected: expected `[alpha]`"),
        ("let x = 1; let x = 2;", "rejected: `x` is defined twice"),
        ("let two = 1;", "rejected: `two` is defined twice"),
        ("let x = 1; if true { let x = &x; }", "rejected: a reference to its own name"),
        ("let x = 1; let y: bool = &x;", "rejected: expected a reference to `bool`"),
        (
            "let x = 1; let y: alpha = &x;",
            "rejected: `x` is safe, so nothing unsafe can refer to it",
        ),
        ("let x: [alpha] = &two;", "rejected: expected a reference to `[alpha]`"),
        ("if true { let x = 1; } return x;", "rejected: there is no variable `x`"),
        ("let x = x;", "rejected: there is no variable `x`"),
        ("let x: nothing = 1;", "rejected: there is no struct `nothing`"),
    ]);
}

#[test]
fn assignment_and_references_ts_a_ts_r() {
    check(&[
        ("let x = 1; x = nil; return x;", "0"),
        ("let x = 1; if true { let y = 2; y = &x; y = 3; } return x;", "3"),
        ("let x = 1; let y = 2; let z = &x; x = &y; x = 5; return [x, y, z];", "[5, 5, 1]"),
        ("two = [t]; return two;", "[true]"),
        ("if true { let inner: alpha = 7; two = &inner; } return two;", "7"),
        ("let x = 1; if true { let y = 2; x = &y; }", "rejected: this reference would outlive `y`"),
        ("let x = 1; let y = true; x = &y;", "rejected: expected a reference to `int`"),
        ("let x = 1; x = &x;", "rejected: a reference to its own name"),
        ("let x = 1; two = &x;", "rejected: `x` is safe"),
        ("y = 1;", "rejected: there is no variable `y`"),
        ("1 = 1;", "rejected: expected a variable"),
        ("let x = &1;", "rejected: expected a variable"),
        ("let x = 1; return &x;", "rejected: a reference is not a value"),
    ]);
}

#[test]
fn no_reference_outlives_its_target_by_way_of_another() {
    let rejected = "rejected: outlive";
    check(&[
        ("let o = s{n=1}; if true { let x = 2; let r = &o; r.n = &x; }", rejected),
        ("let o = [s{n=1}]; for e in o { let x = 2; e.n = &x; }", rejected),
        (
            "let o = s{n=1}; if true { let x = 2; let h = w{inner=o, l=[]}; h.inner = &o; h.inner.n = &x; }",
            rejected,
        ),
        (
            "let o = s{n=1}; if true { let x = 2; let r = s{n=0}; while true { r.n = &x; r = &o; } }",
            rejected,
        ),
        (
            "def f(p:s) -> int { let x = 2; p.n = &x; return p.n; } let o = s{n=1}; return f(&o);",
            rejected,
        ),
        (
            "def f(p:s) -> int { let x = 2; p.n = &x; return p.n; } let o = s{n=1}; return f(o);",
            "2",
        ),
        (
            "let g = 1; if true { let x = 2; let l = [0, 0]; l[1] = &g; l[2] = &x; return l; }",
            "[1, 2]",
        ),
        // A part that something refers to outlasts the list that it was in.
        ("let l = [1, 2]; let r = &l[2]; l = [7]; r = r + 1; return [r] + l;", "[3, 7]"),
        ("def f(l:[int]) -> int { l = [5, 6]; return 2; } let l = [1, 2]; return l[f(&l)];", "6"),
    ]);
}

#[test]
fn a_variable_can_move_on_to_one_of_its_parts() {
    let tree = "struct tree {n:int, kids:[tree]}
        let root = tree{n=1, kids=[tree{n=2, kids=[tree{n=3, kids=[]}]}]};";
    let with = |rest| format!("{tree} {rest}");
    check(&[
        (
            &with("let p = &root; while p.kids != nil { p = &p.kids[1]; } p.n = 9; return root;"),
            "tree{n=1, kids=[tree{n=2, kids=[tree{n=9, kids=[]}]}]}",
        ),
        (
            &with(
                "def last(p:tree) -> int { while #p.kids > 0 { p = &p.kids[1]; } return p.n; }
                return [last(root), last(&root), root.n];",
            ),
            "[3, 3, 1]",
        ),
        (&with("let p = &root; p = &p.kids[1]; root = nil; return p.kids[1].n;"), "3"),
        (&with("if true { let root = &root.kids[1]; root.n = 7; } return root.kids[1].n;"), "7"),
        (
            &with("if true { let x = 2; let p = &root; p = &p.kids[1]; p.n = &x; }"),
            "rejected: would outlive `x`",
        ),
    ]);
}

#[test]
fn linked_lists() {
    let node = "struct node {value:int, next:alpha}";
    let walk =
        "let sum: alpha = 0; while p != nil { sum = sum + p.value; p = &p.next; } return sum;";
    for ty in ["alpha", "node"] {
        let list = format!(
            "{node} let head: {ty} = nil; for n in [0, 2, 3] {{ head = node{{value=n, next=head}}; }}"
        );
        check(&[
            (&format!("{list} let p = &head; {walk}"), "5"),
            (
                &format!(
                    "{list} def sum(p:{ty}) -> alpha {{ {walk} }} return [sum(&head), sum(nil)];"
                ),
                "[5, 0]",
            ),
            (&format!("{list} let p = &head; free(&head.next); {walk}"), "fails MEM"),
        ]);
    }
    check(&[
        (
            &format!(
                "{node} let head: alpha = nil; let end = &head;
                for n in [1, 2] {{ end = node{{value=n, next=nil}}; end = &end.next; }} return head;"
            ),
            "node{value=1, next=node{value=2, next=nil}}",
        ),
        (&format!("{node} let r = node{{value=0, next=nil}}; r.next = &r; return r == nil;"), "false"),
        (
            &format!("{node} let p = node{{value=1, next=nil}}; p = &p.next; return p.value;"),
            "fails TYPE: expected the struct \"node\", but found nil",
        ),
        ("let x = 1; x = &two;", "rejected: expected a reference to `int`"),
    ]);
}

#[test]
fn testing_for_nil() {
    check(&[
        (
            "let x = nil; return [x == nil, nil == x, x != nil, two == nil];",
            "[true, true, false, false]",
        ),
        ("t = 0; two = []; return [t == nil, two == nil];", "[false, false]"),
        ("let x: w = nil; let was = x == nil; x.l = [0]; return [was, x == nil];", "[true, false]"),
        ("def f(l:[int]) -> bool { return l == nil; } return [f(nil), f([0])];", "[true, false]"),
        ("return [0 == nil, 1 == nil, false == nil, s{n=0} == nil];", "[true, false, true, true]"),
        ("let x: m = nil; return [x == nil, m{n=0, a=nil} == nil];", "[true, false]"),
        ("let x: m = nil; x.a = m{n=0, a=nil}; return x == nil;", "false"),
        ("let x: m = nil; return x in [m{n=0, a=nil}];", "true"),
        ("let x: bool = two == nil;", "rejected: no way back"),
        ("return two < nil;", "rejected: nothing can be done with `nil`"),
    ]);
}

#[test]
fn control_flow_ts_c() {
    check(&[
        ("if 1 > 2 { return 1; } else if t { return true; } else { return 3; }", "true"),
        ("let n = 0; while n < 3 { n = n + 1; } return n;", "3"),
        ("while two < 5 { two = two + 1; } return two;", "5"),
        ("let n = 0; for e in [1, 2, 3] { n = n + e; } return n;", "6"),
        ("let l = [1, 2]; for e in l { e = e * 10; } return l;", "[10, 20]"),
        ("let l = [1, 2]; let n = 0; for e in l { l = [9]; n = n + e; } return n;", "3"),
        ("let l = [1, true]; for e in l { l << e; } return l;", "[1, true, 1, true]"),
        ("two = [1, 2]; for e in two { e = [e]; } return two;", "[[1], [2]]"),
        ("let x = 1;", ""),
        ("if 1 { }", NOT_BOOL),
        ("if s{n=1} in [] { }", "rejected: a struct literal needs parentheses"),
        ("while [true] { }", NOT_BOOL),
        ("for e in 1 { }", "rejected: expected a list"),
        ("for e in [1] { e = true; }", NOT_INT),
        ("for e in [1] { } return e;", "rejected: there is no variable `e`"),
        ("if two { }", "fails TYPE: expected a bool"),
        ("while two { }", "fails TYPE: expected a bool"),
        ("for e in two { }", "fails TYPE: expected a list"),
    ]);
}

#[test]
fn free_ts_o() {
    check(&[
        ("free(&two); two = &t; return two;", "true"),
        ("let l = [1, true]; free(&l[1]); free(&l); return 0;", "0"),
        ("free(&two); return two;", "fails MEM"),
        ("free(&two); two = 1;", "fails MEM"),
        ("free(&two); free(&two);", "fails MEM"),
        ("let r = &two; free(&r); return two + 1;", "fails MEM"),
        ("let l = [1, true]; let r = &l[1]; free(&l); return r;", "fails MEM"),
        ("let v = m{n=1, a=2}; let r = &v.n; free(&v); return r;", "fails MEM"),
        ("let x = 1; free(&x);", "rejected: cannot be freed"),
        ("let v = m{n=1, a=2}; free(&v.n);", "rejected: cannot be freed"),
        ("let l = [1]; free(&l[two]);", "rejected: cannot be freed"),
        ("free(two);", "rejected: `free` takes a reference"),
    ]);
}

#[test]
fn functions_ts_f_ts_g() {
    let id = "def f(x:int) -> int { x = x + 1; return x; } def g(x:alpha) -> alpha { x = [x]; return 0; }";
    let with = |rest: &str| format!("{id} {rest}");
    check(&[
        (&with("let a = 1; let b = 1; f(a); f(&b); return [a, b, f(nil)];"), "[1, 2, 1]"),
        (&with("g(1); g(t); g(&two); return [t, two];"), "[true, [2]]"),
        ("return odd(7); def odd(n:int) -> bool { if n == 0 { return false; } return even(n - 1); }
          def even(n:int) -> bool { if n == 0 { return true; } else { return odd(n - 1); } }", "true"),
        ("def f(n:int) -> alpha { if n > 0 { return 1; } return true; } return [f(1), f(0)];", "[1, true]"),
        (&with("f(true);"), NOT_INT),
        (&with("f(two);"), NOT_INT),
        (&with("f(1, 2);"), "rejected: `f` takes 1 argument, but is given 2"),
        (&with("let a = 1; g(&a);"), "rejected: `a` is safe"),
        (&with("let v = m{n=1, a=2}; f(&v.n);"), "rejected: `v` is unsafe"),
        (&with("def f() -> int { return 1; }"), "rejected: `f` is defined twice"),
        ("h();", "rejected: there is no function `h`"),
        ("def f(x:int, x:int) -> int { return x; }", "rejected: `x` is defined twice"),
        ("def f() -> int { return true; }", NOT_INT),
        ("def f() -> [alpha] { return 1; }", "rejected: expected `[alpha]`"),
        ("def f() -> int { if true { return 1; } }", "rejected: `f` must end with `return`"),
        ("def f() -> alpha { return two; }", "rejected: a function sees only its own variables"),
        ("def f(x:alpha) -> int { return 1; }", "rejected: in a safe function"),
        ("def f() -> int { [1, true]; return 1; }", "rejected: in a safe function"),
        ("def f() -> int { let l = []; return 1; }", "rejected: an empty list needs a type"),
    ]);
}

#[test]
fn structs_ts_st() {
    check(&[
        (
            "let v = w{l=[1], inner=s{n=2}}; let copy = v; v.inner.n = 3; return [v, copy];",
            "[w{inner=s{n=3}, l=[1]}, w{inner=s{n=2}, l=[1]}]",
        ),
        ("let v = m{n=1, a=true}; v.a = [1]; v.n = 2; return v;", "m{n=2, a=[1]}"),
        ("let v = m{n=1, a=true}; v.a = &two; two = 5; return v.a;", "5"),
        ("t = s{n=1}; t.n = true; return t.n;", "true"),
        ("t = m{n=1, a=2}; t.a = &two; two = 5; return t.a;", "5"),
        (
            "struct tree {kids:[tree]} return tree{kids=[tree{kids=[]}]};",
            "tree{kids=[tree{kids=[]}]}",
        ),
        ("struct e {}", "rejected: at least one attribute"),
        ("struct e {a:int, a:int}", "rejected: `a` is defined twice"),
        ("struct s {a:int}", "rejected: `s` is defined twice"),
        ("struct e {f:f} struct f {e:e}", "rejected: cannot hold itself"),
        ("s{n=true};", NOT_INT),
        ("s{k=1};", "rejected: `s` has no attribute `k`"),
        ("m{n=1};", "rejected: lacks the attribute `a`"),
        ("let v = s{n=1}; v.n = true;", NOT_INT),
        ("let v = s{n=1}; if true { let x = 1; v.n = &x; }", "rejected: would outlive `x`"),
        ("struct u {l:[alpha]} let v = u{l=[]}; v.l = 1;", "rejected: expected `[alpha]`"),
        ("let v = m{n=1, a=2}; let x = 1; v.a = &x;", "rejected: `x` is safe"),
        ("let x = 1; two.n = &x;", "rejected: `x` is safe"),
        ("let x = 1; return x.n;", "rejected: expected a struct"),
        ("return two.n;", "fails TYPE: expected a struct, but found the int 2"),
        ("t = s{n=1}; t.k = 1;", "fails TYPE: the struct \"s\" has no attribute \"k\""),
        // A reference can put anything in an unsafe variable, and the safe side never sees it.
        (
            "let v = m{n=1, a=2}; let r: alpha = &v; r.n = true; let n = v.n;",
            "fails TYPE: expected an int",
        ),
        (
            "let v = m{n=1, a=2}; let r: alpha = &v; r = s{n=1}; return v.a;",
            "fails TYPE: expected the struct \"m\"",
        ),
    ]);
}

#[test]
fn lists_ts_l() {
    check(&[
        ("let l = [10, 20, 30]; return [l[1], l[3], #l, l#];", "[10, 30, 3, 3]"),
        (
            "let l = [10, 20, 30]; return [l[2:3], l[2:1], l + [40], [] + l[1:1]];",
            "[[20, 30], [], [10, 20, 30, 40], [10]]",
        ),
        (
            "return [2 in [1, 2], 3 in [1, 2], [1] in [[1]], s{n=1} in [s{n=2}], two in [2], nil in [1, nil]];",
            "[true, false, true, false, true, true]",
        ),
        (
            "let l = [1, true]; l << [2]; let last = l!; return [last, l, #l];",
            "[[2], [1, true], 2]",
        ),
        ("let l = [1, 2]; l[two] = 5; return [l, l[two], l[1:two]];", "[[1, 5], 5, [1, 5]]"),
        (
            "t = [1, 2]; t[1] = true; t[2] = &two; two = 9; return [t + [3], t + t, #t, t[1:1]];",
            "[[true, 9, 3], [true, 9, true, 9], 2, [true]]",
        ),
        ("return [1] + [true];", "[1, true]"),
        ("let l: [alpha] = []; while #l < 100 { l << #l; } return l[100];", "99"),
        ("let x = 1; [&x];", "rejected: a reference is not a value"),
        (
            "let l: [int] = [1, true];",
            "rejected: expected `[int]`, but this has the type `[alpha]`",
        ),
        ("let l = [1]; l << 2;", "rejected: `<<` needs an unsafe list"),
        ("let l = [1]; l!;", "rejected: `!` needs an unsafe list"),
        ("let l = [m{n=1, a=1}]; l << 2;", "rejected: expected `m`"),
        ("two << &t;", "rejected: a reference is not a value"),
        ("[1][true];", NOT_INT),
        ("1[1];", "rejected: expected a list"),
        ("let l = [1]; l[1] = true;", NOT_INT),
        ("let l = [1]; l[two] = true;", NOT_INT),
        ("let l = [1]; if true { let x = 1; l[1] = &x; }", "rejected: would outlive `x`"),
        ("let l = [1, true]; let x = 1; l[1] = &x;", "rejected: `x` is safe"),
        ("let x = 1; return #x;", "rejected: expected a list"),
        ("[1] + 1;", "rejected: expected a list"),
        ("[1][true:1];", NOT_INT),
        ("true in [1];", NOT_INT),
        ("1 in 1;", "rejected: expected a list"),
        ("[1][0];", "fails IDX: the index 0 is out of bounds for a list of length 1"),
        ("[1][2];", "fails IDX"),
        ("[1][1:2];", "fails IDX: the slice 1:2"),
        ("[1, 2][3:1];", "fails IDX"),
        ("let l: [alpha] = []; l!;", "fails IDX: an empty list"),
        ("[1][t];", "fails TYPE: expected an int"),
    ]);
    for misuse in ["two[1]", "two!", "two << 1", "#two", "two + [1]", "two[1:1]", "1 in two"] {
        check(&[(&format!("{misuse};"), "fails TYPE: expected a list")]);
    }
    for dynamic in ["#[1, t]", "[1, 2][two]", "[1, 2][1:two]", "two in [2]"] {
        check(&[
            (&format!("let x = {dynamic}; {IS_ALPHA}"), "[1]"),
            (&format!("let x: int = {dynamic};"), "rejected: no way back"),
        ]);
    }
}

#[test]
fn a_hash_is_a_length_or_a_comment() {
    check(&[
        ("let l = [1]; # a comment\n## another\nreturn #l + l# + (l)#;#", "3"),
        ("#not a comment\n", "rejected: a comment has a space after its `#`"),
    ]);
}

#[test]
fn safe_values_cross_as_copies() {
    let library = "export struct point {x:int, y:bool}
        export def flip(ps:[point]) -> [point] { for p in ps { p.y = !p.y; } return ps; }
        use <conio>
        export def shout(n:int) -> int { printint(n); return n; }";
    let project = Project::new(&[
        ("lib.svejk", library),
        (
            "lib.fun",
            "type l = mu a. unit + int * a
          export def pair(n: int): int * bool { (n, n > 0) }
          export def twice(n: int): l { fold inr (n, fold inr (n, fold inl ())) }
          export def higher(f: (int) -> int): int { f(1) }",
        ),
    ]);
    let interface = project.seam("emit --interface lib.svejk").stdout;
    assert!(interface.contains("flip : (mu a. unit + (int * bool) * a) -> mu a."), "{interface}");
    assert!(interface.contains("shout : (int) -[io]-> int"), "{interface}");
    project.check(
        "p.fun",
        &[
            (
                "use \"lib.svejk\" let p: point = (1, true) in flip(fold inr (p, fold inl ()))",
                "fold inr ((1, false), fold inl ())",
            ),
            ("use \"lib.svejk\" shout(1)", "rejected: io"),
        ],
    );
    project.check(
        "p.svejk lib.fun",
        &[
            (
                "use \"lib.fun\" struct p {n:int, b:bool} return [pair(1), twice(2)];",
                "[p{n=1, b=true}, [2, 2]]",
            ),
            ("import twice(n:int) -> [int]; return #twice(1);", "2"),
            (
                "import twice(n:int) -> bool; twice(1);",
                "rejected: not defined with the type that it is used at",
            ),
            ("use \"lib.fun\" higher(1);", "rejected: Švejk cannot call `higher`"),
            ("use <conio> let x = printint(1);", "rejected: this call gives no value"),
            ("export def f() -> alpha { return 1; }", "rejected: `alpha` cannot cross"),
            ("export struct t {a:alpha}", "rejected: `t` cannot cross"),
        ],
    );
}

#[test]
fn at_the_prompt() {
    converse(
        &Project::new(&[]),
        "repl",
        "
        :lang svejk
        struct s {n:int}
        = s : struct {n:int}
        let x = s{n=1}
        = x is s{n=1} (s)
        def bump(p:s) -> int {
          p.n = p.n + 1; return p.n; }
        = bump : (s) -> int
        let r = &x.n; bump(&x); r
        = r is 1 (int)
        = 2 (int)
        = 2 (int)
        let r = 1 / 0
        ! ARITH
        if true { let inner = 5; x.n = &inner; }
        ! would outlive
        let l: alpha = [r]
        = l is [2] (alpha)
        l << x; #l
        = 2 (alpha)
        :type [x]
        = [s]
        :lang fun
        def half(n: int): int { n / 2 }
        = half : (int) -> int
        bump(41)
        = 42 (int)
        :lang svejk
        half(bump(s{n=9}))
        = 5 (int)",
    );
}

#[test]
fn in_the_debugger() {
    let source =
        "def f(l:[int]) -> int {\nlet n = #l;\nreturn n;\n}\nlet l = [1, 2];\nreturn f(&l);";
    converse(
        &Project::new(&[("p.svejk", source)]),
        "debug p.svejk",
        "
        = <program> at p.svejk:5
        = >   5 | let l = [1, 2];
        break 3
        = breakpoint 1 at p.svejk:3
        c
        = breakpoint 1, f at p.svejk:3
        = >   3 | return n;
        locals
        = l is [1, 2] ([int])
        = n is 2 (int)
        c
        = the program has finished
        = 2",
    );
}

#[test]
fn reading_a_list_does_not_keep_its_old_elements() {
    let source = "let l = [0]; l[1] = 1; while #l < 400 { for x in l { } l = l + [1]; } return #l;";
    check_one("p.svejk --max-heap 2M", source, "400");
}

#[test]
fn the_prompt_shares_what_other_languages_define() {
    converse(
        &Project::new(&[]),
        "repl",
        "
        int x = 4;
        = x is 4 (int)
        :lang fun
        def pair(n: int): int * int { (n, n + 1) }
        = pair : (int) -> int * int
        :lang svejk
        struct p {a:int, b:int}
        = p : struct {a:int, b:int}
        pair(x())
        = p{a=4, b=5} (p)
        def peek() -> int { return x(); }
        = peek : () -> int
        :lang fun
        :type peek
        = () -[io]-> int",
    );
}
