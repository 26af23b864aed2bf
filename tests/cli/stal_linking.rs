//! STAL with other languages: what crosses, and that the guarantee holds across it.

use crate::harness::Project;
use crate::prompt::converse;

const RETURN: &str = "type return[rho] = {r1:int, sp:rho}\n";

const THROWS: &str = "use <exn>
    export exn def throw_int(n: int): int { throw(fold inr inl n) }
    export exn def throw_unit(n: int): int { throw(fold inl ()) }";

#[test]
fn an_import_cannot_unwind_to_a_stale_pointer() {
    // The handler would take the int that is now on the stack for the tuple that was.
    let program = format!(
        "{RETURN}import throw_int: forall[rho1, rho2].
            {{r1:int, sp:rho1, ra:return[rho1], rex:return[rho2], res:ptr(rho2)}}
        returned: code[]{{r1:int, sp:int::nil}}. halt[int]
        caught: code[]{{r1:int, sp:<int>::nil}}. sld r1, sp(0); ld r1, r1(0); halt[int]
        malloc r1, <1>; salloc 1; sst sp(0), r1; mov res, sp
        mov r1, 2; sst sp(0), r1
        mov ra, returned; mov rex, caught; jmp throw_int[int::nil, <int>::nil]"
    );
    Project::new(&[("lib.fun", THROWS)])
        .check("p.tal lib.fun", &[(&program, "rejected: `res` must point to a tail of `sp`")]);
}

#[test]
fn an_export_has_the_effect_of_all_that_it_can_reach() {
    let library = format!(
        "use \"lib.fun\"
        {RETURN}type function = forall[rho].{{r1:int, sp:rho, ra:return[rho]}}
        import throw_int: function
        import throw_unit: forall[rho1, rho2].
            {{r1:int, sp:rho1 @ rho2, ra:return[rho1 @ rho2], rex:return[rho2], res:ptr(rho2)}}
        inner: <throw_int>
        outer: <pack [int, inner] as exists a.<function>>
        through_tuples: code[rho]{{r1:int, sp:rho, ra:return[rho]}}.
            mov r2, outer; ld r2, r2(0); unpack [a, r2], r2; ld r2, r2(0); jmp r2[rho]
        catches_ints: code[rho]{{r1:int, sp:rho, ra:return[rho]}}.
            mov res, sp; mov rex, ra; jmp throw_unit[nil, rho]
        export through_tuples, catches_ints"
    );
    Project::new(&[("lib.fun", THROWS), ("lib.tal", &library)]).check(
        "p.fun",
        &[
            ("use \"lib.tal\" exn { through_tuples(1) }", "inl fold inr inl 1"),
            ("use \"lib.tal\" exn { catches_ints(1) }", "inl fold inl ()"),
            ("use \"lib.tal\" state { through_tuples(1) }", "rejected: exn"),
            ("use \"lib.tal\" state { catches_ints(1) }", "rejected: exn"),
        ],
    );
}

#[test]
fn a_call_that_comes_back_in_has_its_own_stack() {
    let library = format!(
        "{RETURN}import again: forall[rho].{{r1:int, sp:rho, ra:return[rho]}}
        sum: code[rho]{{r1:int, sp:rho, ra:return[rho]}}.
            beq r1, ra
            salloc 2; sst sp(0), r1; sst sp(1), ra
            mov ra, resume[rho]; jmp again[int::return[rho]::rho]
        resume: code[rho]{{r1:int, sp:int::return[rho]::rho}}.
            sld r2, sp(0); sld ra, sp(1); sfree 2; add r1, r1, r2; jmp ra
        export sum"
    );
    let program = "use \"lib.tal\" export def again(n: int): int { sum(n - 1) } (sum(4), sum(4))";
    Project::new(&[("lib.tal", &library)]).check("p.fun", &[(program, "(10, 10)")]);
}

const CONSTANTS: &str = "type return[rho] = {r1:int, sp:rho}
    type box = exists a.<a, <int>>
    table: <1>
    outer: <table>
    boxed: <0, table>
    get: code[rho]{sp:rho, ra:return[rho]}. mov r2, table; ld r1, r2(0); jmp ra
    give: code[rho]{sp:rho, ra:{r1:<int>, sp:rho}}. mov r1, table; jmp ra
    give_outer: code[]{ra:{r1:<<int>>}}. mov r1, outer; jmp ra
    give_box: code[]{ra:{r1:box}}. mov r1, pack [int, boxed] as box; jmp ra
    export get";

