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

const LEMMAS: &str = "use \"nat.rsp\";; use <conio>;;
    eq :: nat => nat => type;; refl :: x:nat => eq x x;;
    type pair = {a:nat, b:nat, p:eq a b};;
    rec flip :: q:pair =c> eq q.b q.a = q \\ [a = x, b = x, p = refl x] \\ x -> refl x;;
    rec double :: nat =c> nat = n \\ zero \\ -> zero | n \\ succ k \\ k -> succ (succ (double k));;
    let one = succ zero;; let two = double one;;
    import printint :: nat =c> {};; let noise = printint one;;
    rec make :: nat =c> pair = n \\ m \\ m -> let w = noise in [a = m, b = m, p = refl m];;
    rec first :: pair =c> nat = q \\ r \\ r -> r.a;;
    seen :: nat =a> nat;; rec last :: nat = zero.seen;;
    export pair, make, first, double;;";

const MORE: &str = "use \"nat.rsp\";; use \"LEMMAS\";;
    rec same :: x:nat =c> eq x x = x \\ y \\ y -> flip [a = y, b = y, p = refl y];;
    rec pair_of :: nat =c> pair = x \\ y \\ y -> [a = y, b = y, p = same y];;
    type boxed = {n:nat, p:eq n n};; import make :: nat =c> pair;;
    rec box :: nat =c> boxed = x \\ y \\ y -> let q = make y in [n = q.a, p = same q.a];;
    export pair_of, boxed, box;;";

/// `lemmas.rsp` prints a 1 when it is loaded.
fn library() -> Project {
    let project = Project::new(&[
        ("nat.rsp", NAT),
        ("lemmas.rsp", LEMMAS),
        ("more.rsp", &MORE.replace("LEMMAS", "lemmas.rsp")),
        ("nested.rsp", &MORE.replace("LEMMAS", "renamed.seam")),
    ]);
    for arguments in [
        "nat.rsp -o nat.seam",
        "lemmas.rsp -o lemmas.seam",
        "lemmas.rsp -o renamed.seam",
        "more.rsp -o more.seam",
        "nested.rsp -o nested.seam",
    ] {
        project.seam(&format!("build {arguments}")).assert_is("", arguments);
    }
    project
}

#[test]
fn files_share_families_and_proofs() {
    let project = library();
    for [nat, lemmas, more] in [
        ["nat.rsp", "lemmas.rsp", "more.rsp"],
        ["nat.seam", "lemmas.seam", "more.seam"],
        ["nat.rsp", "lemmas.rsp", "nested.seam"],
    ] {
        let with =
            |rest: &str| format!("use \"{more}\";; use \"{lemmas}\";; use \"{nat}\";; {rest}");
        project.check(
            "p.rsp",
            &[
                (&with("(p \\ refl one \\ -> two) (same one)"), "1succ (succ zero)"),
                (
                    &with("(flip [a = two, b = two, p = same two] :: eq two two)"),
                    "1refl (succ (succ zero))",
                ),
                // These values are made by the other modules' code.
                (
                    &with("import make :: nat =c> pair;; let q = make one;; flip q"),
                    "1refl (succ zero)",
                ),
                (&with("import box :: nat =c> boxed;; box zero"), "1[n = zero, p = refl zero]"),
            ],
        );
        let program = format!("use \"{more}\" use \"{lemmas}\" state {{ first(pair_of(7)) }}");
        project.check("p.fun", &[(&program, "17")]);
    }
}

#[test]
fn what_use_does_not_share() {
    let project = library();
    project.write("twin.rsp", "nat :: type;; nil :: nat;;");
    let with = |rest: &str| format!("use \"nat.rsp\";; use \"lemmas.rsp\";; {rest}");
    let closed = "is another file's family, so it cannot be given a constructor";
    project.check(
        "p.rsp",
        &[
            (&with("cheat :: eq zero one;;"), &format!("rejected: `eq` {closed}")),
            (&with("type n = nat;; infinity :: n;;"), &format!("rejected: `nat` {closed}")),
            (&with("import cheat :: eq zero one;;"), "rejected: cannot cross"),
            (&with("eq :: nat => nat => type;; cheat :: eq zero one;; flip [a = zero, b = one, p = cheat]"), "rejected: different things that have the same name"),
            (&with("make"), "rejected: does not share `make`, which depends on an import"),
            (&with("last"), "rejected: does not share `last`, which can reach an attribute"),
            (&with("zero.seen"), "rejected: does not share `seen`, which is an attribute"),
            (&with("zero.seen := one"), "rejected: does not share `seen`, which is an attribute"),
            (&with("use \"twin.rsp\";; (zero :: nat)"), "rejected: two `use`s offer `nat`"),
            (&with("use \"twin.rsp\";; [a = zero, b = nil]"), "1[a = zero, b = nil]"),
            ("use \"lemmas.rsp\";; double zero", "rejected: so `use` this one too"),
            (&with("doubel"), "rejected: did you mean `double`?"),
        ],
    );
}

