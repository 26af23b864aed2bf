//! Plugins for version 0.1.0: in source against today's kit, and as a binary that has only the ABI.

use std::fmt::Debug;
use std::fs;
use std::mem::offset_of;
use std::panic::{RefUnwindSafe, UnwindSafe};

use seam_plugin::abi::{self, Function, Host, Kind, Slice, Value};
use seam_plugin::{Callback, Error};

use crate::harness::Project;
use crate::objects::fixture;
use crate::toolchain::built_example;

/// A folder in which `<sample>` is `plugins/with_kit.rs`.
fn written_with_the_kit() -> Project {
    let project = Project::new(&[]);
    project.write("libsample.so", fs::read(built_example("libwith_kit.so")).unwrap());
    project
}

/// A folder in which `<sample>` is `plugins/abi_version_1.c`.
pub fn written_in_c() -> Project {
    let project = Project::new(&[]);
    project.copy("tests/promises/plugins/abi_version_1.c");
    project.compile_c("abi_version_1.c -o libsample.so");
    project
}

fn in_funlang(body: &str) -> String {
    format!(
        "use <sample> use <array> use <conio> use <exn> use <state>
         state def first_two(a: array int): int * int {{ (array_get(a, 0), array_get(a, 1)) }}
         {body}"
    )
}

#[track_caller]
fn check_funlang(project: &Project, cases: &[(&str, &str)]) {
    for (body, expected) in cases {
        project.check("p.fun -L .", &[(&in_funlang(body), expected)]);
    }
}

/// Each case is the body of `main`.
#[track_caller]
fn check_c1(project: &Project, cases: &[(&str, &str)]) {
    let prelude = r#"
        #use <conio>
        #use <sample>
        #use <string>
        int successor(int n) { return n + 1; }
        int fail(int n) { return 1 / (n - n); }
        void greet() { print("hello "); }
        bool is_two(bool b, int n) { return b && n == 2; }
        string describe(string s, int n, bool b) { return format("%s %d", s, b ? -n : n); }
        int[] store(int[] A, int x, int y, int z) { A[0] = x * 100 + y * 10 + z; return A; }"#;
    for (body, expected) in cases {
        project.check("p.c1 -L .", &[(&format!("{prelude}\nint main() {{ {body} }}"), expected)]);
    }
}

/// Makes each function a test of both plugins.
macro_rules! test_both {
    ($($name:ident)*) => {
        mod with_kit {
            $(#[test] fn $name() { super::$name(&super::written_with_the_kit()) })*
        }
        mod abi_version_1 {
            $(#[test] fn $name() { super::$name(&super::written_in_c()) })*
        }
    };
}

test_both! {
    values_cross
    effects_are_as_declared
    errors_fail_or_throw
    callbacks_are_called
    resources_are_dropped_once
    c0_calls_it
    old_objects_find_it
}

fn values_cross(project: &Project) {
    check_funlang(
        project,
        &[
            (
                "(nothing(), (ignore(()), (negate(true), negate(false))))",
                "((), ((), (false, true)))",
            ),
            ("(add(-5000000000, 1), narrow(-2147483648))", "(-4999999999, -2147483648)"),
            (r#"(shout("é quiet"), (shout(""), motto()))"#, r#"("é QUIET", ("", "kept"))"#),
            ("digits_8(1, 2, 3, 4, 5, 6, 7, 8)", "12345678"),
            (
                "io { let a = array_make(2, 1) in array_set(a, 1, -9);
                      (first_two(reversed(a)), first_two(a)) }",
                "((-9, 1), (1, -9))",
            ),
            ("state { array_length(reversed(array_make(0, 0))) }", "0"),
            (
                r#"(maybe_bool(inr false), (maybe_int(inr 0), maybe_text(inr "a")))"#,
                r#"(inr false, (inr 0, inr "a"))"#,
            ),
            (
                "state { match maybe_ints(inr array_make(2, 3)) _ { (0, 0) } a { first_two(a) } }",
                "(3, 3)",
            ),
            (
                "io { (maybe_bool(inl ()), (maybe_int(inl ()),
                      (maybe_text(inl ()), maybe_ints(inl ())))) }",
                "(inl (), (inl (), (inl (), inl ())))",
            ),
            ("add(true, 1)", "rejected: `int`"),
        ],
    );
}

