//! The commands that look at a stopped program, and send it on.

use seam_base::{FileId, closest};
use seam_bytecode::{FunctionId, Seen};
use seam_frontend::{Language, STACKLANG};
use seam_stackvm::{FrameVariable, Scope, StoppedFrame};

use super::Debugger;
use super::course::{Breakpoint, Goal};
use crate::commands::{self, Command, command};
use crate::console::{self, Problem, answer, say};
use crate::draw::draw;
use crate::terminal::Input;
use crate::workspace::Answer;

const SHOWN_FRAMES: usize = 40;
const LINES_AROUND: u32 = 5;

#[derive(Clone, Copy)]
pub enum Action {
    Help,
    Break,
    Delete,
    Step,
    Next,
    Finish,
    Continue,
    Backtrace,
    Up,
    Down,
    Frame,
    List,
    Locals,
    Print,
    Draw,
    Quit,
}

pub const COMMANDS: &[Command<Action>] = &[
    command(Action::Help, &["help", "h", "?"], "", "Show this"),
    command(
        Action::Break,
        &["break", "b"],
        "[WHERE]",
        "Stop at LINE, FILE:LINE or FUNCTION; or list the breakpoints",
    ),
    command(Action::Delete, &["delete", "d"], "NUMBER", "Remove a breakpoint"),
    command(Action::Step, &["step", "s"], "", "Go to the next line, into any call"),
    command(Action::Next, &["next", "n"], "", "Go to the next line, over any call"),
    command(Action::Finish, &["finish", "f"], "", "Go on until this function has returned"),
    command(
        Action::Continue,
        &["continue", "c", "run", "r"],
        "",
        "Go on to a breakpoint, a failure or the end",
    ),
    command(
        Action::Backtrace,
        &["backtrace", "bt", "where"],
        "",
        "List the calls that are under way",
    ),
    command(Action::Up, &["up"], "", "Look at the caller"),
    command(Action::Down, &["down"], "", "Look at the callee"),
    command(Action::Frame, &["frame"], "NUMBER", "Look at this call"),
    command(Action::List, &["list", "l"], "", "Show the lines around here"),
    command(Action::Locals, &["locals"], "", "Show the variables"),
    command(Action::Print, &["print", "p"], "EXPR", "Evaluate it, in this function's language"),
    command(Action::Draw, &["draw"], "EXPR FILE.svg", "Draw it as boxes and pointers"),
    command(Action::Quit, &["quit", "q"], "", "Leave, as Ctrl-D does"),
];

enum Next {
    Ask,
    Run(Goal),
    Quit,
}

pub struct Stopped<'d, 'm> {
    debugger: &'d mut Debugger,
    scope: &'d mut Scope<'m>,
    /// The frame that is looked at, counted from the innermost.
    selected: usize,
}

fn refused<T>(message: impl Into<String>) -> Result<T, Problem> {
    Err(Problem::Refused(message.into()))
}

impl<'d, 'm> Stopped<'d, 'm> {
    pub(super) fn new(debugger: &'d mut Debugger, scope: &'d mut Scope<'m>) -> Self {
        // A failure inside a library is best seen from the program's own call.
        let is_own = |frame: StoppedFrame| {
            debugger.shared.workspace.borrow().places().stopping_line(frame.span).is_some()
        };
        let selected = scope.machine().stopped_frames().position(is_own).unwrap_or(0);
        Self { debugger, scope, selected }
    }

    /// Takes commands. Returns whether the program is to go on.
    pub fn converse(mut self, reason: &str) -> bool {
        let mut outcome = self.arrive(reason).map(|()| Next::Ask);
        loop {
            _ = console::flush(self.scope);
            match outcome {
                Ok(Next::Ask) => {}
                Ok(Next::Quit) => return false,
                Ok(Next::Run(goal)) => {
                    self.debugger.course.goal = goal;
                    self.debugger.interrupts.take();
                    self.scope.clear_interrupt();
                    return true;
                }
                Err(problem) => console::report(
                    &problem,
                    &self.debugger.shared.workspace.borrow(),
                    self.debugger.style,
                ),
            }
            let mark = self.scope.mark();
            outcome = self.ask();
            self.scope.release(mark);
        }
    }

