//! The libraries that only FunLang has the types for, and its wider view of C0's.

use crate::harness::{check_after, check_large_after};

#[test]
fn list() {
    let prelude = "use <list>";
    check_after(
        prelude,
        &[
            (
                "(list_length([1, 2]), (list_reverse([1, 2]), list_append([1], [2, 3])))",
                "(2, ([2, 1], [1, 2, 3]))",
            ),
            ("[list_range(2, 5), list_range(3, 3), list_range(3, 0)]", "[[2, 3, 4], [], []]"),
            (
                "list_fold(list_filter(list_map([1, 2, 3], fun (n) { n * n }), fun (n) { n != 4 }), 0, fun (a, n) { a * 10 + n })",
                "19",
            ),
            (
                r#"list_sort([(2, "a"), (1, "b"), (2, "c"), (1, "d"), (0, "e")], fun (p, q) { fst p < fst q })"#,
                r#"[(0, "e"), (1, "b"), (1, "d"), (2, "a"), (2, "c")]"#,
            ),
            (
                "[list_take([1, 2], 1), list_take([1], 5), list_drop([1, 2], 1), list_flatten([[1], [], [2, 3]])]",
                "[[1], [1], [2], [1, 2, 3]]",
            ),
            (
                "let odd = fun (n) { n % 2 = 1 } in (list_find([2, 3, 5], odd), ([list_any([2], odd), list_all([], odd)], list_span([1, 2, 3], odd)))",
                "(Some(3), ([false, true], ([1], [2, 3])))",
            ),
            (
                r#"(list_zip([1, 2], ["a"]), list_contains([Some(1)], Some(1)))"#,
                r#"([(1, "a")], true)"#,
            ),
            (
                r#"use <conio> io { list_each(list_map([1, 2], fun (n) { printint(n); n }), printint); println("") }"#,
                "1212",
            ),
        ],
    );
}

#[test]
fn a_long_list_needs_no_deep_stack() {
    let prelude = "use <list> use <text> let long = list_range(0, 1000000);";
    check_large_after(
        prelude,
        &[
            (
                "list_length(list_append(list_filter(list_map(long, fun (n) { n + 1 }), fun (n) { n > 1 }), long))",
                "1999999",
            ),
            (
                "use <string> (long = list_reverse(list_reverse(long)), string_length(show(list_take(long, 100000))))",
                "(true, 688890)",
            ),
        ],
    );
}