fn effects_are_as_declared(project: &Project) {
    check_funlang(
        project,
        &[
            (
                "(add(1, 2), (state { live_counters() }, exn { raise(7) }))",
                "(3, (0, inl fold inr inl 7))",
            ),
            (r#"io { print("a"); say("b"); print("c") }"#, "ab\nc"),
            ("live_counters()", "rejected: () -[state]-> int"),
            ("state { raise(7) }", "rejected: `exn`"),
            (r#"exn { say("b") }"#, "rejected: `io`"),
        ],
    );
}

fn errors_fail_or_throw(project: &Project) {
    check_funlang(
        project,
        &[
            (r#"refuse("not today")"#, "fails ASSERT: refuse: not today"),
            ("narrow(2147483648)", "fails ARITH: does not fit in `i32`"),
            ("add(4611686018427387903, 1)", "fails ARITH"),
            ("exn { 1 + raise(-7) }", "inl fold inr inl -7"),
            (r#"io { catch(fun f() { say("") }) }"#, "\ninl fold inr inl 0"),
            ("io { raise(7) }", "fails CTRL: fold inr inl 7"),
            ("state { raise_undeclared(7) }", "fails CTRL: raise_undeclared"),
        ],
    );
}

fn callbacks_are_called(project: &Project) {
    check_funlang(
        project,
        &[
            ("state { let r = alloc(0) in call_0(fun f() { write(r, 5) }); read(r) }", "5"),
            ("state { call_1(fun f(n) { n * 3 }) }", "-3"),
            (
                "state { (call_2(fun f(b, n) { b && n = 2 }), call_2(fun g(b, _) { !b })) }",
                "(true, false)",
            ),
            (
                r#"state { call_3(fun f(s, n, b) { if n = 2 && !b { shout(s) } { "" } }) }"#,
                r#""ONE""#,
            ),
            (
                "state { first_two(call_4(fun f(a, x, y, z) {
                     array_set(a, 0, x * 100 + y * 10 + z); a })) }",
                "(234, 20)",
            ),
            ("state { call_1(fun f(n) { call_1(fun g(m) { n * 10 + m }) }) }", "-11"),
            ("state { persist(fun f() { 1 }, fun g() { 2 }) }", "12"),
            // The first failure stands, whatever the plugin does next.
            ("state { call_1(fun f(n) { n / 0 }) }", "fails ARITH: division by zero"),
            (r#"state { persist(fun f() { 1 / 0 }, fun g() { refuse("") }) }"#, "fails ARITH"),
            ("exn { call_1(fun f(n) { raise(n) }) }", "rejected: exn"),
        ],
    );
}

fn resources_are_dropped_once(project: &Project) {
    for (body, expected, dropped) in [
        // When it is freed, as it leaves a boundary, and at the end, even after a failure.
        ("io { let c = counter_new(1) in free(c); live_counters() }", "0", 1),
        (
            "(state { (counter_new(2), live_counters()) }, state { live_counters() })",
            "(((), 1), 0)",
            2,
        ),
        (
            "io { let c = counter_new(3) in counter_step(c, fun f(n) { n + 1 }); counter_get(c) }",
            "4",
            4,
        ),
        ("io { let c = counter_new(5) in counter_get(c) / 0 }", "fails ARITH", 5),
        ("io { let c = counter_new(6) in free(c); counter_get(c) }", "fails MEM", 6),
        // Not while the plugin is using it.
        (
            "io { let c = counter_new(7) in
                  (counter_step(c, fun f(n) { free(c); n + live_counters() }), live_counters()) }",
            "(8, 0)",
            8,
        ),
        ("io { (counter_or(counter_if(true), 9), counter_or(counter_if(false), 9)) }", "(0, 9)", 0),
    ] {
        check_funlang(project, &[(body, expected)]);
        let stderr = project.seam("run p.fun -L .").stderr;
        let drops: Vec<_> = stderr.lines().filter(|line| line.starts_with("dropped")).collect();
        assert_eq!(drops, [format!("dropped {dropped}")], "{body}");
    }
    check_funlang(project, &[("io { counter_get(token_new()) }", "rejected: token")]);

    let garbage = "#use <sample>\nint main() {
        for (int i = 0; i < 50; i++) counter_new(i);
        for (int i = 0; i < 200; i++) alloc_array(int, 50000);
        return live_counters() < 5 ? 1 : 0;
    }";
    project.check_one("p.c0 -L . --max-heap 8M", garbage, "1");
}