#[test]
fn a_files_own_declarations_hide_the_used_ones() {
    let program =
        "use \"lemmas.rsp\";; use \"nat.rsp\";; nat :: type;; succ :: nat => nat;; zero :: nat;;
        import double :: nat =c> nat;; double (succ zero)";
    library().check("p.rsp", &[(program, "1succ (succ zero)")]);
}

#[test]
fn a_seal_is_not_shared_by_a_text_that_means_something_else() {
    let library = "use \"rules.rsp\";; type proof = {p:holds it};;
        rec check :: proof =c> {} = p \\ q \\ q -> [];; export proof, check;;";
    let rules = "thing :: type;; it :: thing;; holds :: thing => type;;";
    let forger =
        "use \"rules.rsp\";; use \"lib.rsp\";; rec forged :: proof = [p = cheat];; export forged;;";
    let project = Project::new(&[
        ("lib.rsp", library),
        ("forger.rsp", forger),
        ("rules.rsp", &format!("{rules} cheat :: holds it;;")),
    ]);
    project.seam("build forger.rsp -o forger.seam").assert_is("", "the forger");
    project.write("rules.rsp", rules);
    project.seam("build lib.rsp -o lib.seam").assert_is("", "the library");
    let program = "use \"lib.seam\" use \"forger.seam\" state { check(forged()) }";
    project.check("p.fun", &[(program, "rejected: proof")]);
}

#[test]
fn an_object_from_the_first_release_is_shared() {
    let project = Project::new(&[]);
    project.write("old.seam", include_bytes!("../promises/first-release/rsp1.seam"));
    // The first is made by the object's code and matched here, and the second the other way round.
    let program = "use \"old.seam\";; let made = doubled two;;
        import doubled :: nat =c> evidence;; import witness :: evidence =c> nat;;
        let half = (e \\ [n = succ (succ k), proof = even_next k p] \\ k, p -> k) (doubled two);;
        [a = half, b = witness made]";
    let expected = "[a = succ (succ zero), b = succ (succ (succ (succ zero)))]";
    project.check("p.rsp", &[(program, expected)]);
}

#[test]
fn use_at_the_prompt() {
    let project = library();
    converse(
        &project,
        "repl",
        r#"
        :lang rsp
        use "nat.seam"
        use "more.seam";; oops
        ! `oops` is not defined
        use "more.seam";; same zero
        = 1refl zero (eq zero zero)
        use "lemmas.seam"
        flip [a = one, b = one, p = same one]
        = 1refl (succ zero) (eq (succ zero) (succ zero))
        import box :: nat =c> boxed
        = box : nat =c> {n:nat, p:eq n n}
        (box two).n
        = succ (succ zero) (nat)
        cheat :: eq zero one
        ! `eq` is another file's family
        :lang fun
        double(4)
        = 8 (int)"#,
    );
    project.write("twice.rsp", "use \"nat.rsp\";; let two = succ (succ zero);;");
    converse(
        &project,
        "repl",
        r#"
        :lang rsp
        use "nat.rsp";; succ zero
        = nat : type
        = zero : nat
        = succ : nat => nat
        = succ zero (nat)
        :load twice.rsp
        succ two
        = succ (succ (succ zero)) (nat)
        infinity :: nat
        ! `nat` is another file's family"#,
    );
    converse(
        &project,
        "repl nat.rsp",
        r#"
        :lang rsp
        infinity :: nat
        = infinity : nat
        :load twice.rsp
        ! an entry has added `infinity`"#,
    );
}
