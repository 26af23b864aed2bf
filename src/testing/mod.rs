//! `seam test`: runs programs against their `//test` lines and `sources.test` files.

mod discover;
mod judge;
mod junit;
mod spec;

use std::collections::BTreeMap;
use std::io::Write;
use std::num::NonZero;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use discover::{Case, discover, is_listing};
use indicatif::{ProgressBar, ProgressStyle};
use judge::{Verdict, judge};
use seam_engine::internal::{is_object, is_source, one_line};

use crate::arguments::Test;
use crate::console::{self, refuse};
use crate::job::Job;
use crate::output;

pub fn main(test: &Test) -> ExitCode {
    run(test).unwrap_or_else(|status| status)
}

fn run(test: &Test) -> Result<ExitCode, ExitCode> {
    let is_input = |path: &&PathBuf| is_source(path) || is_object(path) || is_listing(path);
    if let Some(path) = test.junit.as_ref().filter(is_input) {
        let name = path.display();
        return Err(refuse(format!("{name} is no name for a report: end it in .xml")));
    }
    let mut cases = Vec::new();
    Job::default().attempt(|_| {
        test.paths.iter().try_for_each(|path| discover(path, test.trust.no_files, &mut cases))
    })?;
    if cases.is_empty() {
        return Err(refuse(
            "no tests: a test starts with a `//test` line, or is listed in sources.test",
        ));
    }
    let verdicts = judge_all(&cases, test);
    if let Some(path) = &test.junit {
        let xml = junit::report(&cases, &verdicts).map_err(refuse)?;
        output::write(path, output::DATA, |file| file.write_all(xml.as_bytes())).map_err(refuse)?;
    }

    let count =
        |is: fn(&Verdict) -> bool| verdicts.iter().filter(|(verdict, _)| is(verdict)).count();
    let (passed, skipped) =
        (count(|it| matches!(it, Verdict::Passed)), count(|it| matches!(it, Verdict::Skipped)));
    let failed = cases.len() - passed - skipped;
    Job::default().attempt(|_| {
        console::print(&format!("{passed} passed, {failed} failed, {skipped} skipped\n"))
    })?;
    Ok(if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Runs the cases in parallel, and prints the failures in the order of the cases.
fn judge_all(cases: &[Case], test: &Test) -> Vec<(Verdict, Duration)> {
    let jobs = test.jobs.or(thread::available_parallelism().ok()).map_or(1, NonZero::get);
    let progress = ProgressBar::new(cases.len() as u64);
    if let Ok(style) = ProgressStyle::with_template("{bar:30} {pos}/{len} {wide_msg}") {
        progress.set_style(style);
    }
    let (next, (sender, receiver)) = (AtomicUsize::new(0), mpsc::channel());
    let mut verdicts = Vec::new();
    thread::scope(|scope| {
        for sender in vec![sender; jobs.min(cases.len())] {
            let (next, progress) = (&next, &progress);
            scope.spawn(move || {
                let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                for index in indices.take_while(|&index| index < cases.len()) {
                    progress.set_message(cases[index].name());
                    let start = Instant::now();
                    _ = sender.send((index, (judge(&cases[index], test), start.elapsed())));
                    progress.inc(1);
                }
            });
        }
        let mut early = BTreeMap::new();
        for (index, timed) in receiver {
            early.insert(index, timed);
            while let Some(timed) = early.remove(&verdicts.len()) {
                if let (Verdict::Failed { summary, details }, _) = &timed {
                    let details: String =
                        details.lines().flat_map(|line| ["    ", line, "\n"]).collect();
                    let text = format!(
                        "FAIL {}: {}\n{details}",
                        cases[verdicts.len()].name(),
                        one_line(summary)
                    );
                    // If this cannot be printed, the summary cannot either, and that is reported.
                    _ = progress.suspend(|| console::print(&text));
                }
                verdicts.push(timed);
            }
        }
    });
    progress.finish_and_clear();
    verdicts
}
