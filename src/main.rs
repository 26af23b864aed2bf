//! The `seam` command: arguments in, exit status out.

mod arguments;
mod console;

use std::process::ExitCode;

use arguments::{Command, Emit, Inputs, Run};
use clap::Parser;
use seam_engine::{Error, FailureCode, Session};

fn main() -> ExitCode {
    match Command::parse() {
        Command::Run(run) => with_session(&run.inputs, |session| execute(session, &run)),
        Command::Check(inputs) => {
            with_session(&inputs, |session| console::with_warnings(session, Session::check))
        }
        Command::Emit(emit) => with_session(&emit.inputs, |session| show(session, &emit)),
    }
}

fn with_session(
    inputs: &Inputs,
    action: impl FnOnce(&mut Session) -> Result<(), Error>,
) -> ExitCode {
    let mut session = Session::new(inputs.options());
    match inputs.load(&mut session).and_then(|()| action(&mut session)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::report(&session.render(&error, console::style()));
            ExitCode::from(status(&error))
        }
    }
}

fn status(error: &Error) -> u8 {
    match error {
        Error::Failed(failure) if failure.code == FailureCode::Error => 1,
        Error::Unreadable { .. } | Error::UnknownLanguage(_) => 2,
        Error::Rejected(_) => 3,
        Error::Failed(_) => 4,
    }
}

fn execute(session: &mut Session, run: &Run) -> Result<(), Error> {
    let program = console::with_warnings(session, Session::link)?;
    session.run(program, run.limits(), run.timeout, &mut console::host())
}

fn show(session: &mut Session, emit: &Emit) -> Result<(), Error> {
    let text = if emit.interface {
        console::with_warnings(session, Session::interface)?
    } else {
        console::with_warnings(session, Session::link)?.to_string()
    };
    let mut host = console::host();
    Ok(host.write(text.as_bytes()).and_then(|()| host.flush())?)
}
