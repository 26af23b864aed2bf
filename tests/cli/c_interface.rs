//! What `import native` has beyond scalars and handles. `c_signatures` covers the values themselves.

use crate::harness::{check, check_after};
use crate::native::{check_imports, plain};

#[test]
fn the_c_library_needs_no_glue() {
    let prelude = r#"use <bytes>
        import native "libm.so.6" (pow : (f64, f64) -> f64, frexp : (f64, out i32) -> f64)
        import native "libc.so.6" (
          struct div_t { quot: i32, rem: i32 },
          struct tm { clock: [i32; 3], day: i32, month: i32, year: i32, rest: [i32; 3], offset: i64, zone: string },
          div : (i32, i32) -> div_t,
          gmtime : (in i64) -[io]-> option[in tm],
          timegm : (inout tm) -> i64,
          strtol : (string, out string, i32) -> i64 errno,
          snprintf : (bytes, u64, string, ..., char, f32, string) -[state]-> i32,
        )"#;
    check_after(
        prelude,
        &[
            ("(pow(2.0, 0.5), frexp(48.0))", "(1.4142135623730951, (0.75, 6))"),
            (
                "def total(d: div_t): int { d.quot + d.rem } (div(17, 5), total(div(9, 2)))",
                "({quot: 3, rem: 2}, 5)",
            ),
            (
                "io { match gmtime(3661) { Some(t) => (t.clock, t.zone), None => ([], \"\") } }",
                "([1, 1, 1], \"GMT\")",
            ),
            ("io { gmtime(4611686018427387903) }", "inl ()"),
            (
                "let (s, t) = timegm({clock: [0, 0, 0], day: 32, month: 0, year: 70, rest: [0, 0, 0], offset: 0, zone: \"\"}); (s, t.month)",
                "(2678400, 1)",
            ),
            (
                "timegm({clock: [0, 0], day: 1, month: 0, year: 70, rest: [0, 0, 0], offset: 0, zone: \"\"})",
                "fails IDX: C's array has 3 elements, but the list has 2",
            ),
            ("(strtol(\"12ab\", 10), snd snd strtol(\"1\", 99))", "fails MEM"),
            ("strtol(\"12ab\", 10)", "(12, (\"ab\", 0))"),
            (
                "state { let b = bytes_make(16) in bytes_to_string(b, snprintf(b, 16, \"%c %.1f %s\", 'x', 2.5, \"y\")) }",
                "\"x 2.5 y\"",
            ),
        ],
    );
}

#[test]
fn an_array_of_ints_widens_unless_it_is_shared() {
    check_after(
        "use <array>",
        &[
            (
                "state { let a = array_make(3, 7) in array_set(a, 1, 1 << 40); array_set(a, 2, 9); \
                 (array_length(a), (array_get(a, 0), (array_get(a, 1), array_get(a, 2)))) }",
                "(3, (7, (1099511627776, 9)))",
            ),
            ("state { array_get(array_make(1, 1 << 40), 1) }", "fails IDX"),
            (
                "state { array_make(1, array_make(1, 1 << 40)); () }",
                "fails ARITH: is put in another array",
            ),
            (
                "state { let row = array_make(1, 0) in array_make(1, row); array_set(row, 0, 1 << 40) }",
                "fails ARITH: is held in another array",
            ),
            (
                "state { let row = array_make(1, 1 << 40) in array_set(row, 0, 1); let rows = array_make(1, row) in \
                 array_set(row, 0, 2); array_get(array_get(rows, 0), 0) }",
                "2",
            ),
        ],
    );
    let sum = "sum_with : (array i64, i32, (i32) -[state]-> i32) -[state]-> i32";
    check_imports(&[
        (
            sum,
            "state { let a = array_make(2, 3) in (sum_with(a, 2, fun (n) { n }), array_get(a, 1)) }",
            "(6, 12884901888)",
        ),
        (
            sum,
            "state { let a = array_make(1, 1 << 30) in sum_with(a, 1, fun (n) { n }) }",
            "fails ARITH: does not fit in 63 bits",
        ),
        (sum, "state { let a = array_make(2, 3) in sum_with(a, 2, fun (n) { free(a); n }) }", "6"),
    ]);
}

