//! Runs a linked program.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use seam_base::Diagnostic;
use seam_bytecode::{Cause, Failure, FailureCode, FunctionId};
use seam_linker::{Shown, TypeId, Types};
use seam_stackvm::{Interrupter, Limits, Machine, View};
use seam_stdlib::Host;

use crate::internal::{Error, Program, Session};
use crate::print::{Printer, print_text};

/// An exception in a message is cut short beyond this many bytes.
const SHOWN_EXCEPTION: usize = 200;
const MAX_TAKEN_RESULT: usize = 16 << 20;

#[derive(Default)]
pub struct RunOptions<'a> {
    pub limits: Limits,
    pub timeout: Option<Duration>,
    /// Is given a way to stop the program, just before it starts.
    pub on_start: Option<Box<dyn FnOnce(Interrupter) + 'a>>,
    /// Takes the text of the result, which otherwise follows the program's output.
    pub result: Option<&'a mut Vec<u8>>,
}

impl Program {
    pub fn load(self, limits: Limits) -> Result<Machine, Error> {
        Ok(Machine::new(self.0.program, &self.1, limits)?)
    }

    /// Fails unless there is an entry point.
    pub fn require_entry(&self) -> Result<(), Error> {
        self.entry().map(drop)
    }

    fn entry(&self) -> Result<(FunctionId, Shown), Error> {
        self.0.start.ok_or_else(nothing_to_run)
    }
}

pub(crate) fn nothing_to_run() -> Error {
    let error = Diagnostic::unplaced("the program has nothing to run");
    error
        .help("it needs a C0 `int main()`, or code outside any definition in another language")
        .into()
}

impl Session {
    /// Runs the entry point, and prints its result. The output is flushed however that ends.
    pub fn run(&self, program: Program, options: RunOptions, host: &mut Host) -> Result<(), Error> {
        let (entry, initialise) = (program.entry()?, program.0.initialise);
        let mut machine = program.load(options.limits)?;
        let outcome = self.run_on(&mut machine, initialise, entry, options, host);
        let flushed = host.flush();
        outcome.and(flushed.map_err(Error::from))
    }

    /// Adds the exception that nothing caught, if that is what the failure is.
    pub(crate) fn explain(&self, mut failure: Failure, machine: &Machine) -> Failure {
        if let (Some(Cause::Exception), Some(exception)) = (failure.cause, machine.uncaught()) {
            let mut types = Types::default();
            let ty = Some(types.universal());
            let shown = Printer::new(&mut types).excerpt(exception, ty, SHOWN_EXCEPTION);
            failure.message += &format!("\nthe exception is {shown}");
        }
        failure
    }

    pub(crate) fn run_on(
        &self,
        machine: &mut Machine,
        initialise: Option<FunctionId>,
        (start, shown): (FunctionId, Shown),
        mut options: RunOptions,
        host: &mut Host,
    ) -> Result<(), Error> {
        let started = Instant::now();
        let _timer = options
            .timeout
            .map(|timeout| start_timer(timeout, machine.interrupter()))
            .transpose()?;
        if let Some(on_start) = options.on_start {
            on_start(machine.interrupter());
        }

        let initialised = initialise.map_or(Ok(()), |it| machine.run(it, host).map(drop));
        let outcome = initialised.and_then(|()| machine.run(start, host));
        // A result with shared parts can be exponentially long, so the limits apply to it too.
        let mut pieces = 0u32;
        let mut write = |text: &[u8]| {
            pieces = pieces.wrapping_add(1);
            if let Some(timeout) =
                options.timeout.filter(|&it| pieces.is_multiple_of(4096) && started.elapsed() >= it)
            {
                return Err(out_of_time(timeout));
            }
            match &mut options.result {
                Some(result) if result.len() > MAX_TAKEN_RESULT => {
                    Err(Failure::new(FailureCode::Limit, "the result is too long"))
                }
                Some(result) => {
                    result.extend(text);
                    Ok(())
                }
                None => host.write(text),
            }
        };
        match (outcome, shown) {
            (Ok(_), Shown::Result(TypeId::UNIT)) => return Ok(()),
            (Ok(result), Shown::Result(ty)) => {
                Printer::new(&mut self.types.clone()).print(result, Some(ty), &mut write)?
            }
            (Ok(result), Shown::Text) if matches!(result.view(), View::Null) => return Ok(()),
            (Ok(result), Shown::Text) => print_text(result, &mut write)?,
            (Ok(_), Shown::DataStack) => {
                let mut types = self.types.clone();
                let mut printer = Printer::new(&mut types);
                for (index, value) in machine.data_stack().enumerate() {
                    write(if index == 0 { b"" } else { b", " })?;
                    printer.print(value, None, &mut write)?;
                }
            }
            (Err(mut failure), _) => {
                if failure.cause == Some(Cause::Interrupt)
                    && let Some(timeout) = options.timeout.filter(|&it| started.elapsed() >= it)
                {
                    failure.message = out_of_time(timeout).message;
                }
                return Err(self.explain(failure, machine).into());
            }
        }
        Ok(write(b"\n")?)
    }
}

pub fn out_of_time(timeout: Duration) -> Failure {
    let message = format!("the program ran out of time: its limit is {timeout:?}");
    Failure { cause: Some(Cause::Interrupt), ..Failure::new(FailureCode::Limit, message) }
}

/// Interrupts after `timeout`, unless the result is dropped first.
fn start_timer(timeout: Duration, interrupter: Interrupter) -> Result<mpsc::Sender<()>, Failure> {
    let (cancel, cancelled) = mpsc::channel();
    let wait = move || {
        if cancelled.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout) {
            interrupter.interrupt();
        }
    };
    match thread::Builder::new().spawn(wait) {
        Ok(_) => Ok(cancel),
        Err(error) => {
            Err(Failure::new(FailureCode::Limit, format!("cannot start the timer: {error}")))
        }
    }
}
