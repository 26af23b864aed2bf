//! `seam cc0`, its `a.out`, and `.o0` files.

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::os::unix::fs::{FileTypeExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use signal_hook::consts::{SIGABRT, SIGFPE, SIGINT, SIGPIPE, SIGSEGV};

use crate::harness::{Outcome, Project, SEAM, seam};

const ECHO: &str = "#use <args>\n#use \"lib/twice.c0\"\nint main() { args_t all = args_parse();
    for (int i = 0; i < all->argc; i++) println(all->argv[i]); return twice(all->argc); }";
const TWICE: &str = "int twice(int n)\n//@requires n < 3;\n{ return 2 * n; }";

#[test]
fn an_a_out_runs_anywhere_without_its_sources() {
    let project = Project::new(&[("main.c0", ECHO), ("lib/twice.c0", TWICE)]);
    project.seam("cc0 -d -lconio main.c0").assert_is("", "");
    let elsewhere = Project::new(&[]);
    fs::rename(project.path().join("a.out"), elsewhere.path().join("cc0")).unwrap();
    drop(project);
    let run = |arguments: &[&str]| {
        Outcome::of(Command::new("./cc0").current_dir(elsewhere.path()).args(arguments), "")
    };
    run(&["--help", "two words"]).assert_is("--help\ntwo words\n4", "");
    assert!(run(&["a", "b", "c"]).stderr.contains("//@requires n < 3;"));
}