    fn ask(&mut self) -> Result<Next, Problem> {
        let locals = self.scope.variables(self.selected);
        let Debugger { terminal, last_motion, shared, .. } = self.debugger;
        shared.locals.replace(locals.iter().map(|local| local.name.clone()).collect());
        let line = match terminal.read("debug> ") {
            Input::Ended => return Ok(Next::Quit),
            Input::Text(line) if !line.trim().is_empty() => line,
            Input::Text(_) if terminal.is_interactive() && !last_motion.is_empty() => {
                last_motion.clone()
            }
            Input::Text(_) | Input::Cancelled => return Ok(Next::Ask),
        };
        terminal.remember(&line);
        let (action, argument) = commands::parse(COMMANDS, &line)?;
        *last_motion = if matches!(action, Action::Step | Action::Next) {
            line.clone()
        } else {
            String::new()
        };
        self.scope.clear_interrupt();
        self.obey(action, argument, &locals)
    }

    fn obey(
        &mut self,
        action: Action,
        argument: &str,
        locals: &[FrameVariable],
    ) -> Result<Next, Problem> {
        let number = || {
            argument.parse::<usize>().or_else(|_| refused(format!("`{argument}` is not a number")))
        };
        match action {
            Action::Quit => return Ok(Next::Quit),
            Action::Step => return Ok(Next::Run(Goal::AnyLine)),
            Action::Continue => return Ok(Next::Run(Goal::Breakpoint)),
            Action::Next | Action::Finish => {
                let StoppedFrame { depth, function, .. } = self.frame()?;
                return Ok(Next::Run(match action {
                    Action::Next => Goal::Within { depth, again: Some(function) },
                    _ => Goal::Within { depth: depth - 1, again: None },
                }));
            }
            Action::Help => say(self.scope, &commands::help(COMMANDS))?,
            Action::Break if argument.is_empty() => {
                for (number, (_, place)) in &self.debugger.course.breakpoints {
                    say(self.scope, &format!("breakpoint {number} at {place}"))?;
                }
            }
            Action::Break => self.add_breakpoint(argument)?,
            Action::Delete => {
                if self.debugger.course.breakpoints.remove(&number()?).is_none() {
                    return refused(format!("there is no breakpoint {argument}"));
                }
            }
            Action::Backtrace => self.backtrace()?,
            Action::Up => self.select(self.selected.checked_add(1))?,
            Action::Down => self.select(self.selected.checked_sub(1))?,
            Action::Frame => self.select(Some(number()?))?,
            Action::List => self.list(LINES_AROUND)?,
            Action::Locals => self.show_locals(locals)?,
            Action::Print | Action::Draw => {
                let (language, workspace) =
                    (self.language()?, &mut *self.debugger.shared.workspace.borrow_mut());
                match action {
                    Action::Print => {
                        workspace.evaluate(self.scope, language, argument, locals, &mut answer)?
                    }
                    _ => draw(workspace, self.scope, language, argument, locals)?,
                }
            }
        }
        Ok(Next::Ask)
    }

    fn frame(&self) -> Result<StoppedFrame, Problem> {
        self.scope
            .machine()
            .stopped_frames()
            .nth(self.selected)
            .map_or_else(|| refused("no call is under way"), Ok)
    }

