//! Where lines come from: an editor on a terminal, or else a pipe.

use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;
use std::{env, fs};

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use crate::assist::Assistant;

const HISTORY_ENTRIES: usize = 2000;

pub enum Input {
    /// One line, or several that were pasted or recalled.
    Text(String),
    Cancelled,
    Ended,
}

pub struct Terminal {
    editor: Option<Editor<Assistant, FileHistory>>,
    history: Option<PathBuf>,
}

fn state_folder() -> Option<PathBuf> {
    let stated = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    Some(stated.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("seam"))
}

impl Terminal {
    /// `history` names a file in the user's state folder. One that cannot be kept is done without.
    pub fn open(history: &str, assistant: Assistant) -> Self {
        let edit = || {
            let config = Config::builder().completion_type(CompletionType::List);
            Editor::with_config(config.max_history_size(HISTORY_ENTRIES)?.build())
        };
        let Some(Ok(mut editor)) = io::stdin().is_terminal().then(edit) else {
            return Self { editor: None, history: None };
        };
        editor.set_helper(Some(assistant));
        let folder = state_folder().filter(|folder| fs::create_dir_all(folder).is_ok());
        let history = folder.map(|folder| folder.join(history));
        history.as_ref().inspect(|path| _ = editor.load_history(path));
        Self { editor: Some(editor), history }
    }

    pub fn is_interactive(&self) -> bool {
        self.editor.is_some()
    }

    /// A pipe is shown no prompt.
    pub fn read(&mut self, prompt: &str) -> Input {
        let Some(editor) = &mut self.editor else {
            let mut line = Vec::new();
            return match io::stdin().lock().read_until(b'\n', &mut line) {
                Ok(1..) => Input::Text(
                    String::from_utf8_lossy(&line).trim_start_matches('\u{feff}').trim_end().into(),
                ),
                _ => Input::Ended,
            };
        };
        match editor.readline(prompt) {
            Ok(text) => Input::Text(text.replace("\r\n", "\n").replace('\r', "\n")),
            Err(ReadlineError::Interrupted) => Input::Cancelled,
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                crate::console::complain("error: that line is not UTF-8\n");
                Input::Cancelled
            }
            Err(_) => Input::Ended,
        }
    }

    pub fn remember(&mut self, entry: &str) {
        if let Some(editor) = &mut self.editor
            && let Ok(true) = editor.add_history_entry(entry.trim_end())
            && let Some(path) = &self.history
        {
            _ = editor.append_history(path);
        }
    }
}
