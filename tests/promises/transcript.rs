//! Commands, and what a release did when it was given them.
//!
//! Each is a line `$ seam ARGUMENTS`, then any of `[stdin]`, `[stdout]` and `[stderr]` with their
//! lines, and last `[exit STATUS]`. Between commands, a line that starts with `#` is a comment.

use crate::harness::{Outcome, Project, seam};

struct Step<'a> {
    arguments: &'a str,
    input: String,
    expected: Outcome,
}

fn parse(transcript: &str) -> Vec<Step<'_>> {
    let mut lines = transcript.lines();
    let mut steps = Vec::new();
    while let Some(command) = lines.find(|line| !line.is_empty() && !line.starts_with('#')) {
        let arguments = command.strip_prefix("$ seam ").expect("a step starts with its command");
        steps.push(parse_step(arguments, &mut lines));
    }
    steps
}

fn parse_step<'a>(arguments: &'a str, lines: impl Iterator<Item = &'a str>) -> Step<'a> {
    let mut streams = [const { String::new() }; 3];
    let mut current: Option<usize> = None;
    for line in lines {
        if let Some(status) = line.strip_prefix("[exit ").and_then(|it| it.strip_suffix(']')) {
            let [input, stdout, stderr] = streams;
            let expected = Outcome { status: Some(status.parse().unwrap()), stdout, stderr };
            return Step { arguments, input, expected };
        }
        match ["[stdin]", "[stdout]", "[stderr]"].iter().position(|&heading| heading == line) {
            None => streams[current.expect("text follows a heading")].extend([line, "\n"]),
            heading => current = heading,
        }
    }
    panic!("`seam {arguments}` has no exit status");
}

/// Runs each command in order, as it is and then with a collection at every allocation.
#[track_caller]
pub fn replay(project: &Project, transcript: &str) {
    let steps = parse(transcript);
    assert!(!steps.is_empty(), "the transcript has no commands");
    for Step { arguments, input, expected } in steps {
        let mut plain = seam(project.path(), arguments);
        let mut stressed = seam(project.path(), arguments);
        for command in [&mut plain, stressed.env("SEAM_STRESS_COLLECTOR", "1")] {
            let found = Outcome::of(command, &input);
            assert!(
                found == expected,
                "{command:?}\n\nexpected:\n{}\n\nfound:\n{}",
                show(&expected),
                show(&found)
            );
        }
    }
}

fn show(Outcome { status, stdout, stderr }: &Outcome) -> String {
    let status = status.map_or("by a signal".into(), |status| status.to_string());
    format!("[stdout]\n{stdout}[stderr]\n{stderr}[exit {status}]")
}