#[test]
fn the_prompt_cannot_change_a_files_constants() {
    let stores = "overwrite: code[]{r1:<int>}. mov r2, 9; st r1(0), r2; halt[<int>]";
    converse(
        &Project::new(&[("constants.tal", CONSTANTS), ("stores.tal", stores)]),
        "repl constants.tal stores.tal",
        "
        mov r1, table
        ! `table` is neither a label nor a register
        set: code[rho]{r1:<int>, sp:rho}. mov r2, 9; st r1(0), r2; halt[<int>]
        = set : forall[rho].{r1:<int>, sp:rho}
        mov ra, set[nil]; jmp give[nil]
        ! the tuple `table` is a constant, since its file has no `st`
        inside: code[]{r1:<<int>>}. ld r1, r1(0); jmp overwrite
        = inside : {r1:<<int>>}
        mov ra, inside; jmp give_outer
        ! `table` is a constant
        replace: code[]{r1:<<int>>}. malloc r2, <9>; st r1(0), r2; halt[<<int>>]
        = replace : {r1:<<int>>}
        mov ra, replace; jmp give_outer
        ! `outer` is a constant
        open: code[]{r1:box}. unpack [a, r1], r1; ld r1, r1(1); jmp overwrite
        = open : {r1:exists a.<a, <int>>}
        mov ra, open; jmp give_box
        ! `table` is a constant
        own: <0> holder: <own>
        = own : <int>
        = holder : <<int>>
        keep: code[]{r1:<int>, sp:nil}. mov r2, holder; st r2(0), r1; halt[<int>]
        = keep : {r1:<int>, sp:nil}
        mov ra, keep; jmp give[nil]
        = <1>
        mov r1, holder; ld r1, r1(0)
        = r1 is <1> (<int>)
        mov r2, 9; st r1(0), r2
        ! `table` is a constant
        copy: code[]{r1:<int>, sp:nil}. ld r1, r1(0); malloc r1, <r1>; jmp overwrite
        = copy : {r1:<int>, sp:nil}
        mov ra, copy; jmp give[nil]
        = <9>
        :lang fun
        def twice(): int { get() + get() }
        = twice : () -> int
        twice()
        = 2 (int)",
    );
}

#[test]
fn what_an_entry_can_change_is_io() {
    converse(
        &Project::new(&[("constants.tal", CONSTANTS)]),
        "repl constants.tal",
        "
        cell: <1>
        = cell : <int>
        look: code[rho]{sp:rho, ra:return[rho]}. mov r2, cell; ld r1, r2(0); jmp ra
        = look : forall[rho].{ra:{r1:int, sp:rho}, sp:rho}
        by_jump: code[rho]{sp:rho, ra:return[rho]}. jmp look[rho]
        = by_jump : forall[rho].{ra:{r1:int, sp:rho}, sp:rho}
        constant: code[rho]{sp:rho, ra:return[rho]}. jmp get[rho]
        = constant : forall[rho].{ra:{r1:int, sp:rho}, sp:rho}
        export by_jump, constant
        = by_jump : () -[io]-> int
        = constant : () -> int
        mov r1, 7; mov r2, cell; st r2(0), r1; halt[int]
        = 7
        :lang fun
        (by_jump(), constant())
        = (7, 1) (int * int)",
    );
}

#[test]
fn an_export_takes_and_gives_bools() {
    let library = "
        truth: code[rho]{r1:int, sp:rho, ra:{r1:bool, sp:rho}}. jmp ra
        number: code[rho]{r1:bool, sp:rho, ra:{r1:int, sp:rho}}. jmp ra
        type flags = <bool, <int, bool>>
        turn: code[rho]{r1:flags, sp:rho, ra:{r1:<int, bool, int>, sp:rho}}.
            ld r2, r1(0); ld r1, r1(1); ld r3, r1(0); ld r4, r1(1)
            malloc r1, <r2, r3, r4>; jmp ra
        export truth, number, turn";
    let project = Project::new(&[("lib.tal", library)]);
    project.check(
        "p.fun",
        &[
            ("use \"lib.tal\" (truth(0), (truth(1), truth(-7)))", "(false, (true, true))"),
            ("use \"lib.tal\" (truth(7) = true, truth(0) = false)", "(true, true)"),
            ("use \"lib.tal\" (number(true), number(false))", "(1, 0)"),
            ("use \"lib.tal\" turn((true, (5, false)))", "(1, (true, 0))"),
            ("use \"lib.tal\" number(1)", "rejected: expected `bool`"),
        ],
    );
    let from_c0 = "bool truth(int n); int number(bool b);
        int main() { return truth(5) && !truth(0) ? 10 * number(true) + number(false) : -1; }";
    project.check("p.c0 lib.tal", &[(from_c0, "10")]);
}

