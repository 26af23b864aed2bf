//! Answers and errors, kept in order with what the program prints.

use std::io::{self, BufReader, IsTerminal, Write};
use std::path::PathBuf;

use seam_base::printable;
use seam_driver::{Error, Style, render_remark};
use seam_engine::internal::{Host, Streams};
use seam_stackvm::Scope;

use crate::Setup;
use crate::workspace::{Answer, Workspace};

/// Why a command did nothing.
#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error(transparent)]
    Program(#[from] Error),
    #[error("write `{0}`")]
    Usage(String),
    #[error("cannot write {}: {source}", path.display())]
    Unwritable { path: PathBuf, source: io::Error },
    #[error("{0}")]
    Refused(String),
}

pub fn host(setup: &Setup) -> Host {
    // The program shares standard input with the prompt, so it must not read ahead.
    let input = Box::new(BufReader::with_capacity(1, io::stdin()));
    let (output, errors) = (Box::new(io::stdout()), Box::new(io::stderr()));
    let mut host =
        Host::new(Streams { input, output, errors, interactive: io::stdout().is_terminal() });
    host.arguments.clone_from(&setup.arguments);
    host.forbids_files = setup.forbids_files;
    host
}

fn host_of<'s>(scope: &'s mut Scope) -> &'s mut Host {
    scope.host().downcast_mut().expect("every scope here is entered with a `Host`")
}

pub fn say(scope: &mut Scope, line: &str) -> Result<(), Error> {
    let host = host_of(scope);
    Ok(host.write((printable(line) + "\n").as_bytes()).and_then(|()| host.flush())?)
}

pub fn flush(scope: &mut Scope) -> Result<(), Error> {
    Ok(host_of(scope).flush()?)
}

pub fn complain(text: &str) {
    // If standard error is closed, there is nowhere left to say so.
    _ = io::stderr().write_all(text.as_bytes());
}

pub fn report(problem: &Problem, workspace: &Workspace, style: Style) {
    complain(&match problem {
        Problem::Program(error) => workspace.render(error, style),
        other => render_remark("error", &other.to_string(), style),
    });
}

pub fn answer(workspace: &mut Workspace, scope: &mut Scope, answer: Answer) -> Result<(), Error> {
    let line = match answer {
        Answer::Defined { name, ty } => format!("{name} : {ty}"),
        Answer::Value { subject, value, seen } => {
            let text = workspace.viewer(scope.machine()).show(scope.view(value), seen);
            subject.map_or(String::new(), |subject| subject + " is ") + &text
        }
        Answer::Stack => workspace.viewer(scope.machine()).show_stack(),
    };
    say(scope, &line)
}
