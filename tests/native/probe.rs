//! A plugin that does everything that a plugin can.

use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use seam_plugin::{Callback, Data, Error};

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

#[derive(Data, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    is_urgent: bool,
    r#type: String,
}

#[derive(Data)]
enum Tree {
    Leaf,
    Node(Box<Tree>, f64, Box<Tree>),
    Forest { trees: Vec<Tree> },
}

fn mirror(tree: Tree) -> Tree {
    match tree {
        Tree::Leaf => Tree::Leaf,
        Tree::Node(left, x, right) => Tree::Node(mirror(*right).into(), -x, mirror(*left).into()),
        Tree::Forest { trees } => {
            Tree::Forest { trees: trees.into_iter().rev().map(mirror).collect() }
        }
    }
}

fn tally(keys: &[Key]) -> BTreeMap<Key, usize> {
    let mut counts = BTreeMap::new();
    for key in keys {
        *counts.entry(key.clone()).or_default() += 1;
    }
    counts
}

fn invert(map: HashMap<String, (char, u8)>) -> HashMap<(char, u8), String> {
    map.into_iter().map(|(key, value)| (value, key)).collect()
}

fn complement(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().map(|byte| !byte).collect()
}

#[derive(Data)]
struct Maybe {
    inner: Option<i64>,
}

fn nested(
    value: Option<Option<Option<i64>>>,
    other: Option<Maybe>,
) -> (Option<Option<Option<i64>>>, Option<Maybe>) {
    (value, other)
}

fn absent_inside() -> Option<Option<i64>> {
    Some(None)
}

fn maybe(step: Option<Callback<(Vec<f64>,), Vec<String>>>) -> Result<String, Error> {
    step.map_or(Ok("none".into()), |step| Ok(step.call((vec![0.5, 2.0],))?.join("+")))
}

fn lose_a_worker() -> bool {
    std::thread::spawn(|| panic!("the worker died")).join().is_err()
}

seam_plugin::plugin! {
    pure fn mirror;
    pure fn tally;
    pure fn invert;
    state fn complement;
    pure fn nested;
    pure fn absent_inside;
    state fn maybe;
    pure fn lose_a_worker;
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
