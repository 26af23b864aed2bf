//! The process's standard streams and signals.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicI32, Ordering};
use std::time::Duration;
use std::{env, thread};

use seam_engine::internal::{
    Error, Host, Interrupter, Program, RunOptions, Session, Streams, Style,
};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use crate::job::USAGE_ERROR;

/// How long an interrupted program has to flush its output. One that waits for input never will.
const GRACE: Duration = Duration::from_millis(300);

/// The signal that has asked the process to stop, or 0.
static STOPPED_BY: AtomicI32 = AtomicI32::new(0);

pub fn host() -> Host {
    Host::new(Streams {
        input: Box::new(io::stdin().lock()),
        output: Box::new(io::stdout()),
        errors: Box::new(io::stderr()),
        interactive: io::stdout().is_terminal(),
    })
}

pub fn print(text: &str) -> Result<(), Error> {
    let mut host = host();
    Ok(host.write(text.as_bytes()).and_then(|()| host.flush())?)
}

/// Runs a program on the standard streams. Ctrl-C flushes its output, and shows where it was.
pub fn run(
    session: &Session,
    program: Program,
    options: RunOptions,
    arguments: &[OsString],
) -> Result<(), Error> {
    let mut host = host();
    host.arguments = encode(arguments);
    let outcome = session.run(
        program,
        RunOptions { on_start: Some(Box::new(watch_signals)), ..options },
        &mut host,
    );
    match STOPPED_BY.load(Ordering::Relaxed) {
        0 => outcome,
        signal => {
            _ = outcome.inspect_err(|error| report_error(session, error));
            die_of(signal)
        }
    }
}

pub fn encode(arguments: &[OsString]) -> Vec<Vec<u8>> {
    arguments.iter().map(|argument| argument.as_encoded_bytes().into()).collect()
}

fn watch_signals(interrupter: Interrupter) {
    // Without the thread, a signal just ends the process as usual.
    let watch = move || {
        if let Some(signal) =
            Signals::new([SIGINT, SIGTERM]).ok().and_then(|mut it| it.forever().next())
        {
            STOPPED_BY.store(signal, Ordering::Relaxed);
            interrupter.interrupt();
            thread::sleep(GRACE);
            die_of(signal);
        }
    };
    _ = thread::Builder::new().spawn(watch);
}

/// Ends the process as if nothing had caught `signal`.
pub fn die_of(signal: i32) -> ! {
    _ = signal_hook::low_level::emulate_default_handler(signal);
    std::process::abort()
}

pub fn style() -> Style {
    let is_refused = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
    if io::stderr().is_terminal() && !is_refused { Style::Coloured } else { Style::Plain }
}

pub fn report(text: &str) {
    // If standard error is closed, there is nowhere left to say so.
    _ = io::stderr().write_all(text.as_bytes());
}

pub fn report_error(session: &Session, error: &Error) {
    report(&session.render(error, style()));
}

/// Reports a command that cannot be carried out as it was given.
pub fn refuse(message: impl std::fmt::Display) -> ExitCode {
    report(&format!("error: {message}\n"));
    ExitCode::from(USAGE_ERROR)
}

/// Compiles, and reports the warnings whatever the outcome.
pub fn with_warnings<T>(
    session: &mut Session,
    compile: impl FnOnce(&mut Session) -> Result<T, Error>,
) -> Result<T, Error> {
    let compiled = compile(session);
    let warnings = session.render_warnings(style());
    report(&warnings);
    report(if warnings.is_empty() || compiled.is_ok() { "" } else { "\n" });
    compiled
}
