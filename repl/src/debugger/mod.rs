//! The debugger: runs a program, and takes commands whenever it stops.

mod course;
mod stopped;

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use course::{Course, Stop};
use seam_bytecode::{Failure, FailureCode};
use seam_driver::{Error, Style};
use seam_engine::internal::{explain, initialise};
use seam_frontend::C0;
use seam_stackvm::{Jit, Limits, Observer, Pause, Scope};
use stopped::{COMMANDS, Stopped};

use crate::assist::{Assistant, Shared};
use crate::interrupts::Interrupts;
use crate::terminal::Terminal;
use crate::workspace::{Answer, Workspace};
use crate::{Reported, Setup, commands, console};

/// Code with no pause in it, such as what `print` runs, fails this long after a Ctrl-C.
const GRACE: Duration = Duration::from_millis(300);

struct Debugger {
    shared: Rc<Shared>,
    terminal: Terminal,
    interrupts: Arc<Interrupts>,
    course: Course,
    style: Style,
    /// What an empty line repeats.
    last_motion: String,
    has_quit: Rc<Cell<bool>>,
}

/// Stops at the program's first line. It ends as the program does, unless the user quits first.
pub fn debug(setup: &Setup) -> Result<(), Reported> {
    let shared = Shared::new(Workspace::new((setup.read)(&setup.files)?), C0);
    let has_quit = Rc::default();
    let mut host = console::host(setup);
    let limits = Limits { jit: Jit::Never, ..setup.limits };
    let loaded = shared.workspace.borrow().machine(limits);
    let loaded = loaded.and_then(|mut machine| {
        let startup =
            shared.workspace.borrow_mut().load_for_debugging(&mut machine.enter(&mut host))?;
        Ok((machine, startup))
    });
    console::complain(&shared.workspace.borrow_mut().take_warnings(setup.style));
    let report =
        |error: &Error| console::complain(&shared.workspace.borrow().render(error, setup.style));
    let (mut machine, startup) = loaded.inspect_err(report).map_err(Reported)?;

    let commands = commands::names(COMMANDS).filter(|name| name.len() > 2).collect();
    let assistant = Assistant {
        shared: Rc::clone(&shared),
        commands,
        takes_entries: false,
        style: setup.style,
    };
    let (terminal, interrupts) =
        (Terminal::open("debug-history", assistant), Arc::<Interrupts>::default());
    if terminal.is_interactive() {
        interrupts.aim(machine.interrupter());
        interrupts.watch(GRACE);
        _ = host.write(b"Stopped at the start. Type `help` for help, or `quit` to leave.\n");
    }
    machine.observe(Box::new(Debugger {
        shared: Rc::clone(&shared),
        terminal,
        interrupts,
        course: Course::new(),
        style: setup.style,
        last_motion: String::new(),
        has_quit: Rc::clone(&has_quit),
    }));

    let mut scope = machine.enter(&mut host);
    match initialise(startup, &mut scope).and_then(|program| program.run(&mut scope, &[])) {
        Ok(outcome) => {
            let finished = console::say(&mut scope, "the program has finished").and_then(|()| {
                let show = |it| console::answer(&mut shared.workspace.borrow_mut(), &mut scope, it);
                Answer::of(outcome).map_or(Ok(()), show)
            });
            finished.inspect_err(report).map_err(Reported)
        }
        Err(_) if has_quit.get() => Ok(()),
        Err(failure) => Err(Reported(failure.into())),
    }
}

impl Observer for Debugger {
    fn pause(&mut self, scope: &mut Scope, pause: Pause) -> Result<(), Failure> {
        let reason = match self.course.check(pause, scope.machine()) {
            Some(Stop::Breakpoint(number)) => format!("breakpoint {number}, "),
            Some(Stop::Reached) => String::new(),
            None if self.interrupts.take() => "interrupted, ".into(),
            None => return Ok(()),
        };
        if Stopped::new(self, scope).converse(&reason) {
            return Ok(());
        }
        self.has_quit.set(true);
        Err(Failure::new(FailureCode::Limit, "the debugger has quit"))
    }

    fn fail(&mut self, scope: &mut Scope, failure: &Failure) {
        if self.has_quit.get() {
            return;
        }
        _ = console::flush(scope);
        let error = explain(failure.clone(), scope.machine()).into();
        console::complain(&self.shared.workspace.borrow().render(&error, self.style));
        Stopped::new(self, scope).converse("failed, ");
    }
}
