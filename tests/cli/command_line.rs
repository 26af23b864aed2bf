use std::process::Stdio;

use crate::harness::{Project, seam};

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
fn files_are_read_as_editors_save_them() {
    let source = "// café\nint main() {\n\t//@assert true;\n\treturn 1 / 0;\n}\n";
    let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| {
        format!("{mark}{source}").encode_utf16().flat_map(unit).collect()
    };
    let latin1 = source.chars().map(|character| character as u8).collect();
    let saved: [Vec<u8>; 8] = [
        format!("\u{FEFF}{source}").into(),
        source.replace('\n', "\r\n").into(),
        source.replace('\n', "\r").into(),
        source.trim_end().into(),
        utf16("\u{FEFF}", u16::to_le_bytes),
        utf16("\u{FEFF}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        latin1,
    ];
    let project = Project::new(&[]);
    for bytes in saved {
        project.write("P.C0", &bytes);
        project
            .seam("run P.C0")
            .assert_is("fails ARITH: main at P.C0:4:9", &bytes.escape_ascii().to_string());
    }
    project.write("p.fun", b"\"caf\xE9\"");
    project.seam("run p.fun").assert_is("rejected: not valid UTF-8", "");
}

#[test]
fn a_closed_pipe_ends_the_run() {
    let project = Project::new(&[(
        "p.c0",
        "#use <conio>\nint main() { while (true) println(\"y\"); return 0; }",
    )]);
    let mut child = seam(project.path(), "run p.c0")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(4));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write the output"));
}
