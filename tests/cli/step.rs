//! `seam step` and `seam emit --stacklang`.

use crate::harness::Project;

#[test]
fn each_reduction_is_printed() {
    let project = Project::new(&[
        ("p.stack", "push 1; alloc; lam l.(shift k (push k; call); push l; read); reset"),
        ("bad.stack", "push 1;\nidx"),
        ("p.fun", "fst (1, 2)"),
    ]);
    insta::assert_snapshot!(
        ["p.stack", "p.fun"].map(|file| project.seam(&format!("step {file}")).stdout).join("\n")
    );
    let failed = project.seam("step bad.stack");
    failed.assert_is("fails TYPE: bad.stack:2:1", "");
    assert!(failed.stdout.ends_with("→ ⟨· | 1 | idx⟩\n→ Fail TYPE\n"));
}

#[test]
fn the_translation_is_the_papers() {
    let cases = [
        ("if true { 1 + 2 } { 3 }", "push 0; if0 (push 1; push 2; add) (push 3)"),
        ("1 < 2", "push 1; push 2; SWAP; less?"),
        (
            "snd (1, inl ())",
            "push 1; push 0; lam x.(push [0, x]); lam x2.(lam x1.(push [x1, x2])); push 1; idx",
        ),
        (
            "fun f(a, b) { a }(1, 2)",
            "push thunk (push thunk (lam f.(lam b.(lam a.(push a)))); fix); push 1; SWAP; push 2; SWAP; call",
        ),
        (
            "use <state> state { alloc(1) }",
            "push thunk (alloc); push 1; SWAP; call; release; push 0",
        ),
    ];
    for (source, text) in cases {
        Project::new(&[("p.fun", source)]).seam("emit --stacklang p.fun").assert_is(text, source);
    }
}

#[test]
fn modules_translate_to_one_program() {
    let project = Project::new(&[
        ("lib.fun", "import(seed : int) export let grown = twice(seed); export def twice(thunk: int): int { thunk * 2 } 0"),
        ("p.fun", "use \"lib.fun\" use <exn> let early = grown + 1; export let seed = 10;
            def pick(a: int, b: U + int): int { match b _ { a } n { n } } (pick(early, exn { 100 + throw(fold inl ()) }), 'a')"),
    ]);
    project.seam("run p.fun").assert_is("(21, 'a')", "");
    project.write("p.stack", project.seam("emit --stacklang p.fun").stdout);
    project.seam("run p.stack").assert_is("[21, 97]", "");
    assert!(project.seam("step p.fun").stdout.ends_with("\n[21, 97]\n"));
}

#[test]
fn what_stacklang_lacks_is_refused() {
    let project = Project::new(&[
        ("lib.c0", "int one() { return 1; }"),
        ("lib.stack", "export two : int = 2;"),
    ]);
    let cases = [
        ("\"text\"", "StackLang has no strings"),
        ("1.5", "StackLang has no floats"),
        ("1 << 2", "StackLang has no "),
        ("use <array> state { array_length(array_make(1, 1)) }", "StackLang has no mutable arrays"),
        ("use \"lib.c0\" one()", "has lib.c0 in it"),
        ("use \"lib.stack\" two", "has lib.stack in it"),
        ("use <conio> io { printint(1) }", "has <conio> in it"),
        ("def f(): int { 1 }", "nothing to run"),
    ];
    for (source, message) in cases {
        project.write("p.fun", source);
        for command in ["step p.fun", "emit --stacklang p.fun"] {
            project.seam(command).assert_is(&format!("rejected: {message}"), source);
        }
    }
    project.seam("step lib.stack").assert_is("rejected: a library has no steps", "");
}

#[test]
fn named_and_generic_forms_step_as_their_encodings() {
    let cases = [
        ("let p = { x: 1, y: 2, z: 3 } in { p with y: p.z }", "[1, [3, 3]]"),
        (
            "type t = | A | B(int, int) | C\n[B(1, 2), C]",
            "[1, [[1, [0, [1, 2]]], [1, [[1, [1, 0]], [0, 0]]]]]",
        ),
        (
            "match Some((1, 2)) { Some((0, _)) => 0, Some((a, b)) if a > b => a, Some(p) => snd p, None => 9 }",
            "2",
        ),
        (
            "def has[a](x: a, y: option[a]): bool { Some(x) = y } (has([1], Some([1])), has(1, None))",
            "[0, 1]",
        ),
        ("use <list> list_fold(list_range(1, 4), 0, fun (a, n) { a + n })", "6"),
        ("use <state> state { Some({ n: 1, r: alloc(2) }) }", "[1, [1, 0]]"),
    ];
    for (source, stack) in cases {
        let project = Project::new(&[("p.fun", source)]);
        let steps = project.seam("step p.fun");
        assert!(steps.stdout.ends_with(&format!("\n{stack}\n")), "{source}{}", steps.stderr);
        project.write("p.stack", project.seam("emit --stacklang p.fun").stdout);
        project.seam("run p.stack").assert_is(stack, source);
    }
}
