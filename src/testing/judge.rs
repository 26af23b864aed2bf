//! Runs one test.

use std::time::Duration;

use clap::Parser;
use seam_engine::internal::{Cause, Error, Host, RunOptions, Session, Streams, Style};

use super::discover::Case;
use super::spec::{self, Expectation, Outcome};
use crate::arguments::Run;

/// How long a program must keep going to count as the endless loop that it is expected to be.
const ENDLESS: Duration = Duration::from_secs(2);

pub enum Verdict {
    Passed,
    /// Its spec says nothing that applies to Seam.
    Skipped,
    Failed {
        summary: String,
        details: String,
    },
}

pub fn judge(case: &Case, timeout: Duration) -> Verdict {
    let unusable = |problem: String| Verdict::Failed { summary: problem, details: String::new() };
    let expectations = match spec::parse(&case.spec) {
        Ok(expectations) if expectations.is_empty() => return Verdict::Skipped,
        Ok(expectations) => expectations,
        Err(error) => return unusable(error.to_string()),
    };
    let is_endless = expectations.contains(&Expectation::Exactly(Outcome::TimedOut));
    let (outcome, details) =
        match observe(case, if is_endless { timeout.min(ENDLESS) } else { timeout }) {
            Ok(observed) => observed,
            Err(problem) => return unusable(problem),
        };
    match expectations.iter().find(|expectation| !expectation.is_met_by(&outcome)) {
        Some(unmet) => {
            Verdict::Failed { summary: format!("expected {unmet}, got {outcome}"), details }
        }
        None => Verdict::Passed,
    }
}

/// What the program does, with no input, and what Seam says about it.
fn observe(case: &Case, timeout: Duration) -> Result<(Outcome, String), String> {
    let run = Run::try_parse_from(["run".into()].iter().chain(&case.words));
    let run =
        run.map_err(|error| error.to_string().lines().next().unwrap_or_default().to_owned())?;
    let mut job = run.inputs.job();
    job.files
        .iter_mut()
        .chain(&mut job.library_path)
        .for_each(|path| *path = case.folder.join(&*path));

    let mut host = Host::new(Streams::default());
    host.folder.clone_from(&case.folder);
    host.arguments =
        run.arguments.iter().map(|argument| argument.as_encoded_bytes().into()).collect();
    let mut result = Vec::new();
    let options = run.options();
    let options = RunOptions {
        timeout: options.timeout.or(Some(timeout)),
        result: Some(&mut result),
        ..options
    };

    let mut session = Session::new(job.options);
    let program = job.load(&mut session).and_then(|()| session.link());
    let Err(error) = program.and_then(|program| session.run(program, options, &mut host)) else {
        return Ok((
            Outcome::Returned(String::from_utf8_lossy(&result).trim_end().into()),
            String::new(),
        ));
    };
    let outcome = match &error {
        Error::Rejected(_) => Outcome::Rejected,
        Error::Failed(failure) if failure.cause == Some(Cause::Interrupt) => Outcome::TimedOut,
        Error::Failed(failure) => Outcome::Failed(failure.code),
        Error::Unreadable { .. } | Error::UnknownLanguage(_) => return Err(error.to_string()),
    };
    Ok((outcome, session.render(&error, Style::Plain)))
}