#[test]
fn an_import_takes_and_gives_bools() {
    let project = Project::new(&[
        ("lib.fun", "export def flip(p: bool * int): int * bool { (snd p, fst p = false) }"),
        ("lib.c0", "bool both(bool a, bool b) { return a && b; }"),
    ]);
    let both = |uses: &str, ty: &str, second: i32| {
        format!(
            "{uses} import both: forall[rho].{{r1:{ty}, r2:{ty}, sp:rho, ra:{{r1:{ty}, sp:rho}}}}
            done: code[]{{r1:int, sp:nil}}. halt[int]
            mov r1, 1; mov r2, {second}; mov ra, done; jmp both[nil]"
        )
    };
    let flip = |takes: &str| {
        format!(
            "use \"lib.fun\"
            import flip: forall[rho].{{r1:{takes}, sp:rho, ra:{{r1:<int, int>, sp:rho}}}}
            done: code[]{{r1:<int, int>, sp:nil}}. halt[<int, int>]
            malloc r1, <0, 8>; mov ra, done; jmp flip[nil]"
        )
    };
    project.check(
        "p.tal lib.c0",
        &[
            (&both("", "bool", 9), "1"),
            (&both("", "bool", 0), "0"),
            (&both("", "int", 9), "rejected: not defined with the type"),
            (&both("use \"lib.c0\"", "int", 9), "1"),
            (&both("use \"lib.c0\"", "int", 0), "0"),
            (&flip("<int, int>"), "<8, 1>"),
            (&flip("<bool, int>"), "<8, 1>"),
            (&flip("<bool, bool>"), "rejected: not defined with the type"),
        ],
    );
}

#[test]
fn bool_is_int_within_stal() {
    let stack = "l: code[]{r1:<bool>, r2:ptr(int::nil), sp:top::bool::nil}.
            ld r1, r1(0); add r1, r1, 1; sst r2(0), r1; mov sp, r2; sld r1, sp(0); halt[bool]
        mov r1, 4; salloc 1; sst sp(0), r1; mov r2, sp; salloc 1; malloc r1, <r1>; jmp l";
    Project::new(&[]).check(
        "p.tal",
        &[
            (stack, "5"),
            ("mov r1, pack [bool, 3] as exists a.bool; halt[exists b.int]", "<package>"),
            ("mov r1, ns; halt[bool]", "rejected: expected `bool`, but found `top`"),
        ],
    );
}

#[test]
fn a_programs_own_bool_hides_the_built_in_one() {
    let library = "type bool = int
        same: code[rho]{r1:bool, sp:rho, ra:{r1:bool, sp:rho}}. jmp ra
        export same";
    let project = Project::new(&[("lib.tal", library)]);
    project.check("p.fun", &[("use \"lib.tal\" same(7)", "7")]);
    let variable = "bool: code[bool]{r1:bool, ra:{r1:bool}}. jmp ra
        done: code[]{r1:<>}. halt[<>]
        malloc r1, <>; mov ra, done; jmp bool[<>]";
    project.check("p.tal", &[(variable, "<>")]);
}

#[test]
fn bools_cross_at_the_prompt() {
    converse(
        &Project::new(&[]),
        "repl",
        "
        bool even(int n) { return n % 2 == 0; }
        = even : (int) -> bool
        :lang tal
        import even: forall[rho].{r1:int, sp:rho, ra:{r1:int, sp:rho}}
        = even : forall[rho].{r1:int, ra:{r1:int, sp:rho}, sp:rho}
        done: code[]{r1:bool, sp:nil}. halt[bool]
        = done : {r1:bool, sp:nil}
        mov r1, 4; mov ra, done; jmp even[nil]
        = 1
        odd: code[rho]{r1:int, sp:rho, ra:{r1:bool, sp:rho}}. add r1, r1, 1; jmp even[rho]
        = odd : forall[rho].{r1:int, ra:{r1:bool, sp:rho}, sp:rho}
        export odd
        = odd : (int) -> bool
        :lang c0
        odd(3) && !odd(4)
        = true (bool)",
    );
}
