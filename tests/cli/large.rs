//! Programs and values that are long, deep or shared: they work, or are refused by name.

use std::process::Command;

use crate::harness::{Outcome, Project, SEAM, check_one};

fn each(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

#[test]
fn deep_programs_compile() {
    let sum = vec!["1"; 100_000].join(" + ");
    check_one("p.c0", &format!("int main() {{ return {sum}; }}"), "100000");
    check_one("p.fun", &sum, "100000");
    check_one("p.stack", &format!("push 0{}", "; push 1; add".repeat(100_000)), "100000");

    let arms = each(10_000, |n| format!("if (x == {n}) {{ return {n}; }} else "));
    check_one("p.c0", &format!("int main() {{ int x = 9999; {arms} return -1; }}"), "9999");
    let arms = each(10_000, |n| format!("if x = {n} {{ {n} }} else "));
    check_one("p.fun", &format!("let x = 9999 in {arms} {{ -1 }}"), "9999");

    let lets = each(10_000, |n| format!("let x{} = x{n} + 1 in ", n + 1));
    check_one("p.fun", &format!("let x0 = 0 in {lets} x10000"), "10000");
    check_one("p.fun", &format!("{}1{}", "(".repeat(10_000), ")".repeat(10_000)), "1");
    check_one("p.stack", &format!("push 1; {}", "push thunk (); call; reset; ".repeat(5_000)), "1");
}

#[test]
fn deep_programs_compile_in_the_other_languages() {
    check_one("p.svejk", &format!("return {};", vec!["1"; 100_000].join(" + ")), "100000");
    let arms = each(10_000, |n| format!("if x == {n} {{ return {n}; }} else "));
    check_one("p.svejk", &format!("let x = 9999; {arms} {{ return -1; }}"), "9999");
    let lets = each(10_000, |n| format!("let x{} = p (s x{n}) in ", n + 1));
    check_one("p.rsp", &format!("{NUMBERS} let x0 = z in {lets} x10000"), "z");
    check_one(
        "p.tal",
        &format!("mov r1, 0 {} halt[int]", "add r1, r1, 1\n".repeat(100_000)),
        "100000",
    );
}

const NUMBERS: &str = r"n :: type;; z :: n;; s :: n => n;; rec p :: n =c> n = x \ s y \ y -> y;;";

#[test]
fn the_other_languages_have_the_same_limits() {
    let refused = "rejected: over the limit of 250000 levels of nesting";
    check_one("p.svejk", &"[".repeat(250_001), refused);
    check_one("p.rsp", &"(".repeat(250_001), refused);
    check_one("p.tal", &format!("type t = {}", "<".repeat(250_001)), refused);
    check_one(
        "p.tal",
        "salloc 4000000000; halt[int]",
        "rejected: over the limit on the compiler's work",
    );

    // Types that double at each step stay small, and a message cuts them short.
    let pairs = each(200, |n| format!("malloc r1, <r1, r1> % {n}\n"));
    let outcome =
        check_one("p.tal", &format!("mov r1, 0\n{pairs} halt[int]"), "rejected: expected `int`");
    assert!(outcome.stderr.len() < 2000);
    let records = each(200, |_| "let x = [a = x, b = x] in ".into());
    let outcome = check_one(
        "p.rsp",
        &format!("{NUMBERS} let x = z in {records} s x"),
        "rejected: expected `n`",
    );
    assert!(outcome.stderr.len() < 20_000);

    let aliases = each(200, |n| format!("type t{} = {{a:t{n}, b:t{n}}};;", n + 1));
    let function = r"rec f :: t200 =c> n = x \ y \ y -> z;; export f;; z";
    check_one("p.rsp", &format!("{NUMBERS} type t0 = n;; {aliases} {function}"), "z");

    let full = "fails LIMIT";
    check_one("p.svejk --max-heap 4M", "let l = [1]; while true { l = l + l; }", full);
    check_one("p.svejk --max-stack 1M", "let a: alpha = [1]; a[1] = &a; return a;", full);
    check_one("p.rsp --timeout 0.1", &format!("{NUMBERS} rec f :: n = f;; f"), full);
    check_one(
        "p.tal --max-heap 4M",
        "l: code[rho]{sp:rho}. salloc 1; jmp l[top::rho]\njmp l[nil]",
        full,
    );
}

#[test]
fn nesting_has_a_limit() {
    let refused = "rejected: over the limit of 250000 levels of nesting";
    let deep = |piece: &str| piece.repeat(250_001);
    check_one("p.c0", &format!("int main() {{ return {}", deep("(")), refused);
    check_one("p.c0", &format!("void f(int{} p) {{}}", deep("*")), refused);
    check_one("p.fun", &format!("{}1", deep("1+")), refused);
    check_one("p.stack", &format!("push {}", deep("[")), refused);
    let structs = |depth| {
        let inner = each(depth, |n| format!("struct s{} {{ struct s{n} a; }};", n + 1));
        let main =
            format!("int main() {{ return alloc(struct s{depth})->{}n; }}", "a.".repeat(depth));
        format!("struct s0 {{ int n; }}; {inner} {main}")
    };
    check_one("p.c0", &structs(9_999), "0");
    check_one("p.c0", &structs(10_000), "rejected: over the limit of 10000 structs");
}

#[test]
fn a_type_that_doubles_is_shared_or_refused() {
    let doubled = format!("let x = 1 in {}", "let x = (x, x) in ".repeat(100));
    check_one("p.fun", &format!("{doubled} {} x", "fst ".repeat(100)), "1");
    check_one("p.fun", &format!("{doubled} x"), "rejected: over the limit of 1000000 parts");
    check_one("p.fun", &format!("{doubled} x + 1"), "rejected: expected `int`");

    // Here each half has effects of its own, so nothing can be shared.
    let copied = "let x = (if true { x } { x }, if true { x } { x }) in ".repeat(60);
    let outcome = check_one(
        "p.fun",
        &format!("let x = fun f() {{ 1 }} in {copied} 1"),
        "rejected: the compiler's work",
    );
    assert!(outcome.stderr.contains("p.fun:1:"));
}

#[test]
fn quadratic_work_is_refused() {
    let refused = "rejected: over the limit on the compiler's work";
    let unset = each(5_000, |n| format!("int v{n}; "));
    check_one("p.c0", &format!("void f() {{ {unset}{} }}", "if (true) {} ".repeat(5_000)), refused);
    let (binders, all) =
        (each(3_000, |n| format!("push 0; lam v{n}.(")), each(3_000, |n| format!("push v{n}; ")));
    let calls = "push thunk (); call; ".repeat(3_000);
    check_one("p.stack", &format!("{binders}{calls}{all}{}", ")".repeat(3_000)), refused);
}

#[test]
fn uses_have_a_limit() {
    let project = Project::new(&[("10001.fun", "1")]);
    (1..=10_000)
        .for_each(|n| project.write(&format!("{n}.fun"), format!("use \"{}.fun\" 1", n + 1)));
    project.seam("run 1.fun").assert_is("1", "");
    project.check_one("0.fun", "use \"1.fun\"", "rejected: over the limit of 10000 files");
    project.check_one("0.fun", "use \"0.fun\"", "rejected: in a cycle");
    project.check_one("a.c0", "#use \"a.c0\"\nint main() { return 2; }", "2");
}

#[test]
fn size_has_a_limit() {
    let project = Project::new(&[("a.fun", &" ".repeat(40 << 20))]);
    project.write("b.c0", " ".repeat(40 << 20));
    let outcome = project.seam("check b.c0 a.fun");
    assert!(
        outcome.status == Some(2) && outcome.stderr.contains("over the limit of 64M"),
        "{outcome:?}"
    );
    project.check_one(
        "p.fun",
        &";".repeat(8_000_001),
        "rejected: over the limit of 8000000 tokens",
    );
}

#[test]
fn the_machine_has_limits_too() {
    let params = each(65_535, |n| format!(", a{n}"));
    check_one(
        "p.fun",
        &format!("fun f({}) {{ 1 }}", &params[2..]),
        "rejected: more than 65,534 parameters",
    );
    let types = each(66_000, |n| format!("typedef t{n}* t{};", n + 1));
    let source = format!("typedef int t0; {types} int main() {{ alloc(t66000); return 0; }}");
    check_one("p.c0", &source, "rejected: more than 65,536 types");
    check_one("p.c0", &source.replace("alloc(t66000)", "t66000 p = 0"), "rejected: expected `…***");
}

#[test]
fn messages_stay_short() {
    let name = "x".repeat(1 << 20);
    let many = each(5_000, |n| format!("int value{n} = valeu{n}; "));
    for body in [&format!("return {name};"), &many] {
        let outcome = check_one("p.c0", &format!("int main() {{ {body} }}"), "rejected: p.c0:1:");
        assert!(outcome.stderr.len() < 10_000, "{}", outcome.stderr.len());
    }
}

/// `SEAM_CELLS` sets it. Even the default would overflow the native stack that it is given.
fn cells() -> usize {
    std::env::var("SEAM_CELLS").map_or(100_000, |number| number.parse().unwrap())
}

fn on_a_small_stack(name: &str, source: &str, flags: &str) -> Outcome {
    let (project, mut shell) = (Project::new(&[(name, source)]), Command::new("sh"));
    let script = format!("ulimit -s 1024; exec \"$0\" run {name} {flags}");
    Outcome::of(shell.current_dir(project.path()).args(["-c", &script, SEAM]), "")
}

#[test]
fn a_long_list_is_wrapped_collected_and_printed() {
    let source = format!(
        "use <state> type refs = mu a. unit + ref int * a
        state def build(n: int, l: refs): refs {{ if n = 0 {{ l }} {{ build(n - 1, fold inr (alloc(n), l)) }} }}
        state {{ build({}, fold inl ()) }}",
        cells()
    );
    let expected =
        format!("{}fold inl (){}", "fold inr ((), ".repeat(cells()), ")".repeat(cells()));
    on_a_small_stack("p.fun", &source, "--max-stack 4K").assert_is(&expected, &source);
}

#[test]
fn long_lists_are_compared_and_searched() {
    let build = format!(
        "push [l]; push {}; push thunk (lam more.(lam n.(push n; if0 () (lam rest.(push [n, rest]); push 1; push n; sub; push more; call)))); fix",
        cells()
    );
    let source = format!(
        "push 7; alloc; lam l.({build}; {build}; lam a.(push a; equal?; push a; push thunk (read); getlocs))"
    );
    on_a_small_stack("p.stack", &source, "").assert_is("0, 7", &source);
}

#[test]
fn boundaries_run_in_constant_memory() {
    let source = format!(
        "use <state> def go(n: int): int {{ if n = 0 {{ 7 }} {{ state {{ let r = alloc(n) in (r, fun f() {{ read(r) }}) }}; go(n - 1) }} }} go({})",
        cells()
    );
    on_a_small_stack("p.fun", &source, "--max-heap 1M --max-stack 4K").assert_is("7", &source);
}

#[test]
fn shared_parts_are_visited_once() {
    let doubled = "let x = (x, x) in ".repeat(100);
    check_one(
        "p.fun",
        &format!("use <state> state {{ let x = alloc(1) in {doubled} (x, fun f() {{ x }}) }}; 1"),
        "1",
    );
    let doubled = format!("push l{}", "; lam x.(push [x, x])".repeat(100));
    let source = format!(
        "push 7; alloc; lam l.({doubled}; {doubled}; equal?; {doubled}; push thunk (read); getlocs)"
    );
    check_one("p.stack", &source, "0, 7");
}
