//! Runs one test.

use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use clap::Parser;
use seam_engine::internal::{
    self, Cause, Error, Host, RunOptions, Streams, Style, is_inside, new_session,
};

use super::discover::{Case, outside};
use super::spec::{self, Expectation, Outcome};
use crate::arguments::{Run, Test};
use crate::console::encode;
use crate::job::Job;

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

pub fn judge(case: &Case, test: &Test) -> Verdict {
    let unusable = |problem: String| Verdict::Failed { summary: problem, details: String::new() };
    let expectations = match case
        .spec
        .clone()
        .and_then(|it| spec::parse(&it).map_err(|error| error.to_string()))
    {
        Ok(expectations) if expectations.is_empty() => return Verdict::Skipped,
        Ok(expectations) => expectations,
        Err(problem) => return unusable(problem),
    };
    let is_endless = expectations.contains(&Expectation::Exactly(Outcome::TimedOut));
    let (outcome, details) = match observe(
        case,
        test,
        if is_endless { test.timeout.min(ENDLESS) } else { test.timeout },
    ) {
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

/// A listing may be no more trusted than its programs, so it cannot offer them more.
fn confine(job: &mut Job, folder: &Path) -> Result<(), String> {
    let leaves = |path: &&PathBuf| {
        let climbs = path.has_root() || path.components().any(|it| it == Component::ParentDir);
        climbs || !is_inside(&folder.join(path), folder)
    };
    if let Some(path) = job.files.iter().chain(&job.library_path).find(leaves) {
        return Err(outside(path));
    }
    job.forbids_native = true;
    Ok(())
}

/// What the program does, with no input, and what Seam says about it.
fn observe(case: &Case, test: &Test, timeout: Duration) -> Result<(Outcome, String), String> {
    let run = Run::try_parse_from(["run".into()].iter().chain(&case.words));
    let run =
        run.map_err(|error| error.to_string().lines().next().unwrap_or_default().to_owned())?;
    let mut job = run.inputs.job();
    job.forbids_native |= test.trust.no_native;
    job.forbids_files |= test.trust.no_files;
    if test.trust.no_files {
        confine(&mut job, &case.folder)?;
    }
    job.files
        .iter_mut()
        .chain(&mut job.library_path)
        .for_each(|path| *path = case.folder.join(&*path));

    let mut host = Host::new(Streams::default());
    host.folder.clone_from(&case.folder);
    (host.arguments, host.forbids_files) = (encode(&run.arguments), job.forbids_files);
    let mut result = Vec::new();
    let mut options = run.options();
    test.memory.restrict(&mut options.limits);
    let options = RunOptions {
        timeout: Some(options.timeout.map_or(timeout, |own| own.min(timeout))),
        result: Some(&mut result),
        ..options
    };

    let mut session = new_session(job.options);
    let program = job.load(&mut session).and_then(|()| session.link());
    let Err(error) =
        program.and_then(|program| internal::run(&mut session, program, options, &mut host))
    else {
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
