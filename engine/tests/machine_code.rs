//! What a host can count on when a script is compiled. Memory is measured, so it is all one test.

#![cfg(all(feature = "jit", target_os = "linux"))]

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{fs, thread};

use seam_engine::{Builder, Engine, ErrorKind, Jit};

const SCRIPT: &str = "use <conio>
    export def depth(n: int): int { if n = 0 { 0 } else { 1 + depth(n - 1) } }
    export io def shout(n: int): int { printint(n); if n = 0 { 0 } else { 1 + shout(n - 1) } }";

fn builder(jit: Jit) -> Builder {
    Engine::builder().source("p.fun", SCRIPT).jit(jit)
}

fn executable_ranges() -> usize {
    let map = fs::read_to_string("/proc/self/maps").unwrap();
    map.lines().filter(|line| line.contains(" r-xp ")).count()
}

fn code_is_freed_with_its_engine() {
    let before = executable_ranges();
    let mut engine = builder(Jit::Always).build().unwrap();
    assert_eq!(engine.call::<i64>("depth", (9,)).unwrap(), 9);
    assert!(executable_ranges() > before);
    drop(engine);
    assert_eq!(executable_ranges(), before);
}

fn deep_recursion_is_a_limit_on_any_thread() {
    for bytes in [64 << 10, 700 << 10, 16 << 20] {
        let recurse = || {
            let mut engine = builder(Jit::Always).stack_limit(8 << 20).build().unwrap();
            assert_eq!(engine.call::<i64>("depth", (100_000,)).unwrap(), 100_000);
            assert_eq!(engine.call::<i64>("depth", (-1,)).unwrap_err().kind(), ErrorKind::Limit);
        };
        thread::Builder::new().stack_size(bytes).spawn(recurse).unwrap().join().unwrap();
    }
}

fn fuel_goes_just_as_far() {
    let reach = |jit| {
        let mut engine = builder(jit).fuel(1000).build().unwrap();
        (400..600).find(|&n| engine.call::<i64>("depth", (n,)).is_err()).expect("it runs out")
    };
    assert_eq!(reach(Jit::Always), reach(Jit::Never));
}

struct Panics;

impl Write for Panics {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        // Unlike `panic!`, this does not unwind again while the engine is dropped.
        if thread::panicking() { Ok(0) } else { std::panic::resume_unwind(Box::new("the writer")) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn a_panic_of_the_hosts_unwinds() {
    let payload = catch_unwind(AssertUnwindSafe(|| {
        builder(Jit::Always).output(Panics).build().unwrap().call::<i64>("shout", (20_000,))
    }));
    assert_eq!(payload.unwrap_err().downcast_ref(), Some(&"the writer"));
}

#[test]
fn compiled_scripts_keep_to_the_rules() {
    code_is_freed_with_its_engine();
    deep_recursion_is_a_limit_on_any_thread();
    fuel_goes_just_as_far();
    a_panic_of_the_hosts_unwinds();
}
