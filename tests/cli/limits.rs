//! The collector, and the limits on a running program.

use crate::harness::check_one;

#[test]
fn old_objects_keep_young_ones_alive() {
    let source = "struct cell { int value; struct cell* next; };
    int main() {
      struct cell*[] table = alloc_array(struct cell*, 2000);
      for (int i = 0; i < 400000; i++) {
        struct cell* c = alloc(struct cell);
        c->value = i;
        if (table[i % 2000] != NULL) table[i % 2000]->next = c; else table[i % 2000] = c;
      }
      int sum = 0;
      for (int i = 0; i < 2000; i++) sum += table[i]->next->value - table[i]->value;
      return sum / 2000;
    }";
    check_one("p.c0 --max-heap 1M", source, "398000");
}

#[test]
fn garbage_of_every_size_is_collected() {
    let source = "int main() { int n = 0; for (int i = 0; i < 20000; i++) { int[] A = alloc_array(int, i % 3000 + 1); n += A[i % 3000]; A[i % 3000] = 1; } return n; }";
    check_one("p.c0 --max-heap 4M", source, "0");
    let locations = "use <state> def go(n: int): int { if n = 0 { 7 } { state { let r = alloc(n) in read(r) }; go(n - 1) } } go(300000)";
    check_one("p.fun --max-heap 1M --max-stack 4K", locations, "7");
}

#[test]
fn each_limit_is_a_failure() {
    check_one(
        "p.c0",
        "int main() { alloc_array(int, 2147483647); return 0; }",
        "fails LIMIT: out of memory",
    );
    let doubling = "#use <string>\nint main() { string s = \"x\"; while (true) s = string_join(s, s); return 0; }";
    check_one("p.c0 --max-heap 8M", doubling, "fails LIMIT: the heap's limit is 8M");
    check_one(
        "p.fun --max-stack 64K",
        "def f(n: int): int { 1 + f(n) } f(0)",
        "fails LIMIT: the stack is full",
    );
    let doubled = "type tree = mu a. unit + a * a
        def grow(n: int, t: tree): tree { if n = 0 { t } { grow(n - 1, fold inr (t, t)) } } grow(60, fold inl ())";
    check_one("p.fun --timeout 0.2", doubled, "fails LIMIT: ran out of time");
    check_one("p.fun --timeout 0.2", "def f(): int { f() } f()", "fails LIMIT: ran out of time");
    check_one(
        "p.stack --max-stack 64K",
        "push thunk (DUP; call); fix",
        "fails LIMIT: the stack is full",
    );
    check_one("p.stack --timeout 0.2", "push thunk (call); fix", "fails LIMIT: ran out of time");
    check_one(
        "p.c0 --max-stack 999999999G",
        "int main() { return 0; }",
        "fails LIMIT: cannot supply a stack",
    );
}

#[test]
fn a_long_backtrace_is_summarised() {
    let source = "int g(int n); int f(int n) { return g(n); } int g(int n) { return f(n); } int main() { return f(0); }";
    let stderr = check_one("p.c0 --max-stack 64K", source, "fails LIMIT: more calls").stderr;
    assert!(stderr.lines().count() < 120 && stderr.ends_with("main at p.c0:1:95\n"), "{stderr}");
}
