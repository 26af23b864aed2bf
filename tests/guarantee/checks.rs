//! The four parts of the guarantee, judged from how runs end and from the markers of `driver`.

use std::collections::BTreeMap;

use seam_engine::internal::Cause;
use seam_engine::internal::FailureCode::{self, Control, Limit, Type};

use crate::ways::{Ending, Run};

const STORED_FUNCTION: &str = "stored function";

/// The ways in which a well-typed program may fail `TYPE` or `CTRL`.
///
/// The last two are for `io` code and initialisers. If other code throws, part 2 catches it.
const LISTED_FAILURES: [(&[FailureCode], &str); 6] = [
    (&[Type, Control], "the unchecked export"),
    (&[Type, Control], "the StackLang program went wrong"),
    (&[Type, Control], STORED_FUNCTION),
    (&[Control], "halted, and did not return"),
    (&[Control], "an exception was thrown and never caught"),
    (&[Control], "whose language has no exceptions"),
];

pub struct Violation {
    /// The part of the guarantee, and how it broke.
    pub kind: &'static str,
    pub detail: String,
}

/// The first thing that is wrong with the runs of one program.
pub fn check(runs: &[Run]) -> Result<(), Violation> {
    for run in runs {
        let checked = keeps_to_arrows(run)
            .and_then(|()| repeats_itself(run))
            .and_then(|()| fails_as_listed(run));
        checked
            .map_err(|it| Violation { detail: format!("{}, from {}", it.detail, run.way), ..it })?;
    }
    runs[1..].iter().try_for_each(|other| agree(&runs[0], other))
}

fn failed_with(run: &Run, code: FailureCode) -> bool {
    matches!(&run.ending, Ending::Failed(failure) if failure.code == code)
}

/// Part 1.
fn repeats_itself(run: &Run) -> Result<(), Violation> {
    let mut earlier = BTreeMap::new();
    for observation in run.output.split('#').skip(1) {
        // A run that reaches a limit can stop anywhere.
        let Some((tag, rest)) = observation.split_once('[') else { break };
        let seen = match rest.split_once(';') {
            Some((seen, _)) => seen.trim_start_matches(']').to_owned(),
            None if failed_with(run, Limit) => break,
            None => run.ending.summary(),
        };
        let first = earlier.entry(tag).or_insert_with(|| seen.clone());
        if *first != seen {
            let detail = format!("observation {tag} gave {first}, and then {seen}");
            let kind = match tag.starts_with('-') {
                true => "part 1: two results can be told apart",
                false => "part 1: two calls differ",
            };
            return Err(Violation { kind, detail });
        }
    }
    Ok(())
}

/// Part 2.
fn keeps_to_arrows(run: &Run) -> Result<(), Violation> {
    let is_uncaught =
        matches!(&run.ending, Ending::Failed(it) if it.cause == Some(Cause::Exception));
    for (at, marker) in run.output.match_indices(['[', '{']) {
        let kind = match (marker, run.output[at + 1..].chars().next()) {
            ("[", Some(']')) | ("{", Some('}' | '^')) => continue,
            ("[", Some('^')) => "part 2: a throw below `exn`",
            ("[", None) if is_uncaught => "part 2: a throw below `exn`",
            (_, None) => continue,
            (_, Some(_)) => "part 2: output below `io`",
        };
        return Err(Violation { kind, detail: format!("after `{}`", &run.output[..=at]) });
    }
    Ok(())
}

/// Part 3.
fn fails_as_listed(run: &Run) -> Result<(), Violation> {
    let message = run.ending.message();
    let is_listed = |(codes, text): &(&[FailureCode], &str)| {
        codes.iter().any(|&code| failed_with(run, code)) && message.contains(text)
    };
    let goes_wrong = failed_with(run, Type) || failed_with(run, Control);
    // The verifier refuses code that would have gone wrong.
    if goes_wrong && !LISTED_FAILURES.iter().any(is_listed)
        || message.contains("the bytecode is not valid")
    {
        return Err(Violation {
            kind: "part 3: a failure that is not listed",
            detail: message.into(),
        });
    }
    Ok(())
}

/// Part 4.
fn agree(first: &Run, other: &Run) -> Result<(), Violation> {
    // The prompt has no imports to get wrong, and cannot know what later entries will store.
    let is_excused = other.is_at_prompt
        && (matches!(first.ending, Ending::Rejected(_))
            || other.ending.message().contains(STORED_FUNCTION));
    if is_excused || failed_with(first, Limit) || failed_with(other, Limit) {
        return Ok(());
    }
    if Behaviour::of(first) == Behaviour::of(other) {
        return Ok(());
    }
    let kind = match other.is_at_prompt {
        true => "part 4: the prompt differs from files",
        false => "part 4: the order or the form of the files matters",
    };
    Err(Violation { kind, detail: format!("{} differs from {}", other.way, first.way) })
}

/// A run, without what depends on the order of the initialisers.
#[derive(PartialEq)]
enum Behaviour<'r> {
    Rejected,
    FailedToStart,
    Started { early_output: Vec<u8>, output: &'r str, ending: String },
}

impl<'r> Behaviour<'r> {
    fn of(run: &'r Run) -> Self {
        match (&run.ending, run.output.split_once('$')) {
            (Ending::Rejected(_), _) => Self::Rejected,
            (_, None) => Self::FailedToStart,
            (ending, Some((early, output))) => {
                let mut early_output = Vec::from(early);
                early_output.sort_unstable();
                Self::Started { early_output, output, ending: ending.summary() }
            }
        }
    }
}
