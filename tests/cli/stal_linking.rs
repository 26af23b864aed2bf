//! STAL with other languages: what crosses, and that the guarantee holds across it.

use crate::harness::Project;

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
