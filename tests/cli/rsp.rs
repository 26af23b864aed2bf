//! RSP1: programs that each rule of the paper accepts and rejects, and what they do.

use crate::harness::{Project, check as check_file};
use crate::prompt::converse;

const SIGNATURE: &str =
    "nat :: type;; zero :: nat;; succ :: nat => nat;; other :: type;; it :: other;;
eq :: nat => nat => type;; refl :: x:nat => eq x x;;
rec pred :: nat =c> nat = x \\ succ y \\ y:nat -> y;;
rec same :: x:nat =c> eq x x = x \\ y \\ y -> refl x;;
next :: nat =a> nat;; proof :: x:nat =a> eq x x;; let one = succ zero;;\n";

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        check_file("p.rsp", &[(&format!("{SIGNATURE}{source}"), expected)]);
    }
}

const IMPURE: &str = "rejected: a type depends on this, but it is not pure";
const NOT_NAT: &str = "rejected: expected `nat`, but this has the type `other`";

#[test]
fn signatures_figure_6() {
    check(&[
        (
            "a :: type;; c :: a;; f :: x:nat => eq x x => a;; t :: {k:a} =a> nat =c> a;; f zero (refl zero)",
            "f zero (refl zero)",
        ),
        ("zero :: nat;;", "rejected: `zero` is defined twice"),
        ("c :: later;; later :: type;;", "rejected: `later` is not defined"),
        ("c :: nat =c> nat;;", "rejected: a constant cannot have the type"),
        ("c :: {n:nat};;", "rejected: a constant cannot have the type"),
        ("rec f :: nat =a> nat = next;; f", "next"),
        ("a :: type\nb :: type;;", "rejected: expected `;;`"),
    ]);
}

#[test]
fn kinds_and_types_figure_7() {
    check(&[
        ("p :: x:nat => eq x x => type;; c :: p zero (refl zero);; c", "c"),
        (
            "type t = {x:nat, p:eq x x, e:{}};; type u = {a:nat, b.{c:eq b b}};; ([x = zero, p = refl x, e = []] :: t)",
            "[x = zero, p = refl zero, e = []]",
        ),
        ("p :: {n:nat} => type;;", "rejected: `=>` cannot take a record"),
        ("p :: nat =c> type;;", "rejected: this is a kind"),
        ("c :: type => nat;;", "rejected: this is a kind"),
        ("c :: (nat => nat) => nat;;", "rejected: cannot have an arrow in it"),
        ("c :: nat => {n:nat};;", "rejected: `=>` cannot give `{n:nat}`"),
        ("c :: nat => nat =c> nat;;", "rejected: `=>` cannot give"),
        ("type t = (nat =c> nat) =c> nat;;", "rejected: cannot have an arrow in it"),
        ("a :: {f:nat =c> nat} =a> nat;;", "rejected: cannot have an arrow in it"),
        ("c :: eq zero;;", "rejected: `eq` takes 2 arguments, but is given 1"),
        ("c :: eq zero it;;", NOT_NAT),
        ("c :: zero;;", "rejected: `zero` is not a type"),
        ("type t = {p:eq x x, x:nat};;", "rejected: `x` is not defined"),
        ("type t = {a:nat, {p:eq a a}};;", "rejected: `a` is not defined"),
        ("type t = {a:nat, a:nat};;", "rejected: `a` is defined twice"),
    ]);
}

#[test]
fn only_pure_terms_index_types() {
    check(&[("c :: eq [a = zero, b = succ a].b one;; (c :: eq one (succ zero))", "c")]);
    for index in [
        "(pred one)",
        "null",
        "zero.next",
        "(zero.next := one)",
        "(let rec d : nat = zero in d)",
        "((x \\ y \\ y:nat -> y) zero)",
        "forever",
    ] {
        check(&[(&format!("rec forever :: nat = forever;; c :: eq {index} zero;;"), IMPURE)]);
    }
    // A variable is pure, and applying it is not.
    check(&[("let f = x \\ y \\ y:nat -> y in refl (f zero)", IMPURE)]);
}

#[test]
fn equivalence_figure_8() {
    check(&[
        ("(same :: y:nat =c> eq y y) one", "refl (succ zero)"),
        (
            "let r = ([a = zero, p = refl a] :: {a:nat, p:eq a a}) in (r :: {a:nat, z.{p:eq z z}}).a",
            "zero",
        ),
        (
            "(refl zero :: eq zero one)",
            "rejected: expected `eq zero (succ zero)`, but this has the type `eq zero zero`",
        ),
        (
            "(succ :: nat =c> nat)",
            "rejected: expected `nat =c> nat`, but this has the type `nat => nat`",
        ),
        ("let r = [a = zero] in (r :: {b:nat})", "rejected: expected `{b:nat}`"),
        ("let x = pred one in (refl x :: eq zero zero)", "rejected: this has the type `eq x x`"),
    ]);
}

