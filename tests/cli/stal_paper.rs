//! STAL: the paper's figures and examples, as they are printed.

use crate::harness::check as check_file;

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    check_file("p.tal", cases);
}

#[test]
fn the_empty_list_and_the_papers_letters() {
    check(&[
        ("l: code[·]{r1:int}. halt[int]\nmov r1, 1; jmp l[·]", "1"),
        ("l: code[·, α, ρ]{r1:int, sp:ρ}. halt[int]\nmov r1, 2; jmp l[top, nil, ·]", "2"),
        (
            "type t[⋅] = ∀[.].{r1:int}\nl: code[]{r1:int}. halt[int]\nmov r1, l; halt[t[·]]",
            "<code>",
        ),
        (
            "ℓ₁ ↦ code[ρ₁, ρ₂]{ra′:int, sp:ρ₁ @ ρ₂}. mov r1, ra′; halt[int]
            mov ra′, 3; jmp ℓ₁[nil, nil]",
            "3",
        ),
        ("mov r1, 1; halt[·]", "rejected: expected a type, but found `·`"),
    ]);
}

#[test]
fn polymorphism_and_packages_section_2_2() {
    check(&[
        (
            "ℓ ↦ code[α]{r1:α, r2:∀[·].{r1:⟨α, α⟩}}.
                malloc r3, ⟨r1, r1⟩
                mov r1, r3
                jmp r2
            done ↦ code[]{r1:⟨int, int⟩}. halt[⟨int, int⟩]
            mov r1, 3; mov r2, done; jmp ℓ[int]",
            "<3, 3>",
        ),
        (
            "ℓ ↦ code[]{r1:∃α.⟨α, {r1:α}⟩}.
                unpack [β, r2], r1  % r2:⟨β, {r1:β}⟩
                ld r1, r2(0)        % r1:β
                ld r3, r2(1)        % r3:{r1:β}
                jmp r3
            done ↦ code[]{r1:int}. halt[int]
            malloc r1, ⟨4, done⟩; mov r1, pack [int, r1] as ∃α.⟨α, {r1:α}⟩; jmp ℓ",
            "4",
        ),
    ]);
}

#[test]
fn factorial_figure_1() {
    let figure = "
        l_fact ↦
            code[]{r1:⟨⟩, r2:int, r3:τk}.
            bneq r2, l_nonzero
            unpack [α, r3], r3
            ld r4, r3(0)
            ld r1, r3(1)
            mov r2, 1
            jmp r4
        l_nonzero ↦
            code[]{r1:⟨⟩, r2:int, r3:τk}.
            sub r4, r2, 1                       % n − 1
            malloc r5, ⟨r2, r3⟩
            malloc r3, ⟨l_cont, r5⟩
            mov r2, r4
            mov r3, pack [⟨int, τk⟩, r3] as τk
            jmp l_fact
        l_cont ↦
            code[]{r1:⟨int, τk⟩, r2:int}.
            ld r3, r1(0)
            ld r4, r1(1)
            mul r2, r3, r2                      % n × (n − 1)!
            unpack [α, r4], r4
            ld r3, r4(0)
            ld r1, r4(1)
            jmp r3
        l_halt ↦
            code[]{r1:⟨⟩, r2:int}.
            mov r1, r2
            halt[int]

        malloc r1, ⟨⟩
        mov r2, r1
        malloc r3, ⟨l_halt, r2⟩
        mov r2, 6
        mov r3, pack [⟨⟩, r3] as τk
        jmp l_fact

        type τk = ∃α.⟨∀[·].{r1:α, r2:int}, α⟩";
    check(&[(figure, "720")]);
}

#[test]
fn calling_conventions_sections_2_3_to_4_3() {
    let conventions = [
        "∃α₁.⟨∀[].{r1:α₁, r2:int, r3:∃α₂.⟨∀[].{r1:α₂, r2:⟨⟩}, α₂⟩}, α₁⟩",
        "∀[α].{r1:⟨⟩, r2:int, ra:{r1:α, r2:int}, ra':α}",
        "∀[ρ].{sp : {sp:int::ρ}::int::⟨⟩::ρ}",
        "∀[ρ, α].{r1:⟨⟩, r2:int, r3:α, ra:{sp:ρ, r1:int, r3:α}, sp:ρ}",
        "∀[α].{r1:⟨⟩, r2:int, r3:α, ra:∃β.⟨{r1:β, r2:int, r3:α}, β⟩}",
        "∀[α₁, α₂].{r1:int, ra:{r1:α₁, r2:⟨⟩}, ra′:α₁, rex:{r1:α₂, r2:exn}, rex′:α₂}",
        "∀[ρ₁, ρ₂].{sp:ρ₁ @ ρ₂, r1:int, ra:{sp:ρ₁ @ ρ₂, r1:⟨⟩}, rex:{sp:ρ₂, r1:exn}, res:ptr(ρ₂)}",
        "∀[ρ₁, ρ₂].{sp:ρ₁ @ (∀[·].{sp:ρ₂, r1:exn}::ρ₂), r1:ptr(∀[·].{sp:ρ₂, r1:exn}::ρ₂)}",
        "∀[ρ₁, ρ₂].{sp:int::ptr(int::ptr(nil)::ρ₁ @ nil)::ρ₂ @ int::ptr(nil)::ρ₁ @ nil}",
    ];
    let program = |ty| format!("type exn = int\ntype t = {ty}\nmov r1, 1; halt[int]");
    for convention in conventions {
        check(&[(&program(convention), "1")]);
    }
    // The one that Section 4.1 calls erroneous, since it has two stacks.
    let two_stacks = "∀[ρ₁, ρ₂].{r1:int, sp:ρ₁, rex:{sp:ρ₂, r1:exn}, sp′:ρ₂}";
    check(&[(&program(two_stacks), "rejected: expected the type of a word")]);
}
