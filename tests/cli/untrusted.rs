//! What a program that nobody has read cannot do to the machine, or to whoever reads its messages.

use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::harness::{Outcome, Project, SEAM, check_one, seam};

const ENDLESS_OUTPUT: &str = "#use <conio>\nint main() { while (true) println(\"y\"); return 0; }";

#[test]
fn no_files_denies_the_libraries() {
    let project = Project::new(&[("secret.txt", "42")]);
    let denied = "fails ASSERT: files are not allowed";
    project.check(
        "p.c0 --no-files",
        &[
            ("#use <file>\nint main() { file_read(\"secret.txt\"); return 0; }", denied),
            ("#use <img>\nint main() { image_load(\"secret.txt\"); return 0; }", denied),
            ("#use <img>\nint main() { image_save(image_create(1, 1), \"secret.txt\"); return 0; }", denied),
            ("#use <img>\nint main() { return image_width(image_create(3, 1)); }", "3"),
        ],
    );
    assert_eq!(fs::read_to_string(project.path().join("secret.txt")).unwrap(), "42");
    let typed =
        project.seam_reading("repl --no-files", "#use <file>\nfile_read(\"secret.txt\");\n");
    assert!(typed.stderr.contains("files are not allowed"), "{typed:?}");
}

#[test]
fn no_files_keeps_use_inside_the_named_folders() {
    let function = "int f() { return 1; }";
    let project = Project::new(&[
        ("key.c0", function),
        ("key.h0", "int f();"),
        ("hw/sub/own.c0", function),
        ("course/given.c0", function),
        ("course/named.c0", ""),
    ]);
    for (target, link) in
        [("../key.c0", "link.c0"), ("../key.h0", "link.h0"), ("../absent", "dead.c0")]
    {
        symlink(target, project.path().join("hw").join(link)).unwrap();
    }
    project.write("private/note", "");
    let outside = "rejected: is outside the program's folders";
    let absolute = format!("use \"{}/key.c0\" f()", project.path().display());
    project.check(
        "hw/p.fun --no-files course/named.c0 -L hw",
        &[
            ("use \"sub/../sub/own.c0\" f()", "1"),
            ("use \"../course/given.c0\" f()", "1"),
            ("use \"../key.c0\" f()", outside),
            ("use \"../absent.c0\" f()", outside),
            ("use \"link.c0\" f()", outside),
            ("use \"dead.c0\" f()", outside),
            ("use <link> f()", outside),
            ("use \"../private/../hw/sub/own.c0\" f()", outside),
            (&absolute, outside),
            (
                "import native \"libc.so.6\" (abs : (i32) -> i32) 1",
                "rejected: is in no library folder",
            ),
        ],
    );
    project.check("hw/p.c0 --no-files -L hw", &[("#use <../key>\n", "rejected: cannot be a path")]);
    project.seam("run --no-files hw/link.c0").assert_is(outside, "a named link");
    project.check("hw/p.fun", &[("use \"../key.c0\" f()", "1")]);
}

#[test]
fn the_test_runner_takes_the_same_flags() {
    let project = Project::new(&[
        ("t/read.c0", "#use <file>\nint main() { return file_read(\"read.c0\") == NULL ? 0 : 1; }"),
        ("t/big.c0", "int main() { alloc_array(int, 1000000); return 0; }"),
        (
            "t/sources.test",
            "abort ~ read.c0\nfail LIMIT ~ big.c0 --max-heap 1G\nruns ~ ../t/big.c0",
        ),
    ]);
    let stdout = project.seam("test t --no-files --max-heap 1M").stdout;
    assert!(
        stdout.contains("outside the test's folder") && stdout.contains("2 passed, 1 failed"),
        "{stdout}"
    );
}