#[test]
fn names_null_and_application_figure_10() {
    check(&[
        ("pred (succ one)", "succ zero"),
        ("same one", "refl (succ zero)"),
        ("succ (pred one)", "succ zero"),
        ("let f = succ in refl (f zero)", "refl (succ zero)"),
        ("c :: nat => nat => nat;; let f = c (pred one) in f one", "c zero (succ zero)"),
        ("pred", "<function>"),
        ("(null :: eq zero one)", "null"),
        ("zer", "rejected: did you mean `zero`?"),
        ("nat", "rejected: `nat` is a type, not a term"),
        ("null", "rejected: cannot be inferred"),
        ("(it :: nat)", NOT_NAT),
        ("succ it", NOT_NAT),
        ("pred it", NOT_NAT),
        ("zero zero", "rejected: is applied to an argument"),
        ("refl (pred one)", IMPURE),
        ("same (pred one)", IMPURE),
        ("succ 1", "rejected: RSP1 has no numerals"),
    ]);
}

#[test]
fn null_trickles_up_figures_13_and_14() {
    for term in [
        "pred zero",
        "succ (pred zero)",
        "pred (pred zero)",
        "[a = zero, b = pred zero]",
        "[a = pred zero, b = succ a].b",
        "(null :: nat =c> nat) zero",
        "let x = pred zero in one",
        "(pred zero).next",
        "let f = succ in f (pred zero)",
    ] {
        check(&[(term, "null")]);
    }
    check(&[
        ("(x \\ null \\ -> one | x \\ y \\ y -> zero) (pred zero)", "succ zero"),
        (
            "[a = if pred zero then zero else one, b = if pred one then zero else null]",
            "[a = succ zero, b = zero]",
        ),
        ("let x = pred zero in if x then x else one", "succ zero"),
        ("let x = pred zero in if x then zero else let p = refl x in zero", IMPURE),
        ("[a = pred zero, b = zero.next := one];; zero.next", "succ zero"),
        ("let x = pred zero;; x", "fails ASSERT: the value of `x` is null"),
    ]);
}

#[test]
fn pattern_abstractions_t_rho() {
    let flip = "rec flip :: q:{a:nat, b:nat, p:eq a b} =c> eq q.b q.a = ";
    check(&[
        (
            &format!(
                "{flip} q \\ [a = x, b = x, p = refl x] \\ x -> refl x;; flip [a = one, b = one, p = same one]"
            ),
            "refl (succ zero)",
        ),
        (
            &format!("{flip} q \\ [a = x, b = y, p = p] \\ x, y, p -> p;;"),
            "rejected: expected `eq y x`",
        ),
        (
            &format!("{flip} q \\ [a = x, b = y, p = refl x] \\ x, y -> null;;"),
            "rejected: expected `eq x y`, but this has the type `eq x x`",
        ),
        (
            "rec f :: x:nat =c> eq x x = x \\ zero \\ -> refl zero | x \\ succ y \\ y -> refl (succ y);; f one",
            "refl (succ zero)",
        ),
        (
            "rec f :: x:nat =c> eq x x = x \\ succ y \\ y -> refl y;;",
            "rejected: expected `eq (succ y) (succ y)`",
        ),
        (
            "rec f :: x:nat =c> eq x x = x \\ null \\ -> null;;",
            "rejected: `null` cannot be matched",
        ),
        ("(x \\ y \\ y:nat -> refl y) one", "refl (succ zero)"),
        ("let f = r \\ [a = x, b = x] \\ x:nat -> x in f", "rejected: cannot be inferred"),
        (
            "rec f :: {a:nat, b:nat} =c> nat = r \\ [a = x, b = x] \\ x -> x;; [p = f [a = one, b = succ zero], q = if f [a = one, b = zero] then one else zero]",
            "[p = succ zero, q = zero]",
        ),
        ("two :: nat => nat => nat;; (x \\ (two a) b \\ a, b -> b) (two zero one)", "succ zero"),
        ("(x \\ one \\ -> it) (pred (succ one))", "it"),
        (
            "(x \\ succ y \\ y:other -> y) one",
            "rejected: expected `other`, but this has the type `nat`",
        ),
        ("(x \\ it \\ -> it) one", NOT_NAT),
        ("(x \\ zero \\ y -> it) one", "rejected: `y` does not occur in the pattern"),
        ("(x \\ succ y \\ -> it) one", "rejected: a pattern's variables are listed after it"),
        ("(x \\ pred one \\ -> it) one", "rejected: cannot be part of a pattern"),
        ("(x \\ succ null \\ -> it) one", "rejected: cannot be part of a pattern"),
        ("(x \\ succ y \\ y -> refl y) one", "rejected: mentions a variable that ends here"),
        ("(x \\ zero \\ -> zero | x \\ y \\ y -> it) one", NOT_NAT),
        ("(f \\ g \\ g -> it) pred", "rejected: RSP1 is first-order"),
        ("rec f :: nat => nat = x \\ y \\ y -> y;;", "rejected: has the arrow `=c>`"),
    ]);
}