const KEEPING: &str = "keep : (kept (i32) -[io]-> i32) -[io]-> unit, fire : (i32) -[io]-> i32";
const FORGETTING: &str = "keep : ((i32) -> i32) -[io]-> unit, fire : (i32) -[io]-> i32, \
                          fire_during : (option[(i32) -> i32], i32) -[io]-> i32";

#[test]
fn a_kept_callback_lasts() {
    let dropping = format!(
        "{KEEPING}, type box drop fire_and_free, box_new : (i32) -[io]-> box, fire_and_free : (box) -[io]-> unit"
    );
    check_imports(&[
        (
            KEEPING,
            "io { let r = alloc(1) in keep(fun (n) { write(r, read(r) * n); read(r) }); (fire(6), fire(7)) }",
            "(6, 42)",
        ),
        (
            KEEPING,
            "io { keep(fun (n) { if n = 0 { 0 } else { n + fire(n - 1) } }); fire(4) }",
            "10",
        ),
        (KEEPING, "io { keep(fun (n) { 1 / n }); fire(0) }", "fails ARITH"),
        (&dropping, "io { keep(fun (n) { printint(n); 0 }); fire_and_free(box_new(5)) }", "5"),
        (
            &dropping,
            "io { keep(fun (n) { n }); free(box_new(5)); fire(1) }",
            "fails CTRL: while no `import native` function was running",
        ),
        ("keep : (kept (i32) -> i32) -[state]-> unit", "", "rejected: must be `io`"),
    ]);
}

#[test]
fn any_other_callback_expires() {
    let expired = "fails CTRL: keep: its callback has expired";
    check_imports(&[
        (FORGETTING, "io { keep(fun (n) { n + 1 }); fire(41) }", expired),
        (
            FORGETTING,
            "io { keep(fun (n) { n + 1 }); fire_during(Some(fun (n) { n * 1000 }), 41) }",
            expired,
        ),
        (FORGETTING, "io { fire_during(None, 41) }", "-1"),
    ]);
    let many = format!(
        "import native \"./libplain.so\" ({FORGETTING}, apply : ((i32) -> i32, i32) -> i32)
         def count(n: int, sum: int): int {{ if n = 0 {{ sum }} else {{ count(n - 1, apply(fun (x) {{ x + n }}, sum)) }} }}
         io {{ keep(fun (n) {{ n }}); fire(count(3000, 0)) }}"
    );
    plain().check_one("p.fun", &many, expired);
}

#[test]
fn a_callback_cannot_dispose_of_what_c_is_using() {
    let boxes = "type box drop box_free, box_new : (i32) -[io]-> box, \
                 get_after : (box, (i32) -[io]-> i32) -[io]-> i32";
    let body =
        "io { let b = box_new(4) in get_after(b, fun (n) { box_free(b); println(\"asked\"); n }) }";
    check_imports(&[
        (&format!("{boxes}, box_free : (box) -[io]-> unit"), body, "asked\nfreed 4\n4"),
        (
            &format!("{boxes}, box_free : (box) -[io]-> i32"),
            "io { let b = box_new(4) in get_after(b, fun (n) { box_free(b) }) }",
            "fails MEM: still using this handle",
        ),
    ]);
}

#[test]
fn only_what_c_changes_is_copied_back() {
    let set = "set_first : (array f32, array i64, (i32) -[state]-> i32) -[state]-> unit";
    let body = "state {
        let floats = array_make(2, 0.1) in
        let ints = array_make(2, 0) in
        set_first(floats, ints, fun (n) { array_set(ints, 1, 7); n });
        ([array_get(floats, 0), array_get(floats, 1)], [array_get(ints, 0), array_get(ints, 1)])
    }";
    check_imports(&[(set, body, "([2.0, 0.1], [2, 7])")]);
}

#[test]
fn a_handle_from_out_has_an_owner() {
    let open = "type box drop box_free, box_open : (i32, out option[box]) -[io]-> bool";
    let body = "io { match box_open(3) { (true, Some(b)) => free(b), _ => () }; box_open(-1) }";
    check_imports(&[(open, body, "freed 3\n(false, inl ())")]);
}