#[test]
fn map() {
    let prelude = "use <list> use <map>";
    check_after(prelude, &[(r#"let m = map_set(map_set(map_set(map_empty(), "b", 1), "a", 2), "b", 3) in
                 ((map_size(m), map_entries(m)), [map_get(m, "b"), map_get(m, "c"), map_get(map_remove(m, "b"), "b")])"#, r#"((2, [("a", 2), ("b", 3)]), [Some(3), None, None])"#),
("map_from_list([((2, true), 0), ((2, false), 1), ((1, true), 2)])", "map_from_list([((1, true), 2), ((2, false), 1), ((2, true), 0)])"),
("let pairs = list_zip(list_range(0, 20), list_range(0, 20)) in map_from_list(pairs) = map_from_list(list_reverse(pairs))", "true"),
("let keys = list_map(list_range(0, 61), fun (n) { n * 37 % 61 }) in
                 let full = map_from_list(list_zip(keys, keys)) in
                 map_entries(list_fold(list_filter(keys, fun (k) { k % 20 != 0 }), full, map_remove))", "[(0, 0), (20, 20), (40, 40), (60, 60)]"),
("map_from_list([([1, 2], Some(0.5)), ([1], None), ([0, 9], None)])", "map_from_list([([0, 9], None), ([1], None), ([1, 2], Some(0.5))])"),
(r#"[compare([1, 2], [1]), compare(None, Some(0.5)), compare("a", "a")]"#, "[1, -1, 0]"),
("(fold inl () : map[int, int])", "rejected: not `map[int, int]`"),
("match map_empty() { Empty => 0, _ => 1 }", "rejected: Empty"),
]);
}

#[test]
fn math() {
    let prelude = "use <math>";
    check_after(
        prelude,
        &[
            (
                "[to_float(3), sqrt(2.25), pow(2.0, 10.0), exp(0.0), log(1.0), sin(0.0), cos(0.0), pi]",
                "[3.0, 1.5, 1024.0, 1.0, 0.0, 0.0, 1.0, 3.141592653589793]",
            ),
            ("[truncate(-2.7), round(2.5), floor(-2.5), ceil(2.1)]", "[-2, 3, -3, 3]"),
            ("[round(-2.5), floor(2.5), fabs(-1.0)]", "[-3.0, 2.0, 1.0]"),
            ("truncate(1e19)", "fails ARITH"),
            ("floor(nan) + 1", "fails ARITH"),
        ],
    );
}

#[test]
fn text() {
    let prelude = "use <text>";
    check_after(
        prelude,
        &[
            (
                r#"show({ name: "a\n", sizes: [Some(0.5)] })"#,
                r#""{name: \"a\\n\", sizes: [Some(0.5)]}""#,
            ),
            (
                r#"[text_split("a,,b", ","), text_split("", ","), text_split("né", ""), text_split("a--b", "--")]"#,
                r#"[["a", "", "b"], [""], ["n", "é"], ["a", "b"]]"#,
            ),
            (
                r#"[text_join(["a", "b"], ", "), text_join([], ","), text_trim(" \ta b\n")]"#,
                r#"["a, b", "", "a b"]"#,
            ),
            (
                r#"[text_find("abc", "bc"), text_find("abc", "x"), text_to_int("-12"), text_to_int("1.5"), text_to_int("4611686018427387904")]"#,
                "[Some(1), None, Some(-12), None, None]",
            ),
            (
                r#"[text_to_float("1.5e3"), text_to_float("2"), text_to_float("x")]"#,
                "[Some(1500.0), Some(2.0), None]",
            ),
            (
                r#"(text_to_chars("ab"), text_from_chars(text_to_chars("né")))"#,
                r#"(['a', 'b'], "né")"#,
            ),
        ],
    );
}

#[test]
fn bytes() {
    let prelude = "use <bytes>";
    check_after(
        prelude,
        &[
            (
                "state { let b = bytes_make(3) in bytes_set(b, 1, 255); [bytes_length(b), bytes_get(b, 0), bytes_get(b, 1)] }",
                "[3, 0, 255]",
            ),
            (
                r#"state { let b = bytes_from_string("abc") in bytes_set(b, 0, 0x41); bytes_to_string(b, 2) }"#,
                r#""Ab""#,
            ),
            ("state { bytes_make(1) }", ""),
            ("state { bytes_get(bytes_make(1), 1) }", "fails IDX"),
            ("state { bytes_set(bytes_make(1), 0, 256) }", "fails ARITH: from 0 to 255"),
            ("state { bytes_to_string(bytes_make(1), 2) }", "fails IDX"),
            ("state { bytes_to_string(bytes_make(1), 1) }", "fails ARITH: NUL"),
            ("def f(b: bytes): int { 0 }", "rejected: pure code cannot have the type `bytes`"),
        ],
    );
}

#[test]
fn c0_libraries_take_any_int() {
    let prelude = "use <conio> use <parse> use <string> use <util>";
    check_after(
        prelude,
        &[
            (
                "(string_fromint(1 << 40), [max(1 << 40, 1), min(-1 << 40, 1), abs(-1 << 40)])",
                r#"("1099511627776", [1099511627776, -1099511627776, 1099511627776])"#,
            ),
            (r#"io { printint(-4611686018427387904); println("") }"#, "-4611686018427387904"),
            (
                r#"([parse_int("ff", 16), parse_int("x", 10), parse_int("99999999999", 10)], parse_bool("true"))"#,
                "([Some(255), None, Some(99999999999)], Some(true))",
            ),
            (
                r#"use <list> io { list_map(["1", "x"], fun (s) { parse_int(s, 10) }) }"#,
                "[Some(1), None]",
            ),
            (r#"io { match parse_int("12", 10) { Some(n) => n, None => 0 } }"#, "12"),
        ],
    );
}
