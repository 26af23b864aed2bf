//! Machine code does what the interpreter does, and keeps to its own rules.

use crate::harness::{Outcome, Project, seam};
use crate::native::plain;

const MODES: [&str; 3] = ["never", "auto", "always"];

/// Each mode must give the very same output, message and backtrace.
#[track_caller]
fn check_modes(project: &Project, arguments: &str, source: &str, expected: &str) {
    let outcomes =
        MODES.map(|mode| project.check_one(&format!("{arguments} --jit {mode}"), source, expected));
    assert!(outcomes.iter().all(|it| *it == outcomes[0]), "{outcomes:#?}");
}

#[test]
fn hot_code_fails_as_cold_code_does() {
    let project = Project::new(&[]);
    let in_a_loop = |step: &str| {
        format!(
            "#use <string>
             int inner(int[] A, int* p, int i) //@requires i != 99999;\n {{ return {step}; }}
             int middle(int[] A, int i) {{ return inner(A, i == 90000 ? NULL : alloc(int), i) + 1; }}
             int main() {{
               int[] A = alloc_array(int, 80000);
               int sum = 0;
               for (int i = 0; i < 200000; i++) sum += middle(A, i);
               return sum;
             }}"
        )
    };
    for (flags, step, expected) in [
        ("", "A[i]", "fails IDX: index 80000"),
        ("", "*p", "fails MEM"),
        ("", "1 / (70000 - i)", "fails ARITH: division by zero"),
        ("", "1 << (i / 3000)", "fails ARITH: shift by 32"),
        ("", "char_ord(string_charat(\"abc\", i / 30000))", "fails ASSERT: index 3"),
        ("", "char_ord(char_chr(i / 700))", "fails ASSERT: 128"),
        ("-d", "i", "fails ASSERT: i is 99999"),
    ] {
        check_modes(&project, format!("p.c0 {flags}").trim(), &in_a_loop(step), expected);
    }
}

#[test]
fn the_stack_is_full_at_the_same_depth() {
    let project = Project::new(&[]);
    let locals: String = (0..150).map(|n| format!("int v{n} = n;")).collect();
    for body in ["", &locals] {
        let source = format!(
            "int odd(int n); int even(int n) {{ {body} return odd(n + 1) + 1; }}
             int odd(int n) {{ return even(n + 1) + 1; }} int main() {{ return even(0); }}"
        );
        check_modes(&project, "p.c0 --max-stack 16M", &source, "fails LIMIT: the stack is full");
    }
    let deep = "def sum(n: int): int { if n = 0 { 0 } else { n + sum(n - 1) } } sum(2000000)";
    check_modes(&project, "p.fun", deep, "2000001000000");
}

#[test]
fn tail_calls_take_no_room() {
    let source = "def ping(n: int, f: (int) -> int): int { if n = 0 { 0 } else { f(n - 1) } }
                  def pong(n: int): int { ping(n, pong) }
                  pong(1000000)";
    check_modes(&Project::new(&[]), "p.fun --max-stack 64K", source, "0");
}

#[test]
fn exceptions_are_caught_or_else_keep_their_backtrace() {
    let risky = "def risky(n: int): int { if n % 30000 = 0 { throw(fold inl ()) } else { n } }";
    let caught = format!(
        "use <exn> exn {risky}
         def count(n: int, caught: int): int {{
           if n = 100000 {{ caught }} else {{ count(n + 1, caught + match exn {{ risky(n) }} _ {{ 1 }} _ {{ 0 }}) }}
         }}
         count(1, 0)"
    );
    check_modes(&Project::new(&[]), "p.fun", &caught, "3");

    let c0 = "int risky(int n); int main() { for (int n = 1; true; n++) risky(n); return 0; }";
    let source = format!("use <exn> export io {risky}");
    check_modes(
        &Project::new(&[("c.c0", c0)]),
        "p.fun c.c0",
        &source,
        "fails CTRL: reached `main`",
    );
}

#[test]
fn stacklang_keeps_its_data_stack() {
    let countdown = |rest: &str| {
        format!(
            "push 100000; push thunk (lam self.(lam n.(push n; if0 ({rest}) \
             (push n; push 1; push n; sub; push self; call; add)))); fix"
        )
    };
    let project = Project::new(&[]);
    check_modes(&project, "p.stack", &countdown("push 0"), "5000050000");
    check_modes(&project, "p.stack", &countdown(""), "fails TYPE: too few values");
}

