//! StackLang programs, and the errors in those that are rejected.

use crate::harness::{check, check_one};

#[test]
fn values_and_arithmetic() {
    check(
        "p.stack",
        &[
            ("", ""),
            (
                "push 1; push [2, [], [3]]; push thunk (); push 0; alloc; noop;",
                "1, [2, [], [3]], <thunk>, <loc>",
            ),
            (
                "push 2; push 7; sub; push 2; push -7; div; push 2; push -7; rem; push 6; push 7; mul",
                "5, -3, -1, 42",
            ),
            ("push 4611686018427387903; push -4611686018427387904; add", "-1"),
            ("push 4611686018427387903; push 1; add", "fails ARITH"),
            ("push 1; push -4611686018427387904; sub", "fails ARITH"),
            ("push 2147483648; DUP; mul", "fails ARITH"),
            ("push -1; push -4611686018427387904; div", "fails ARITH"),
            ("push -1; push -4611686018427387904; rem", "0"),
            ("push 0; push 1; rem", "fails ARITH: division by zero"),
            ("push []; push 1; add", "fails TYPE: expected an integer"),
            ("push 4611686018427387904", "rejected: does not fit in 63 bits"),
            ("push 1; push 2; SWAP; DUP; push 9; DROP", "2, 1, 1"),
        ],
    );
}

#[test]
fn arrays_and_equality() {
    check(
        "p.stack",
        &[
            ("push [4, 5, 6]; DUP; len; SWAP; push 2; idx", "3, 6"),
            ("push [1]; push -1; idx", "fails IDX: index -1"),
            ("push 1; push [1]; idx", "fails TYPE"),
            ("push 1; len", "fails TYPE"),
            ("push [1, [2]]; push [1, [2]]; equal?; push [1]; push 1; equal?", "0, 1"),
            ("push 0; alloc; DUP; DUP; equal?; SWAP; push 0; alloc; equal?", "0, 1"),
            ("push [thunk ()]; DUP; equal?", "fails TYPE: two thunks"),
            (
                "push [1, thunk ()]; push [2, thunk ()]; equal?; push [thunk ()]; push [thunk (), 1]; equal?",
                "1, 1",
            ),
            ("push thunk (); push 1; equal?", "1"),
        ],
    );
}

#[test]
fn control_and_names() {
    check(
        "p.stack",
        &[
            ("push 0; if0 (push 1) (push 2); push -5; if0 (push 1) (push 2)", "1, 2"),
            ("push []; if0 () ()", "fails TYPE"),
            ("push 1; lam x.(push 2; lam x.(push x); push x)", "2, 1"),
            ("push 1; lam x.(push thunk (push thunk (push x))); call; call", "1"),
            ("push 1; lam x.(); push x", "rejected: `x` is not bound"),
            ("lam x.()", "fails TYPE"),
            ("push 1; call", "fails TYPE: expected a thunk"),
            ("push 1; fix", "fails TYPE"),
            ("push 1; fail MEM; push 2", "fails MEM"),
            ("push 1 push 2", "rejected: expected `;`"),
            ("pusj 1", "rejected: did you mean `push`?"),
        ],
    );
}

#[test]
fn locations() {
    check(
        "p.stack",
        &[
            ("push 1; alloc; DUP; push [2]; write; read", "[2]"),
            ("push 1; alloc; DUP; free; free", "fails MEM"),
            ("push 1; alloc; DUP; free; push 2; write", "fails MEM"),
            ("push 1; alloc; DUP; DUP; release; release; read", "fails MEM"),
            ("push 1; release", "fails TYPE"),
            ("push 1; push 2; write", "fails TYPE"),
        ],
    );
}

#[test]
fn shift_and_reset() {
    check(
        "p.stack",
        &[
            ("push 1; reset; push 2", "1, 2"),
            ("shift k ()", "fails CTRL"),
            // A reset in a body that is yet to be entered does not count.
            ("shift k (push 1); push 0; lam x.(reset); push 2; reset; push 3", "1, 3"),
            ("push 0; if0 (shift k (push 1); push 2; reset; push 3) (); push 4", "1, 3, 4"),
            // The continuation has no reset of its own.
            (
                "shift k (push k; call; push 1); shift j (push 2); push 3; reset; push 4; reset; push 5",
                "2, 5",
            ),
            ("shift k (push k); push 7; reset; DUP; lam k.(call; push k; call)", "7, 7"),
            (
                "push 5; lam x.(push thunk (shift k (push k; call; push k; call); push x); call; push x; add); reset",
                "10, 10",
            ),
        ],
    );
}

#[test]
fn getlocs_sees_exactly_the_names_that_remain() {
    let with_cells = |body: &str| {
        format!(
            "push 1; alloc; lam a.(push 2; alloc; lam b.({body}; push thunk (read; lam v.(push 9; push v; add)); getlocs))"
        )
    };
    let first_only = |body: &str| {
        format!("push 1; alloc; lam a.(push 2; alloc; lam b.({body}; push thunk (read); getlocs))")
    };
    check(
        "p.stack",
        &[
            (&with_cells("push 7"), ""),
            (&first_only("push thunk (push b)"), "2"),
            (&first_only("push a; alloc; DUP; push 5; write"), "5"),
            (&first_only("push a; DROP; shift k (push k); push b; reset"), "2"),
            (&first_only("shift k (push a; DROP; push k); push b; reset; push a; DROP"), "2"),
            (
                "push 1; alloc; lam a.(push 2; alloc; lam b.(push [b, [a], b]; push thunk (read; SWAP); getlocs))",
                "2, 1",
            ),
            ("push 1; push 2; getlocs", "fails TYPE"),
        ],
    );
}

#[test]
fn a_loop_runs_in_constant_space() {
    let countdown =
        "push 200000; push thunk (lam self.(DUP; if0 () (push -1; add; push self; call))); fix";
    check_one("p.stack --max-stack 4K --max-heap 256K", countdown, "0");
}
