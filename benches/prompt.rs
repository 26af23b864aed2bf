//! The time that one more definition takes, early and late at a prompt.

use std::time::{Duration, Instant};

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use seam_engine::internal::{Host, Limits, Session, Streams};
use seam_frontend::LANGUAGES;
use seam_frontend::prompt::Reading;
use seam_repl::Workspace;

/// How many definitions are timed, ending with the one that a benchmark is named for.
const WINDOW: usize = 50;

/// Each kind of definition in turn, and each but the first uses the one before.
fn definition(language: &str, index: usize) -> String {
    let before = index.saturating_sub(1);
    match (language, index % 3) {
        ("c0", 0) => format!("struct s{index} {{ int n; }};"),
        ("c0", 1) => format!("int f{index}(int n) {{ return alloc(struct s{before})->n + n; }}"),
        ("c0", _) => format!("int x{index} = f{before}(1);"),
        (_, 0) => format!("type t{index} = int * bool"),
        (_, 1) => format!("def f{index}(n: int): t{before} {{ (n, true) }}"),
        _ => format!("let x{index} = f{before}(1)"),
    }
}

/// The mean time of the last few definitions of a new prompt that takes `count`.
fn time_last(name: &str, count: usize) -> Duration {
    let language = LANGUAGES.iter().find(|language| language.prompt.name == name).unwrap();
    let (mut workspace, mut host) =
        (Workspace::new(Session::default()), Host::new(Streams::default()));
    let mut machine = workspace.machine(Limits::default()).unwrap();
    let mut define = |index| {
        let text = definition(name, index);
        assert_eq!(workspace.read(language, &text), Reading::Complete);
        workspace
            .evaluate(&mut machine.enter(&mut host), language, &text, &[], &mut |_, _, _| Ok(()))
            .unwrap();
    };
    (0..count - WINDOW).for_each(&mut define);
    let started = Instant::now();
    (count - WINDOW..count).for_each(define);
    started.elapsed() / WINDOW as u32
}

fn definitions(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("definition");
    group
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1));
    for name in ["c0", "fun"] {
        for count in [100, 10_000] {
            group.bench_function(BenchmarkId::new(name, count), |bencher| {
                bencher.iter_custom(|rounds| (0..rounds).map(|_| time_last(name, count)).sum())
            });
        }
    }
}

criterion_group!(benches, definitions);
criterion_main!(benches);