#[test]
fn records_figures_9_and_10() {
    let bundle =
        "type t = {n:nat, p:eq n n, o:other};; rec make :: t = [n = one, p = refl n, o = it];;";
    let with = |rest: &str| format!("{bundle} {rest}");
    check(&[
        (&with("[a = make.n, b = make.o]"), "[a = succ zero, b = it]"),
        (
            &with("let r = make in ([n = r.n, p = r.p, o = r.o] :: t)"),
            "[n = succ zero, p = refl (succ zero), o = it]",
        ),
        ("[a = zero, x.[b = succ x, [c = x]]]", "[a = zero, b = succ zero, c = zero]"),
        (&with("make.p"), IMPURE),
        (&with("let r = make in r.p"), "rejected: mentions a variable that ends here"),
        (&with("([n = pred one, p = null, o = it] :: t)"), IMPURE),
        (
            &with("([n = one, p = refl zero, o = it] :: t)"),
            "rejected: expected `eq (succ zero) (succ zero)`",
        ),
        (&with("([n = one, p = refl n] :: t)"), "rejected: lacks the field `o`"),
        (&with("([o = it] :: t)"), "rejected: expected the field `n`, but found `o`"),
        (&with("make.k"), "rejected: `k` is neither an attribute nor a field"),
        ("([a = zero] :: {})", "rejected: one too many"),
        ("([] :: nat)", "rejected: but this is a record"),
        ("[a = zero, [b = a]]", "rejected: `a` is not defined"),
        ("[a = pred one, b = refl a]", IMPURE),
    ]);
}

