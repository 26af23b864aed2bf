//! The commands in the manual, and its conversations, which are replayed on a terminal.

use std::fs;
use std::path::Path;

use crate::harness::{Project, ROOT};
use crate::terminal::Screen;
use crate::toolchain::built_example;

/// The prompt that a line starts with, and what was typed after it.
fn typed(line: &str) -> Option<(&str, &str)> {
    let (lead, _) = line.split_once("> ")?;
    let is_prompt =
        !lead.is_empty() && lead.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'.');
    is_prompt.then(|| line.split_at(lead.len() + 2))
}

fn replay(project: &Project, transcript: &str) {
    let (command, rest) = transcript.split_once('\n').unwrap();
    let mut screen =
        Screen::open(project, command.strip_prefix("$ seam").unwrap(), &[("NO_COLOR", "1")]);
    let mut expected = String::new();
    let check = |screen: &mut Screen, expected: &str| {
        let (output, prompt) = screen.answer();
        let is_banner = |line: &&str| line.contains("for help");
        let output: String = output.split_inclusive('\n').filter(|line| !is_banner(line)).collect();
        assert_eq!(output, expected);
        prompt
    };
    for line in rest.lines() {
        match typed(line) {
            Some((prompt, entry)) => {
                assert_eq!(check(&mut screen, &std::mem::take(&mut expected)), prompt);
                screen.enter(entry);
            }
            None => expected += &format!("{line}\n"),
        }
    }
    check(&mut screen, &expected);
}

/// Commands that ask nothing, each followed by all that it prints.
fn run_each(project: &Project, transcript: &str) {
    for exchange in transcript.split("$ seam ").skip(1) {
        let (arguments, expected) = exchange.split_once('\n').unwrap();
        let outcome = project.seam(arguments);
        assert_eq!(outcome.stdout + &outcome.stderr, expected, "{arguments}");
    }
}

#[test]
fn they_say_what_happens() {
    let (mut replayed, mut ran) = (0, 0);
    for entry in fs::read_dir(Path::new(ROOT).join("docs")).unwrap() {
        let (page, project) =
            (fs::read_to_string(entry.unwrap().path()).unwrap(), Project::new(&[]));
        for (kind, text) in
            page.split("```").skip(1).step_by(2).filter_map(|it| it.split_once('\n'))
        {
            let name = text.lines().next().and_then(|line| line.strip_prefix("// "));
            if let Some(name) = name.filter(|name| name.ends_with(kind)) {
                project.write(name, text);
            } else if kind == "console" && text.lines().any(|line| typed(line).is_some()) {
                replay(&project, text);
                replayed += 1;
            } else if kind == "console" {
                run_each(&project, text);
                ran += 1;
            } else if text.starts_with("cargo build --example regex") {
                project.copy(built_example("libregex.so"));
            }
        }
    }
    assert!(replayed >= 4 && ran >= 5);
}
