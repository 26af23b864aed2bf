//! Runs a linked program.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use seam_linker::{Diagnostic, Linked, Shown, TypeId};
use seam_stackvm::{Cause, Failure, FailureCode, Interrupter, Limits, Machine};
use seam_stdlib::Host;

use crate::print::Printer;
use crate::{Error, Session};

/// An exception in a message is cut short beyond this many bytes.
const SHOWN_EXCEPTION: usize = 200;

impl Session {
    pub(crate) fn execute(
        &self,
        Linked { program, start }: Linked,
        limits: Limits,
        timeout: Option<Duration>,
        host: &mut Host,
    ) -> Result<(), Error> {
        let Some((start, shown)) = start else {
            let error = Diagnostic::unplaced("the program has nothing to run");
            return Err(error
                .help("it needs a C0 `int main()`, a final FunLang expression or StackLang code")
                .into());
        };
        let mut machine = Machine::new(program, limits)?;
        let _timer =
            timeout.map(|timeout| start_timer(timeout, machine.interrupter())).transpose()?;
        let mut printer = Printer::new(self.types.clone());

        match (machine.run(start, host), shown) {
            (Ok(_), Shown::Result(TypeId::UNIT)) => return Ok(()),
            (Ok(result), Shown::Result(ty)) => {
                printer.print(result, Some(ty), &mut |text| host.write(text))?
            }
            (Ok(_), Shown::DataStack) => {
                for (index, value) in machine.data_stack().enumerate() {
                    host.write(if index == 0 { b"" } else { b", " })?;
                    printer.print(value, None, &mut |text| host.write(text))?;
                }
            }
            (Err(mut failure), _) => {
                match (failure.cause, timeout, machine.uncaught()) {
                    (Some(Cause::Interrupt), Some(timeout), _) => {
                        failure.message =
                            format!("the program ran out of time: its limit is {timeout:?}");
                    }
                    (Some(Cause::Exception), _, Some(exception)) => {
                        let shown =
                            printer.excerpt(exception, self.types.universal(), SHOWN_EXCEPTION);
                        failure.message += &format!("\nthe exception is {shown}");
                    }
                    _ => {}
                }
                return Err(failure.into());
            }
        }
        Ok(host.write(b"\n")?)
    }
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
