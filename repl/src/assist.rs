//! Completion and highlighting.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustyline::Context;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use seam_driver::Style;
use seam_frontend::prompt::{Class, Lexeme};
use seam_frontend::{LANGUAGES, Language};

use crate::workspace::Workspace;

/// What the editor shares with the loop that reads from it.
pub struct Shared {
    pub workspace: RefCell<Workspace>,
    pub language: Cell<&'static Language>,
    /// The variables of a debugger's frame.
    pub locals: RefCell<Vec<String>>,
}

impl Shared {
    pub fn new(workspace: Workspace, language: &'static Language) -> Rc<Self> {
        Rc::new(Self {
            workspace: workspace.into(),
            language: language.into(),
            locals: RefCell::default(),
        })
    }
}

pub struct Assistant {
    pub shared: Rc<Shared>,
    pub commands: Vec<&'static str>,
    /// Whether a line can be anything but a command.
    pub takes_entries: bool,
    pub style: Style,
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..at];
        let mut start =
            before.trim_end_matches(|it: char| it.is_ascii_alphanumeric() || it == '_').len();
        let (workspace, locals) = (self.shared.workspace.borrow(), self.shared.locals.borrow());
        let mut words: Vec<&str> = match before.split_once(' ') {
            None if !self.takes_entries || before.starts_with([':', '#']) => {
                start = 0;
                self.commands.clone()
            }
            Some((":load", _)) => return FilenameCompleter::new().complete_path(line, at),
            Some(("use" | "#use", rest)) if rest.starts_with('"') => {
                return FilenameCompleter::new().complete_path(line, at);
            }
            Some((":lang", _)) => LANGUAGES.iter().map(|language| language.prompt.name).collect(),
            _ if start == at => return Ok((at, Vec::new())),
            _ => {
                let keywords = self.shared.language.get().prompt.keywords.iter().copied();
                workspace
                    .listing()
                    .names()
                    .chain(locals.iter().map(String::as_str))
                    .chain(keywords)
                    .collect()
            }
        };
        words.retain(|word| word.starts_with(&before[start..]));
        words.sort_unstable();
        words.dedup();
        Ok((
            start,
            words
                .into_iter()
                .map(|word| Pair { display: word.into(), replacement: word.into() })
                .collect(),
        ))
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        if self.style != Style::Coloured || !self.takes_entries || line.starts_with(':') {
            return line.into();
        }
        let (mut painted, mut done) = (String::new(), 0);
        for Lexeme { class, range } in (self.shared.language.get().prompt.scan)(line) {
            let colour = match class {
                Class::Keyword => "1;34",
                Class::Literal => "32",
                Class::Comment | Class::OpenComment => "2",
                Class::Opening | Class::Closing | Class::Other => continue,
            };
            if let Some((gap, token)) = line.get(done..range.start).zip(line.get(range.clone())) {
                painted += &format!("{gap}\x1b[{colour}m{token}\x1b[0m");
                done = range.end;
            }
        }
        (painted + &line[done..]).into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.style == Style::Coloured && self.takes_entries && kind != CmdKind::MoveCursor
    }
}

impl rustyline::hint::Hinter for Assistant {
    type Hint = String;
}

impl rustyline::validate::Validator for Assistant {}

impl rustyline::Helper for Assistant {}