#[test]
fn attributes_and_let_rec_figure_10() {
    check(&[
        ("zero.next", "null"),
        ("zero.next := one;; (pred one).next := succ one;; [a = zero.next, b = (one.next := zero)]", "[a = succ (succ zero), b = zero]"),
        ("one.proof := refl one;; ((succ zero).proof :: eq one one)", "refl (succ zero)"),
        ("zero.next := one;; zero.next := null;; zero.next", "null"),
        ("again :: nat =a> nat;; zero.next := one;; zero.again", "null"),
        ("(pred one).proof", IMPURE),
        ("it.next", NOT_NAT),
        ("zero.next := it", NOT_NAT),
        ("one.proof := refl zero", "rejected: expected `eq (succ zero) (succ zero)`"),
        ("[a = zero].a := one", "rejected: `a` is not an attribute"),
        ("next", "next"),
        ("[a = (next :: nat =a> nat), b = zero]", "[a = next, b = zero]"),
        ("held :: nat =a> nat =a> nat;; zero.held := next;; [a = zero.held, b = if one.held then one else zero]", "[a = next, b = zero]"),
        ("next zero", "rejected: an attribute cannot be applied"),
        ("let a = next in zero.a", "rejected: `a` is neither an attribute nor a field"),
        ("(next :: nat =c> nat)", "rejected: this has the type `nat =a> nat`"),
        ("let rec even : nat =c> other = x \\ zero \\ -> it | x \\ succ y \\ y -> odd y, odd : nat =c> other = x \\ succ y \\ y -> even y
          in [a = even (succ one), b = if even one then one else zero]", "[a = it, b = zero]"),
        ("zero.next := zero;; let rec d : nat = zero.next := succ zero.next in [a = d, b = d]", "[a = succ zero, b = succ (succ zero)]"),
        ("let rec d : nat = it in d", NOT_NAT),
        ("let rec d : nat = zero in refl d", IMPURE),
    ]);
}

#[test]
fn a_table_grows() {
    let project = Project::new(&[("lib.rsp", &format!("{SIGNATURE}
        rec put :: nat =c> nat = n \\ any \\ any -> n.next := succ n;; rec get :: nat =c> nat = n \\ any \\ any -> n.next;;
        export attributes tables;; export put, get;;"))]);
    let program = "use \"lib.rsp\"
        state def fill(t: tables, n: int): int { if n = 0 { 0 } { put(t, n); fill(t, n - 1) } }
        state def total(t: tables, n: int): int { if n = 0 { 0 } { get(t, n) + total(t, n - 1) } }
        state { let t = tables_new() in fill(t, 40); total(t, 40) }";
    project.check("p.fun", &[(program, "860")]);
}

#[test]
fn a_wrong_proof_or_a_broken_invariant_is_rejected() {
    let [append, sort, tree, dag] = [
        include_str!("../../examples/rsp1/append.rsp"),
        include_str!("../../examples/rsp1/mergesort.rsp"),
        include_str!("../../examples/rsp1/tree.rsp"),
        include_str!("../../examples/rsp1/dag.rsp"),
    ];
    for (example, right, wrong, expected) in [
        // It drops an element.
        (
            append,
            "[n = succ res.n, l = cons res.n first res.l,",
            "[n = res.n, l = res.l,",
            "plus (succ k) back.n res.n",
        ),
        (append, "deriv = plus_zero back.n", "deriv = plus_zero zero", "plus zero back.n back.n"),
        // It puts the larger first, loses an element, or does not sort a half.
        (sort, "let C = nat_comp i j in", "let C = nat_comp j i in", "lte i j"),
        (sort, "[a = cons x R.a, b = cons y R.b,", "[a = cons x R.a, b = R.b,", "occurs y R.b R.b"),
        (sort, "merge [l1 = X.l,", "merge [l1 = halves.a,", "sorted halves.a"),
        // It hangs a key on the wrong side.
        (tree, "let KD = nat_comp k p.d in", "let KD = nat_comp p.d k in", "lte k p.d"),
        // It links a vertex to itself.
        (
            dag,
            "[b = left.b, d = left.d, p = less left.b v.b]",
            "[b = v.b, d = v.d, p = less left.b v.b]",
            "lt v.b v.b",
        ),
    ] {
        assert!(example.contains(right), "{right}");
        check_file(
            "p.rsp",
            &[(&example.replace(right, wrong), &format!("rejected: expected `{expected}`"))],
        );
    }
}

fn examples() -> Project {
    Project::new(&[
        ("sort.rsp", include_str!("../../examples/rsp1/mergesort.rsp")),
        ("tree.rsp", include_str!("../../examples/rsp1/tree.rsp")),
    ])
}

#[test]
fn no_other_language_can_forge_a_proof() {
    let project = examples();
    project.write(
        "fake.rsp",
        format!(
            "{SIGNATURE} type sorted_list = {{n:nat, p:eq n n}};;
        rec fake :: sorted_list = [n = zero, p = refl n];; export sorted_list, fake;;"
        ),
    );
    project.write("fake.stack", "export make : () -[state]-> ref int = thunk (push 0; alloc);");
    let two = "fold inr (2, fold inr (1, fold inl ()))";
    let using = |rest: &str| format!("use \"sort.rsp\" use <array> {rest}");
    project.check(
        "p.fun",
        &[
            (
                &using(&format!("state {{ elements(array_get(array_make(1, sort({two})), 0)) }}")),
                "fold inr (1, fold inr (2, fold inl ()))",
            ),
            (&using(&format!("state {{ elements({two}) }}")), "rejected: sorted_list"),
            (&using("use \"fake.rsp\" state { elements(fake()) }"), "rejected: sorted_list"),
            (&using("use \"fake.stack\" state { elements(make()) }"), "rejected: sorted_list"),
            (&using(&format!("state {{ sort({two}) }}")), ""),
            (
                &using("state { sort(fold inr (0 - 1, fold inl ())) }"),
                "fails ARITH: -1 is negative",
            ),
        ],
    );
    assert_eq!(project.seam("build sort.rsp -o sort.seam").status, Some(0));
    let sorted = format!("use \"sort.seam\" state {{ elements(sort({two})) }}");
    project.check("p.fun", &[(&sorted, "fold inr (1, fold inr (2, fold inl ()))")]);
}

#[test]
fn tables_do_not_outlive_their_boundary() {
    let using = |rest: &str| format!("use \"tree.rsp\" {rest}");
    examples().check("p.fun", &[
        (&using("def f(): mu a. unit + int * a { state { let t = links_new() in in_order(t, insert(t, 1, singleton(t, 2))) } } (f(), f())"),
         "(fold inr (1, fold inr (2, fold inl ())), fold inr (1, fold inr (2, fold inl ())))"),
        (&using("state { let t = links_new() in let n = insert(t, 1, insert(t, 3, singleton(t, 2))) in in_order(links_new(), n) }"), "fold inr (2, fold inl ())"),
        (&using("links_new()"), "rejected: state"),
        (&using("let f = state { let t = links_new() in fun f() { in_order(t, singleton(t, 1)) } } in f()"), "fails MEM"),
    ]);
}

#[test]
fn what_crosses() {
    let project = Project::new(&[("lib.c0", "int sum(int a, int b) { return a + b; }")]);
    let with = |rest: &str| format!("{SIGNATURE}{rest}");
    project.write("data.rsp", with("tree :: type;; forest :: type;; node :: nat => forest => tree;; none :: forest;; some :: tree => forest => forest;;
        rec grow :: {t:tree, o:other} =c> tree = r \\ any \\ any -> node one (some r.t none);; export tree, grow, pred;;"));
    let interface = project.seam("emit --interface data.rsp").stdout;
    assert!(interface.contains("type tree = mu a. int * (mu b. unit + a * b)"), "{interface}");
    project.check(
        "p.fun",
        &[
            (
                "use \"data.rsp\" grow((fold (7, fold inl ()), ()))",
                "fold (1, fold inr (fold (7, fold inl ()), fold inl ()))",
            ),
            ("use \"data.rsp\" pred(0)", "fails ASSERT: `pred` gave null"),
        ],
    );
    project.check(
        "p.rsp lib.c0",
        &[
            (&with("import sum :: nat =c> nat =c> nat;; sum one one"), "succ (succ zero)"),
            (&with("import sum :: nat =c> nat =c> nat;; sum one null"), "null"),
            (&with("use <conio> import printint :: nat =c> {};; printint one"), "1[]"),
            (
                &with("import sum :: nat =c> nat;;"),
                "rejected: not defined with the type that it is used at",
            ),
            (
                &with("import lie :: nat =c> eq zero one;;"),
                "rejected: `eq zero (succ zero)` cannot cross",
            ),
            (
                &with("type t = {p:eq zero one};; export attributes t;; export t;;"),
                "rejected: `t` is defined twice",
            ),
            (&with("export same;;"), "rejected: depends on its argument"),
            (&with("export eq;;"), "rejected: it takes indices"),
            (
                &with("rec f :: nat = zero.next;; export f;;"),
                "rejected: its callers must supply their tables",
            ),
        ],
    );
}

#[test]
fn at_the_prompt() {
    converse(
        &Project::new(&[]),
        "repl",
        r"
        :lang rsp
        nat :: type;; zero :: nat
        = nat : type
        = zero : nat
        succ :: nat => nat;; oops
        ! `oops` is not defined
        succ :: nat => nat;; eq :: nat => nat => type;; refl :: x:nat => eq x x
        = succ : nat => nat
        = eq : nat => nat => type
        = refl : x:nat => eq x x
        rec double :: nat =c> nat = n \ zero \ -> zero
          | n \ succ k \ k -> succ (succ (double k));;
        = double : nat =c> nat
        let two = double (succ zero)
        = two is succ (succ zero) (nat)
        :type refl two
        = eq two two
        seen :: nat =a> nat;; zero.seen := two
        = seen : nat =a> nat
        = succ (succ zero) (nat)
        export double
        = double : (int) -> int
        double zero.seen
        = succ (succ (succ (succ zero))) (nat)
        :lang fun
        double(21)
        = 42 (int)",
    );
}

#[test]
fn a_function_from_an_attribute_has_the_effects_of_what_was_put_there() {
    let library = format!(
        "use <conio> {SIGNATURE} import printint :: nat =c> {{}};; slot :: nat =a> nat =c> {{}};;
        zero.slot := printint;; let f = zero.slot;; export attributes tables;; export f;;"
    );
    let interface = Project::new(&[("lib.rsp", &library)]).seam("emit --interface lib.rsp").stdout;
    assert!(interface.contains("f : (tables, int) -[io]-> unit"), "{interface}");
}

#[test]
fn the_prompt_keeps_its_entries_apart() {
    let file = "type t = {p:eq zero zero};;";
    converse(
        &Project::new(&[("f.rsp", file)]),
        "repl",
        r"
        int twice(int n) { return 2 * n; }
        = twice : (int) -> int
        :lang rsp
        nat :: type;; zero :: nat;; succ :: nat => nat;; eq :: nat => nat => type
        = nat : type
        = zero : nat
        = succ : nat => nat
        = eq : nat => nat => type
        :load f.rsp
        ! `eq` is not defined
        extra :: nat;; let z :: nat = null
        ! ASSERT
        import twice :: nat =c> nat
        = twice : nat =c> nat
        twice :: nat
        ! would make `twice` a new constant
        :lang c0
        twice(4)
        = 8 (int)",
    );
}
