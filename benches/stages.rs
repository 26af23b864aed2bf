//! From source to the first instruction: each front end, the loader, and the whole way.

use std::path::Path;
use std::time::Duration;

use criterion::{BatchSize, BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use seam_engine::internal::{self, Limits, Linked, Session, add_bytes};
use seam_frontend::prompt::History;

/// Ten lines of each language. `@` is the number of the piece, and `$` that of the one before.
const PIECES: [(&str, &str); 3] = [
    (
        "c0",
        "int f@(int[] A, int n) {
          int total = 0;
          for (int i = 0; i < n; i++) {
            if (A[i] % 2 == 0 && total < @) total += A[i] * 3;
            else total -= f$(A, i);
          }
          while (total > 100) total = total / 2;
          return total + n;
        }
        // A comment, as real programs have.\n",
    ),
    (
        "fun",
        "def f@(pair: int * int, choice: unit + int): int {
          let first = fst pair + @ in
          let scale = fun scale(n) { n * first } in
          match choice
            _ { scale(snd pair) }
            n {
              if n < 0 { 0 } { f$((n, first), inr (n - 1)) }
            }
        }
        // A comment, as real programs have.\n",
    ),
    (
        "stack",
        "export f@ : (int) -> int = thunk(
          lam n.(
            push n; push @; add;
            push 0; less?;
            if0 (push 1)
              (push [n, $]; push 1; idx)
          )
        );

        // A comment, as real programs have.\n",
    ),
];

fn program(piece: &str, lines: usize) -> String {
    let piece = |index: usize| {
        piece.replace('@', &index.to_string()).replace('$', &index.saturating_sub(1).to_string())
    };
    (0..lines / 10).map(piece).collect()
}

fn stages(criterion: &mut Criterion) {
    for (extension, piece) in PIECES {
        let mut group = criterion.benchmark_group(extension);
        group
            .sample_size(10)
            .warm_up_time(Duration::from_millis(300))
            .measurement_time(Duration::from_secs(1));
        for lines in [20_000, 200_000] {
            let text = program(piece, lines);
            let read = || {
                let mut session = Session::default();
                add_bytes(
                    &mut session,
                    &Path::new("p").with_extension(extension),
                    text.clone().into(),
                )
                .unwrap();
                session
            };
            let link = || {
                let mut session = read();
                (session.link().unwrap(), session)
            };
            let load = |(linked, session): (Linked, Session)| {
                internal::load(linked.program, &session.native, Limits::default()).unwrap()
            };
            group.throughput(Throughput::Elements(lines as u64));
            group.bench_function(BenchmarkId::new("whole way", lines), |it| {
                it.iter_with_large_drop(|| load(link()))
            });
            if lines == 20_000 {
                group.bench_function("front end", |it| {
                    it.iter(|| read().compile_alone(History::default()).unwrap())
                });
                group.bench_function("loader", |it| {
                    it.iter_batched(link, load, BatchSize::PerIteration)
                });
            }
        }
    }
}

criterion_group!(benches, stages);
criterion_main!(benches);
