//! A plugin that does everything that a plugin can.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use seam_plugin::{Callback, Error};

static LIVE: AtomicI64 = AtomicI64::new(0);

struct Counter(i64);

impl Drop for Counter {
    fn drop(&mut self) {
        LIVE.fetch_sub(1, Relaxed);
        eprintln!("dropped {}", self.0);
    }
}

fn add(a: i64, b: i64) -> i64 {
    a.wrapping_add(b)
}

fn both(a: bool, b: bool) -> bool {
    a && b
}

fn reversed(items: Vec<i32>) -> Vec<i32> {
    items.into_iter().rev().collect()
}

fn number(text: &str) -> Result<i32, std::num::ParseIntError> {
    text.parse()
}

fn explode() {
    panic!("on purpose")
}

fn raise(code: i64) -> Result<i64, Error> {
    Err(Error::throw(code))
}

fn counter_new(start: i64) -> Option<Counter> {
    (start >= 0).then(|| {
        LIVE.fetch_add(1, Relaxed);
        Counter(start)
    })
}

fn counter_step(counter: &mut Counter, step: Callback<(i64,), i64>) -> Result<i64, Error> {
    counter.0 = step.call((counter.0,))?;
    Ok(counter.0)
}

fn live() -> i64 {
    LIVE.load(Relaxed)
}

fn twice(step: Callback<(i64,), i64>, n: i64) -> Result<i64, Error> {
    step.call((step.call((n,))?,))
}

seam_plugin::plugin! {
    type counter = Counter;
    pure fn add;
    pure fn both;
    state fn reversed;
    pure fn number;
    pure fn explode;
    exn fn raise;
    state fn counter_new;
    state fn counter_step;
    state fn live;
    state fn twice;
}
