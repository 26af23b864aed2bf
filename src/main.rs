//! The `seam` command: arguments in, exit status out.

mod arguments;
mod cc0;
mod console;
mod job;
mod output;
mod testing;

use std::env;
use std::path::Path;
use std::process::ExitCode;

use arguments::{Command, Emit, Run};
use clap::Parser;
use seam_engine::{Error, Session};

fn main() -> ExitCode {
    if let Some(program) = cc0::Executable::embedded() {
        return program.run();
    }
    let mut words = env::args_os();
    let is_link =
        words.next().is_some_and(|name| Path::new(&name).file_stem().is_some_and(|it| it == "cc0"));
    if is_link {
        return cc0::main(words);
    }
    match Command::parse() {
        Command::Run(run) => run.inputs.job().conclude(|session| execute(session, &run)),
        Command::Check(inputs) => {
            inputs.job().conclude(|session| console::with_warnings(session, Session::check))
        }
        Command::Emit(emit) => emit.inputs.job().conclude(|session| show(session, &emit)),
        Command::Test(test) => testing::main(&test),
        Command::Cc0 { words } => cc0::main(words),
    }
}

fn execute(session: &mut Session, run: &Run) -> Result<(), Error> {
    let program = console::with_warnings(session, Session::link)?;
    console::run(session, program, run.options(), &run.arguments)
}

fn show(session: &mut Session, emit: &Emit) -> Result<(), Error> {
    console::print(&if emit.interface {
        console::with_warnings(session, Session::interface)?
    } else {
        console::with_warnings(session, Session::link)?.to_string()
    })
}
