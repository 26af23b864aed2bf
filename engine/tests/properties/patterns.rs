//! Random `match`es over small types, against trying each arm in turn on every value.

use std::fmt::{self, Display};

use fastrand::Rng;
use seam_engine::internal::{self, Style};

use super::{Tally, cases, on_the_vm, session, step_by_step};

const DECLARATIONS: &str = "type four[a] = | A | B(a) | C(bool, a) | D\n";

#[derive(Clone)]
enum Type {
    Bool,
    /// Patterns mention only 0 and 1, so 2 stands for all the other ints.
    Int,
    Pair(Box<Type>, Box<Type>),
    Record(Box<Type>, Box<Type>),
    Four(Box<Type>),
    /// Of bools. Patterns look at two items at most, so three stand for any more.
    List,
}

/// A value, or a pattern if it has `Any` in it.
#[derive(Clone, PartialEq)]
enum Tree {
    Any,
    /// Its text has a `#` in the place of each part.
    Node(&'static str, Vec<Tree>),
}

use Tree::{Any, Node};

const LONGEST_LIST: usize = 3;

impl Type {
    fn random(rng: &mut Rng, depth: u8) -> Self {
        let choice = if depth == 0 { rng.u8(..2) } else { rng.u8(..8) };
        let mut part = || Box::new(Self::random(rng, depth - 1));
        match choice {
            0 => Self::Bool,
            1 => Self::Int,
            2 | 3 => Self::Pair(part(), part()),
            4 => Self::Record(part(), part()),
            5 => Self::List,
            _ => Self::Four(part()),
        }
    }

    fn values(&self) -> Vec<Tree> {
        let bools = || leaves(&["true", "false"]);
        match self {
            Self::Bool => bools(),
            Self::Int => leaves(&["0", "1", "2"]),
            Self::Pair(a, b) => nodes("(#, #)", &[a.values(), b.values()]),
            Self::Record(a, b) => nodes("{x: #, y: #}", &[a.values(), b.values()]),
            Self::Four(a) => [
                leaves(&["A", "D"]),
                nodes("B(#)", &[a.values()]),
                nodes("C(#, #)", &[bools(), a.values()]),
            ]
            .concat(),
            Self::List => (0..LONGEST_LIST).fold(leaves(&["[]"]), |shorter, _| {
                [leaves(&["[]"]), nodes("[#, ..#]", &[bools(), shorter])].concat()
            }),
        }
    }
}

fn leaves(texts: &[&'static str]) -> Vec<Tree> {
    texts.iter().map(|text| Node(text, Vec::new())).collect()
}

/// One for each way to choose its parts.
fn nodes(text: &'static str, choices: &[Vec<Tree>]) -> Vec<Tree> {
    let mut all = vec![Vec::new()];
    for choices in choices {
        let extend = |start: &Vec<Tree>| {
            Vec::from_iter(choices.iter().map(|it| [&start[..], std::slice::from_ref(it)].concat()))
        };
        all = all.iter().flat_map(extend).collect();
    }
    all.into_iter().map(|parts| Node(text, parts)).collect()
}

impl Tree {
    /// A pattern that matches this value, which is `cells` into a list.
    fn loosened(&self, rng: &mut Rng, cells: usize) -> Self {
        let Node(text, parts) = self else { return Any };
        let is_cell = *text == "[#, ..#]";
        if *text == "2" || is_cell && cells + 1 == LONGEST_LIST {
            return Any;
        }
        let cells = if is_cell { cells + 1 } else { 0 };
        let loosen = |part: &Self| if rng.u8(..5) < 2 { Any } else { part.loosened(rng, cells) };
        Node(text, parts.iter().map(loosen).collect())
    }

    fn matches(&self, value: &Self) -> bool {
        match (self, value) {
            (Node(text, parts), Node(other, other_parts)) => {
                text == other && parts.iter().zip(other_parts).all(|(a, b)| a.matches(b))
            }
            _ => true,
        }
    }
}

impl Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Node(text, parts) = self else { return out.write_str("_") };
        for (index, piece) in text.split('#').enumerate() {
            out.write_str(piece)?;
            if let Some(part) = parts.get(index) {
                part.fmt(out)?;
            }
        }
        Ok(())
    }
}

