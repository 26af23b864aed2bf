//! Plugins, through `tests/native/probe.rs`.

use crate::harness::Project;
use crate::toolchain::built_example;

fn probe() -> Project {
    let project = Project::new(&[]);
    project.copy(built_example("libprobe.so"));
    project
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    let project = probe();
    for (body, expected) in cases {
        let source = format!("use <probe> use <state> use <exn> use <array>\n{body}");
        project.check("p.fun -L .", &[(&source, expected)]);
    }
}

#[test]
fn values_cross() {
    check(&[
        ("(add(40, 2), (both(true, false), number(\"-7\")))", "(42, (false, -7))"),
        ("let f = add in f(1, 2)", "3"),
        ("add(4611686018427387903, 1)", "fails ARITH"),
        (
            "state { let a = array_make(2, 1) in array_set(a, 1, 9); array_get(reversed(a), 0) }",
            "9",
        ),
        ("add(true, 1)", "rejected: `int`"),
        ("live()", "rejected: state"),
    ]);
}

#[test]
fn data_crosses() {
    check(&[
        (
            "def one(x: float): tree { Node(Leaf, x, Leaf) } mirror(Forest({trees: [Node(one(1.5), 2.0, Leaf), Leaf]}))",
            "Forest({trees: [Leaf, Node(Leaf, -2.0, Node(Leaf, -1.5, Leaf))]})",
        ),
        (
            "use <map> let a = {is_urgent: true, type: \"a\"}; let b = {is_urgent: false, type: \"b\"}; \
             let m = tally([a, b, a]); (map_get(m, a), map_get(m, b))",
            "(Some(2), Some(1))",
        ),
        (
            "use <map> invert(map_from_list([(\"x\", ('b', 1)), (\"y\", ('a', 255))]))",
            "map_from_list([(('a', 255), \"y\"), (('b', 1), \"x\")])",
        ),
        (
            "use <map> invert(map_from_list([(\"x\", ('b', 256))]))",
            "fails ARITH: does not fit in `u8`",
        ),
        ("use <bytes> state { bytes_get(complement(bytes_from_string(\"A\")), 0) }", "190"),
        ("state { reversed(array_make(1, 1 << 40)) }", "fails ARITH: does not fit in `i32`"),
        ("absent_inside()", "inr inl ()"),
        ("nested(Some(Some(None)), Some({inner: None}))", "(inr inr inl (), inr {inner: inl ()})"),
        ("nested(Some(Some(Some(3))), None)", "(inr inr inr 3, inl ())"),
        (
            "use <list> use <text> state { (maybe(Some(fun (l) { list_map(l, show) })), maybe(None)) }",
            "(\"0.5+2.0\", \"none\")",
        ),
    ]);
}

#[test]
fn data_that_is_too_deep_or_too_large_is_refused() {
    let grow = |step: &str, levels: u32| {
        format!(
            "use <probe> def grow(t: tree, n: int): tree {{ if n = 0 {{ t }} else {{ grow({step}, n - 1) }} }}
             match mirror(grow(Leaf, {levels})) {{ Leaf => 0, _ => 1 }}"
        )
    };
    let project = probe();
    project.check_one("p.fun -L .", &grow("Node(t, 0.0, Leaf)", 999), "1");
    project.check_one(
        "p.fun -L .",
        &grow("Node(t, 0.0, Leaf)", 100_000),
        "fails LIMIT: more than 1000 deep",
    );
    project.check_one(
        "p.fun -L . --max-heap 4M",
        &grow("Node(t, 0.0, t)", 60),
        "fails LIMIT: out of memory",
    );
}

#[test]
fn a_panic_on_another_thread_is_printed() {
    let outcome = probe().check_one("p.fun -L .", "use <probe> lose_a_worker()", "true");
    assert!(outcome.stderr.contains("the worker died"), "{outcome:?}");
}

