//! `seam cc0` and `seam coin`: those tools' own command lines.

mod executable;
mod flags;

use std::ffi::OsString;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

pub use executable::Executable;
pub use flags::Tool;
use flags::{Build, FlagError, Request};
use seam_engine::internal::archive::{self, Archive};
use seam_engine::internal::{Error, Session, is_object, is_source, read_file};

use crate::arguments::Memory;
use crate::console::{self, refuse};
use crate::job::Job;
use crate::output;

pub fn main(tool: Tool, words: impl IntoIterator<Item = OsString>) -> ExitCode {
    let print = |text: &str| Job::default().attempt(|_| console::print(text));
    let request = flags::parse(tool, words).map_err(|error| match error {
        FlagError::Unsupported(_) => refuse(format!("{}'s {error}", tool.name())),
        _ => refuse(format!("{error}; `{tool} --help` lists the flags")),
    });
    let outcome = request.and_then(|request| match request {
        Request::Help => print(if tool == Tool::Coin { flags::COIN_HELP } else { flags::HELP }),
        Request::Version => print(&format!("{tool} {}\n", env!("CARGO_PKG_VERSION"))),
        Request::Interface(path) => print(&Job::default().attempt(|_| interface_of(&path))?),
        Request::Pack { source, output } => pack(&source, output),
        Request::Check(job) => {
            job.attempt(|session| console::with_warnings(session, Session::link).map(drop))
        }
        Request::Prompt(job, arguments) => {
            Err(job.interact(&Memory::default(), &arguments, seam_repl::prompt))
        }
        Request::Build(request) => build(request),
    });
    outcome.err().unwrap_or(ExitCode::SUCCESS)
}

fn interface_of(path: &Path) -> Result<String, Error> {
    archive::interface(&read_file(path)?).map_err(Error::unreadable(path))
}

fn pack(source: &Path, output: Option<PathBuf>) -> Result<(), ExitCode> {
    let Archive { bytes, extension } =
        Job::default().attempt(|_| archive::pack(source, read_file))?;
    let path = output.as_deref().unwrap_or(source).with_extension(extension);
    output::write(&path, output::DATA, |file| file.write_all(&bytes)).map_err(refuse)
}

fn build(Build { job, output, execute, arguments }: Build) -> Result<(), ExitCode> {
    let snapshot = job.attempt(|session| {
        let linked = console::with_warnings(session, Session::link)?;
        linked.startup.entry.ok_or_else(Error::nothing_to_run)?;
        Ok(session.files.snapshot().clone())
    })?;
    if is_source(&output) || is_object(&output) || snapshot.holds(&output) {
        return Err(refuse(format!(
            "{} is the name of a source file: give `-o` another",
            output.display()
        )));
    }
    let executable = Executable { job, snapshot };
    output::write(&output, output::EXECUTABLE, |file| executable.write(file)).map_err(refuse)?;
    if !execute {
        return Ok(());
    }

    let status = Command::new(Path::new(".").join(&output)).args(arguments).status();
    let status =
        status.map_err(|error| refuse(format!("cannot run {}: {error}", output.display())))?;
    if let Some(name) = status.signal().and_then(signal_hook::low_level::signal_name) {
        console::report(&format!("{} ended with {name}\n", output.display()));
    }
    // As with cc0, every way of failing is status 1 here.
    if status.success() { Ok(()) } else { Err(ExitCode::FAILURE) }
}
