//! The commands, their flags and their exit statuses.

use std::process::Command;

use crate::harness::{Outcome, Project};

#[test]
fn a_bad_command_line_is_status_2() {
    let project = Project::new(&[("p.fun", "1"), ("notes.txt", ""), ("folder.c0/inside", "")]);
    let cases = [
        ("run", "<FILES>"),
        ("run absent.fun", "cannot read absent.fun"),
        ("run folder.c0", "cannot read folder.c0"),
        ("run notes.txt", "cannot tell the language of notes.txt"),
        ("run p.fun --max-heap lots", "write a size"),
        ("run p.fun --timeout 0", "write a number of seconds"),
        ("emit p.fun", "--interface"),
    ];
    for (arguments, message) in cases {
        let outcome = project.seam(arguments);
        assert!(
            outcome.status == Some(2) && outcome.stderr.contains(message),
            "{arguments}: {outcome:?}"
        );
    }
}

#[test]
fn check_needs_no_entry_point_and_allows_open_imports() {
    let project = Project::new(&[
        ("lib.c0", "int hook(int n); int run() { return hook(1); }"),
        (
            "open.fun",
            "import(type t, make : () -[state]-> t) export state def f(): t { make() } state { f() }",
        ),
        ("wrong.fun", "export def hook(n: int): bool { true }"),
    ]);
    project.seam("check lib.c0 open.fun").assert_is("", "");
    project
        .seam("check lib.c0 wrong.fun")
        .assert_is("rejected: `hook` is not defined with the type", "");
}

#[test]
fn emit_shows_interfaces_and_bytecode() {
    let project = Project::new(&[
        (
            "lib.c0",
            "#use <conio>\ntypedef struct s* s_t;\nbool even(int n) { return n % 2 == 0; }\nvoid keep(s_t s, char[] A) {}\nvoid shout() { print(\"!\"); }",
        ),
        (
            "p.fun",
            "use <state>\nexport type list = mu a. int * a + unit\nexport let f = state { let r = alloc(1) in fun f() { read(r) } };",
        ),
    ]);
    insta::assert_snapshot!("interface", project.seam("emit --interface lib.c0 p.fun").stdout);
    insta::assert_snapshot!("bytecode", project.seam("emit --bytecode p.fun").stdout);
}

#[test]
fn help_version_and_completions() {
    let project = Project::new(&[]);
    assert!(project.seam("--help").stdout.contains("Examples:"));
    project.seam("--version").assert_is(concat!("seam ", env!("CARGO_PKG_VERSION")), "");
    for shell in ["zsh", "fish", "elvish", "powershell"] {
        assert!(project.seam(&format!("completions {shell}")).stdout.contains("max-heap"));
    }
    project.write("seam.bash", project.seam("completions bash").stdout);
    let script = "source seam.bash; COMP_WORDS=(seam run --no-f) COMP_CWORD=2; _seam seam --no-f run; echo $COMPREPLY";
    let mut bash = Command::new("bash");
    Outcome::of(bash.current_dir(project.path()).args(["-c", script]), "")
        .assert_is("--no-files", script);
}