    /// That of the selected frame, if it has expressions.
    fn language(&self) -> Result<&'static Language, Problem> {
        let language =
            self.debugger.shared.workspace.borrow().places().language_of(self.frame()?.span.file);
        let language = language.filter(|it| it.prompt.has_expressions);
        language
            .map_or_else(|| refused("the debugger cannot evaluate this language; try `locals`"), Ok)
    }

    fn describe(&self, frame: StoppedFrame) -> String {
        let workspace = self.debugger.shared.workspace.borrow();
        let function = &self.scope.machine().program().functions[frame.function.index()].name;
        format!(
            "{function} at {}:{}",
            workspace.places().file_name(frame.span.file),
            workspace.places().line(frame.span)
        )
    }

    fn arrive(&mut self, reason: &str) -> Result<(), Problem> {
        self.language()
            .into_iter()
            .for_each(|language| self.debugger.shared.language.set(language));
        let place = self.describe(self.frame()?);
        say(self.scope, &format!("{reason}{place}"))?;
        self.list(0)
    }

    fn select(&mut self, index: Option<usize>) -> Result<(), Problem> {
        let index =
            index.filter(|&index| self.scope.machine().stopped_frames().nth(index).is_some());
        self.selected =
            index.map_or_else(|| refused("there is no such call; `backtrace` lists them"), Ok)?;
        self.arrive(&format!("#{} ", self.selected))
    }

    fn list(&mut self, around: u32) -> Result<(), Problem> {
        let (span, workspace) = (self.frame()?.span, self.debugger.shared.workspace.borrow());
        let here = workspace.places().line(span);
        for line in here.saturating_sub(around)..=here + around {
            if let Some(text) = workspace.places().line_text(span.file, line) {
                let mark = if line == here { '>' } else { ' ' };
                say(self.scope, format!("{mark}{line:4} | {text}").trim_end())?;
            }
        }
        Ok(())
    }

    fn backtrace(&mut self) -> Result<(), Problem> {
        let mut frames = self.scope.machine().stopped_frames().enumerate();
        let mut lines: Vec<_> = frames
            .by_ref()
            .take(SHOWN_FRAMES)
            .map(|(index, frame)| format!("#{index} {}", self.describe(frame)))
            .collect();
        lines.extend(
            frames.last().map(|(index, frame)| format!("…\n#{index} {}", self.describe(frame))),
        );
        Ok(say(self.scope, &lines.join("\n"))?)
    }

    fn show_locals(&mut self, locals: &[FrameVariable]) -> Result<(), Problem> {
        let file = self.frame()?.span.file;
        let workspace = &mut *self.debugger.shared.workspace.borrow_mut();
        if workspace.places().language_of(file).is_some_and(|it| it == STACKLANG) {
            return Ok(answer(workspace, self.scope, Answer::Stack)?);
        }
        for &FrameVariable { ref name, seen, value } in locals {
            let shown = match seen {
                Seen::Through(show) => {
                    self.scope.call_function(show, &[value]).map(|it| (it, Seen::Text))
                }
                _ => Ok((value, seen)),
            };
            match shown {
                Ok((value, seen)) => answer(
                    workspace,
                    self.scope,
                    Answer::Value { subject: Some(name.clone()), value, seen },
                )?,
                Err(failure) => {
                    say(self.scope, &format!("{name} cannot be shown: {}", failure.message))?
                }
            }
        }
        Ok(())
    }

    fn add_breakpoint(&mut self, place: &str) -> Result<(), Problem> {
        let (file, line) = place.rsplit_once(':').unwrap_or(("", place));
        let added = match line.parse() {
            Ok(line) if file.is_empty() => self.at_line(self.frame()?.span.file, line)?,
            Ok(line) => {
                let found = self.debugger.shared.workspace.borrow().places().find_file(file);
                self.at_line(
                    found.map_or_else(|| refused(format!("the program has no file {file}")), Ok)?,
                    line,
                )?
            }
            Err(_) => self.at_function(place)?,
        };
        let breakpoints = &mut self.debugger.course.breakpoints;
        let number = breakpoints.keys().last().map_or(1, |last| last + 1);
        say(self.scope, &format!("breakpoint {number} at {}", added.1))?;
        breakpoints.insert(number, added);
        Ok(())
    }

    fn at_line(&self, file: FileId, line: u32) -> Result<(Breakpoint, String), Problem> {
        let workspace = self.debugger.shared.workspace.borrow();
        let name = workspace.places().file_name(file);
        let stops = workspace
            .places()
            .stopping_places(self.scope.machine())
            .into_iter()
            .filter(|stop| stop.file == file && stop.line >= line);
        match stops.map(|stop| stop.line).min() {
            Some(line) => Ok((Breakpoint::Line(file, line), format!("{name}:{line}"))),
            None => refused(format!("{name} has no code from line {line} on")),
        }
    }

    fn at_function(&self, name: &str) -> Result<(Breakpoint, String), Problem> {
        let (workspace, machine) = (self.debugger.shared.workspace.borrow(), self.scope.machine());
        let name_of = |id: FunctionId| machine.program().functions[id.index()].name.as_str();
        let mut functions: Vec<_> =
            workspace.places().stopping_places(machine).iter().map(|stop| stop.function).collect();
        functions.dedup();
        let advice = closest(name, functions.iter().map(|&id| name_of(id)))
            .map(|it| format!("; did you mean `{it}`?"));
        functions.retain(|&id| name_of(id) == name);
        if functions.is_empty() {
            return refused(format!(
                "the program has no function `{name}` to stop in{}",
                advice.unwrap_or_default()
            ));
        }
        Ok((Breakpoint::Function(functions), name.into()))
    }
}
