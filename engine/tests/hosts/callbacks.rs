//! Host functions that call back, throw and fail.

use std::cell::RefCell;
use std::error::Error as _;
use std::num::ParseIntError;
use std::rc::Rc;

use seam_engine::effects::{Exn, Io};
use seam_engine::{Caller, Closure, Effect, Engine, Error, ErrorKind, HostError, Interrupter};

use crate::{assert_fails, funlang};

type Thunk = Closure<(), i64, Exn>;

fn engine(body: &str) -> Engine {
    let source = format!(
        "use <exn> use <conio>
         import (
           raise : (int) -[exn]-> int, number : (string) -> int, text_only : (string) -> int,
           pass_on : (() -[exn]-> int) -[exn]-> int, recover : (() -[exn]-> int) -[state]-> int,
           quietly : (() -[io]-> int) -[state]-> int, sneak : () -[state]-> int, by_name : (int) -> int)
         export def down(n: int): int {{ if n = 0 {{ 0 }} else {{ 1 + by_name(n - 1) }} }}
         def forever(): int {{ forever() }}
         {body}"
    );
    funlang(&source)
        .function("raise", Effect::Exn, |code: i64| Err::<i64, _>(HostError::throw(code)))
        .function("sneak", Effect::State, || Err::<i64, _>(HostError::throw(1)))
        .function("number", Effect::Pure, |text: String| Ok::<i64, HostError>(text.parse()?))
        .function("text_only", Effect::Pure, |text: String| text.parse::<i64>())
        .function("pass_on", Effect::Exn, |caller: &mut Caller, thunk: Thunk| {
            thunk.call(caller, ())
        })
        .function("recover", Effect::State, |caller: &mut Caller, thunk: Thunk| {
            thunk.call(caller, ()).unwrap_or_else(|error| error.exception().unwrap_or(-1))
        })
        .function("quietly", Effect::State, |caller: &mut Caller, thunk: Closure<(), i64, Io>| {
            thunk.call(caller, ())
        })
        .function("by_name", Effect::Pure, |caller: &mut Caller, n: i64| {
            caller.call::<i64>("down", (n,))
        })
        .fuel(100_000)
        .build()
        .unwrap()
}

fn run(body: &str) -> Result<String, Error> {
    engine(body).run()
}

#[test]
fn a_function_can_be_entered_again() {
    assert_eq!(run("down(90)").unwrap(), "90");
    assert_fails(run("down(1000)"), ErrorKind::Limit, "nested more than 100 deep");
}

#[test]
fn exceptions_pass_both_ways() {
    assert_eq!(run("exn { raise(3) }").unwrap(), "inl fold inr inl 3");
    assert_eq!(run("exn { pass_on(fun () { throw(fold inl ()) }) }").unwrap(), "inl fold inl ()");
    assert_eq!(
        run("exn { pass_on(fun () { pass_on(fun () { raise(4) }) }) }").unwrap(),
        "inl fold inr inl 4"
    );
    assert_eq!(run("exn { recover(fun () { raise(5) }) }").unwrap(), "inr 5");
    assert_fails(
        run("state { sneak() }"),
        ErrorKind::Control,
        "`sneak` throws, but the host has not declared it",
    );
}

#[test]
fn a_failure_keeps_its_kind_and_its_place() {
    let error = run("def inner(): int { 1 / 0 }\nexn { pass_on(inner) }").unwrap_err();
    let report = error.to_string();
    assert_eq!(error.kind(), ErrorKind::Arithmetic);
    assert!(
        report.contains("inner at p.fun:8") && report.contains("<program> at p.fun:9"),
        "{report}"
    );
    assert_eq!(run("exn { recover(fun () { 1 / 0 }) }").unwrap(), "inr -1");
    assert_fails(run("exn { recover(forever) }"), ErrorKind::Limit, "fuel");
}

#[test]
fn a_callback_cannot_do_more_than_its_caller_may() {
    let message = "`quietly` is `state`, so it cannot use something that is `io`";
    assert_fails(run("io { quietly(fun () { println(\"x\"); 1 }) }"), ErrorKind::Control, message);
}

#[test]
fn an_error_has_a_name_a_place_and_a_source() {
    for (body, name) in [
        ("number(\"x\")", "number"),
        ("text_only(\"x\")", "text_only"),
        ("exn { pass_on(fun () { number(\"x\") }) }", "number"),
    ] {
        let error = run(body).unwrap_err();
        let report = error.to_string();
        assert_eq!(error.kind(), ErrorKind::Error);
        assert!(report.contains(&format!("`{name}` failed: invalid digit")), "{report}");
        assert!(report.contains("p.fun:8") && report.contains("backtrace"), "{report}");
        let source = error.source().unwrap();
        assert_eq!(source.to_string(), "invalid digit found in string");
        assert_eq!(source.is::<ParseIntError>(), name == "number");
    }
    assert!(run("1 / 0").unwrap_err().source().is_none());
}

#[test]
fn a_host_function_takes_the_place_of_a_librarys() {
    let sources = [
        ("p.fun", "use <conio> io { println(\"x\"); print(\"y\") }"),
        ("p.c0", "#use <conio>\nint main() { println(\"x\"); print(\"y\"); return 0; }"),
    ];
    for (name, source) in sources {
        let lines = Rc::new(RefCell::new(Vec::new()));
        let printed = Rc::clone(&lines);
        let builder = Engine::builder().source(name, source).capture_output();
        let println = move |line: String| printed.borrow_mut().push(line);
        let mut engine = builder.function("println", Effect::Io, println).build().unwrap();
        engine.run().unwrap();
        assert_eq!((lines.take(), engine.take_output()), (vec!["x".to_owned()], "y".into()));
    }
}

#[test]
fn an_interrupt_stops_one_call_however_short() {
    let source = "import (stop : () -[io]-> unit)
        export def same(n: int): int { n } export io def last(): unit { stop() }";
    let interrupter = Rc::new(RefCell::new(None::<Interrupter>));
    let shared = Rc::clone(&interrupter);
    let stop = move || shared.borrow().as_ref().unwrap().interrupt();
    let mut engine = funlang(source).function("stop", Effect::Io, stop).build().unwrap();
    interrupter.replace(Some(engine.interrupter()));

    engine.interrupter().interrupt();
    assert_fails(engine.call::<i64>("same", (1,)), ErrorKind::Limit, "interrupted");
    assert_fails(engine.call::<()>("last", ()), ErrorKind::Limit, "interrupted");
    assert_eq!(engine.call::<i64>("same", (1,)).unwrap(), 1);
}

#[test]
fn a_small_thread_is_enough() {
    let thread = std::thread::Builder::new().stack_size(64 << 10).spawn(|| run("down(95)"));
    assert_eq!(thread.unwrap().join().unwrap().unwrap(), "95");
}