#[test]
fn errors_panics_and_exceptions() {
    check(&[
        ("number(\"x\")", "fails ASSERT: invalid digit"),
        ("explode()", "fails ASSERT: on purpose"),
        ("exn { raise(7) }", "inl fold inr inl 7"),
        ("exn { 1 + raise(7) }; 5", "5"),
    ]);
}

#[test]
fn callbacks() {
    check(&[
        (
            "state { let r = alloc(3) in twice(fun f(n) { write(r, read(r) + 1); n * read(r) }, 1) }",
            "20",
        ),
        ("state { twice(fun f(n) { twice(fun g(m) { m + 1 }, n) }, 0) }", "4"),
        ("state { twice(fun f(n) { 1 / n }, 0) }", "fails ARITH: f at"),
    ]);
}

#[test]
fn resources_are_dropped_once_and_never_while_in_use() {
    let with = |body| format!("state {{ match counter_new(1) _ {{ -1 }} c {{ {body} }} }}");
    check(&[
        ("(state { (counter_new(1), live()) }, state { live() })", "((inr (), 1), 0)"),
        (&with("free(c); live()"), "0"),
        (&with("free(c); counter_step(c, fun f(n) { n })"), "fails MEM"),
        (&with("counter_step(c, fun f(n) { free(c); live() }) * 10 + live()"), "10"),
        (&with("counter_step(c, fun f(n) { counter_step(c, f) })"), "fails ASSERT: already in use"),
        ("state { match counter_new(-1) _ { 0 } _ { 1 } }", "0"),
    ]);
}

#[test]
fn from_c0() {
    let project = probe();
    let program =
        |body| format!("#use <probe>\nint inc(int n) {{ return n + 1; }}\nint main() {{ {body} }}");
    project.check(
        "p.c1 -L .",
        &[
            (
                &program(
                    "return both(true, true) && !both(false, true) ? add(1, twice(&inc, 5)) : 0;",
                ),
                "8",
            ),
            (&program("return add(2147483647, 1);"), "fails ARITH"),
            (&program("int[] A = alloc_array(int, 2); A[1] = 4; return reversed(A)[0];"), "4"),
            (&program("return counter_new(-1) == NULL ? 1 : 0;"), "1"),
            (&program("return counter_step(NULL, &inc);"), "fails MEM"),
            (&program("return raise(1);"), "rejected: raise"),
        ],
    );
    let kept = program(
        "counter_t c = counter_new(5); counter_step(c, &inc); return counter_step(c, &inc);",
    );
    assert_eq!(project.check_one("p.c1 -L .", &kept, "7").stderr, "dropped 7\n");
    let garbage = "for (int i = 0; i < 50; i++) counter_new(i); \
                   for (int i = 0; i < 2000; i++) alloc_array(int, 50000); return live() < 5 ? 1 : 0;";
    project.check_one("p.c1 -L .", &program(garbage), "1");
}

#[test]
fn an_object_finds_its_plugin_again() {
    let project = probe();
    project.write("p.fun", "use <probe> add(1, 2)");
    project.seam("build -L . p.fun -o p.seam").assert_is("", "build");
    project.seam("run -L . p.seam").assert_is("3", "run");
    project.seam("run p.seam").assert_is("rejected: no library <probe>", "run");
    project.seam("run --no-native -L . p.seam").assert_is("rejected: not allowed", "run");
}

#[test]
fn what_is_no_plugin_of_this_version_is_refused_by_name() {
    let project = Project::new(&[
        ("future.c", "unsigned seam_plugin_abi_version(void) { return 99; }"),
        ("bare.c", "#include <c0runtime.h>\nvoid f(void) { c0_abort(\"\"); }"),
    ]);
    project.compile_c("future.c -o libfuture.so");
    project.compile_c("bare.c -o libbare.so");
    project.check(
        "p.fun -L .",
        &[
            (
                "use <future> 0",
                "rejected: libfuture.so has ABI version 99, and this Seam needs version 1",
            ),
            ("use <bare> 0", "rejected: libbare.so is not a Seam plugin"),
        ],
    );
}
