//! The prompt and the debugger on a real pseudo-terminal.

use std::fs;

use regex::Regex;
use rexpect::session::{PtySession, spawn_command};

use crate::harness::{Project, seam};

/// The editor turns bracketed paste on when it starts to read, and off when it has a line.
const READING: &str = "\x1b[?2004h";
const READ: &str = "\x1b[?2004l";

pub struct Screen(PtySession);

fn plain(text: &str) -> String {
    Regex::new(r"\x1b\[[0-9;?]*[A-Za-z]|\r").unwrap().replace_all(text, "").into()
}

impl Screen {
    pub fn open(project: &Project, arguments: &str, variables: &[(&str, &str)]) -> Self {
        let mut command = seam(project.path(), arguments);
        command.env("TERM", "xterm").env("XDG_STATE_HOME", project.path()).env_remove("NO_COLOR");
        command.envs(variables.iter().copied());
        Self(spawn_command(command, Some(30_000)).unwrap())
    }

    /// Waits for a prompt. Gives what was printed before it, and the prompt.
    pub fn answer(&mut self) -> (String, String) {
        let output = plain(&self.0.exp_string(READING).unwrap());
        let prompt = plain(&self.0.exp_string("> ").unwrap()) + "> ";
        (output.strip_prefix('\n').unwrap_or(&output).into(), prompt)
    }

    fn press(&mut self, keys: &str) {
        self.0.send(keys).and_then(|_| self.0.flush()).unwrap();
    }

    /// Types a line, and gives what the editor drew of it.
    pub fn enter(&mut self, keys: &str) -> String {
        self.press(&format!("{keys}\r"));
        self.0.exp_string(READ).unwrap()
    }

    fn ask(&mut self, keys: &str) -> String {
        self.enter(keys);
        self.answer().0
    }

    fn ready(project: &Project, arguments: &str, variables: &[(&str, &str)]) -> Self {
        let mut screen = Self::open(project, arguments, variables);
        screen.answer();
        screen
    }

    /// Presses Ctrl-C once the program has printed `sign`.
    fn interrupt(&mut self, keys: &str, sign: &str) -> String {
        self.enter(keys);
        self.0.exp_string(sign).unwrap();
        self.press("\x03");
        self.answer().0
    }

    fn leave(mut self) -> String {
        self.press("\x04");
        self.0.exp_eof().unwrap();
        format!("{:?}", self.0.process().wait().unwrap())
    }
}

#[test]
fn ctrl_c_stops_a_loop_or_drops_an_entry_and_ctrl_d_leaves() {
    let project = Project::new(&[]);
    let mut screen = Screen::ready(&project, "coin -l conio", &[]);
    assert_eq!(screen.ask("int n = 7;"), "n is 7 (int)\n");
    for _ in 0..2 {
        let said = screen.interrupt("{ println(\"going\"); while (true) {} }", "going");
        assert!(said.contains("error[LIMIT]: the program was interrupted"), "{said}");
        assert_eq!(screen.ask("n"), "7 (int)\n");
    }
    screen.enter("int f() {");
    assert_eq!(screen.answer().1, "..> ");
    screen.press("\x03");
    assert_eq!(screen.answer().1, "c0> ");
    assert_eq!(screen.ask("n + 1"), "8 (int)\n");
    assert!(screen.leave().ends_with(", 0)"));
}

#[test]
fn a_paste_is_one_entry_or_several() {
    let project = Project::new(&[]);
    let mut screen = Screen::ready(&project, "", &[]);
    let paste = |text: &str| format!("\x1b[200~{}\x1b[201~", text.replace('\n', "\r"));
    assert_eq!(
        screen.ask(&paste("int n = 0;\nif (n > 0)\n\tn = 1;\nelse\n\tn = 2;\nn;")),
        "n is 0 (int)\n2 (int)\n"
    );
    assert_eq!(screen.ask(&paste(":lang fun\nn + 1\n(n,\n 4)")), "3 (int)\n(2, 4) (int * int)\n");
}

#[test]
fn tab_completes_names_commands_and_paths() {
    let project = Project::new(&[("folder/library.c0", "int fortytwo() { return 42; }")]);
    let mut screen = Screen::ready(&project, "repl", &[]);
    assert_eq!(screen.ask(":loa\t fol\tli\t"), "");
    assert_eq!(screen.ask("fort\t()"), "42 (int)\n");
    screen.enter(":lang st\t");
    assert_eq!(screen.answer().1, "stack> ");
}

#[test]
fn history_outlasts_the_process_with_whole_entries() {
    let project = Project::new(&[]);
    let mut first = Screen::ready(&project, "", &[]);
    first.ask("(6 *");
    first.ask("7)");
    first.leave();
    assert!(fs::exists(project.path().join("seam/history")).unwrap());
    assert_eq!(Screen::ready(&project, "", &[]).ask("\x1b[A"), "42 (int)\n");
}

#[test]
fn highlighting_follows_no_color() {
    let project = Project::new(&[]);
    let drawn = |variables| Screen::ready(&project, "", variables).enter("int n = 1;");
    assert!(drawn(&[]).contains("\x1b[1;34mint\x1b[0m n = \x1b[32m1\x1b[0m;"));
    assert!(!Regex::new(r"\x1b\[[0-9;]*m").unwrap().is_match(&drawn(&[("NO_COLOR", "1")])));
}

#[test]
fn ctrl_c_stops_the_debugged_program_where_it_is() {
    let source = "#use <conio>
        int spin() { println(\"spinning\"); while (true) {} return 0; }
        int main() {
          int n = 0;
          println(\"going\");
          while (n >= 0) {
            n = 5;
          }
          return n;
        }";
    let project = Project::new(&[("p.c0", source)]);
    let mut screen = Screen::ready(&project, "debug p.c0", &[]);
    assert!(screen.ask("next").starts_with("main at p.c0:5"));
    assert!(screen.interrupt("cont\t", "going").contains("interrupted, main at p.c0:"));
    screen.ask("step");
    assert!(screen.ask("").starts_with("main at p.c0:"));
    assert!(screen.interrupt("print spin()", "spinning").contains("error[LIMIT]"));
    assert_eq!(screen.ask("print n"), "5 (int)\n");
    assert!(screen.leave().ends_with(", 0)"));
}
