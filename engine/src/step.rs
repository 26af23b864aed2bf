//! Runs a program on the paper's small-step machine, one reduction at a time.

use std::ops::ControlFlow;

use seam_bytecode::{Failure, TraceEntry};
use seam_driver::Error;
use seam_frontend::{Ending, SmallStep, small_step};
use seam_stdlib::Host;

use crate::session::Session;

/// The program as StackLang text.
pub fn stacklang(session: &mut Session) -> Result<String, Error> {
    let file = session.as_stacklang()?;
    Ok(session.sources[file].text.to_string())
}

/// Shows `observe` each configuration, until the program ends or it has seen enough.
pub fn reduce(
    session: &mut Session,
    observe: &mut dyn FnMut(&SmallStep) -> ControlFlow<()>,
) -> Result<Ending, Error> {
    let file = session.as_stacklang()?;
    Ok(small_step(session.sources.source(file), observe)?)
}

/// Prints each configuration, and then the final stack.
pub fn step(session: &mut Session, host: &mut Host) -> Result<(), Error> {
    let mut written = Ok(());
    let mut arrow = " ";
    let ending = reduce(session, &mut |machine| {
        written = host.write(format!("{arrow} {machine}\n").as_bytes());
        arrow = "→";
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    written?;
    let outcome = match ending {
        Ending::Finished(stack) => host.write(format!("{stack}\n").as_bytes()),
        Ending::Failed(code, span) => {
            host.write(format!("→ Fail {code}\n").as_bytes())?;
            let mut failure = Failure::new(code, "the last step fails");
            failure.backtrace =
                vec![TraceEntry::Frame { function: "<program>".into(), span, count: 1 }];
            Err(failure)
        }
        Ending::Stopped => Ok(()),
    };
    Ok(host.flush().and(outcome)?)
}
