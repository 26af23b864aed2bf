//! The cost of one turn of a loop that does one thing.

use std::time::{Duration, Instant};

use criterion::{Criterion, criterion_group, criterion_main};
use seam_engine::Engine;

const C0: &str = "
    struct node { int data; struct node* next; };
    int c0_add(int a, int b) { return a + b; }

    int arithmetic(int turns) {
      int x = 1;
      for (int i = 0; i < turns; i++) x = (x * 31 + i) ^ (x >> 3);
      return x;
    }

    int garbage(int turns) {
      for (int i = 0; i < turns; i++) alloc(struct node);
      return 0;
    }

    int survivors(int turns) {
      struct node*[] recent = alloc_array(struct node*, 1 << 17);
      for (int i = 0; i < turns; i++) recent[i & ((1 << 17) - 1)] = alloc(struct node);
      return 0;
    }";

const STACKLANG: &str = "
    export resume : (int) -> int = thunk(shift k (push k; call); push 1; add; reset);";

/// Each benchmark's name, and an expression that makes the next `sum` from the last.
const TURNS: [(&str, &str); 6] = [
    ("call/within FunLang", "add(sum, 1)"),
    ("call/into C0", "c0_add(sum, 1)"),
    ("boundary/core result", "state { read(alloc(sum)) }"),
    ("boundary/wrapped closure", "state { let r = alloc(sum) in fun get() { read(r) } }; sum"),
    ("boundary/throw", "match exn { 1 + throw(fold inl ()) } _ { sum } n { n }"),
    ("shift and reset", "resume(sum)"),
];

fn time(criterion: &mut Criterion, name: &str, function: &str, turn: &str) {
    let source = format!(
        "use \"loops.c0\" use \"control.stack\" use <state> use <exn>
        def add(a: int, b: int): int {{ a + b }}
        def go(n: int, sum: int): int {{ if n = 0 {{ sum }} {{ go(n - 1, ({turn})) }} }}
        export def repeat(turns: int): int {{ go(turns, 0) }}"
    );
    let builder = Engine::builder().source("loops.c0", C0).source("control.stack", STACKLANG);
    let mut engine = builder.source("turns.fun", source).build().unwrap();
    criterion.bench_function(name, |bencher| {
        bencher.iter_custom(|turns| {
            let started = Instant::now();
            engine.call::<i64>(function, (turns as i64,)).unwrap();
            started.elapsed()
        })
    });
}

fn machine(criterion: &mut Criterion) {
    for (group, function) in
        [("dispatch", "arithmetic"), ("collector", "garbage"), ("collector", "survivors")]
    {
        time(criterion, &format!("{group}/{function}"), function, "sum");
    }
    TURNS.into_iter().for_each(|(name, turn)| time(criterion, name, "repeat", turn));
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(2));
    targets = machine
}
criterion_main!(benches);
