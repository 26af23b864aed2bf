//! Runs the `seam` command on files in a temporary folder, and checks its outcome.

use std::fs;
use std::io::{Seek, Write};
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

pub const SEAM: &str = env!("CARGO_BIN_EXE_seam");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[derive(Debug, PartialEq, Eq)]
pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command, input: &str) -> Self {
        let mut stdin = tempfile::tempfile().unwrap();
        stdin.write_all(input.as_bytes()).and_then(|()| stdin.rewind()).unwrap();
        let output = command.stdin(stdin).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    /// `expected` is the output, `fails CODE` with any part of the message after it, or
    /// `rejected: ` and part of the message.
    #[track_caller]
    pub fn assert_is(&self, expected: &str, context: &str) {
        let holds = if let Some(failure) = expected.strip_prefix("fails ") {
            let (code, message) = failure.split_once(": ").unwrap_or((failure, ""));
            self.status == Some(4)
                && self.stderr.contains(&format!("error[{code}]"))
                && self.stderr.contains(message)
        } else if let Some(message) = expected.strip_prefix("rejected: ") {
            self.status == Some(3) && self.stderr.contains(message)
        } else {
            self.status == Some(0)
                && self.stdout.strip_suffix('\n').unwrap_or(&self.stdout) == expected
        };
        let shorten = |text: &str| text.chars().take(2000).collect::<String>();
        let (context, stdout, stderr) =
            (shorten(context), shorten(&self.stdout), shorten(&self.stderr));
        assert!(
            holds,
            "{context}\nexpected: {expected}\nstatus: {:?}\nstdout: {stdout}\nstderr: {stderr}",
            self.status
        );
    }
}

pub fn seam(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(SEAM);
    command.current_dir(folder).args(arguments.split_whitespace());
    command
}

pub struct Project(TempDir);

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap())
            .and_then(|()| fs::write(path, contents))
            .unwrap();
    }

    pub fn seam(&self, arguments: &str) -> Outcome {
        self.seam_reading(arguments, "")
    }

    pub fn seam_reading(&self, arguments: &str, input: &str) -> Outcome {
        Outcome::of(&mut seam(self.path(), arguments), input)
    }

    /// Runs each source as the file that `arguments` starts with. One that is accepted must do
    /// the same with a collection at every allocation, in either back end.
    #[track_caller]
    pub fn check(&self, arguments: &str, cases: &[(&str, &str)]) {
        for (source, expected) in cases {
            let outcome = self.check_one(arguments, source, expected);
            if outcome.status != Some(3) {
                for jit in ["never", "always"] {
                    let mut stressed = seam(self.path(), &format!("run {arguments}"));
                    stressed.env("SEAM_STRESS_COLLECTOR", "1").env("SEAM_JIT", jit);
                    assert_eq!(Outcome::of(&mut stressed, ""), outcome, "{jit}: {source}");
                }
            }
        }
    }

    /// For a program too large to run under stress.
    #[track_caller]
    pub fn check_one(&self, arguments: &str, source: &str, expected: &str) -> Outcome {
        self.write(arguments.split(' ').next().unwrap(), source);
        let outcome = self.seam(&format!("run {arguments}"));
        outcome.assert_is(expected, source);
        outcome
    }
}

/// Runs the files together, forwards and backwards, as sources and as an object each. One that is
/// to be rejected may be so when it is built.
#[track_caller]
pub fn check_linked(files: &[(&str, &str)], expected: &str) {
    let project = Project::new(files);
    let context: String = files.iter().map(|(name, text)| format!("// {name}\n{text}\n")).collect();
    let run_both_ways = |mut names: Vec<String>| {
        for _ in 0..2 {
            let command = format!("run {}", names.join(" "));
            project.seam(&command).assert_is(expected, &format!("{context}{command}"));
            names.reverse();
        }
    };
    run_both_ways(files.iter().map(|&(name, _)| name.into()).collect());

    for (name, _) in files {
        let built = project.seam(&format!("build {name} -o {name}.seam"));
        if built.status != Some(0) {
            return built.assert_is(expected, &format!("{context}build {name}"));
        }
    }
    run_both_ways(files.iter().map(|(name, _)| format!("{name}.seam")).collect());
}

#[track_caller]
pub fn check(arguments: &str, cases: &[(&str, &str)]) {
    Project::new(&[]).check(arguments, cases);
}

#[track_caller]
pub fn check_one(arguments: &str, source: &str, expected: &str) -> Outcome {
    Project::new(&[]).check_one(arguments, source, expected)
}

/// Runs each case as a FunLang program that starts with `prelude`.
#[track_caller]
pub fn check_after(prelude: &str, cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        check("p.fun", &[(&format!("{prelude}\n{source}"), expected)]);
    }
}

/// The same, for programs too large to run under stress.
#[track_caller]
pub fn check_large_after(prelude: &str, cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        check_one("p.fun", &format!("{prelude}\n{source}"), expected);
    }
}