#[test]
fn a_submission_cannot_escape_or_hold_up_the_test_runner() {
    let project = Project::new(&[
        ("key/main.c0", "//test return 7\nint main() { return 7; }"),
        ("t/a/loop.c0", "int main() { while (true) {} return 0; }"),
        (
            "t/a/loud.c0",
            "#use <string>\nint main() { string s = \"!\"; for (int i = 0; i < 20; i++) s = string_join(s, s); error(s); }",
        ),
        (
            "t/a/sources.test",
            "return 0 ~ --timeout 1000 loop.c0\nreturn 7 ~ out/main.c0\nreturn 0 ~ pipe.c0\nreturn 0 ~ loud.c0",
        ),
        ("t/b/fine.fun", "//test\treturn 1\n1"),
        ("t/b/x\n9 passed.fun", "//test return 2\n1"),
        ("t/c/sources.test", "return 1 ~ \"my hw.fun\""),
        ("t/c/my hw.fun", "1"),
    ]);
    let at = |name| project.path().join(name);
    symlink("../../key", at("t/a/out")).unwrap();
    symlink("../../key/main.c0", at("t/b/main.c0")).unwrap();
    File::create(at("t/b/huge.c0")).unwrap().set_len(65 << 20).unwrap();
    assert!(Command::new("mkfifo").arg(at("t/a/pipe.c0")).status().unwrap().success());

    let stdout = project.seam("test t --no-files --timeout 0.5").stdout;
    for part in [
        "its limit is 500ms",
        "out/main.c0 is outside the test's folder",
        "b/main.c0 is outside the test's folder",
        "is not an ordinary file",
        "over the limit of 64M",
        "2 passed, 7 failed",
    ] {
        assert!(stdout.contains(part), "{part}: {stdout}");
    }
    assert!(stdout.len() < 10_000 && !stdout.contains("\n9 passed"), "{stdout}");
    assert_eq!(project.seam("test --junit key/main.c0 t/c").status, Some(2));
}

#[test]
fn a_used_pipe_is_refused() {
    let project = Project::new(&[]);
    assert!(
        Command::new("mkfifo").arg(project.path().join("pipe.fun")).status().unwrap().success()
    );
    project.check("p.fun", &[("use \"pipe.fun\" 1", "rejected: is not an ordinary file")]);
}

#[test]
fn the_heap_limit_covers_libraries_and_continuations() {
    let full = "fails LIMIT: the heap's limit is 1M";
    let project = Project::new(&[]);
    let endless_line =
        "#use <file>\nint main() { file_readline(file_read(\"/dev/zero\")); return 0; }";
    project.check_one("p.c0 --max-heap 1M", endless_line, full);
    project.write("p.c0", "#use <conio>\nint main() { readline(); return 0; }");
    project
        .seam_reading("run p.c0 --max-heap 1M", &"x".repeat(2 << 20))
        .assert_is(full, "readline");

    let save =
        "#use <img>\nint main() { image_save(image_create(600, 600), \"a.png\"); return 0; }";
    project.check_one("p.c0", save, "0");
    project.check_one(
        "p.c0 --max-heap 1M",
        "#use <img>\nint main() { image_load(\"a.png\"); return 0; }",
        full,
    );
    let unclosed = "#use <file>\nint main() { while (true) file_read(\"p.c0\"); return 0; }";
    project.check_one("p.c0", unclosed, "fails LIMIT: 1000 files are open");

    let hoard = "push 0; push thunk (lam more.(lam kept.(push thunk (shift k (push [k, kept])); call; reset); push more; call)); fix";
    project.check_one("p.stack --max-heap 1M", hoard, full);
}

#[test]
fn the_time_limit_covers_waiting() {
    let project = Project::new(&[
        ("in.c0", "#use <conio>\nint main() { readline(); return 0; }"),
        ("out.c0", ENDLESS_OUTPUT),
    ]);
    for file in ["in.c0", "out.c0"] {
        let mut command = seam(project.path(), &format!("run {file} --timeout 0.1"));
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let _left_open = (child.stdin.take(), child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(4));
        assert!(String::from_utf8_lossy(&output.stderr).contains("ran out of time"));
    }
}

#[test]
fn a_closed_pipe_or_a_full_disk_ends_the_run() {
    let project = Project::new(&[("p.c0", ENDLESS_OUTPUT), ("p.stack", "push thunk (call); fix")]);
    for arguments in
        ["run p.c0", "step p.stack", "emit --bytecode p.c0", "completions bash", "--help", "repl"]
    {
        let (reader, closed) = std::io::pipe().unwrap();
        drop(reader);
        for stdout in [Stdio::from(closed), File::create("/dev/full").unwrap().into()] {
            Outcome::of(seam(project.path(), arguments).stdout(stdout), "1 + 2\n")
                .assert_is("fails LIMIT: cannot write the output", arguments);
        }
    }
    let mut quota = Command::new("sh");
    quota.current_dir(project.path()).args(["-c", "ulimit -f 1; \"$0\" run p.c0 > out.txt", SEAM]);
    Outcome::of(&mut quota, "").assert_is("fails LIMIT: cannot write the output", "ulimit");
}

