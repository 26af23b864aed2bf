//! The process's standard streams and signals.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::time::Duration;
use std::{env, thread};

use seam_engine::internal::{
    self, Error, Host, Interrupter, Linked, RunOptions, Session, SharedInput, Streams, Style,
    out_of_time, printable, render_remark,
};
pub use seam_repl::complain as report;
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::job::{USAGE_ERROR, status};

/// How long an interrupted program has to flush its output. One that waits for input never will.
const GRACE: Duration = Duration::from_millis(300);

/// How long after its time is up a program has to stop, before it is taken to be waiting.
const OVERTIME: Duration = Duration::from_secs(1);

static WANTS_JSON: AtomicBool = AtomicBool::new(false);

/// The signal that has asked the process to stop, or 0.
static STOPPED_BY: AtomicI32 = AtomicI32::new(0);

/// Makes a file that passes `ulimit -f` an error like a full disk, and not a signal.
pub fn survive_quotas() {
    _ = signal_hook::flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false)));
}

pub fn host() -> Host {
    Host::new(Streams {
        input: Box::new(SharedInput::default()),
        output: Box::new(io::stdout()),
        errors: Box::new(io::stderr()),
        interactive: io::stdout().is_terminal(),
    })
}

pub fn print(text: &str) -> Result<(), Error> {
    let mut host = host();
    Ok(host.write(printable(text).as_bytes()).and_then(|()| host.flush())?)
}

/// Runs a program on the standard streams. Ctrl-C flushes its output, and shows where it was.
pub fn run(
    session: &mut Session,
    program: Linked,
    options: RunOptions,
    arguments: &[OsString],
    forbids_files: bool,
) -> Result<(), Error> {
    let mut host = host();
    (host.arguments, host.forbids_files) = (encode(arguments), forbids_files);
    let timeout = options.timeout;
    let on_start = move |interrupter| {
        watch_signals(interrupter);
        timeout.into_iter().for_each(watch_overtime);
    };
    let options = RunOptions { on_start: Some(Box::new(on_start)), ..options };
    let outcome = internal::run(session, program, options, &mut host).map(drop);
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

/// Nothing interrupts a wait for input, or for the output or the last message to be read.
fn watch_overtime(timeout: Duration) {
    let watch = move || {
        thread::sleep(timeout.saturating_add(OVERTIME));
        let error = out_of_time(timeout).into();
        // Standard error may be the very pipe that is full.
        let status = status(&error);
        _ = thread::Builder::new().spawn(move || report_error(&Session::default(), &error));
        thread::sleep(GRACE);
        std::process::exit(status.into());
    };
    _ = thread::Builder::new().spawn(watch);
}

/// Ends the process as if nothing had caught `signal`.
pub fn die_of(signal: i32) -> ! {
    _ = signal_hook::low_level::emulate_default_handler(signal);
    std::process::abort()
}

pub fn choose_json() {
    WANTS_JSON.store(true, Ordering::Relaxed);
}

pub fn style() -> Style {
    if WANTS_JSON.load(Ordering::Relaxed) {
        return Style::Json;
    }
    let is_refused = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
    if io::stderr().is_terminal() && !is_refused { Style::Coloured } else { Style::Plain }
}

pub fn report_error(session: &Session, error: &Error) {
    report(&session.render(error, style()));
}

/// Reports a command that cannot be carried out as it was given.
pub fn refuse(message: impl std::fmt::Display) -> ExitCode {
    report(&render_remark("error", &message.to_string(), style()));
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
    report(if warnings.is_empty() || compiled.is_ok() || style() == Style::Json {
        ""
    } else {
        "\n"
    });
    compiled
}
