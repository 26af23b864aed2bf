//! How the time to link grows with the number of modules.

use std::path::PathBuf;

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use seam_engine::internal::{Session, add_bytes};

/// Each module imports from the next, in one large cycle, and has a boundary and a `let`.
fn module(index: usize, count: usize) -> (PathBuf, Vec<u8>) {
    let next = (index + 1) % count;
    let text = format!(
        "use <state>
        import(step{next} : (int) -> int)
        export let unit{index} = state {{ (alloc({index}), 1) }};
        export def step{index}(n: int): int {{ if n = 0 {{ 0 }} {{ snd unit{index} + step{next}(n - 1) }} }}"
    );
    (format!("m{index}.fun").into(), text.into())
}

fn session(files: &[(PathBuf, Vec<u8>)]) -> Session {
    let mut session = Session::default();
    files.iter().for_each(|(path, bytes)| add_bytes(&mut session, path, bytes.clone()).unwrap());
    session
}

fn link(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("link");
    for count in [100, 1000] {
        let sources: Vec<_> = (0..count).map(|index| module(index, count)).collect();
        let build = |source: &(PathBuf, _)| {
            (
                source.0.with_extension("seam"),
                session(std::slice::from_ref(source)).build().unwrap(),
            )
        };
        let objects: Vec<_> = sources.iter().map(build).collect();
        for (name, files) in [("sources", sources), ("objects", objects)] {
            group.bench_function(BenchmarkId::new(name, count), |bencher| {
                bencher.iter(|| session(&files).link().unwrap())
            });
        }
    }
}

criterion_group!(benches, link);
criterion_main!(benches);