fn c0_calls_it(project: &Project) {
    check_c1(
        project,
        &[
            (
                r#"nothing(); printbool(negate(false)); printf(" %s %s ", shout("a"), motto());
                   return add(narrow(1), digits_8(1, 2, 3, 4, 5, 6, 7, 8));"#,
                "true A kept 12345679",
            ),
            ("int[] A = alloc_array(int, 2); A[1] = 4; return reversed(A)[0] * 10 + A[0];", "40"),
            (
                r#"call_0(&greet); printbool(call_2(&is_two)); printf(" %s ", call_3(&describe));
                   return call_1(&successor) + call_4(&store)[0];"#,
                "hello true one 2 234",
            ),
            (
                "counter_t c = counter_new(5); token_t t = token_new(); counter_step(c, &successor);
                 assert(t != NULL && counter_if(false) == NULL && counter_if(true) != NULL);
                 return counter_get(c) * 100 + counter_or(c, 0) * 10 + counter_or(NULL, 1);",
                "661",
            ),
            (r#"print("a"); say("b"); return 0;"#, "ab\n0"),
            (r#"return refuse("not today");"#, "fails ASSERT: refuse: not today"),
            ("return add(2147483647, 1);", "fails ARITH"),
            ("return call_1(&fail);", "fails ARITH: division by zero"),
            ("return counter_get(NULL);", "fails MEM"),
            (r#"say(""); return 0;"#, "fails CTRL"),
            ("return raise(1);", "rejected: raise"),
        ],
    );
}

fn old_objects_find_it(project: &Project) {
    for (name, expected) in [
        ("plugged-funlang.seam", r#"(9, ("QUIET", (inr 1, inl fold inr inl 7)))"#),
        ("plugged-c1.seam", "91"),
    ] {
        project.copy(fixture(name));
        let outcome = project.seam(&format!("run -L . {name}"));
        outcome.assert_is(expected, name);
        assert_eq!(outcome.stderr, "dropped 9\n");
    }
}

#[test]
fn the_kit_converts_errors_contains_panics_and_checks_borrows() {
    check_funlang(
        &written_with_the_kit(),
        &[
            (
                "(digits_3(1, 2, 3), (digits_4(1, 2, 3, 4), (digits_5(1, 2, 3, 4, 5),
                 (digits_6(1, 2, 3, 4, 5, 6), digits_7(1, 2, 3, 4, 5, 6, 7)))))",
                "(123, (1234, (12345, (123456, 1234567))))",
            ),
            (
                r#"(number("-7"), (sum_of("1", inr "2"), sum_of("1", inl ())))"#,
                "(-7, (inr 3, inl ()))",
            ),
            (r#"number("x")"#, "fails ASSERT: number: invalid digit"),
            (r#"sum_of("1", inr "")"#, "fails ASSERT: sum_of: cannot parse integer"),
            ("explode()", "fails ASSERT: on purpose"),
            (r#"use <string> shout(string_sub("é", 0, 1))"#, "fails ARITH: not UTF-8"),
            ("state { call_1(fun f(_) { 2147483648 }) }", "fails ARITH: does not fit in `i32`"),
            (
                "state { let t = token_new() in
                         (token_spend(inr t), (token_spend(inr t), token_spend(inl ()))) }",
                "(true, (false, false))",
            ),
            (
                "state { let c = counter_new(0) in counter_step(c, fun f(_) { counter_get(c) }) }",
                "fails ASSERT: the counter is already in use",
            ),
        ],
    );
}

#[test]
fn the_abi_allows_more_than_the_kit_uses() {
    let project = written_in_c();
    check_funlang(
        &project,
        &[
            ("(constant(), constant_text())", r#"(7, "part")"#),
            ("digits_12(1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 1, 2)", "123456789012"),
            (
                "state { (call_optional(fun f(a, _) { a }), call_optional(fun g(_, b) { b })) }",
                "(inl (), inr 2)",
            ),
            ("state { call_for_counter(fun f() { counter_new(6) }) }", "6"),
        ],
    );
    for (body, expected, stderr) in [
        // A pointer that is given twice is still disposed of once.
        ("io { counter_get(counter_same(counter_new(4))) }", "4", "dropped 4\n"),
        ("state { report_callback(fun f() { 1 }) }", "", "it returned\n"),
        ("state { report_callback(fun f() { 1 / 0 }) }", "fails ARITH", "it failed\n"),
    ] {
        let outcome = project.check_one("p.fun -L .", &in_funlang(body), expected);
        assert_eq!(outcome.stderr.split("error[").next(), Some(stderr), "{body}");
    }
}

#[test]
fn a_plugin_that_breaks_the_abi_fails_by_name() {
    check_funlang(
        &written_in_c(),
        &[
            ("silent()", "fails TYPE: silent: "),
            ("wrong_kind()", "fails TYPE: wrong_kind: "),
            ("wrongly_absent()", "fails TYPE: wrongly_absent: "),
            ("state { call_wrongly(fun f(n) { n }) }", "fails TYPE: call_wrongly: "),
            ("state { call_nothing() }", "fails TYPE: call_nothing: "),
        ],
    );
}

/// The plugin is `ffi/plugin/tests/promises/by_hand.rs`.
#[test]
fn a_plugin_can_be_written_with_the_abi_module_alone() {
    let project = Project::new(&[]);
    project.copy(built_example("libby_hand.so"));
    let funlang = r#"use <by_hand> use <string>
        state { note_measure(note_new("tea"), string_length) }"#;
    let c1 = r#"#use <by_hand>
        #use <string>
        int main() { return note_measure(note_new("tea"), &string_length); }"#;
    for (arguments, source) in [("p.fun -L .", funlang), ("p.c1 -L .", c1)] {
        assert_eq!(project.check_one(arguments, source, "9").stderr, "dropped note: tea\n");
    }
}

// Each of these compiles only while its type has the traits.
const fn is_shareable<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
const fn is_unwind_safe<T: Unpin + UnwindSafe + RefUnwindSafe>() {}
const fn is_copy<T: Copy>() {}
const fn is_comparable<T: Debug + Eq>() {}

const _: () = {
    is_shareable::<Error>();
    is_shareable::<Kind>();
    is_unwind_safe::<Callback<'static, (i64,), String>>();
    is_unwind_safe::<Function>();
    is_unwind_safe::<Host>();
    is_unwind_safe::<Slice<u8>>();
    is_unwind_safe::<Value>();
    is_copy::<Kind>();
    is_copy::<Slice<Function>>();
    is_copy::<Value>();
    is_comparable::<Kind>();
};

#[test]
fn an_error_keeps_what_it_was_made_from() {
    let errors = [
        (Error::new("borrowed"), "borrowed"),
        (Error::new(format_args!("{}", 1234)), "1234"),
        (Error::throw(5678), "5678"),
        (Error::from(std::io::Error::other("standard")), "standard"),
    ];
    for (error, text) in errors {
        assert!(format!("{error:?}").contains(text), "{error:?}");
    }
}

#[test]
fn the_abi_module_has_the_numbers_and_layouts_of_version_1() {
    const VERSION: u32 = abi::VERSION;
    assert_eq!(VERSION, 1);
    let kinds = [
        Kind::ABSENT,
        Kind::NUMBER,
        Kind::TEXT,
        Kind::INTS,
        Kind::RESOURCE,
        Kind::CALLBACK,
        Kind::ERROR,
        Kind::OUT_OF_RANGE,
        Kind::THROW,
    ];
    assert_eq!(kinds, [0u32, 1, 2, 3, 4, 5, 6, 7, 8].map(Kind));

    macro_rules! offsets_and_size {
        ($ty:ty: $($field:ident)*) => { ([$(offset_of!($ty, $field)),*], size_of::<$ty>()) };
    }
    assert_eq!(size_of::<Kind>(), 4);
    assert_eq!(offsets_and_size!(Slice<u8>: start len), ([0, 8], 16));
    assert_eq!(offsets_and_size!(Value: kind number data), ([0, 8, 16], 24));
    assert_eq!(offsets_and_size!(Host: context finish call_back), ([0, 8, 16], 24));
    assert_eq!(
        offsets_and_size!(Function: name signature effect data call),
        ([0, 16, 32, 40, 48], 56)
    );
}

#[test]
fn the_abi_module_makes_values_and_slices() {
    const SEVEN: Value = Value::number(Kind::NUMBER, 7);
    let parts = |Value { kind, number, data }| (kind, number, data.addr());
    let items = [1i32, 2, 3];
    assert_eq!(parts(Value::ABSENT), (Kind::ABSENT, 0, 0));
    assert_eq!(parts(SEVEN), (Kind::NUMBER, 7, 0));
    assert_eq!(parts(Value::slice(Kind::INTS, &items)), (Kind::INTS, 3, items.as_ptr().addr()));
    assert!(format!("{SEVEN:?}").contains("number: 7"));
    assert!(matches!(SEVEN.kind, Kind::NUMBER));

    let Slice { start, len } = Slice::new(&items);
    assert_eq!((start, len), (items.as_ptr(), 3));
}
