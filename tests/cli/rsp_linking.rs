//! RSP1 among other modules: the effects of stored functions, `bool`, and what `use` shares.

use crate::harness::Project;
use crate::prompt::converse;

const NAT: &str = "nat :: type;; zero :: nat;; succ :: nat => nat;;\n";

const EFFECTS: &str = "use <exn> use <conio>
    export exn def thrown(n: int): int { throw(fold inr inl n) }
    export io def loud(n: int): int { printint(n); n }";

/// A library that has `rest`, and exports `put` and `run`.
fn storing(rest: &str) -> String {
    format!(
        "use \"effects.fun\";; {NAT} type fn = nat =c> nat;;
        import thrown :: fn;; import loud :: fn;; rec quiet :: fn = x \\ y \\ y -> succ y;;
        h :: nat =a> fn;; k :: nat =a> fn;; pair :: nat =a> {{a:fn, b:fn}};;
        {rest} export attributes tables;; export put, run;;"
    )
}

#[track_caller]
fn assert_effect_of_run(rest: &str, effect: &str) {
    let project = Project::new(&[("effects.fun", EFFECTS), ("lib.rsp", &storing(rest))]);
    let outcome = project.seam("emit --interface lib.rsp");
    let expected = format!("run : (tables, int) -[{effect}]-> int");
    assert!(outcome.stdout.contains(&expected), "{rest}\n{}{}", outcome.stdout, outcome.stderr);
}

#[test]
fn an_export_has_the_effects_of_the_stored_functions_that_it_can_call() {
    for (put, run, effect) in [
        ("zero.h := thrown", "zero.h y", "exn"),
        ("zero.h := loud", "zero.h y", "io"),
        ("zero.h := quiet", "zero.h y", "state"),
        ("zero.h := loud", "let f = zero.h in if f then f y else y", "io"),
        // It is captured, returned, or passed through a record or another attribute.
        ("let f = loud in zero.h := (a \\ b \\ b -> f b)", "zero.h y", "io"),
        ("zero.h := (a \\ b \\ b:nat -> thrown) y", "zero.h y", "exn"),
        ("zero.h := [a = loud, b = a].b", "zero.h y", "io"),
        ("let rec f : fn = g, g : fn = loud in zero.h := f", "zero.h y", "io"),
        ("zero.pair := [a = quiet, b = loud]", "zero.pair.b y", "io"),
        ("zero.k := loud", "let w = zero.h := zero.k in zero.h y", "io"),
        ("zero.h := (zero.k := loud)", "zero.h y", "io"),
        ("let w = zero.k := loud in zero.h := (a \\ b \\ b -> zero.k b)", "zero.h y", "io"),
        // What it cannot call does not count.
        ("let w = zero.k := loud in zero.h := quiet", "zero.h y", "state"),
        ("zero.h := (let w = loud y in quiet)", "zero.h y", "state"),
        ("zero.pair := [a = quiet, b = loud]", "zero.pair.a y", "state"),
        ("zero.h := loud", "if zero.h then y else zero", "state"),
    ] {
        assert_effect_of_run(
            &format!(
                "rec put :: fn = x \\ y \\ y -> let done = ({put}) in y;;
                rec run :: fn = x \\ y \\ y -> {run};;"
            ),
            effect,
        );
    }
}

#[test]
fn only_what_can_reach_a_callers_tables_counts() {
    let put =
        |value: &str| format!("rec put :: fn = x \\ y \\ y -> let w = zero.h := {value} in y;;");
    let run = "rec run :: fn = x \\ y \\ y -> zero.h y;;";
    for (rest, effect) in [
        (format!("zero.h := loud;; {}", put("quiet")), "state"),
        (format!("rec hidden :: fn = zero.h := loud;; {}", put("quiet")), "state"),
        (format!("let f = loud;; {}", put("f")), "io"),
        (format!("zero.k := thrown;; let f = zero.k;; {}", put("f")), "exn"),
        (
            format!(
                "zero.k := loud;; let f = (let g = zero.k in a \\ b \\ b:nat -> g b);; {}",
                put("f")
            ),
            "io",
        ),
    ] {
        assert_effect_of_run(&format!("{rest} {run}"), effect);
    }
}

#[test]
fn a_stored_throw_needs_an_exn_boundary() {
    let library = storing(
        "rec put :: fn = x \\ y \\ y -> let w = zero.h := thrown in y;;
        rec run :: fn = x \\ y \\ y -> zero.h y;;",
    );
    let project = Project::new(&[("effects.fun", EFFECTS), ("lib.rsp", &library)]);
    assert_eq!(project.seam("build lib.rsp -o lib.seam").status, Some(0));
    for file in ["lib.rsp", "lib.seam"] {
        let body = "let t = tables_new() in catch(fun f() { put(t, 0) }); run(t, 5)";
        let program = |boundary| format!("use <exn> use \"{file}\" {boundary} {{ {body} }}");
        project.check(
            "p.fun",
            &[(&program("state"), "rejected: exn"), (&program("exn"), "inl fold inr inl 5")],
        );
    }
}

#[test]
fn a_stored_function_finds_its_globals_set() {
    let library = format!(
        "{NAT} import late :: nat =c> nat;; h :: nat =a> nat =c> nat;;
        rec put :: nat =c> nat = x \\ y \\ y -> let w = zero.h := late in y;;
        rec run :: nat =c> nat = x \\ y \\ y -> zero.h y;;
        export attributes tables;; export put, run;;"
    );
    let late = format!(
        "{NAT} let base = succ (succ zero);; rec late :: nat =c> nat = x \\ y \\ y -> base;; export late;;"
    );
    let program =
        "use \"lib.rsp\" let n = state { let t = tables_new() in put(t, 0); run(t, 0) }; n";
    let project = Project::new(&[("lib.rsp", &library), ("late.rsp", &late), ("p.fun", program)]);
    for files in ["p.fun late.rsp", "late.rsp p.fun"] {
        project.seam(&format!("run {files}")).assert_is("2", files);
    }
}

