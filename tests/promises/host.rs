//! A host that uses all of `seam-engine` as version 0.1.0 had it, except for `internal`.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, Cursor, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::mpsc;
use std::thread;

use seam_engine::{
    Argument, Arguments, Builder, Effect, Engine, Error, ErrorKind, Function, HostFunction,
    HostResult, Interrupter, Value,
};

use crate::harness::Project;

fn funlang(source: &str) -> Builder {
    Engine::builder().source("p.fun", source)
}

fn c0(source: &str) -> Builder {
    Engine::builder().source("p.c0", source)
}

#[track_caller]
fn assert_fails<T>(outcome: Result<T, Error>, kind: ErrorKind, text: &str) {
    let error = outcome.err().expect("it succeeded");
    assert!(error.kind() == kind && error.to_string().contains(text), "{error:?}");
}

// Each of these compiles only while its type has the traits.
const fn is_shareable<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
const fn is_unwind_safe<T: Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
const fn is_unpin<T: Unpin + 'static>() {}

const _: () = {
    is_shareable::<Effect>();
    is_shareable::<Error>();
    is_shareable::<ErrorKind>();
    is_shareable::<Interrupter>();
    is_unwind_safe::<Function<(i64, String), Vec<i32>>>();
    is_unpin::<Builder>();
    is_unpin::<Engine>();
};

/// A host's own type can hold a function without repeating its bounds.
struct Hook<A, R>(Function<A, R>);

/// Sends `value` to FunLang, from there to a host function, and all the way back. `printed` is how
/// FunLang shows it, so that two mistakes cannot cancel out.
#[track_caller]
fn assert_crosses<T: Value + Clone + Debug + PartialEq + 'static>(
    value: T,
    ty: &str,
    printed: &str,
) {
    let source = format!(
        "import (echo : ({ty}) -[io]-> {ty}, sample : () -[io]-> {ty})
         export io def relay(x: {ty}): {ty} {{ echo(x) }}
         io {{ sample() }}"
    );
    let sample = value.clone();
    let mut engine = funlang(&source)
        .function("echo", Effect::Io, |x: T| x)
        .function("sample", Effect::Io, move || sample.clone())
        .build()
        .unwrap();
    assert_eq!(engine.call::<T>("relay", (value.clone(),)).unwrap(), value);
    assert_eq!(engine.run().unwrap(), printed);
}

#[test]
fn every_value_crosses_to_funlang_and_back() {
    assert_crosses((), "unit", "");
    assert_crosses(true, "bool", "true");
    assert_crosses(false, "bool", "false");
    assert_crosses((1i64 << 62) - 1, "int", "4611686018427387903");
    assert_crosses(-1i64 << 62, "int", "-4611686018427387904");
    assert_crosses(i32::MIN, "int", "-2147483648");
    assert_crosses('~', "char", "'~'");
    assert_crosses(String::new(), "string", "\"\"");
    assert_crosses("Švejk".to_owned(), "string", "\"Švejk\"");
    assert_crosses(Vec::<i32>::new(), "array int", "<array>");
    assert_crosses(vec![i32::MIN, 0, i32::MAX], "array int", "<array>");
    assert_crosses((1i64, 'b'), "int * char", "(1, 'b')");
    assert_crosses(None::<i64>, "unit + int", "inl ()");
    assert_crosses(Some(()), "unit + unit", "inr ()");
    assert_crosses(Some(None::<bool>), "unit + unit + bool", "inr inl ()");
    assert_crosses(
        ((Some("a".to_owned()), true), Some((2i32, ()))),
        "((unit + string) * bool) * (unit + int * unit)",
        "((inr \"a\", true), inr (2, ()))",
    );
}