/// Clears the screen in two ways, and turns the line around.
const ESCAPES: &str = "\x1b[2J\u{9b}2J\u{202e}";

#[track_caller]
fn assert_inert(text: &str) {
    assert!(text.contains("2J") && !text.contains(['\x1b', '\u{9b}', '\u{202e}']), "{text:?}");
}

#[test]
fn program_text_stays_text() {
    let name = format!("{ESCAPES}<&\".c0");
    let echo = "#use <conio>\nint main() { error(readline()); }";
    let source = format!("//test return 0\nint main() {{ /* {ESCAPES} */ return 1 / 0; }}");
    let project = Project::new(&[
        (&name, &source),
        ("echo.c0", echo),
        ("p.fun", "use <conio> io { readline() }"),
    ]);
    for format in ["human", "json"] {
        assert_inert(&project.seam(&format!("run {name} --message-format {format}")).stderr);
        assert_inert(&project.seam(&format!("run absent{name} --message-format {format}")).stderr);
        assert_inert(
            &project
                .seam_reading(&format!("run echo.c0 --message-format {format}"), ESCAPES)
                .stderr,
        );
    }
    assert_inert(&project.seam_reading("run p.fun", ESCAPES).stdout);
    assert_inert(&project.seam(&format!("emit --interface {name}")).stdout);
    assert_inert(&project.seam(&format!("debug {name}")).stdout);
    assert_inert(&project.seam(&format!("run --{name}")).stderr);
    assert_inert(&project.seam("test . --junit out.xml").stdout);
    project.seam_reading("repl", "string s = \"<b>&\\a2J\";\n:draw s out.svg\n");
    for (file, text) in [("out.xml", "<&\""), ("out.svg", "<b>&")] {
        let xml = fs::read_to_string(project.path().join(file)).unwrap();
        assert_inert(&xml);
        let document = roxmltree::Document::parse(&xml).unwrap();
        assert!(
            document
                .descendants()
                .any(|node| node.is_text() && node.text().unwrap().contains(text)),
            "{xml}"
        );
    }
}

fn messages(arguments: &str, source: &str) -> (Option<i32>, Vec<Value>) {
    let outcome =
        Project::new(&[("p.c0", source)]).seam(&format!("{arguments} --message-format json"));
    (
        outcome.status,
        outcome.stderr.lines().map(|line| serde_json::from_str(line).unwrap()).collect(),
    )
}

#[test]
fn messages_can_be_json() {
    let (status, lines) = messages(
        "check -W p.c0",
        "int f() { int n = 1; return 0; }\nint g() { /* é */ return m; }",
    );
    let summary = |line: &Value| {
        json!([
            line["severity"],
            line["code"],
            line["file"],
            line["line"],
            line["column"],
            line["end_column"]
        ])
    };
    assert_eq!(status, Some(3));
    assert_eq!(
        lines.iter().map(summary).collect::<Vec<_>>(),
        [json!(["warning", null, "p.c0", 1, 15, 16]), json!(["error", null, "p.c0", 2, 26, 27])]
    );

    let source = "int f(int n) { return 1 / n; }\nint main() { return f(0); }";
    let (status, lines) = messages("run p.c0", source);
    assert_eq!((status, &lines[0]["code"]), (Some(4), &json!("ARITH")));
    let caller = json!({"function": "main", "file": "p.c0", "line": 2, "column": 21, "end_line": 2, "end_column": 25, "count": 1});
    assert_eq!(lines[0]["backtrace"][1], caller);
    assert_eq!(lines[0]["rendered"], check_one("p.c0", source, "fails ARITH").stderr);

    assert_eq!(messages("run p.c0", "int main() { error(\"no\"); }").1[0]["code"], "ERROR");
    assert_eq!(messages("build p.c0 -o p.txt", "").1[0]["severity"], "error");
    let typed = Project::new(&[]).seam_reading("repl --message-format json", ":bogus\n");
    assert_eq!(serde_json::from_str::<Value>(&typed.stderr).unwrap()["severity"], "error");
    let many: String = (0..30).map(|n| format!("int f{n}() {{ return m; }}\n")).collect();
    assert_eq!(messages("check p.c0", &many).1[20]["message"], "… and 10 more errors");
}
