//! The public API, as an embedder uses it.

use std::cell::RefCell;
use std::rc::Rc;
use std::thread;

use seam_engine::{Builder, Effect, Engine, Error, ErrorKind};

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

#[test]
fn values_cross_to_funlang_and_back() {
    type Mixed = (Option<String>, (bool, char));
    let source = "
        import (echo : ((unit + string) * bool * char) -> (unit + string) * bool * char)
        export def relay(x: (unit + string) * bool * char): (unit + string) * bool * char { echo(x) }
        export def pick(b: bool, yes: int, no: int): int { if b { yes } { no } }
        export let answer = 6 * 7;";
    let mut engine = funlang(source).function("echo", Effect::Pure, |x: Mixed| x).build().unwrap();
    for value in [(Some("é".to_owned()), (true, 'x')), (None, (false, '\n'))] {
        assert_eq!(engine.call::<Mixed>("relay", (value.clone(),)).unwrap(), value);
    }
    assert_eq!(engine.call::<i64>("pick", (true, 1, 2)).unwrap(), 1);
    assert_eq!(engine.call::<i64>("answer", ()).unwrap(), 42);
    assert_fails(engine.call::<i64>("pick", (true, i64::MAX, 2)), ErrorKind::Arithmetic, "63 bits");
    assert_fails(engine.call::<i32>("pick", (true, 1i64 << 40, 2)), ErrorKind::Arithmetic, "i32");
    for bad in [(Some("\0"), (true, 'x')), (None, (true, 'é'))] {
        assert_fails(engine.call::<Mixed>("relay", (bad,)), ErrorKind::Arithmetic, "");
    }
}

#[test]
fn floats_records_and_options_cross_as_their_encodings() {
    let source = "
        import (root: (float) -> option[float])
        type point = { x: float, y: float }
        export def norm(p: point, scale: float): option[float] { root((p.x * p.x + p.y * p.y) * scale) }
        export def same[a](x: a): a { x }";
    let root = |x: f64| (x >= 0.0).then(|| x.sqrt());
    let mut engine = funlang(source).function("root", Effect::Pure, root).build().unwrap();
    assert_eq!(engine.call::<Option<f64>>("norm", ((3.0, 4.0), 1.0)).unwrap(), Some(5.0));
    assert_eq!(engine.call::<Option<f64>>("norm", ((3.0, 4.0), -1.0)).unwrap(), None);
    assert_fails(engine.call::<i64>("same", (1,)), ErrorKind::Rejected, "[a](a) -> a");
}

#[test]
fn values_cross_to_c0_and_back() {
    let source = "
        bool is_wanted(int n);
        int[] keep(int[] A, int n) {
          for (int i = 0; i < n; i++) if (!is_wanted(A[i])) A[i] = 0;
          return A;
        }
        bool opposite(bool b) { return !b; }
        int same(int n) { return n; }";
    let mut engine =
        c0(source).function("is_wanted", Effect::Pure, |n: i32| n > 2).build().unwrap();
    assert_eq!(engine.call::<Vec<i32>>("keep", (&[1, 5, 2, 7][..], 4)).unwrap(), [0, 5, 0, 7]);
    assert!(engine.call::<bool>("opposite", (false,)).unwrap());
    assert_fails(engine.call::<i64>("same", (1i64 << 31,)), ErrorKind::Arithmetic, "2147483648");
}

#[test]
fn a_wrong_call_is_rejected() {
    let build = || funlang("export def double(n: int): int { n * 2 }").build().unwrap();
    let mut engine = build();
    assert_fails(engine.call::<i64>("duoble", (1,)), ErrorKind::Rejected, "`double`");
    assert_fails(engine.call::<i64>("double", ("1",)), ErrorKind::Rejected, "`(string) -> int`");
    assert_fails(engine.call::<bool>("double", (1,)), ErrorKind::Rejected, "is `(int) -> int`");
    assert_fails(engine.call::<i64>("double", ()), ErrorKind::Rejected, "host expects");
    assert_fails(engine.run(), ErrorKind::Rejected, "nothing to run");
    let double = engine.function::<(i64,), i64>("double").unwrap();
    assert_fails(double.call(&mut build(), (1,)), ErrorKind::Rejected, "another engine");
}

#[test]
fn host_functions_are_held_to_their_effects() {
    let log = Rc::new(RefCell::new(Vec::new()));
    let with_log = |source| {
        let log = Rc::clone(&log);
        funlang(source).function("log", Effect::Io, move |n: i64| log.borrow_mut().push(n)).build()
    };
    assert_fails(with_log("import (log : (int) -> unit) log(1)"), ErrorKind::Rejected, "<host>");
    with_log("import (log : (int) -[io]-> unit) io { log(1); log(2) }").unwrap().run().unwrap();
    assert_eq!(*log.borrow(), [1, 2]);
}

#[test]
fn an_engine_outlives_every_failure() {
    let source = "
        use <exn>
        import (parse : (string) -> int, boom : () -> unit)
        type list = mu a. unit + int * a
        def grow(l: list): int { grow(fold inr (0, l)) }
        export def hoard(): int { grow(fold inl ()) }
        export def deep(n: int): int { 1 + deep(n) }
        export def divide(n: int): int { 6 / n }
        export def read(text: string): int { parse(text) }
        export def panic(): unit { boom() }
        export exn def raise(): int { throw(fold inr inl 9) }";
    let mut engine = funlang(source)
        .function("parse", Effect::Pure, |text: String| text.parse::<i64>())
        .function("boom", Effect::Pure, || -> () { panic!("on purpose") })
        .heap_limit(1 << 20)
        .stack_limit(64 << 10)
        .build()
        .unwrap();
    for _ in 0..3 {
        assert_fails(engine.call::<i64>("hoard", ()), ErrorKind::Limit, "heap");
        assert_fails(engine.call::<i64>("deep", (0,)), ErrorKind::Limit, "stack");
        assert_fails(engine.call::<i64>("divide", (0,)), ErrorKind::Arithmetic, "p.fun:8:");
        assert_fails(engine.call::<i64>("read", ("x",)), ErrorKind::Error, "invalid digit");
        assert_fails(engine.call::<()>("panic", ()), ErrorKind::Assertion, "on purpose");
        assert_fails(engine.call::<i64>("raise", ()), ErrorKind::Control, "inl 9");
        assert_eq!(engine.call::<i64>("read", ("12",)).unwrap(), 12);
    }
}