#[test]
fn values_cross_to_c0_and_back() {
    let source = "
        #use <string>
        void note(bool b, int n, char c, string s, int[] A);
        int[] primes();
        void relay(bool b, int n, char c, string s, int[] A) { note(!b, n + 1, c, s, A); }
        bool is_zero(int n) { return n == 0; }
        char initial(string s) { return string_charat(s, 0); }
        string twice(string s) { return string_join(s, s); }
        int[] spoil(int[] A) { A[0] = primes()[2]; return A; }";
    let noted = Rc::new(RefCell::new(None));
    let notes = Rc::clone(&noted);
    let note = move |b: bool, n: i32, c: char, s: String, items: Vec<i32>| {
        notes.replace(Some((b, n, c, s, items)));
    };
    let mut engine = c0(source)
        .function("note", Effect::State, note)
        .function("primes", Effect::State, || vec![2, 3, 5])
        .build()
        .unwrap();
    engine.call::<()>("relay", (true, 1, 'c', "s", vec![7])).unwrap();
    assert_eq!(noted.take(), Some((false, 2, 'c', "s".to_owned(), vec![7])));
    assert!(engine.call::<bool>("is_zero", (0i64,)).unwrap());
    assert_eq!(engine.call::<char>("initial", ("seam",)).unwrap(), 's');
    assert_eq!(engine.call::<String>("twice", ("ab".to_owned(),)).unwrap(), "abab");
    let items = [0, 1];
    assert_eq!(engine.call::<Vec<i32>>("spoil", (&items[..],)).unwrap(), [5, 1]);
}

