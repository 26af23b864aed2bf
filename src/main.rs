//! The `seam` command: arguments in, exit status out.

mod arguments;
mod cc0;
mod console;
mod job;
mod output;
mod testing;

use std::env;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use arguments::{Build, Command, Emit, Inputs, Memory, MessageFormat, Run};
use cc0::Tool;
use clap::{CommandFactory, Parser};
use job::{Job, USAGE_ERROR};
use seam_engine::Jit;
use seam_engine::internal::{
    C0_RUNTIME_HEADER, Error, Session, is_object, printable, render_remark, stacklang, step,
    write_failure,
};

fn main() -> ExitCode {
    console::survive_quotas();
    if let Some(program) = cc0::Executable::embedded() {
        return program.run();
    }
    if let Some(mode) = env::var_os("SEAM_JIT").filter(|mode| !mode.is_empty())
        && let Err(problem) = mode.to_string_lossy().parse::<Jit>()
    {
        return console::refuse(format!("SEAM_JIT is `{}`, but {problem}", mode.display()));
    }
    let mut words = env::args_os();
    let invoked_as = words.next().unwrap_or_default();
    match Path::new(&invoked_as).file_stem().and_then(|name| name.to_str()) {
        Some("cc0") => return cc0::main(Tool::Cc0, words),
        Some("coin") => return cc0::main(Tool::Coin, words),
        _ if words.len() == 0 => {
            return Job::default().interact(&Memory::default(), &[], seam_repl::prompt);
        }
        _ => {}
    }
    let command = match Command::try_parse() {
        Ok(command) => command,
        Err(reply) => return answer(&reply),
    };
    if command.inputs().is_some_and(|inputs| inputs.message_format == MessageFormat::Json) {
        console::choose_json();
    }
    match command {
        Command::Run(run) => run.inputs.job().conclude(|session| execute(session, &run)),
        Command::Check(inputs) => {
            inspect(&inputs, |session| console::with_warnings(session, Session::check))
        }
        Command::Emit(emit) => inspect(&emit.inputs, |session| show(session, &emit)),
        Command::Build(request) => build(&request).err().unwrap_or(ExitCode::SUCCESS),
        Command::Step(inputs) => {
            inputs.job().conclude(|session| step(session, &mut console::host()))
        }
        Command::Test(test) => testing::main(&test),
        Command::Header => Job::default().conclude(|_| console::print(C0_RUNTIME_HEADER)),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "seam", &mut script);
            Job::default().conclude(|_| console::print(&String::from_utf8_lossy(&script)))
        }
        Command::Cc0 { words } => cc0::main(Tool::Cc0, words),
        Command::Coin { words } => cc0::main(Tool::Coin, words),
        Command::Repl(it) => it.inputs.job().interact(&it.memory, &it.arguments, seam_repl::prompt),
        Command::Debug(it) => it.inputs.job().interact(&it.memory, &it.arguments, seam_repl::debug),
    }
}

/// Shows the help, the version, or what is wrong with the command line.
fn answer(reply: &clap::Error) -> ExitCode {
    let is_text = |word: &str| printable(word) == word;
    if !env::args_os().all(|word| is_text(&word.to_string_lossy())) && reply.use_stderr() {
        console::report(&printable(&reply.to_string()));
    } else if let Err(error) = reply.print() {
        return Job::default().conclude(|_| Err(write_failure(error).into()));
    }
    if reply.use_stderr() { USAGE_ERROR.into() } else { ExitCode::SUCCESS }
}

/// For a command that runs nothing of the program's, but has to open its native libraries.
fn inspect(inputs: &Inputs, action: impl FnOnce(&mut Session) -> Result<(), Error>) -> ExitCode {
    inputs.job().conclude(|session| {
        let outcome = action(session);
        for name in session.native.library_names() {
            let note = format!(
                "loaded {name}; Seam cannot check native code, and trusts its declarations"
            );
            console::report(&render_remark("note", &note, console::style()));
        }
        outcome
    })
}

fn execute(session: &mut Session, run: &Run) -> Result<(), Error> {
    let program = console::with_warnings(session, Session::link)?;
    let mut options = run.options();
    if run.profile {
        options.on_profile =
            Some(|report| console::report(&render_remark("profile", report, console::style())));
    }
    console::run(session, program, options, &run.arguments, run.inputs.trust.no_files)
}

fn build(Build { inputs, output }: &Build) -> Result<(), ExitCode> {
    if !is_object(output) {
        return Err(console::refuse(format!(
            "{} is no name for an object file: end it in .seam",
            output.display()
        )));
    }
    let bytes = inputs.job().attempt(|session| console::with_warnings(session, Session::build))?;
    output::write(output, output::DATA, |file| file.write_all(&bytes)).map_err(console::refuse)
}

fn show(session: &mut Session, emit: &Emit) -> Result<(), Error> {
    console::print(&if emit.interface {
        console::with_warnings(session, Session::interface)?
    } else if emit.stacklang {
        stacklang(session)?
    } else {
        console::with_warnings(session, Session::link)?.program.to_string()
    })
}
