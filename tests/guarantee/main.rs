//! The guarantee of linking types, on random programs in which the languages call each other.
//!
//! | Variable | Meaning |
//! | --- | --- |
//! | `SEAM_CASES` | How many programs to run. |
//! | `SEAM_SEED` | The seed of the first. |
//! | `SEAM_KEEP_GOING` | Count the violations of each kind, and do not stop at the first. |
//! | `SEAM_SHOW` | Print every program and its runs. |

mod c0;
mod checks;
mod driver;
mod funlang;
mod generator;
mod generic;
mod program;
mod rsp1;
mod stacklang;
mod stal;
mod svejk;
mod types;
mod ways;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Mutex;
use std::{env, panic, thread};

use fastrand::Rng;

use checks::Violation;
use program::{Crossing, Language, Program};
use ways::{Ending, Run};

const DEFAULT_CASES: u64 = 200;

fn setting(name: &str) -> Option<u64> {
    env::var(name).ok().map(|value| value.parse().unwrap())
}

/// Counts what programs have in them and how they end, to show that enough is being tested.
#[derive(Default)]
struct Tally {
    programs: u64,
    counts: BTreeMap<String, u64>,
}

impl Tally {
    fn add(&mut self, program: &Program, runs: &[Run]) {
        let Some(Run { ending, output, .. }) = runs.first() else { return };
        let mut facts = BTreeSet::from([ending.summary()]);
        if !matches!(ending, Ending::Rejected(_)) {
            facts.extend(program.modules.iter().map(|it| format!("has {:?}", it.language)));
            facts.extend(program.features.iter().map(|&it| it.into()));
            facts.extend(program.crossings.iter().map(Crossing::to_string));
        } else if !program.is_optimistic {
            facts.insert("rejected, though it claims nothing false".into());
        }
        let markers = [
            ("#", "observes"),
            ("#-", "compares results"),
            ("[]", "marks a call"),
            ("!", "prints"),
            ("^", "throws"),
        ];
        facts.extend(markers.iter().filter(|it| output.contains(it.0)).map(|it| it.1.into()));
        self.programs += 1;
        for fact in facts {
            *self.counts.entry(fact).or_default() += 1;
        }
    }

    /// It must hold of this share, in parts per thousand, if there are enough programs to tell.
    #[track_caller]
    fn require(&self, fact: &str, share: u64) {
        let expected = self.programs * share / 1000;
        let count = self.counts.get(fact).copied().unwrap_or(0);
        assert!(
            self.programs < DEFAULT_CASES || expected < 10 || count >= expected,
            "too few: {fact}"
        );
    }

    fn require_shares(&self) {
        self.require("finished", 600);
        self.require("rejected", 15);
        self.require("TYPE", 2);
        self.require("observes", 600);
        self.require("compares results", 150);
        self.require("marks a call", 650);
        self.require("prints", 100);
        self.require("throws", 40);
        for feature in ["has a float", "has a record", "has a variant", "has state in named data"] {
            self.require(feature, 30);
        }
        self.require("is generic at a core type", 300);
        self.require("is generic at another", 100);
        for caller in Language::ALL {
            self.require(&format!("has {caller:?}"), 80);
            for callee in Language::ALL {
                self.require(&Crossing { caller, callee }.to_string(), 3);
            }
        }
    }
}

/// What the threads share.
struct Progress {
    seeds: Range<u64>,
    tally: Tally,
    /// The seeds that show each kind of violation.
    violations: BTreeMap<&'static str, BTreeSet<u64>>,
}

fn report(seed: u64, verdict: &Result<(), Violation>, program: &Program, runs: &[Run]) -> String {
    let mut text = match verdict {
        Ok(()) if program.is_optimistic => format!("seed {seed} claims too little effect\n"),
        Ok(()) => format!("seed {seed}\n"),
        Err(Violation { kind, detail }) => format!("seed {seed} breaks {kind}: {detail}\n"),
    };
    for Run { way, output, ending, .. } in runs {
        text += &format!("--- {way}\n{output}\n{} {}\n", ending.summary(), ending.message());
    }
    format!("{text}{program}")
}

fn work(progress: &Mutex<Progress>) {
    let keeps_going = setting("SEAM_KEEP_GOING") == Some(1);
    let shows_all = setting("SEAM_SHOW") == Some(1);
    loop {
        let Some(seed) = progress.lock().unwrap().seeds.next() else { return };
        let mut rng = Rng::with_seed(seed);
        let program = generator::generate(rng.fork());
        let (verdict, runs) = match panic::catch_unwind(|| {
            ways::run_every_way(&program, &mut rng.clone())
        }) {
            Ok(runs) => (checks::check(&runs), runs),
            Err(_) => {
                (Err(Violation { kind: "everything", detail: "Seam panicked".into() }), Vec::new())
            }
        };

        let mut progress = progress.lock().unwrap();
        progress.tally.add(&program, &runs);
        let mut is_news = false;
        if let Err(violation) = &verdict {
            let seeds = progress.violations.entry(violation.kind).or_default();
            is_news = seeds.is_empty();
            seeds.insert(seed);
            if !keeps_going {
                progress.seeds = 0..0;
            }
        }
        if is_news || shows_all {
            println!("{}", report(seed, &verdict, &program, &runs));
        }
    }
}

#[test]
fn programs_of_several_languages_keep_the_guarantee() {
    let first = setting("SEAM_SEED").unwrap_or(0);
    let seeds = first..first + setting("SEAM_CASES").unwrap_or(DEFAULT_CASES);
    let progress =
        Mutex::new(Progress { seeds, tally: Tally::default(), violations: BTreeMap::new() });
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| work(&progress));
        }
    });

    let Progress { tally, violations, .. } = progress.into_inner().unwrap();
    println!("{} cases: {:?}", tally.programs, tally.counts);
    for (kind, seeds) in &violations {
        println!(
            "{} break {kind}, such as {:?}",
            seeds.len(),
            Vec::from_iter(seeds.iter().take(10))
        );
    }
    assert!(violations.is_empty(), "the guarantee is broken");
    tally.require_shares();
}
