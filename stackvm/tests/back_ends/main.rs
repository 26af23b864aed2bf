//! Random bytecode does the same in machine code as in the interpreter: the same output, result,
//! failure and backtrace, also where it runs out of fuel or of stack.
//!
//! `SEAM_CASES` sets how many programs are run, and `SEAM_SEED` the seed of the first.

#![cfg(feature = "jit")]

mod expressions;
mod programs;
mod statements;

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::{env, thread};

use fastrand::Rng;
use seam_bytecode::{Failure, FunctionId, Program};
use seam_stackvm::{Jit, Limits, Machine, ValueRef, View};

const DEFAULT_CASES: u64 = 1500;
/// By the later calls, the callees have been compiled too, and the globals have changed.
const CALLS: usize = 3;

fn setting(name: &str) -> Option<u64> {
    env::var(name).ok().map(|value| value.parse().unwrap())
}

#[derive(Debug, PartialEq)]
struct Run {
    printed: Vec<i64>,
    ending: Result<String, Failure>,
    live_locations: usize,
    data_stack: Vec<String>,
}

fn show(value: ValueRef, depth: u32) -> String {
    match value.view() {
        _ if depth == 0 => "…".into(),
        View::Tuple(fields) => {
            format!("{:?}", Vec::from_iter(fields.iter().map(|&it| show(it, depth - 1))))
        }
        View::Sum(side, payload) => format!("{side:?} {}", show(payload, depth - 1)),
        other => format!("{other:?}"),
    }
}

fn runs(program: &Program, main: FunctionId, limits: Limits) -> Vec<Run> {
    let machine = Machine::new(program.clone(), &programs::externals(), limits);
    let mut machine = machine.unwrap_or_else(|error| panic!("{error}\n{program}"));
    let run = |_| {
        let mut printed: Vec<i64> = Vec::new();
        let ending = machine.run(main, &mut printed).map(|result| show(result, 6));
        let data_stack = machine.data_stack().map(|value| show(value, 1)).collect();
        Run { printed, ending, live_locations: machine.live_locations(), data_stack }
    };
    (0..CALLS).map(run).collect()
}

/// Gives the ways in which its calls end.
fn check(seed: u64) -> Vec<String> {
    let mut rng = Rng::with_seed(seed);
    let (program, main) = programs::generate(&mut rng);
    let has_fuel = programs::may_not_end(&program) || rng.u8(..4) == 0;
    let limits = Limits {
        heap_bytes: 64 << 20,
        stack_bytes: rng.usize(40_000..60_000),
        fuel: has_fuel.then(|| rng.u64(..1 << rng.clone().u32(4..14))),
        stress_collector: rng.u8(..8) == 0,
        jit: Jit::Never,
    };
    let interpreted = runs(&program, main, limits);
    let compiled = runs(&program, main, Limits { jit: Jit::Always, ..limits });
    assert_eq!(compiled, interpreted, "seed {seed}, {limits:?}\n{program}");

    let ending = |run: Run| match run.ending {
        Ok(_) => "result".into(),
        Err(failure) if failure.message.contains("stack is full") => "full stack".into(),
        Err(failure) => failure.code.to_string(),
    };
    interpreted.into_iter().map(ending).collect()
}

#[test]
fn machine_code_does_as_the_interpreter_does() {
    let first = setting("SEAM_SEED").unwrap_or(0);
    let cases = setting("SEAM_CASES").unwrap_or(DEFAULT_CASES);
    let seeds = Mutex::new(first..first + cases);
    let tally = Mutex::new(BTreeMap::<String, u64>::new());
    let work = || {
        while let Some(seed) = { seeds.lock().unwrap().next() } {
            for ending in check(seed) {
                *tally.lock().unwrap().entry(ending).or_default() += 1;
            }
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });

    let tally = tally.into_inner().unwrap();
    println!("{cases} programs, each called {CALLS} times: {tally:?}");
    let failures = ["ARITH", "ASSERT", "CTRL", "IDX", "LIMIT", "MEM", "TYPE", "full stack"];
    let shares = failures.into_iter().map(|ending| (ending, 2)).chain([("result", 400)]);
    for (ending, per_thousand) in shares.filter(|_| cases >= DEFAULT_CASES) {
        let count = tally.get(ending).copied().unwrap_or(0);
        assert!(count * 1000 >= cases * CALLS as u64 * per_thousand, "too few end in {ending}");
    }
}
