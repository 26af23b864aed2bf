//! Runs a whole program within a time limit, and prints its result.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use seam_bytecode::{Cause, Failure, FailureCode, Seen};
use seam_driver::Error;
use seam_linker::{Linked, Startup, TypeId, Types};
use seam_stackvm::{Interrupter, Limits, Loaded, Machine, View};
use seam_stdlib::Host;

use crate::profile::{Sampler, line_of};
use crate::session::Session;
use crate::start::{Outcome, initialise, unloadable};
use seam_stdlib::print::{Printer, print_text};

const MAX_TAKEN_RESULT: usize = 16 << 20;
/// Reading the clock takes longer than printing one piece of a result.
const PIECES_PER_CHECK: u32 = 4096;

#[derive(Default)]
pub struct RunOptions<'a> {
    pub limits: Limits,
    pub timeout: Option<Duration>,
    /// Is given a way to stop the program, just before it starts.
    pub on_start: Option<Box<dyn FnOnce(Interrupter) + 'a>>,
    /// Takes the text of the result, which otherwise follows the program's output.
    pub result: Option<&'a mut Vec<u8>>,
    /// Is given a report of where the time has gone, however the program ends.
    pub on_profile: Option<fn(&str)>,
}

/// Loads what `session` has linked, runs it, and prints its result. The output is flushed however
/// that ends. Gives back the machine as the program has left it.
pub fn run(
    session: &mut Session,
    linked: Linked,
    options: RunOptions,
    host: &mut Host,
) -> Result<Machine, Error> {
    if linked.startup.entry.is_none() {
        return Err(Error::nothing_to_run());
    }
    let on_profile = options.on_profile;
    let lines = |span| Some(line_of(span, &session.sources));
    let marks = on_profile.map(|_| &lines as _);
    let loaded =
        Loaded::with_marks(linked.program, session.native.externals(), options.limits, marks);
    let mut machine = loaded.and_then(Machine::running).map_err(unloadable)?;

    let sampler = on_profile.map(|_| Sampler::start(&machine)).transpose()?;
    let ran = run_loaded(&mut machine, linked.startup, &mut session.types, options, host);
    let flushed = host.flush();
    if let Some((sampler, on_profile)) = sampler.zip(on_profile) {
        on_profile(&sampler.finish(&machine, &session.sources));
    }
    ran.and(flushed)?;
    Ok(machine)
}

fn run_loaded(
    machine: &mut Machine,
    startup: Startup,
    types: &mut Types,
    options: RunOptions,
    host: &mut Host,
) -> Result<(), Failure> {
    let timer =
        options.timeout.map(|limit| Timer::start(limit, machine.interrupter())).transpose()?;
    if let Some(on_start) = options.on_start {
        on_start(machine.interrupter());
    }

    let mut scope = machine.enter(host);
    let outcome = initialise(startup, &mut scope).and_then(|program| program.run(&mut scope, &[]));
    let outcome = outcome.map_err(|mut failure| {
        if failure.cause == Some(Cause::Interrupt)
            && let Some(Err(expired)) = timer.as_ref().map(Timer::check)
        {
            failure.message.clone_from(&expired.message);
        }
        failure
    })?;

    // A result with shared parts can be exponentially long, so the limits apply to it too.
    let mut taken = options.result;
    let mut pieces = 0u32;
    print_outcome(outcome, machine, types, &mut |text| {
        pieces = pieces.wrapping_add(1);
        if let Some(timer) = timer.as_ref().filter(|_| pieces.is_multiple_of(PIECES_PER_CHECK)) {
            timer.check()?;
        }
        match &mut taken {
            Some(taken) => take_piece(taken, text),
            None => host.write(text),
        }
    })
}

/// Prints it as a line, unless there is nothing to show. Nothing may have entered `machine` since.
pub(crate) fn print_outcome(
    outcome: Outcome,
    machine: &Machine,
    types: &mut Types,
    write: &mut dyn FnMut(&[u8]) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let mut printer = Printer::new(types);
    match outcome {
        Outcome::Nothing => return Ok(()),
        Outcome::Value(value, Seen::Type(ty)) => {
            printer.print(machine.still_held(value), Some(TypeId(ty)), write)?;
        }
        Outcome::Value(text, _) => {
            let text = machine.still_held(text);
            if let View::Null = text.view() {
                return Ok(());
            }
            print_text(text, write)?;
        }
        Outcome::DataStack => {
            for (index, value) in machine.data_stack().enumerate() {
                write(if index == 0 { b"" } else { b", " })?;
                printer.print(value, None, write)?;
            }
        }
    }
    write(b"\n")
}

/// Adds to a result that is kept in memory.
pub(crate) fn take_piece(result: &mut Vec<u8>, text: &[u8]) -> Result<(), Failure> {
    if result.len() > MAX_TAKEN_RESULT {
        return Err(Failure::new(FailureCode::Limit, "the result is too long"));
    }
    result.extend(text);
    Ok(())
}

pub fn out_of_time(timeout: Duration) -> Failure {
    let message = format!("the program ran out of time: its limit is {timeout:?}");
    Failure::new(FailureCode::Limit, message).because(Cause::Interrupt)
}

/// Interrupts a machine when its time is up, unless the timer is dropped first.
struct Timer {
    started: Instant,
    limit: Duration,
    _cancel: mpsc::Sender<()>,
}

impl Timer {
    fn start(limit: Duration, interrupter: Interrupter) -> Result<Self, Failure> {
        let started = Instant::now();
        let (cancel, cancelled) = mpsc::channel();
        let wait = move || {
            if cancelled.recv_timeout(limit) == Err(RecvTimeoutError::Timeout) {
                interrupter.interrupt();
            }
        };
        match thread::Builder::new().spawn(wait) {
            Ok(_) => Ok(Self { started, limit, _cancel: cancel }),
            Err(error) => {
                Err(Failure::new(FailureCode::Limit, format!("cannot start the timer: {error}")))
            }
        }
    }

    fn check(&self) -> Result<(), Failure> {
        if self.started.elapsed() >= self.limit { Err(out_of_time(self.limit)) } else { Ok(()) }
    }
}

/// The limits that hold unless others are given. The environment can set two of them, which is how
/// a whole suite of tests is run in another way.
pub fn default_limits() -> Limits {
    let jit = std::env::var("SEAM_JIT").ok().and_then(|name| name.parse().ok());
    let stress_collector = std::env::var_os("SEAM_STRESS_COLLECTOR").is_some();
    Limits { jit: jit.unwrap_or_default(), stress_collector, ..Limits::default() }
}
