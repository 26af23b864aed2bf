//! One compiled program, and its many engines.

use std::io::{self, Cursor};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::thread;

use seam_engine::{Effect, ErrorKind, Program};

use crate::{assert_fails, funlang};

const fn is_shareable<T: Send + Sync + Clone + 'static>() {}
const _: () = is_shareable::<Program>();

const SCRIPT: &str = "
    use <conio> use <list> use <text>
    import (own : () -[io]-> int, shared : () -[io]-> int)
    let squares = list_map(list_range(0, 5), fun (n) { n * n });
    export io def work(name: string): string { print(name); own(); shared(); \"squares \" + show((squares, 1.5)) }
    export io def calls(): int { own() - 1 }
    export io def echo(): string { readline() }";

fn program(total: &Arc<AtomicI64>) -> Program {
    let total = Arc::clone(total);
    let mut calls = 0;
    let own = move || {
        calls += 1;
        calls
    };
    funlang(SCRIPT)
        .shared_function("own", Effect::Io, own)
        .shared_function("shared", Effect::Io, move || total.fetch_add(1, Ordering::Relaxed))
        .capture_output()
        .compile()
        .unwrap()
}

#[test]
fn each_thread_has_engines_of_its_own() {
    let total = Arc::default();
    let program = program(&total);
    thread::scope(|threads| {
        for name in ["a", "b", "c", "d"] {
            let program = program.clone();
            threads.spawn(move || {
                let mut engine = program.engine().unwrap();
                for _ in 0..200 {
                    assert_eq!(
                        engine.call::<String>("work", (name,)).unwrap(),
                        "squares ([0, 1, 4, 9, 16], 1.5)"
                    );
                    engine.collect_garbage();
                }
                assert_eq!(engine.call::<i64>("calls", ()).unwrap(), 200);
                assert_eq!(engine.take_output(), name.repeat(200));
            });
        }
    });
    assert_eq!(total.load(Ordering::Relaxed), 800);

    let mut engine = program.engine_with(Cursor::new("line\n"), io::sink()).unwrap();
    drop(program);
    assert_eq!(engine.call::<String>("echo", ()).unwrap(), "line");
}

#[test]
fn ten_thousand_engines_are_alive_at_once() {
    let program = program(&Arc::default());
    let mut engines: Vec<_> = (0..10_000).map(|_| program.engine().unwrap()).collect();
    for engine in &mut engines {
        engine.call::<String>("work", ("x",)).unwrap();
    }
    assert!(engines.iter_mut().all(|engine| engine.call::<i64>("calls", ()).unwrap() == 1));
}

#[test]
fn what_serves_one_engine_cannot_be_compiled() {
    let local = funlang("1").function("f", Effect::Pure, || 1).compile();
    assert_fails(local, ErrorKind::Rejected, "define it with `shared_function`");
    assert_fails(funlang("1").output(io::sink()).compile(), ErrorKind::Rejected, "engine_with");
    let failing = funlang("let x = 1 / 0; x").compile().unwrap();
    assert_fails(failing.engine(), ErrorKind::Arithmetic, "p.fun:1");
}