#[test]
fn an_a_out_ends_as_those_of_cc0_do() {
    let cases = [
        ("return 7;", Some(0), None),
        ("error(\"no\");", Some(1), None),
        ("assert(false); return 0;", None, Some(SIGABRT)),
        ("return 1 / 0;", None, Some(SIGFPE)),
        ("int* p = NULL; return *p;", None, Some(SIGSEGV)),
        ("return alloc_array(int, 1)[1];", None, Some(SIGSEGV)),
    ];
    let project = Project::new(&[]);
    for (body, code, signal) in cases {
        project.write("p.c0", format!("#use <conio>\nint main() {{ print(\"before \"); {body} }}"));
        project.seam("cc0 p.c0 -o p").assert_is("", body);
        let output = Command::new("./p").current_dir(project.path()).output().unwrap();
        assert_eq!((output.status.code(), output.status.signal()), (code, signal), "{body}");
        assert!(output.stdout.starts_with(b"before "), "{body}");
    }

    project.write("p.c0", "#use <conio>\nint main() { while (true) println(\"y\"); return 0; }");
    project.seam("cc0 p.c0").assert_is("", "");
    let mut child =
        Command::new("./a.out").current_dir(project.path()).stdout(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    assert_eq!(child.wait().unwrap().signal(), Some(SIGPIPE));
}

#[test]
fn the_flags_of_handouts() {
    let project = Project::new(&[
        ("main.c0", ECHO),
        ("lib/twice.c0", TWICE),
        ("loop.c0", "int main() { while (true) break; return 1; }"),
    ]);
    project.seam("cc0 -dx -l conio main.c0 -a -q -aone --output=echo").assert_is("-q\none\n4", "");
    let failed = project.seam("cc0 -xdlconio -o echo main.c0 -a 1 -a 2 -a 3");
    assert!(
        failed.status == Some(1) && failed.stderr.ends_with("echo ended with SIGABRT\n"),
        "{failed:?}"
    );
    project.seam("cc0 --standard=c1 -x loop.c0 -o loop").assert_is("1", "");
    project.seam("cc0 --only-typecheck lib/twice.c0").assert_is("", "");
    project.write("plain", "int f(); int main() { return f(); }");
    project
        .seam("cc0 --only-typecheck -Wnone plain")
        .assert_is("rejected: no module defines `f`", "");
    project.seam("cc0 lib/twice.c0").assert_is("rejected: nothing to run", "");
    project.seam("cc0 -W loop.c0").assert_is("rejected: part of C1", "");
    assert!(!project.path().join("a.out").exists());
    assert!(project.seam("cc0 --help").stdout.contains("--only-typecheck"));

    symlink(SEAM, project.path().join("cc0")).unwrap();
    Outcome::of(
        Command::new("./cc0").current_dir(project.path()).args(["-x", "-lconio", "main.c0"]),
        "",
    )
    .assert_is("0", "");
}

#[test]
fn what_cannot_be_done_is_refused_by_name() {
    let source = "int main() { return 0; }";
    let project = Project::new(&[("p.c0", source), ("other.c0", source)]);
    fs::write(project.path().join("plain"), source)
        .and_then(|()| symlink("plain", project.path().join("link.c0")))
        .unwrap();
    let cases = [
        ("-b p.c0", "cc0's flag `-b` is not supported"),
        ("--runtime=unsafe p.c0", "`--runtime` is not supported"),
        ("--standard l4 p.c0", "standard `l4` is not supported"),
        ("-Wmost p.c0", "no warning `most`"),
        ("-z p.c0", "-z"),
        ("-d", "no files"),
        ("p.c0 -o", "-o"),
        ("-o p.c0 p.c0", "name of a source file"),
        ("-o other.c0 p.c0", "name of a source file"),
        ("-o plain link.c0", "name of a source file"),
        ("-o no/folder p.c0", "cannot write no/folder"),
    ];
    for (arguments, message) in cases {
        let outcome = project.seam(&format!("cc0 {arguments}"));
        assert!(
            outcome.status == Some(2) && outcome.stderr.contains(message),
            "{arguments}: {outcome:?}"
        );
    }
    for name in ["p.c0", "other.c0", "plain"] {
        assert_eq!(fs::read_to_string(project.path().join(name)).unwrap(), source);
    }
}

#[test]
fn a_special_file_is_written_to_and_not_replaced() {
    let project = Project::new(&[("p.c0", "int main() { return 0; }")]);
    let pipe = project.path().join("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let mut child = seam(project.path(), "cc0 p.c0 -o pipe").spawn().unwrap();
    assert!(fs::read(&pipe).unwrap().ends_with(b"seam.cc0"));
    assert!(child.wait().unwrap().success() && fs::metadata(&pipe).unwrap().file_type().is_fifo());
}

const STACK: &str =
    "int secret(int hidden_name)\n//@requires hidden_name != 12345;\n{ return 100 / hidden_name; }
/*** Interface ***/\nint secret(int n);\n/*** End ***/\n// private again\n";

#[test]
fn object_files_keep_their_source_to_themselves() {
    let project =
        Project::new(&[("stack.c0", STACK), ("broken.c0", "int f() { return true + 12345; }")]);
    project.seam("cc0 -g stack.c0").assert_is("", "");
    project.seam("cc0 -g broken.c0 -o bad.c0").assert_is("", "");
    fs::remove_file(project.path().join("stack.c0")).unwrap();
    project.seam("cc0 -i stack.o0").assert_is("/*** Interface ***/\nint secret(int n);", "");

    let cases = [
        ("5", "20"),
        ("0", "fails ARITH: secret at stack.o0:3:10"),
        ("12340 + 5", "fails ASSERT: @requires failed\n"),
    ];
    for (argument, expected) in cases {
        let source = format!("#use \"stack.o0\"\nint main() {{ return secret({argument}); }}");
        let stderr = project.check_one("p.c0 -d", &source, expected).stderr;
        assert!(!stderr.contains("!= 12345") && !stderr.contains("100 /"), "{stderr}");
    }
    let rejected = project.seam("check bad.o0");
    rejected.assert_is("rejected: bad.o0:1:18", "");
    assert!(!rejected.stderr.contains("12345"));
}

#[test]
fn object_files_from_tar() {
    let project = Project::new(&[
        ("lib.c1", "int main() { while (true) break; return 3; }"),
        ("extra.c1", ""),
    ]);
    let tar = |arguments: &str| {
        assert!(
            Command::new("tar")
                .current_dir(project.path())
                .args(arguments.split(' '))
                .status()
                .unwrap()
                .success()
        )
    };
    tar("czf lib.o1 lib.c1");
    let bytes = fs::read(project.path().join("lib.o1")).unwrap();
    project.write("newline.o1", [&bytes[..], b"\n"].concat());
    project.seam("run lib.o1").assert_is("3", "");
    project.seam("cc0 -x newline.o1").assert_is("3", "");

    tar("czf two.o1 lib.c1 extra.c1");
    project.write("cut.o1", &bytes[..bytes.len() - 20]);
    project.write("text.o1", "int main() { return 0; }");
    fs::File::create(project.path().join("huge.c1")).unwrap().set_len(65 << 20).unwrap();
    tar("czf huge.o1 huge.c1");
    for (name, message) in [
        ("two", "holds 2"),
        ("cut", "not a C0 object"),
        ("text", "not a C0 object"),
        ("huge", "over the limit"),
    ] {
        let outcome = project.seam(&format!("run {name}.o1"));
        assert!(
            outcome.status == Some(2) && outcome.stderr.contains(message),
            "{name}: {outcome:?}"
        );
    }
}

#[test]
fn output_is_flushed_before_input_and_on_an_interrupt() {
    let source = "#use <conio>\nint main() {\n  println(\"name?\");\n  readline();\n  println(\"ready\"); flush();\n  print(\"unflushed\");\n  while (true) {}\n  return 0;\n}";
    let project = Project::new(&[("p.c0", source)]);
    let mut command = seam(project.path(), "run p.c0");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut stdout, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    stdout.read_line(&mut text).unwrap();
    drop(child.stdin.take());
    stdout.read_line(&mut text).unwrap();
    std::thread::sleep(std::time::Duration::from_millis(200));
    assert!(
        Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success()
    );
    stdout.read_to_string(&mut text).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((&*text, output.status.signal()), ("name?\nready\nunflushed", Some(SIGINT)));
    assert!(String::from_utf8_lossy(&output.stderr).contains("main at p.c0:7"));
}
