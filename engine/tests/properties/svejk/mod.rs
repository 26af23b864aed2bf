//! Švejk without `alpha` is rejected before it runs, or else does as a model does and frees all.

mod model;
mod programs;
mod trees;

use seam_engine::internal::{self, Error, FailureCode, Host, Limits, RunOptions, Streams, Style};
use seam_stackvm::Machine;

use super::{Tally, cases, session};

/// A list can double at each turn of a loop.
const FUEL: u64 = 200_000;
const TOO_LONG: &str = "too long";
const OUT_OF_BOUNDS: &str = "out of bounds";

/// The result and the machine after it, or else the message.
fn run(text: &str) -> Result<(String, Machine), String> {
    let mut session = session("p.svejk", text);
    let program = session.link().map_err(|error| session.render(&error, Style::Plain))?;
    let mut result = Vec::new();
    let limits = Limits { fuel: Some(FUEL), ..internal::default_limits() };
    let options = RunOptions { limits, result: Some(&mut result), ..RunOptions::default() };
    let ran = internal::run(&mut session, program, options, &mut Host::new(Streams::default()));
    match &ran {
        Err(Error::Failed(it)) if it.code == FailureCode::Limit => return Err(TOO_LONG.into()),
        Err(Error::Failed(it)) if it.code == FailureCode::Index => return Err(OUT_OF_BOUNDS.into()),
        _ => {}
    }
    let machine =
        ran.unwrap_or_else(|error| panic!("{text}{}", session.render(&error, Style::Plain)));
    Ok((String::from_utf8_lossy(&result).trim_end().into(), machine))
}

#[test]
fn safe_programs_never_fail_and_free_everything() {
    let mut tally = Tally::default();
    for (seed, rng) in cases(1000) {
        let (text, functions) = programs::generate(rng);
        match run(&text) {
            Ok((result, machine)) => {
                let expected = model::result_of(&functions);
                assert_eq!(
                    (result, machine.live_locations()),
                    (expected, 0),
                    "seed {seed}:\n{text}"
                );
                tally.add("result");
            }
            Err(message) if message == TOO_LONG => tally.add(TOO_LONG),
            Err(message) => {
                assert!(message.contains("outlive"), "seed {seed}:\n{text}{message}");
                tally.add("rejected");
            }
        }
    }
    tally.require(&[("result", 300), ("rejected", 100)]);
}

#[test]
fn walks_down_trees_never_fail_and_free_everything() {
    let mut tally = Tally::default();
    for (seed, rng) in cases(300) {
        let text = trees::generate(rng);
        match run(&text) {
            Ok((_, machine)) => {
                assert_eq!(machine.live_locations(), 0, "seed {seed}:\n{text}");
                tally.add("result");
            }
            Err(message) if message == TOO_LONG => tally.add(TOO_LONG),
            Err(message) if message == OUT_OF_BOUNDS => tally.add(OUT_OF_BOUNDS),
            Err(message) => {
                assert!(message.contains("outlive"), "seed {seed}:\n{text}{message}");
                tally.add("rejected");
            }
        }
    }
    tally.require(&[("result", 300), ("rejected", 50)]);
}

#[test]
fn unsafe_values_stay_until_they_are_freed() {
    let live =
        |last| run(&format!("let a: alpha = [1, 2]; a << 3; {last}")).unwrap().1.live_locations();
    assert_eq!([live(""), live("a!;"), live("free(&a);")], [4, 3, 0]);
}
