//! Seeded property tests. `SEAM_CASES` sets how many cases each runs, and `SEAM_SEED` the first.

mod c0;
mod funlang;
mod funlang_programs;
mod objects;
mod patterns;
mod stacklang;
mod svejk;

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Duration;

use fastrand::Rng;
use seam_engine::Jit;
use seam_engine::internal::{
    self, CompileOptions, Error, FailureCode, Host, Limits, Linked, RunOptions, Session, Streams,
    Style, add_bytes, default_limits, new_session,
};
use seam_frontend::Ending;

/// The result as it is printed, or the failure's code.
type Outcome = Result<String, FailureCode>;

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|value| value.parse().unwrap())
}

/// A generator for each case.
fn cases(by_default: u64) -> impl Iterator<Item = (u64, Rng)> {
    let first = setting("SEAM_SEED").unwrap_or(0);
    (first..first + setting("SEAM_CASES").unwrap_or(by_default))
        .map(|seed| (seed, Rng::with_seed(seed)))
}

/// Counts how cases end, to show that a generator reaches each ending often enough to test it.
#[derive(Default)]
struct Tally(std::collections::BTreeMap<String, u64>);

impl Tally {
    fn add(&mut self, ending: impl ToString) {
        *self.0.entry(ending.to_string()).or_default() += 1;
    }

    fn add_outcome(&mut self, outcome: Option<&Outcome>) {
        match outcome {
            Some(Ok(_)) => self.add("result"),
            Some(Err(code)) => self.add(code),
            None => self.add("too long"),
        }
    }

    /// Each ending must make up at least its share, in parts per thousand.
    #[track_caller]
    fn require(&self, shares: &[(&str, u64)]) {
        let total: u64 = self.0.values().sum();
        println!("{total} cases: {:?}", self.0);
        for (ending, share) in shares.iter().filter(|_| total >= 500) {
            assert!(
                self.0.get(*ending).unwrap_or(&0) * 1000 >= total * share,
                "too few end in {ending}"
            );
        }
    }
}

fn session(name: &str, text: &str) -> Session {
    let mut session = new_session(CompileOptions::default());
    add_bytes(&mut session, Path::new(name), text.into())
        .unwrap_or_else(|error| panic!("{}", session.render(&error, Style::Plain)));
    session
}

fn run(
    session: &mut Session,
    program: Linked,
    stress_collector: bool,
    timeout: Option<Duration>,
) -> Result<String, Error> {
    run_within(session, program, limits(stress_collector), timeout)
}

fn limits(stress_collector: bool) -> Limits {
    Limits { heap_bytes: 8 << 20, stack_bytes: 64 << 10, stress_collector, ..default_limits() }
}

fn run_within(
    session: &mut Session,
    program: Linked,
    limits: Limits,
    timeout: Option<Duration>,
) -> Result<String, Error> {
    let mut result = Vec::new();
    let options =
        RunOptions { limits, timeout, result: Some(&mut result), ..RunOptions::default() };
    internal::run(session, program, options, &mut Host::new(Streams::default()))?;
    Ok(String::from_utf8_lossy(&result).trim_end().to_owned())
}

fn outcome(session: &Session, ran: Result<String, Error>) -> Outcome {
    ran.map_err(|error| match error {
        Error::Failed(failure) => failure.code,
        other => panic!("{}", session.render(&other, Style::Plain)),
    })
}

/// Runs a program that is known to be accepted and to end. Some seeds also stress the collector.
/// A third are run as machine code too, which must give the same result or the same message.
fn on_the_vm(name: &str, text: &str, seed: u64) -> Outcome {
    let run = |jit| {
        let mut session = session(name, text);
        let limits = Limits { jit, ..limits(seed.is_multiple_of(8)) };
        let ran = session.link().and_then(|it| run_within(&mut session, it, limits, None));
        let report = ran.as_ref().err().map(|error| session.render(error, Style::Plain));
        (outcome(&session, ran), report)
    };
    let interpreted = run(Jit::Never);
    if seed.is_multiple_of(3) {
        assert_eq!(run(Jit::Always), interpreted, "seed {seed}:\n{text}");
    }
    interpreted.0
}

/// `None` if it does not end within `steps`.
fn step_by_step(text: &str, mut steps: u32) -> Option<Outcome> {
    let mut session = session("p.stack", text);
    let ending = internal::reduce(&mut session, &mut |_| {
        steps -= 1;
        if steps == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    match ending.unwrap_or_else(|error| panic!("{}", session.render(&error, Style::Plain))) {
        // One that is cut short is too long to compare.
        Ending::Finished(stack) => (!stack.ends_with('…')).then_some(Ok(stack)),
        Ending::Failed(code, _) => Some(Err(code)),
        Ending::Stopped => None,
    }
}
