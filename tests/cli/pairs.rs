//! Each of the six languages calls each, from files.

use crate::harness::check_linked;

struct Language {
    extension: &'static str,
    /// Exports `next`, which adds 1.
    library: &'static str,
    /// Imports `next`, and applies it to 2.
    importer: &'static str,
    /// The same with a `use` of `FILE`.
    user: &'static str,
    prints: &'static str,
}

const LANGUAGES: [Language; 6] = [
    Language {
        extension: "fun",
        library: "export def next(n: int): int { n + 1 }",
        importer: "import (next : (int) -> int) next(2)",
        user: "use FILE next(2)",
        prints: "3",
    },
    Language {
        extension: "c0",
        library: "int next(int n) { return n + 1; }",
        importer: "int next(int n); int main() { return next(2); }",
        user: "",
        prints: "3",
    },
    Language {
        extension: "stack",
        library: "export next : (int) -> int = thunk (push 1; add);",
        importer: "import next : (int) -> int; push 2; push next; call",
        user: "use FILE; push 2; push next; call",
        prints: "3",
    },
    Language {
        extension: "svejk",
        library: "export def next(n: int) -> int { return n + 1; }",
        importer: "import next(n: int) -> int return next(2);",
        user: "use FILE return next(2);",
        prints: "3",
    },
    Language {
        extension: "rsp",
        library: r"nat :: type;; z :: nat;; s :: nat => nat;;
            rec next :: nat =c> nat = x \ n \ n -> s n;; export next;;",
        importer: "nat :: type;; z :: nat;; s :: nat => nat;;
            import next :: nat =c> nat;; next (s (s z));;",
        user: "use FILE;; nat :: type;; z :: nat;; s :: nat => nat;;
            import next :: nat =c> nat;; next (s (s z));;",
        prints: "s (s (s z))",
    },
    Language {
        extension: "tal",
        library: "next: code[rho]{r1:int, sp:rho, ra:{r1:int, sp:rho}}. add r1, r1, 1; jmp ra
            export next",
        importer: "import next : forall[rho].{r1:int, sp:rho, ra:{r1:int, sp:rho}}
            done: code[]{r1:int, sp:nil}. halt[int]
            mov r1, 2; mov ra, done; jmp next[nil]",
        user: "use FILE
            import next : forall[rho].{r1:int, sp:rho, ra:{r1:int, sp:rho}}
            done: code[]{r1:int, sp:nil}. halt[int]
            mov r1, 2; mov ra, done; jmp next[nil]",
        prints: "3",
    },
];

fn check_every_callee(caller: &Language, program: &str) {
    for callee in &LANGUAGES {
        let library = format!("library.{}", callee.extension);
        let main = format!("main.{}", caller.extension);
        let program = program.replace("FILE", &format!("\"{library}\""));
        check_linked(&[(&main, &program), (&library, callee.library)], caller.prints);
    }
}

#[test]
fn each_language_imports_from_each() {
    for caller in &LANGUAGES {
        check_every_callee(caller, caller.importer);
    }
}

/// C0's `#use` is for C0 files alone.
#[test]
fn each_language_but_c0_uses_each() {
    for caller in LANGUAGES.iter().filter(|language| language.extension != "c0") {
        check_every_callee(caller, caller.user);
    }
}