#[test]
fn a_later_entry_cannot_break_the_type_of_an_export() {
    converse(
        &Project::new(&[("effects.fun", EFFECTS)]),
        "repl effects.fun",
        r"
        :lang rsp
        nat :: type;; zero :: nat;; succ :: nat => nat;; h :: nat =a> nat =c> nat
        = nat : type
        = zero : nat
        = succ : nat => nat
        = h : nat =a> nat =c> nat
        import loud :: nat =c> nat
        = loud : nat =c> nat
        rec put :: nat =c> nat = x \ y \ y -> let w = zero.h := loud in y;;
        = put : nat =c> nat
        rec run :: nat =c> nat = x \ y \ y -> zero.h y;;
        = run : nat =c> nat
        export attributes t;; export run
        = t_new : () -[state]-> t
        = run : (t, int) -[state]-> int
        export put
        ! `run` could call a stored function that does I/O
        export attributes u;; export put
        = u_new : () -[state]-> u
        = put : (u, int) -[io]-> int
        export run
        = run : (u, int) -[io]-> int",
    );
}

const TRUTHS: &str = "export def less(a: int, b: int): bool { a < b }
    export def count(b: bool): int { if b { 1 } { 0 } }
    export def side(s: unit + unit, b: bool): (unit + unit) * bool { (s, b) }
    export def push(b: bool, l: mu a. unit + bool * a): mu a. unit + bool * a { fold inr (b, l) }
    export let yes = true;";

#[test]
fn bool_is_built_in_and_can_be_hidden() {
    Project::new(&[]).check(
        "p.rsp",
        &[
            ("(b \\ true \\ -> false | b \\ false \\ -> true) false", "true"),
            ("holds :: bool => type;; it :: holds true;; (it :: holds true)", "it"),
            ("bool :: type;; maybe :: bool;; maybe", "maybe"),
            ("t :: type;; true :: t;; [a = (true :: t), b = false]", "[a = true, b = false]"),
            ("(b \\ true \\ true:bool -> true) false", "false"),
            ("maybe :: bool;;", "rejected: the built-in `bool` cannot be given a constructor"),
        ],
    );
}

#[test]
fn bool_crosses() {
    let library = "bools :: type;; none :: bools;; more :: bool => bools => bools;;
        own :: type;; yes :: own;; no :: own;; rec same :: own =c> own = x \\ y \\ y -> y;;
        rec not :: bool =c> bool = b \\ true \\ -> false | b \\ false \\ -> true;;
        rec both :: {a:bool, b:bool} =c> bools = r \\ s \\ s -> more (not r.a) (more r.b none);;
        export not, both, same;;";
    let project = Project::new(&[
        ("lib.rsp", library),
        ("truths.fun", TRUTHS),
        ("odd.c0", "bool odd(int n) { return n % 2 == 1; }"),
    ]);
    project.check(
        "p.fun",
        &[
            ("use \"lib.rsp\" (not(true), not(1 = 2))", "(false, true)"),
            (
                "use \"lib.rsp\" both((true, true))",
                "fold inr (false, fold inr (true, fold inl ()))",
            ),
            ("use \"lib.rsp\" same(inr ())", "inr ()"),
        ],
    );
    let program = format!(
        "use \"truths.fun\";; {NAT} import odd :: nat =c> bool;; import count :: bool =c> nat;;
        [a = odd zero, b = odd (succ zero), c = count true, d = count false]"
    );
    project.check("p.rsp odd.c0", &[(&program, "[a = false, b = true, c = succ zero, d = zero]")]);
}

#[test]
fn an_import_converts_a_family_of_true_and_false_by_name() {
    let with = |rest: &str| {
        format!("use \"truths.fun\";; {NAT} b :: type;; false :: b;; true :: b;; {rest}")
    };
    let mismatch = "rejected: not defined with the type that it is used at";
    Project::new(&[("truths.fun", TRUTHS)]).check(
        "p.rsp",
        &[
            (&with("import less :: nat =c> nat =c> b;; less zero (succ zero)"), "true"),
            (
                &with("import count :: b =c> nat;; [t = count true, f = count false]"),
                "[t = succ zero, f = zero]",
            ),
            (&with("import yes :: b;; yes"), "true"),
            (
                &with("import side :: b =c> b =c> {s:b, t:b};; side false true"),
                "[s = false, t = true]",
            ),
            (
                &with(
                    "l :: type;; nil :: l;; cons :: b => l => l;; import push :: b =c> l =c> l;;
                    push true (cons false nil)",
                ),
                "cons true (cons false nil)",
            ),
            (&with("maybe :: b;; import yes :: b;;"), mismatch),
            (&with("c :: type;; t :: c;; f :: c;; import yes :: c;;"), mismatch),
        ],
    );
}

#[test]
fn bool_crosses_at_the_prompt() {
    converse(
        &Project::new(&[]),
        "repl",
        r"
        bool flip(bool b) { return !b; }
        = flip : (bool) -> bool
        :lang rsp
        import flip :: bool =c> bool;; flip true
        = flip : bool =c> bool
        = false (bool)
        rec same :: bool =c> bool = x \ y \ y -> y;; export same
        = same : bool =c> bool
        b :: type;; false :: b;; true :: b;; import flip :: b =c> b;; flip false
        = b : type
        = false : b
        = true : b
        = flip : b =c> b
        = true (b)
        :lang fun
        same(true)
        = true (bool)",
    );
}