#[test]
fn a_time_limit_stops_every_kind_of_loop() {
    let project = Project::new(&[]);
    for (file, source) in [
        ("p.c0", "int main() { while (true) {} return 0; }"),
        (
            "p.c0",
            "int f(int n) { return n == 0 ? 0 : f(n - 1) + f(n - 1); } int main() { return f(90); }",
        ),
        ("p.fun", "def spin(n: int): int { spin(n) } spin(0)"),
        ("p.fun", "def a(n: int): int { b(n) } def b(n: int): int { a(n) } a(0)"),
        ("p.fun", "use <text> def spin(s: string): int { spin(show([1] = [1])) } spin(\"\")"),
    ] {
        project.check_one(
            &format!("{file} --jit always --timeout 0.3"),
            source,
            "fails LIMIT: backtrace",
        );
    }
}

#[test]
fn strings_compare_alike_at_every_length() {
    let source = r#"#use <string>
        int main() {
          int score = 0;
          string[] none = alloc_array(string, 1);
          for (int n = 0; n < 20; n++) {
            for (int m = 0; m < 20; m++) {
              string a = n == 0 ? none[0] : string_sub("aaaaaaaaaaaaaaaaaaaa", 0, n);
              string b = string_sub("aaaaaaaaaaaabaaaaaaa", 0, m);
              if (string_equal(a, b)) score += 1000;
              score += string_compare(a, b);
            }
          }
          return score;
        }"#;
    check_modes(&Project::new(&[]), "p.c0", source, "12951");
}

#[test]
fn a_string_survives_a_bail_for_a_collection() {
    let source = r#"#use <string>
        int main() {
          int wrong = 0;
          for (int i = 0; i < 300000; i++) {
            if (i % 7 == 0) string_fromint(i);
            if (!string_equal(string_sub(string_join("ab", "cd"), 1, 3), "bc")) wrong++;
          }
          return wrong;
        }"#;
    check_modes(&Project::new(&[]), "p.c0", source, "0");
}

#[test]
fn c_is_called_directly_with_the_same_checks() {
    let project = Project::new(&[(
        "numbers.c",
        "#include <stdbool.h>
         #include <stdint.h>
         static int calls;
         static int (*kept)(int);
         double mix(int8_t a, uint16_t b, float c, bool d, char e, int64_t f, double g, uint32_t h, int i) {
           return a + b + c + d + e + f + g + h + i;
         }
         int8_t narrow(int n) { return n; }
         float half(float x) { return x / 2; }
         bool is_odd(int n) { return n & 1; }
         uint64_t once(int n) { return n < 9 ? ++calls : calls++ == 9 ? -1 : 0; }
         void keep(int (*callback)(int)) { kept = callback; }
         void lend(int (*callback)(int)) { kept = callback; }
         int fire(int n) { return kept ? kept(n) : 0; }",
    )]);
    project.compile_c("numbers.c -O2 -o libnumbers.so");
    let prelude = r#"use <string> use <list> use <state> import native "./libnumbers.so" (
        mix : (i8, u16, f32, bool, char, i64, f64, u32, i32) -> f64, narrow : (i32) -> i8, half : (f32) -> f32,
        is_odd : (i32) -> bool, once : (i32) -[state]-> u64,
        keep : (kept (i32) -> i32) -[io]-> unit, lend : ((i32) -> i32) -[io]-> unit,
        fire : (i32) -[state]-> i32)
        state def sum(n: int, last: int, f: (int) -[state]-> int): int { if n > last { 0 } else { f(n) + sum(n + 1, last, f) } }"#;
    for (body, expected) in [
        ("mix(-1, 65535, 0.5, true, char_chr(65), -7, 0.25, 4294967295, -3)", "4295032885.75"),
        (
            "([narrow(200), narrow(-129)], ([half(3.0)], [is_odd(3), is_odd(4)]))",
            "([-56, 127], ([1.5], [true, false]))",
        ),
        (
            "mix(128, 0, 0.0, true, char_chr(0), 0, 0.0, 0, 0)",
            "fails ARITH: 128 does not fit in `i8`",
        ),
        (
            "mix(0, 0, 0.0, true, char_chr(0), 0, 0.0, -1, 0)",
            "fails ARITH: -1 does not fit in `u32`",
        ),
        (
            "io { fire(1); lend(fun (n) { n }); sum(1, 1, fun (n) { fire(n) }) }",
            "fails CTRL: has expired",
        ),
        // If it were called again, it would give 0.
        (
            "state { sum(0, 9, fun (n) { once(n) }) }",
            "fails ARITH: 18446744073709551615 does not fit",
        ),
        (
            "io { let none = sum(1, 9, fun (n) { fire(n) }) in keep(fun (n) { n * 2 }); none + sum(1, 9, fun (n) { fire(n) }) }",
            "90",
        ),
    ] {
        check_modes(&project, "p.fun", &format!("{prelude}\n{body}"), expected);
    }
}

