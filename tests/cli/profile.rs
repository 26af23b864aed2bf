//! `seam run --profile`. The programs run for long enough that there is always a sample.

use crate::harness::Project;

const C0: &str = "int spin(int n) {\n  while (n > 0) n = n * 3 % 1009;\n  return n;\n}\n";

#[test]
fn it_names_the_line_in_whichever_language() {
    let project =
        Project::new(&[("spin.c0", C0), ("p.fun", "import (spin : (int) -> int)\nspin(1)")]);
    for mode in ["never", "always"] {
        let outcome =
            project.seam(&format!("run --profile --jit {mode} --timeout 1 p.fun spin.c0"));
        outcome.assert_is("fails LIMIT: %  spin\n", mode);
        outcome.assert_is("fails LIMIT: %  spin.c0:2  while (n > 0) n = n * 3 % 1009;\n", mode);
    }
}

#[test]
fn a_library_has_its_functions_shown_but_not_its_lines() {
    let source = "use <list>\ndef spin(l: list[int]): int { spin(list_reverse(l)) }\nspin(list_range(0, 500))";
    let outcome = Project::new(&[("p.fun", source)]).seam("run --profile --timeout 1 p.fun");
    outcome.assert_is("fails LIMIT: %  reverse_onto, in <list>\n", source);
}

#[test]
fn native_code_is_charged_to_its_caller_after_a_callback_too() {
    let slow =
        "int usleep(int); int slow(int (*f)(int)) { int n = f(1); usleep(500000); return n; }";
    let source = "import native \"./libslow.so\" (slow : ((i32) -> i32) -> i32)
                  def tiny(n: int): int { n }
                  slow(tiny) + 1";
    let project = Project::new(&[("slow.c", slow), ("p.fun", source)]);
    project.compile_c("slow.c -o libslow.so");
    let outcome = project.seam("run --profile p.fun");
    assert!(outcome.stderr.contains("%  p.fun:3  slow(tiny) + 1"), "{outcome:?}");
}

#[test]
fn the_output_is_as_without_it_and_json_stays_json() {
    let project = Project::new(&[("p.fun", "6 * 7")]);
    let outcome = project.seam("run --profile --message-format json p.fun");
    outcome.assert_is("42", "");
    let report: serde_json::Value = serde_json::from_str(&outcome.stderr).unwrap();
    assert_eq!(report["severity"], "profile");
}