#[test]
fn borrowed_values_can_be_given() {
    let source = "
        use <array>
        import (name : () -> string, digits : () -[state]-> array int)
        export def same(x: (unit + string) * string): (unit + string) * string { x }
        export state def given(): string * int { (name(), array_get(digits(), 1)) }";
    let mut engine = funlang(source)
        .function("name", Effect::Pure, || "static")
        .function("digits", Effect::State, || -> &'static [i32] { &[4, 2] })
        .build()
        .unwrap();
    let local = String::from("local");
    let same: (Option<String>, String) = engine.call("same", ((Some(&*local), &*local),)).unwrap();
    assert_eq!(same, (Some(local.clone()), local));
    assert_eq!(engine.call::<(String, i32)>("given", ()).unwrap(), ("static".to_owned(), 2));
}

#[test]
fn a_value_that_the_other_side_cannot_hold_is_an_arithmetic_failure() {
    let source = r#"
        use <string>
        export def int_of(n: int): int { n }
        export def char_of(c: char): char { c }
        export def string_of(s: string): string { s }
        export def high_byte(): char { string_charat("é", 0) }
        export def half_a_letter(): string { string_sub("é", 0, 1) }"#;
    let builder = funlang(source).source("word.c0", "int word_of(int n) { return n; }");
    let mut engine = builder.build().unwrap();
    let errors = [
        engine.call::<i64>("int_of", (i64::MAX,)).unwrap_err(),
        engine.call::<i32>("int_of", (1i64 << 31,)).unwrap_err(),
        engine.call::<i64>("word_of", (1i64 << 31,)).unwrap_err(),
        engine.call::<char>("char_of", ('é',)).unwrap_err(),
        engine.call::<String>("string_of", ("a\0b",)).unwrap_err(),
        engine.call::<char>("high_byte", ()).unwrap_err(),
        engine.call::<String>("half_a_letter", ()).unwrap_err(),
    ];
    assert_eq!(errors.map(|error| error.kind()), [ErrorKind::Arithmetic; 7]);
}

/// Calls a host function of `arity` ints by way of FunLang, by name and through a [`Function`].
fn call_through<Params, A: Arguments + Copy>(
    arity: usize,
    function: impl HostFunction<Params>,
    arguments: A,
) -> i64 {
    let list = |item: fn(usize) -> String| (0..arity).map(item).collect::<Vec<_>>().join(", ");
    let source = format!(
        "import (host : ({}) -> int) export def relay({}): int {{ host({}) }}",
        list(|_| "int".into()),
        list(|index| format!("x{index}: int")),
        list(|index| format!("x{index}")),
    );
    let mut engine = funlang(&source).function("host", Effect::Pure, function).build().unwrap();
    let Hook(relay) = Hook(engine.function::<A, i64>("relay").unwrap());
    let result = relay.call(&mut engine, arguments).unwrap();
    assert_eq!(engine.call::<i64>("relay", arguments).unwrap(), result);
    result
}

#[test]
fn every_arity_keeps_its_arguments_in_order() {
    macro_rules! digits {
        ($($name:ident)*) => {
            |$($name: i64),*| [$($name),*].iter().fold(0, |n, digit| n * 10 + digit)
        };
    }
    assert_eq!(call_through(0, || 9, ()), 9);
    assert_eq!(call_through(1, digits!(a), (1,)), 1);
    assert_eq!(call_through(2, digits!(a b), (1, 2)), 12);
    assert_eq!(call_through(3, digits!(a b c), (1, 2, 3)), 123);
    assert_eq!(call_through(4, digits!(a b c d), (1, 2, 3, 4)), 1234);
    assert_eq!(call_through(5, digits!(a b c d e), (1, 2, 3, 4, 5)), 12345);
    assert_eq!(call_through(6, digits!(a b c d e f), (1, 2, 3, 4, 5, 6)), 123456);
    assert_eq!(call_through(7, digits!(a b c d e f g), (1, 2, 3, 4, 5, 6, 7)), 1234567);
    assert_eq!(call_through(8, digits!(a b c d e f g h), (1, 2, 3, 4, 5, 6, 7, 8)), 12345678);
}

/// Each of these relies on what follows from a bound, and knows no more of its types.
mod generic {
    use super::*;

    pub fn call_with_pair<A: Argument, B: Argument, R: Value>(
        engine: &mut Engine,
        name: &str,
        (first, second): (A, B),
    ) -> Result<Option<(R, R)>, Error> {
        engine.call(name, ((first, Some(second)),))
    }

    pub fn value_as_argument<T: Value>(value: T) -> impl Argument {
        value
    }

    pub fn argument_as_result<T: Argument>(argument: T) -> impl HostResult {
        argument
    }

    pub fn outcome_as_result<T: Argument, E: Display>(outcome: Result<T, E>) -> impl HostResult {
        outcome
    }

    pub fn closure_as_function<A: Value, R: HostResult>(
        closure: impl FnMut(A) -> R + 'static,
    ) -> impl HostFunction<(A,)> {
        closure
    }

    /// The box is `'static`, as every host function is.
    pub fn define_later<Params, F: HostFunction<Params>>(
        name: &'static str,
        function: F,
    ) -> Box<dyn FnOnce(Builder) -> Builder> {
        Box::new(move |builder| builder.function::<Params>(name, Effect::Pure, function))
    }
}

#[test]
fn the_traits_serve_as_bounds() {
    use generic::*;
    let source = "
        import (double : (int) -> int, checked : (int) -> int)
        export def both(x: int * (unit + int)): unit + int * int {
          match snd x _ { inl () } n { inr (double(fst x), checked(n)) }
        }";
    let double = closure_as_function(|n: i64| argument_as_result(value_as_argument(n * 2)));
    let checked = closure_as_function(|n: i64| outcome_as_result(i32::try_from(n)));
    let builder = define_later("double", double)(funlang(source));
    let mut engine = define_later("checked", checked)(builder).build().unwrap();
    assert_eq!(call_with_pair(&mut engine, "both", (4, 5)).unwrap(), Some((8i64, 5i64)));
    let too_large = call_with_pair::<_, _, i64>(&mut engine, "both", (4, 1i64 << 40));
    assert_fails(too_large, ErrorKind::Error, "out of range");
}

#[test]
fn a_host_function_can_be_any_callable_and_fail_with_anything_that_displays() {
    fn negate(n: i64) -> i64 {
        -n
    }
    let mut calls = 0;
    let count = move || {
        calls += 1;
        calls
    };
    let boxed: Box<dyn Fn(i64) -> Result<i64, &'static str>> = Box::new(|_| Err("no luck"));
    let source = "
        int item(int n); int pointer(int n); int boxed(int n); int count();
        int sum(int n) { return item(n) + pointer(n) + count() * 100; }
        int unlucky() { return boxed(0); }";
    let mut engine = c0(source)
        .function("item", Effect::Pure, negate)
        .function("pointer", Effect::Pure, negate as fn(i64) -> i64)
        .function("boxed", Effect::Pure, boxed)
        .function(&String::from("count"), Effect::State, count)
        .build()
        .unwrap();
    assert_eq!(engine.call::<i32>("sum", (1,)).unwrap(), 98);
    assert_fails(engine.call::<i32>("unlucky", ()), ErrorKind::Error, "no luck");
    assert_eq!(engine.call::<i32>("sum", (1,)).unwrap(), 198);
}

#[test]
fn a_program_must_allow_for_each_effect() {
    let accepts = |effect| {
        ["->", "-[state]->", "-[exn]->", "-[io]->"].map(|arrow| {
            let source = format!("import (f : () {arrow} int) io {{ f() }}");
            let built = funlang(&source).function("f", effect, || 1).build();
            built.and_then(|mut engine| engine.run()).map_err(|error| error.kind())
        })
    };
    let (yes, no) = (|| Ok("1".to_owned()), || Err(ErrorKind::Rejected));
    assert_eq!(accepts(Effect::Pure), [yes(), yes(), yes(), yes()]);
    assert_eq!(accepts(Effect::State), [no(), yes(), yes(), yes()]);
    assert_eq!(accepts(Effect::Io), [no(), no(), no(), yes()]);
}

/// `names` are what `Debug` gives for `variants`, in order.
#[track_caller]
fn assert_are_distinct<T: Copy + Debug + Eq + Hash>(variants: &[T], names: &str) {
    assert_eq!(format!("{variants:?}"), names);
    let twice: HashSet<_> = variants.iter().chain(variants).copied().collect();
    assert_eq!(twice.len(), variants.len());
}

#[test]
fn the_enums_are_plain_values() {
    let effects = [Effect::Pure, Effect::State, Effect::Io];
    assert_are_distinct(&effects, "[Pure, State, Io]");
    assert_eq!(effects.map(|effect| effect as u8), [0, 1, 2]);

    use ErrorKind::*;
    let kinds =
        [Unreadable, Rejected, Type, Index, Memory, Control, Arithmetic, Assertion, Limit, Error];
    assert_are_distinct(
        &kinds,
        "[Unreadable, Rejected, Type, Index, Memory, Control, Arithmetic, Assertion, Limit, Error]",
    );
    assert_eq!(kinds.map(|kind| kind as u8), [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
}

#[test]
fn a_program_that_cannot_be_loaded_is_unreadable_or_rejected() {
    assert_fails(Engine::builder().file("absent.c0").build(), ErrorKind::Unreadable, "absent.c0");
    assert_fails(Engine::builder().source("p.txt", "").build(), ErrorKind::Unreadable, "p.txt");
    assert_fails(funlang("1 + true").build(), ErrorKind::Rejected, "p.fun:1:5");
    assert_fails(funlang("import (f : () -> int) f()").build(), ErrorKind::Rejected, "`f`");
    assert_fails(Engine::builder().source("p.seam", "").build(), ErrorKind::Rejected, "p.seam");
}

#[test]
fn an_engine_outlives_each_kind_of_failure() {
    let in_c0 = r#"
        void panic();
        int fine() { return 1; }
        int index() { return alloc_array(int, 1)[1]; }
        int memory() { int* p = NULL; return *p; }
        int arithmetic() { return 1 / 0; }
        int assertion() { assert(false); return 0; }
        int panics() { panic(); return 0; }
        int limit() { return 1 + limit(); }
        int gives_up() { error("enough"); }"#;
    let mut engine = c0(in_c0)
        .source("p.fun", "use <exn> export exn def control(): int { throw(fold inl ()) }")
        .source("p.stack", "export wrong_type : () -> int = thunk (push []);")
        .function("panic", Effect::Pure, || -> () { panic!("on purpose") })
        .stack_limit(64 << 10)
        .build()
        .unwrap();
    for (name, kind, text) in [
        ("absent", ErrorKind::Rejected, "`absent`"),
        ("wrong_type", ErrorKind::Type, "error[TYPE]"),
        ("index", ErrorKind::Index, "error[IDX]"),
        ("memory", ErrorKind::Memory, "error[MEM]"),
        ("control", ErrorKind::Control, "error[CTRL]"),
        ("arithmetic", ErrorKind::Arithmetic, "error[ARITH]"),
        ("assertion", ErrorKind::Assertion, "error[ASSERT]"),
        ("panics", ErrorKind::Assertion, "on purpose"),
        ("limit", ErrorKind::Limit, "error[LIMIT]"),
        ("gives_up", ErrorKind::Error, "enough"),
    ] {
        assert_fails(engine.call::<i64>(name, ()), kind, text);
        assert_eq!(engine.call::<i64>("fine", ()).unwrap(), 1);
    }
}

#[test]
fn an_error_is_a_standard_one_that_displays_as_the_command_would() {
    const SOURCE: &str = "int ratio(int n) { return 1 / n; }\nint main() { return ratio(0); }";
    fn run() -> Result<String, Box<dyn std::error::Error + Send + Sync>> {
        Ok(c0(SOURCE).build()?.run()?)
    }
    let boxed = thread::spawn(run).join().unwrap().unwrap_err();
    assert!(boxed.source().is_none());
    let error: Error = boxed.downcast_ref::<Error>().unwrap().clone();
    drop(boxed);

    let reported = Project::new(&[("p.c0", SOURCE)]).seam("run p.c0").stderr;
    assert!(reported.contains("main at p.c0:2:21"), "{reported}");
    assert_eq!(Error::kind(&error), ErrorKind::Arithmetic);
    assert_eq!(format!("{error}\n"), reported);
    assert_eq!(format!("{error:?}\n"), format!("Arithmetic\n{reported}"));
}

#[test]
fn run_gives_the_result_as_it_is_printed_and_can_be_repeated() {
    for (name, source, printed) in [
        ("p.fun", "(1, \"two\")", "(1, \"two\")"),
        ("p.c0", "int main() { return -3; }", "-3"),
        ("p.c1", "int main() { while (true) break; return 4; }", "4"),
        ("p.svejk", "return [1, 2];", "[1, 2]"),
        ("p.rsp", "t :: type;; it :: t;; it;;", "it"),
        ("p.tal", "mov r1, 5; halt[int]", "5"),
        ("p.stack", "push 1; push [2]", "1, [2]"),
    ] {
        let mut engine = Engine::builder().source(name, source).build().unwrap();
        assert_eq!([engine.run().unwrap(), engine.run().unwrap()], [printed; 2]);
    }
    assert_fails(Engine::builder().build().unwrap().run(), ErrorKind::Rejected, "nothing to run");
}

#[test]
fn top_level_values_are_evaluated_once_by_build() {
    let calls = Rc::new(Cell::new(0));
    let counted = Rc::clone(&calls);
    let mut engine = funlang("import (six : () -> int) export let answer = six() * 7;")
        .function("six", Effect::Pure, move || {
            counted.set(counted.get() + 1);
            6
        })
        .build()
        .unwrap();
    assert_eq!(calls.get(), 1);
    assert_eq!(engine.call::<i64>("answer", ()).unwrap(), 42);
    assert_eq!(calls.get(), 1);
    drop(engine);
    assert_eq!(Rc::strong_count(&calls), 1, "the engine drops its host functions");
    assert_fails(funlang("let x = 1 / 0;").build(), ErrorKind::Arithmetic, "p.fun:1:9");
}

#[test]
fn a_function_is_checked_once_and_belongs_to_its_engine() {
    let build = || funlang("export def greet(s: string): string { s }").build().unwrap();
    let mut engine = build();
    let name = String::from("greet");
    let greet: Function<(&str,), String> = engine.function(&name).unwrap();
    drop(name);
    assert_eq!(Function::call(&greet, &mut engine, ("a",)).unwrap(), "a");
    assert_fails(greet.call(&mut build(), ("b",)), ErrorKind::Rejected, "another engine");

    let mut moved = Box::new(engine);
    assert_eq!(greet.call(&mut moved, ("c",)).unwrap(), "c");
    assert_fails(moved.function::<(i64,), String>("greet"), ErrorKind::Rejected, "`greet`");
    assert_fails(moved.function::<(&str,), bool>("greet"), ErrorKind::Rejected, "`greet`");
    assert_fails(moved.function::<(), String>("greet"), ErrorKind::Rejected, "`greet`");
}

#[test]
fn files_and_their_names_can_be_owned_or_borrowed() {
    let folder = Project::new(&[
        ("a.fun", "use \"used.fun\" export let a = used;"),
        ("used.fun", "export let used = 1;"),
        ("b.fun", "export let b = 2;"),
        ("c.fun", "export let c = 3;"),
    ]);
    let mut engine = Engine::builder()
        .file(folder.path().join("a.fun"))
        .file(folder.path().join("b.fun").as_path())
        .file(folder.path().join("c.fun").to_str().unwrap())
        .source(String::from("d.fun"), String::from("export let d = 4;"))
        .source(Path::new("e.fun"), b"export let e = 5;")
        .source(PathBuf::from("f.fun"), b"export let f = 6;".to_vec())
        .source("g.fun", &b"use \"f.fun\" export let g = f + 1;"[..])
        .build()
        .unwrap();
    let values = ["a", "b", "c", "d", "e", "f", "g"].map(|it| engine.call::<i32>(it, ()).unwrap());
    assert_eq!(values, [1, 2, 3, 4, 5, 6, 7]);
}

#[test]
fn a_library_folder_has_libraries_and_plugins() {
    let folder = crate::plugins::written_in_c();
    folder.write("triple.h0", "int triple(int n);");
    folder.write("triple.c0", "int triple(int n) { return 3 * n; }");
    let program = || c0("#use <sample>\n#use <triple>\nint main() { return triple(add(1, 2)); }");
    assert_fails(program().build(), ErrorKind::Rejected, "<sample>");
    assert_eq!(program().library_folder(folder.path()).build().unwrap().run().unwrap(), "9");
    let forbidden = program().library_folder(folder.path().to_owned()).forbid_native();
    assert_fails(forbidden.build(), ErrorKind::Rejected, "native code");
}

#[test]
fn contracts_are_checked_only_on_request() {
    let program = || c0("int half(int n) /*@requires n % 2 == 0; @*/ { return n / 2; }");
    assert_eq!(program().build().unwrap().call::<i32>("half", (7,)).unwrap(), 3);
    let mut checked = program().check_contracts().build().unwrap();
    assert_fails(checked.call::<i32>("half", (7,)), ErrorKind::Assertion, "@requires");
}

#[test]
fn native_code_is_allowed_unless_it_is_forbidden() {
    let program = || funlang("import native \"libc.so.6\" (abs : (i32) -> i32) abs(-1)");
    assert_eq!(program().build().unwrap().run().unwrap(), "1");
    assert_fails(program().forbid_native().build(), ErrorKind::Rejected, "native code");
}

#[test]
fn the_disk_is_allowed_unless_it_is_forbidden() {
    let folder = Project::new(&[("three.fun", "export let three = 3;")]);
    let path = folder.path().join("three.fun");
    let user = || funlang(&format!("use {path:?} three"));
    assert_eq!(user().build().unwrap().run().unwrap(), "3");
    assert_fails(user().forbid_files().build(), ErrorKind::Rejected, "three.fun");
    let offered = user().forbid_files().library_folder(folder.path());
    assert_eq!(offered.build().unwrap().run().unwrap(), "3");

    let reader = || funlang(&format!("use <file> io {{ file_eof(file_read({path:?})) }}"));
    assert_eq!(reader().build().unwrap().run().unwrap(), "false");
    let mut confined = reader().forbid_files().build().unwrap();
    assert_fails(confined.run(), ErrorKind::Assertion, "file_read");
}

#[test]
fn each_limit_stops_only_a_call_that_goes_over_it() {
    let source = "
        int heap(int n) { return alloc_array(int, n)[0]; }
        int stack(int n) { return n == 0 ? 0 : stack(n - 1); }
        int fuel(int n) { while (n > 0) n--; return n; }";
    let limited = [
        ("heap", c0(source).heap_limit(1usize << 20)),
        ("stack", c0(source).stack_limit(64usize << 10)),
        ("fuel", c0(source).fuel(10_000u64)),
    ];
    for (name, builder) in limited {
        assert_eq!(c0(source).build().unwrap().call::<i32>(name, (500_000,)).unwrap(), 0);
        let mut engine = builder.build().unwrap();
        assert_fails(engine.call::<i32>(name, (500_000,)), ErrorKind::Limit, name);
        // Together these take more than the limit.
        for _ in 0..200 {
            assert_eq!(engine.call::<i32>(name, (100,)).unwrap(), 0);
        }
    }
}

#[test]
fn an_interrupter_stops_the_current_call_or_else_the_next() {
    let source = "
        void started();
        int forever() { started(); while (true) {} return 0; }
        int count(int n) { int i = 0; while (i < n) i++; return i; }";
    let (start, started) = mpsc::channel();
    let builder = c0(source).function("started", Effect::Io, move || start.send(()));
    let mut engine = builder.build().unwrap();
    let interrupter: Interrupter = Engine::interrupter(&engine);
    assert!(format!("{interrupter:?}").starts_with("Interrupter"));

    let remote = interrupter.clone();
    let stopper = thread::spawn(move || started.recv().map(|()| remote.interrupt()));
    assert_fails(engine.call::<i32>("forever", ()), ErrorKind::Limit, "interrupted");
    stopper.join().unwrap().unwrap();
    assert_eq!(engine.call::<i32>("count", (100_000,)).unwrap(), 100_000);

    Interrupter::interrupt(&interrupter);
    assert_fails(engine.call::<i32>("count", (100_000,)), ErrorKind::Limit, "interrupted");
    assert_eq!(engine.call::<i32>("count", (100_000,)).unwrap(), 100_000);

    // It can outlive its engine, and then stops no other.
    drop(engine);
    let mut other = c0("int main() { return 1; }").build().unwrap();
    interrupter.interrupt();
    assert_eq!(other.run().unwrap(), "1");
}

const ECHO: &str = "#use <conio>\nvoid echo() { printf(\"<%s>\", readline()); }";

#[test]
fn captured_output_is_taken_once() {
    // Neither an input nor an output need be `Send`.
    let input = Cursor::new(Rc::<[u8]>::from(*b"one\ntwo\n\xff\n"));
    let mut engine = c0(ECHO).input(input).capture_output().build().unwrap();
    engine.call::<()>("echo", ()).unwrap();
    engine.call::<()>("echo", ()).unwrap();
    assert_eq!(engine.take_output(), "<one><two>");
    assert_eq!(engine.take_output(), "");
    engine.call::<()>("echo", ()).unwrap();
    assert_eq!(engine.take_output(), "<\u{fffd}>");
}

#[derive(Clone, Default)]
struct SharedOutput(Rc<RefCell<Vec<u8>>>);

impl Write for SharedOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn output_is_written_by_the_end_of_a_call_and_input_is_empty_by_default() {
    let output = SharedOutput::default();
    let mut engine = c0(ECHO).output(output.clone()).build().unwrap();
    engine.call::<()>("echo", ()).unwrap();
    assert_eq!(output.0.take(), b"<>");
    assert_eq!(engine.take_output(), "");

    let mut full = c0(ECHO).output(Cursor::new([0; 1])).build().unwrap();
    assert_fails(full.call::<()>("echo", ()), ErrorKind::Limit, "output");
}
