//! The guarantee of linking types, on random well-typed FunLang.

use std::time::Duration;

use fastrand::Rng;
use seam_engine::internal::{self, FailureCode, Style};
use seam_linker::{Exports, TypeId};

use super::funlang_programs::Generator;
use super::{Outcome, Tally, cases, on_the_vm, outcome, run, session, step_by_step};

/// The first value in a FunLang result, as StackLang prints it, and the rest of the text.
fn as_stacklang(text: &str) -> (String, &str) {
    let words = [("()", "0"), ("true", "0"), ("false", "1"), ("<fun>", "<thunk>")];
    if let Some((value, rest)) =
        words.iter().find_map(|(word, value)| Some((value, text.strip_prefix(word)?)))
    {
        return (value.to_string(), rest);
    }
    match text.split_once(' ') {
        Some(("fold", rest)) => as_stacklang(rest),
        Some((side @ ("inl" | "inr"), rest)) => {
            let (payload, rest) = as_stacklang(rest);
            (format!("[{}, {payload}]", u8::from(side == "inr")), rest)
        }
        _ if let Some(rest) = text.strip_prefix('(') => {
            let (first, rest) = as_stacklang(rest);
            let (second, rest) = as_stacklang(&rest[2..]);
            (format!("[{first}, {second}]"), &rest[1..])
        }
        _ => {
            let (number, rest) = text.split_at(text.find([',', ')']).unwrap_or(text.len()));
            (if text.is_empty() { "0" } else { number }.to_owned(), rest)
        }
    }
}

#[track_caller]
fn assert_well_behaved(outcome: &Outcome, context: &str) {
    assert!(
        !matches!(outcome, Err(FailureCode::Type | FailureCode::Control)),
        "{outcome:?} from {context}"
    );
}

#[test]
fn the_vm_agrees_with_the_translation() {
    let mut tally = Tally::default();
    for (seed, rng) in cases(1000) {
        let mut generator = Generator::new(rng);
        let ((items, scope), ty) = (generator.items(), generator.ty(3, false));
        let value = generator.expr(&ty, &scope);
        let observed = generator.observe("it", &ty, &scope);
        let text = format!("{items}let it = {value} in ((it : {}), {observed})", ty.encoding());
        let context = format!("seed {seed}:\n{text}");

        let mut session = session("p.fun", &text);
        let translated = internal::stacklang(&mut session)
            .unwrap_or_else(|error| panic!("{context}\n{}", session.render(&error, Style::Plain)));
        let expected = step_by_step(&translated, 20_000);
        tally.add_outcome(expected.as_ref());
        let Some(expected) = expected else { continue };
        assert_well_behaved(&expected, &context);
        assert_eq!(
            on_the_vm("p.fun", &text, seed).map(|result| as_stacklang(&result).0),
            expected,
            "{context}"
        );
        if seed.is_multiple_of(4) {
            assert_eq!(on_the_vm("p.stack", &translated, seed), expected, "{context}");
        }
    }
    tally.require(&[("result", 700), ("MEM", 10)]);
}

/// A function of core type, most often out of a boundary: a program that calls it once, and one
/// that calls it twice in the same way.
fn once_and_twice(rng: Rng) -> [String; 2] {
    let mut generator = Generator::new(rng);
    generator.has_floats = true;
    let ((items, scope), ty) = (generator.items(), generator.function_type(3, false));
    let function = generator.boundary(&ty, &scope).unwrap_or_else(|| generator.expr(&ty, &scope));
    let call = generator.observe("f", &ty, &scope);
    [format!("(0, {call})"), format!("((0, {call}), (0, {call}))")]
        .map(|calls| format!("{items}let f = {function} in {calls}"))
}

fn run_with(has_wrappers: bool, text: &str) -> Outcome {
    let mut session = session("p.fun", text);
    let linked = session.link_with(Exports::Internal, |objects| {
        if !has_wrappers {
            objects.iter_mut().for_each(|object| object.boundaries.fill(TypeId::UNIT));
        }
    });
    // A reference to a function can tie a knot that never comes undone.
    let timeout = text.contains("(ref ((").then_some(Duration::from_secs(1));
    let ran = linked.and_then(|linked| run(&mut session, linked, false, timeout));
    outcome(&session, ran)
}

/// What two calls give, and what they would give if the second did as the first.
fn second_call(has_wrappers: bool, [once, twice]: &[String; 2]) -> (Outcome, Outcome) {
    (
        run_with(has_wrappers, twice),
        run_with(has_wrappers, once).map(|first| format!("({first}, {first})")),
    )
}

#[test]
fn a_function_of_core_type_does_the_same_twice() {
    let mut tally = Tally::default();
    for (seed, rng) in cases(1000) {
        let programs = once_and_twice(rng);
        let (actual, expected) = second_call(true, &programs);
        let context = format!("seed {seed}:\n{}", programs[1]);
        assert_well_behaved(&actual, &context);
        assert_eq!(actual, expected, "{context}");
        tally.add_outcome(Some(&actual));
    }
    tally.require(&[("result", 500), ("MEM", 50)]);
}

#[test]
fn without_wrappers_it_does_not() {
    let differs = |seed| {
        let (actual, expected) = second_call(false, &once_and_twice(Rng::with_seed(seed)));
        actual.is_ok() && expected.is_ok() && actual != expected
    };
    let impure = (0..300).filter(|&seed| differs(seed)).count();
    println!("{impure} of 300 give another value the second time");
    assert!(impure > 0);
}