impl Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Bool => write!(out, "bool"),
            Self::Int => write!(out, "int"),
            Self::Pair(a, b) => write!(out, "({a} * {b})"),
            Self::Record(a, b) => write!(out, "{{x: {a}, y: {b}}}"),
            Self::Four(a) => write!(out, "four[{a}]"),
            Self::List => write!(out, "list[bool]"),
        }
    }
}

struct Arm {
    pattern: Tree,
    guard: Option<bool>,
}

/// A program that gives the number of the arm that each value takes.
fn program(ty: &Type, arms: &[Arm], values: &[Tree]) -> String {
    let mut text = format!("{DECLARATIONS}def arm(v: {ty}): int {{ match v {{\n");
    for (number, Arm { pattern, guard }) in arms.iter().enumerate() {
        let guard = guard.map_or(String::new(), |truth| format!(" if {truth}"));
        text += &format!("  {pattern}{guard} => {number},\n");
    }
    let calls: Vec<_> = values.iter().map(|value| format!("arm({value})")).collect();
    format!("{text}}} }}\n[{}]", calls.join(", "))
}

#[test]
fn a_match_takes_the_first_arm_that_fits_and_knows_what_it_covers() {
    let mut tally = Tally::default();
    for (seed, mut rng) in cases(600) {
        let ty = Type::random(&mut rng, 2);
        let mut values = ty.values();
        let mut arms = Vec::new();
        for _ in 0..rng.u8(1..9) {
            let pattern = values[rng.usize(..values.len())].loosened(&mut rng, 0);
            arms.push(Arm { pattern, guard: (rng.u8(..5) == 0).then(|| rng.bool()) });
        }
        arms.extend((rng.u8(..3) > 0).then_some(Arm { pattern: Any, guard: None }));

        // The checker does not look at what a guard is.
        let is_taken = |arms: &[Arm], value| {
            arms.iter().any(|arm| arm.guard.is_none() && arm.pattern.matches(value))
        };
        let is_whole = values.iter().all(|value| is_taken(&arms, value));
        let is_dead = |&at: &usize| {
            values.iter().all(|it| !arms[at].pattern.matches(it) || is_taken(&arms[..at], it))
        };
        let dead = (0..arms.len()).filter(is_dead).count();

        rng.shuffle(&mut values);
        values.truncate(12);
        let text = program(&ty, &arms, &values);
        let context = format!("seed {seed}:\n{text}");
        let mut session = session("p.fun", &text);
        let translated = internal::stacklang(&mut session);
        assert_eq!(translated.is_ok(), is_whole, "{context}");
        let Ok(translated) = translated else {
            tally.add("refused");
            continue;
        };
        let warnings = session.render_warnings(Style::Plain);
        assert_eq!(warnings.matches("can never be reached").count(), dead, "{context}");
        tally.add(if dead > 0 { "warned" } else { "clean" });

        let first_fit = |value| {
            arms.iter().position(|arm| arm.guard != Some(false) && arm.pattern.matches(value))
        };
        let taken: Vec<_> = values.iter().filter_map(first_fit).collect();
        assert_eq!(on_the_vm("p.fun", &text, seed), Ok(format!("{taken:?}")), "{context}");
        if seed.is_multiple_of(8) {
            let cell = |rest, number| format!("[1, [{number}, {rest}]]");
            let encoded = taken.iter().rfold("[0, 0]".to_owned(), cell);
            assert_eq!(step_by_step(&translated, 200_000), Some(Ok(encoded)), "{context}");
        }
    }
    tally.require(&[("refused", 50), ("warned", 100), ("clean", 50)]);
}
