//! The prompt: gathers lines into entries, and carries out commands.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use seam_bytecode::Cause;
use seam_driver::{Error, language_of};
use seam_engine::internal::Host;
use seam_frontend::prompt::Reading;
use seam_frontend::{C0, LANGUAGES, Language};
use seam_stackvm::Machine;

use crate::assist::{Assistant, Shared};
use crate::commands::{self, Command, command};
use crate::console::{self, Problem, answer, say};
use crate::draw::draw;
use crate::interrupts::Interrupts;
use crate::terminal::{Input, Terminal};
use crate::workspace::Workspace;
use crate::{Reported, Setup};

/// Whether to read on, or else how the prompt ends.
type Flow = ControlFlow<Result<(), Reported>>;

#[derive(Clone, Copy)]
enum Action {
    Help,
    Language,
    Type,
    Load,
    Reload,
    List,
    Functions,
    Structs,
    Locals,
    Bytecode,
    Time,
    Heap,
    Draw,
    Reset,
    Quit,
}

const COMMANDS: &[Command<Action>] = &[
    command(Action::Help, &[":help", "#help", ":h", ":?"], "", "Show this"),
    command(Action::Language, &[":lang"], "LANGUAGE", "Switch to another language"),
    command(Action::Type, &[":type", ":t"], "EXPR", "Show its type, and do not run it"),
    command(Action::Load, &[":load", ":l"], "FILE", "Add a file's definitions"),
    command(
        Action::Reload,
        &[":reload", "#reload", ":r"],
        "",
        "Start again, and read the loaded files again",
    ),
    command(Action::List, &[":list"], "", "List all that is defined"),
    command(Action::Functions, &["#functions"], "", "List the functions"),
    command(Action::Structs, &["#structs"], "", "List the structs"),
    command(Action::Locals, &["#locals"], "", "Show the C0 variables"),
    command(Action::Bytecode, &[":bytecode"], "FUNCTION", "Show its bytecode"),
    command(Action::Time, &[":time"], "ENTRY", "Run it, and say how long that took"),
    command(Action::Heap, &[":heap"], "", "Collect the garbage, and say what is left"),
    command(Action::Draw, &[":draw"], "EXPR FILE.svg", "Draw it as boxes and pointers"),
    command(Action::Reset, &[":reset"], "", "Start again with nothing"),
    command(Action::Quit, &[":quit", "#quit", "#exit", ":q"], "", "Leave, as Ctrl-D does"),
];

struct Prompt<'s> {
    setup: &'s Setup<'s>,
    shared: Rc<Shared>,
    machine: Machine,
    host: Host,
    terminal: Terminal,
    interrupts: Arc<Interrupts>,
    /// What `:reload` reads: the files of the command line together, and then each of the others.
    files: Vec<PathBuf>,
    loaded: Vec<PathBuf>,
    /// The lines of an unfinished entry.
    pending: String,
}

fn language_named(name: &str) -> Option<&'static Language> {
    LANGUAGES
        .iter()
        .copied()
        .find(|it| it.prompt.name == name || it.name.eq_ignore_ascii_case(name))
}

/// Reads entries until the input ends. It starts in the language of the first file, or else in C0.
pub fn prompt(setup: &Setup) -> Result<(), Reported> {
    let mut host = console::host(setup);
    let (workspace, machine) = start(setup, &setup.files, &[], &mut host)?;
    let shared =
        Shared::new(workspace, setup.files.first().and_then(|it| language_of(it)).unwrap_or(C0));
    let commands =
        commands::names(COMMANDS).filter(|name| name.len() > 2).chain(["#use"]).collect();
    let assistant =
        Assistant { shared: Rc::clone(&shared), commands, takes_entries: true, style: setup.style };
    let (terminal, interrupts) =
        (Terminal::open("history", assistant), Arc::<Interrupts>::default());
    if terminal.is_interactive() {
        interrupts.aim(machine.interrupter());
        interrupts.watch(Duration::ZERO);
        let banner = concat!(
            "Seam ",
            env!("CARGO_PKG_VERSION"),
            ". Type `:help` for help, or `:quit` to leave.\n"
        );
        _ = host.write(banner.as_bytes());
    }
    let (files, loaded, pending) = (setup.files.clone(), Vec::new(), String::new());
    let mut prompt =
        Prompt { setup, shared, machine, host, terminal, interrupts, files, loaded, pending };
    loop {
        if let ControlFlow::Break(ending) = prompt.turn() {
            return ending;
        }
    }
}