#[test]
fn a_handle_lives_as_long_as_its_variable() {
    let source = r#"use <conio> use <list> use <state>
        import native "./libplain.so" (type box drop box_free, box_new : (i32) -[io]-> box)
        def churn(n: int): int { if n = 0 { 0 } else { churn(n - list_length([n])) } }
        io def hold(unused: box): unit { churn(300000); println("still open"); () }
        io { hold(box_new(4)) }"#;
    check_modes(&plain(), "p.fun", source, "still open\nfreed 4");
}

#[test]
fn the_prompt_can_redefine_what_has_been_compiled() {
    let project = Project::new(&[]);
    let input = ":lang fun\n\
                 def step(n: int): int { n + 1 }\n\
                 def run(f: (int) -> int, n: int, acc: int): int { if n = 0 { acc } else { run(f, n - 1, f(acc)) } }\n\
                 run(step, 50000, 0)\n\
                 def step(n: int): int { n + 3 }\n\
                 let offset = 7;\n\
                 run(fun (n) { step(n) + offset }, 50000, 0)\n";
    let outcomes = MODES.map(|mode| project.seam_reading(&format!("repl --jit {mode}"), input));
    assert!(outcomes[0].stdout.contains("500000"), "{outcomes:?}");
    assert!(outcomes.iter().all(|it| *it == outcomes[0]), "{outcomes:#?}");
}

/// Prints its own map of memory, once it has run for a while.
const SHOWS_MAP: &str = r#"#use <conio>
    #use <file>
    int main() {
      int sum = 0;
      for (int i = 0; i < 3000000; i++) sum += i;
      file_t map = file_read("/proc/self/maps");
      while (!file_eof(map)) println(file_readline(map));
      return sum;
    }"#;

/// The permissions of each executable range that is no file's and not the system's own.
fn generated_code(outcome: &Outcome) -> Vec<&str> {
    assert!(outcome.stdout.ends_with("\n-1127226208\n"), "{outcome:?}");
    let ranges = outcome.stdout.lines().map(|line| Vec::from_iter(line.split_whitespace()));
    ranges.filter(|it| it.len() == 5 && it[1].contains('x')).map(|it| it[1]).collect()
}

#[test]
fn no_page_is_both_writable_and_executable() {
    let project = Project::new(&[("p.c0", SHOWS_MAP)]);
    assert_eq!(generated_code(&project.seam("run --jit always p.c0")), ["r-xp"]);
    assert!(generated_code(&project.seam("run --jit never p.c0")).is_empty());
}

#[test]
fn a_system_that_refuses_executable_memory_gets_the_interpreter() {
    let refuses = "#include <errno.h>
                   #include <sys/mman.h>
                   #include <sys/syscall.h>
                   #include <unistd.h>
                   int mprotect(void *start, size_t len, int how) {
                     return how & PROT_EXEC ? (errno = EACCES, -1) : syscall(SYS_mprotect, start, len, how);
                   }";
    let project = Project::new(&[("p.c0", SHOWS_MAP), ("refuses.c", refuses)]);
    project.compile_c("refuses.c -o librefuses.so");
    let mut command = seam(project.path(), "run --jit always p.c0");
    let outcome = Outcome::of(command.env("LD_PRELOAD", project.path().join("librefuses.so")), "");
    assert!(generated_code(&outcome).is_empty() && outcome.stderr.is_empty(), "{outcome:?}");
}

#[test]
fn code_that_is_too_large_is_interpreted() {
    let project = Project::new(&[]);
    let wide: String = (0..600).map(|n| format!("int v{n} = {n}; sum += v{n};")).collect();
    let long = "sum = sum / (A[0] + 1) + 1;".repeat(4000);
    for (body, expected) in [(wide, "539100"), (long, "12000")] {
        let source = format!(
            "int main() {{ int[] A = alloc_array(int, 1); int sum = 0; for (int i = 0; i < 3; i++) {{ {body} }} return sum; }}"
        );
        check_modes(&project, "p.c0", &source, expected);
    }
}

#[test]
fn an_unknown_mode_is_refused() {
    let project = Project::new(&[("p.fun", "1")]);
    let by_variable = Outcome::of(seam(project.path(), "run p.fun").env("SEAM_JIT", "off"), "");
    for outcome in [project.seam("run --jit off p.fun"), by_variable] {
        assert!(outcome.status == Some(2) && outcome.stderr.contains("or `never`"), "{outcome:?}");
    }
}