#[test]
fn lost_handles_are_dropped_by_their_size() {
    let project = plain();
    for (size, most) in [("", 40), ("size 10000000", 4), ("size 16", 1000)] {
        let source = format!(
            "import native \"./libplain.so\" (
               type large drop large_free {size}, large_new : () -[io]-> large, large_peak : () -[io]-> i32)
             io def make(n: int): int {{ if n = 0 {{ large_peak() }} else {{ large_new(); make(n - 1) }} }}
             io {{ make(1000) }}"
        );
        project.write("p.fun", source);
        let peak: u32 = project.seam("run p.fun").stdout.trim().parse().unwrap();
        assert!((most / 8..=most).contains(&peak), "{size}: {peak}");
    }
}

#[test]
fn data_is_no_function() {
    let refused = "rejected: is data";
    check_imports(&[
        ("variable : () -> i32", "", refused),
        ("constant : () -> i32", "", refused),
        ("own_variable : () -> i32", "", refused),
        ("type box drop variable, box_new : (i32) -[io]-> box", "", refused),
    ]);
    // The C library chooses the code of this one when it is loaded.
    check(
        "p.fun",
        &[("import native \"libc.so.6\" (strlen : (string) -> u64) strlen(\"ab\")", "2")],
    );
}

#[test]
fn a_thread_outlives_the_program() {
    let project = plain();
    project.write(
        "p.fun",
        "import native \"./libplain.so\" (start_ticking : () -[io]-> i32) io { start_ticking() }",
    );
    for _ in 0..30 {
        project.seam("run p.fun").assert_is("0", "a thread is running at exit");
    }
}

#[test]
fn the_new_words_are_not_reserved() {
    check_imports(&[(
        "type out, type f64, box_new as struct : (i32) -[state]-> out, box_get as errno : (out) -[state]-> i32, \
             box_new as size : (i32) -[state]-> f64, box_get as kept : (f64) -[state]-> i32",
        "state { errno(struct(4)) + kept(size(3)) }",
        "7",
    )]);
}

#[test]
fn mistakes_in_a_signature() {
    let cases = [
        ("f : (float) -> unit", "`f32` or `f64`"),
        ("f : (usize) -> void", "write `u64`"),
        ("f : (option[bytes]) -> unit", "can be NULL"),
        ("f : (ref i32) -> unit", "for a pointer to one of those"),
        ("type t) import native \"libm.so.6\" (f : (t) -> unit", "another library's"),
        ("f : ([i32; 2]) -> unit", "write `in`, `out` or `inout`"),
        ("f : (in [i32; 0]) -> unit", "needs an element"),
        ("f : (out [i64; 9000]) -> unit", "over the limit of 65536 bytes"),
        ("f : (out bytes) -> unit", "does not say how long"),
        ("f : () -> out i32", "among the parameters"),
        ("f : (..., i32) -> unit", "must come once, after a parameter"),
        ("f : (i32, ..., ...) -> unit", "must come once"),
        ("f : ((out i32) -> unit) -> unit", "among the parameters of an import itself"),
        ("f : (() -> i32 errno) -> unit", "can only follow the result"),
        ("f : (() -> in i32) -> unit", "nothing would keep"),
        ("f : (kept i32) -[io]-> unit", "before a callback"),
        ("f : ({x: i32}) -> unit", "struct NAME"),
        ("struct s {}", "needs a field"),
        ("struct s { x: i32, x: i32 }", "`x`"),
        ("struct s { x: int }", "say how C holds it"),
        ("struct s { next: option[in s] }", "cannot lead back to itself"),
        ("struct a { b: b }, struct b { a: a }", "cannot lead back to itself"),
        ("struct s { b: bytes }, f : () -> s", "does not say how long"),
        ("type t size many", "a number of bytes"),
    ];
    for (imports, message) in cases {
        let source = format!("import native \"libc.so.6\" ({imports})\n()");
        check("p.fun", &[(&source, &format!("rejected: {message}"))]);
    }
    let doubling: String =
        (1..40).map(|n| format!("struct s{n} {{ a: in s{0}, b: in s{0} }}, ", n - 1)).collect();
    let source = format!("import native \"libc.so.6\" (struct s0 {{ a: i8 }}, {doubling})\n()");
    check("p.fun", &[(&source, "rejected: over the limit of 4096 parts")]);
}
