//! `seam test`.

use std::fs;

use crate::harness::{Project, seam};

fn suite() -> Project {
    let c0 =
        |spec: &str, body: &str| format!("//test {spec}\n#use <conio>\nint main() {{ {body} }}");
    Project::new(&[
        ("t/return.c0", &c0("return -5", "print(\"no newline 1\"); return -5;")),
        ("t/any.c0", &c0("runs; return *", "return 9;")),
        ("t/error.c0", &c0("error", "return true;")),
        (
            "t/segfault.c0",
            &c0("safe, !cc0_c0vm => segfault; cymbol => error", "return alloc_array(int, 0)[0];"),
        ),
        ("t/abort.c0", &c0("cymbol or gc => abort", "assert(false); return 0;")),
        ("t/failure.c0", &c0("failure", "error(\"no\");")),
        ("t/infloop.c0", &c0("infloop", "while (true) {} return 0;")),
        ("t/skipped.c0", &c0("false => return 1", "return 0;")),
        ("t/helper.c0", "not a test"),
        ("t/pair.fun", "//test return (\"a;  b=>\", '\"')\n(\"a;  b=>\", '\"')"),
        ("t/type.stack", "//test fail TYPE\r\nadd"),
        (
            "t/listed/sources.test",
            "div-by-zero ~ a.c0 b.c0\n\nabort ~ -d a.c0 b.c0\nreturn 1 ~ -lfile read.c0\n",
        ),
        ("t/listed/a.c0", "//test error\nint f(int n) /*@requires n > 0; @*/ { return 1 / n; }"),
        ("t/listed/b.c0", "int main() { return f(0); }"),
        ("t/listed/read.c0", "int main() { return file_read(\"b.c0\") == NULL ? 0 : 1; }"),
    ])
}

#[test]
fn every_kind_of_outcome_passes() {
    let project = suite();
    let outcome = project.seam("test t --timeout 1");
    outcome.assert_is("12 passed, 0 failed, 1 skipped", "");
    assert_eq!(outcome.stderr, "");
    project
        .seam("test t/pair.fun t/listed/sources.test -j 1")
        .assert_is("4 passed, 0 failed, 0 skipped", "");
    assert_eq!(project.seam("test t/helper.c0").status, Some(2));
    assert_eq!(project.seam("test absent").status, Some(2));
}

#[test]
fn failures_are_reported_in_order_and_as_junit() {
    let project = Project::new(&[
        ("a.c0", "//test return 1\nint main() { while (true) {} return 1; }"),
        ("b.c0", "//test return 1\n#use <conio>\nint main() { print(\"1\"); return 11; }"),
        ("c.c0", "//test segfault\nint main() { error(\"<&\\a>\"); }"),
        ("d.fun", "//test retrun 1\n1"),
        ("e.fun", "//test return 1\n1"),
    ]);
    let outcome = project.seam("test . --timeout 0.3 --junit out.xml");
    assert_eq!(outcome.status, Some(1));
    insta::assert_snapshot!(outcome.stdout);

    let xml = fs::read_to_string(project.path().join("out.xml")).unwrap();
    let document = roxmltree::Document::parse(&xml).unwrap();
    let named =
        |name: &'static str| document.descendants().filter(move |node| node.has_tag_name(name));
    assert_eq!(named("testcase").count(), 5);
    assert_eq!(document.root_element().attribute("failures"), Some("4"));
    assert!(named("failure").nth(2).unwrap().text().unwrap().starts_with("Error: <&"));
}

#[test]
fn a_terminal_shows_progress() {
    let project = suite();
    let mut command = seam(project.path(), "test t --timeout 1");
    command.env("TERM", "xterm");
    let mut terminal = rexpect::session::spawn_command(command, Some(20_000)).unwrap();
    terminal.exp_regex(r"\d+/13 t/").unwrap();
    terminal.exp_string("12 passed").unwrap();
}