fn start(
    setup: &Setup,
    files: &[PathBuf],
    loaded: &[PathBuf],
    host: &mut Host,
) -> Result<(Workspace, Machine), Reported> {
    let mut workspace = Workspace::new((setup.read)(files)?);
    let machine = workspace.machine(setup.limits).and_then(|mut machine| {
        workspace.load_first_files(&mut machine.enter(host))?;
        for path in loaded {
            workspace.load(&mut machine.enter(host), path)?;
        }
        Ok(machine)
    });
    console::complain(&workspace.take_warnings(setup.style));
    let machine =
        machine.inspect_err(|error| console::complain(&workspace.render(error, setup.style)));
    Ok((workspace, machine.map_err(Reported)?))
}

fn is_command(line: &str) -> bool {
    let word = line.split_whitespace().next().unwrap_or("");
    commands::names(COMMANDS).any(|name| name == word)
}

impl Prompt<'_> {
    fn turn(&mut self) -> Flow {
        let name = self.shared.language.get().prompt.name;
        let lead = if self.pending.is_empty() { name.into() } else { ".".repeat(name.len()) };
        match self.terminal.read(&format!("{lead}> ")) {
            Input::Cancelled => self.pending.clear(),
            Input::Ended => {
                self.submit()?;
                return ControlFlow::Break(Ok(()));
            }
            // A paste that makes sense as a whole is one entry, so an `else` can start a line.
            Input::Text(text)
                if text.contains('\n')
                    && !text.lines().any(is_command)
                    && self.reading(&text) == Reading::Complete =>
            {
                self.pending += &text;
                self.submit()?;
            }
            Input::Text(text) => text.split('\n').try_for_each(|line| self.line(line))?,
        }
        ControlFlow::Continue(())
    }

    /// What the entry would be with `more` added.
    fn reading(&self, more: &str) -> Reading {
        self.shared
            .workspace
            .borrow()
            .read(self.shared.language.get(), &format!("{}{more}\n", self.pending))
    }

    fn line(&mut self, line: &str) -> Flow {
        if is_command(line) || self.pending.is_empty() && line.trim_start().starts_with(':') {
            self.submit()?;
            self.terminal.remember(line);
            let outcome =
                commands::parse(COMMANDS, line).and_then(|(action, it)| self.obey(action, it));
            return self.conclude(outcome);
        }
        if self.pending.is_empty() && line.trim().is_empty() {
            return ControlFlow::Continue(());
        }
        let reading = self.reading(line);
        self.pending += &format!("{line}\n");
        if reading == Reading::Unfinished { ControlFlow::Continue(()) } else { self.submit() }
    }

    /// Runs the pending lines, finished or not.
    fn submit(&mut self) -> Flow {
        let entry = std::mem::take(&mut self.pending);
        if entry.is_empty() {
            return ControlFlow::Continue(());
        }
        self.terminal.remember(&entry);
        let outcome = self.evaluate(self.shared.language.get(), &entry);
        self.conclude(outcome.map(ControlFlow::Continue).map_err(Problem::from))
    }

    fn evaluate(&mut self, language: &'static Language, entry: &str) -> Result<(), Error> {
        let mut scope = self.machine.enter(&mut self.host);
        scope.clear_interrupt();
        self.shared.workspace.borrow_mut().evaluate(&mut scope, language, entry, &[], &mut answer)
    }

    /// Shows any warnings and any problem. Only output that cannot be written is a reason to stop.
    fn conclude(&mut self, outcome: Result<Flow, Problem>) -> Flow {
        let flushed = self.host.flush().map_err(|failure| Problem::Program(failure.into()));
        let mut workspace = self.shared.workspace.borrow_mut();
        console::complain(&workspace.take_warnings(self.setup.style));
        outcome.and_then(|flow| flushed.map(|()| flow)).unwrap_or_else(|problem| {
            console::report(&problem, &workspace, self.setup.style);
            match problem {
                Problem::Program(Error::Failed(failure))
                    if matches!(
                        failure.cause,
                        Some(Cause::ClosedOutput | Cause::UnwritableOutput)
                    ) =>
                {
                    ControlFlow::Break(Err(Reported(failure.into())))
                }
                _ => ControlFlow::Continue(()),
            }
        })
    }

    fn obey(&mut self, action: Action, argument: &str) -> Result<Flow, Problem> {
        let shared = Rc::clone(&self.shared);
        let (language, workspace) = (shared.language.get(), || shared.workspace.borrow_mut());
        let mut lines = Vec::new();
        match action {
            Action::Quit => return Ok(ControlFlow::Break(Ok(()))),
            Action::Help => lines.push(commands::help(COMMANDS)),
            Action::Language => {
                let names: Vec<_> = LANGUAGES.iter().map(|language| language.prompt.name).collect();
                shared.language.set(
                    language_named(argument)
                        .ok_or_else(|| Problem::Usage(format!(":lang {}", names.join("|"))))?,
                );
            }
            Action::Type => lines.push(workspace().type_of(language, argument)?),
            Action::Load => self.load(argument.trim_matches('"').into())?,
            Action::Reload => self.restart(self.files.clone(), self.loaded.clone()),
            Action::Reset => self.restart(Vec::new(), Vec::new()),
            Action::List => {
                lines = workspace().listing().declarations();
                lines.extend(workspace().listing().values());
            }
            Action::Functions => lines = workspace().listing().values(),
            Action::Structs => lines = workspace().listing().structs(),
            Action::Locals => self.show_variables()?,
            Action::Bytecode => {
                let listing = workspace().listing().bytecode(argument, &self.machine);
                lines.push(listing.map_err(Error::from)?.trim_end().into());
            }
            Action::Time => {
                let started = Instant::now();
                self.evaluate(language, argument)?;
                lines.push(format!("took {:.2?}", started.elapsed()));
            }
            Action::Heap => {
                let (live, limit) = self.machine.enter(&mut self.host).measure_heap();
                lines.push(format!("{live} bytes in use, of at most {limit}"));
            }
            Action::Draw => draw(
                &mut workspace(),
                &mut self.machine.enter(&mut self.host),
                language,
                argument,
                &[],
            )?,
        }
        let mut scope = self.machine.enter(&mut self.host);
        lines.iter().try_for_each(|line| say(&mut scope, line))?;
        Ok(ControlFlow::Continue(()))
    }

    fn load(&mut self, path: PathBuf) -> Result<(), Problem> {
        let mut workspace = self.shared.workspace.borrow_mut();
        if workspace.has_loaded(&path) {
            return Err(Problem::Refused(format!(
                "{} is loaded already; `:reload` reads it again",
                path.display()
            )));
        }
        workspace.load(&mut self.machine.enter(&mut self.host), &path)?;
        self.loaded.push(path);
        Ok(())
    }

    /// If the files no longer load, that is reported and nothing changes.
    fn restart(&mut self, files: Vec<PathBuf>, loaded: Vec<PathBuf>) {
        if let Ok((workspace, machine)) = start(self.setup, &files, &loaded, &mut self.host) {
            self.interrupts.aim(machine.interrupter());
            self.shared.workspace.replace(workspace);
            (self.machine, self.files, self.loaded) = (machine, files, loaded);
        }
    }

    fn show_variables(&mut self) -> Result<(), Error> {
        let names = self.shared.workspace.borrow().listing().variables();
        names.into_iter().try_for_each(|name| {
            self.host.write(format!("{name} is ").as_bytes())?;
            self.evaluate(C0, &name)
        })
    }
}