#[test]
fn arguments_of_past_calls_are_garbage() {
    let source = "int first(int[] A, string s) { return A[0]; }";
    let mut engine = c0(source).heap_limit(1 << 20).build().unwrap();
    let text = "x".repeat(100);
    for n in 0..100_000 {
        assert_eq!(engine.call::<i32>("first", (&[n; 20][..], &*text)).unwrap(), n);
    }
}

#[test]
fn fuel_is_for_each_call() {
    let source = "int count(int n) { int i = 0; while (i < n) i++; return i; }";
    let mut engine = c0(source).fuel(1000).build().unwrap();
    for _ in 0..20 {
        assert_eq!(engine.call::<i32>("count", (100,)).unwrap(), 100);
        assert_fails(engine.call::<i32>("count", (2000,)), ErrorKind::Limit, "fuel");
    }
    let endless = funlang("def spin(): int { spin() } let x = spin();").fuel(1000);
    assert_fails(endless.build(), ErrorKind::Limit, "fuel");
}

#[test]
fn interrupting_one_engine_leaves_the_others() {
    let source = "int spin(int n) { while (n != 0) n -= 2; return 5; } int forever() { while (true) {} return 0; }";
    let (send, receive) = std::sync::mpsc::channel();
    let stopped = thread::spawn(move || {
        let mut engine = c0(source).build().unwrap();
        send.send(engine.interrupter()).unwrap();
        assert_fails(engine.call::<i32>("forever", ()), ErrorKind::Limit, "interrupted");
        engine.call::<i32>("spin", (10,)).unwrap()
    });
    let mut engine = c0(source).build().unwrap();
    receive.recv().unwrap().interrupt();
    assert_eq!(engine.call::<i32>("spin", (100_000,)).unwrap(), 5);
    assert_eq!(stopped.join().unwrap(), 5);
}

#[test]
fn input_and_output() {
    let source = "#use <conio>
        void echo() { println(readline()); }
        void flood() { while (true) print(\"0123456789\"); }";
    let builder = c0(source).input(&b"one\ntwo\n"[..]).capture_output().heap_limit(1 << 20);
    let mut engine = builder.build().unwrap();
    engine.call::<()>("echo", ()).unwrap();
    assert_eq!(engine.take_output(), "one\n");
    assert_fails(engine.call::<()>("flood", ()), ErrorKind::Limit, "captured");
    assert!(engine.take_output().ends_with("0123456789"));
    engine.call::<()>("echo", ()).unwrap();
    assert_eq!(engine.take_output(), "two\n");
}

#[test]
fn files_come_from_memory_or_the_disk() {
    let user = funlang("use \"half.c0\" half(7)")
        .source("half.c0", "int half(int n)\n//@requires n % 2 == 0;\n{ return n / 2; }");
    assert_fails(user.check_contracts().build().unwrap().run(), ErrorKind::Assertion, "@requires");

    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/objects/version-1.seam");
    let run = |builder: Builder| builder.capture_output().build().unwrap().run().unwrap();
    let from_memory = run(Engine::builder().source("x.seam", std::fs::read(path).unwrap()));
    assert!(!from_memory.is_empty() && from_memory == run(Engine::builder().file(path)));

    assert_fails(Engine::builder().file("absent.c0").build(), ErrorKind::Unreadable, "absent.c0");
    let native = funlang("import native \"libc.so.6\" (abs : (i32) -> i32) abs(-1)");
    assert_fails(native.forbid_native().build(), ErrorKind::Rejected, "not allowed");
}

#[test]
fn forbidding_files_leaves_only_what_the_host_gave() {
    let build = |source: &str| {
        let given = Engine::builder().forbid_files().source("given.c0", "int f() { return 3; }");
        given.source("p.fun", source).build()
    };
    assert_eq!(build("use \"given.c0\" f()").unwrap().run().unwrap(), "3");
    let on_disk = "use \"../examples/primes/sieve.c0\" 1";
    assert!(build(on_disk).err().unwrap().to_string().contains("outside the program's folders"));
    assert!(Engine::builder().source("p.fun", on_disk).build().is_ok());
    let mut reader = build("use <file> io { file_read(\"Cargo.toml\"); 1 }").unwrap();
    assert_eq!(reader.run().unwrap_err().kind(), ErrorKind::Assertion);
}

#[test]
fn a_library_folder_is_searched_and_output_goes_where_it_is_sent() {
    let (mut reader, writer) = std::io::pipe().unwrap();
    let source = "#use <tally>\nint main() { return 0; }";
    let refused = Engine::builder()
        .forbid_native()
        .library_folder("../examples/tally")
        .source("p.c0", source);
    assert!(refused.build().err().unwrap().to_string().contains("native code"));

    let builder = Engine::builder().source("p.fun", "use <conio> io { print(\"hi\") }");
    builder.output(writer).build().unwrap().run().unwrap();
    assert_eq!(std::io::read_to_string(&mut reader).unwrap(), "hi");
}
