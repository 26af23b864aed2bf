//! A plugin that uses all of the kit as version 0.1.0 had it. It must always compile as it is.
//!
//! `abi_version_1.c` has the same functions, except for those from `number` on.

use std::num::ParseIntError;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use seam_plugin::{Callback, Error, plugin};

fn nothing() {}

fn ignore(_: ()) {}

fn negate(truth: bool) -> bool {
    !truth
}

fn add(a: i64, b: i64) -> i64 {
    a.wrapping_add(b)
}

fn narrow(n: i32) -> i32 {
    n
}

fn shout(text: &str) -> String {
    text.to_ascii_uppercase()
}

fn motto() -> &'static str {
    "kept"
}

fn reversed(items: Vec<i32>) -> Vec<i32> {
    items.into_iter().rev().collect()
}

fn maybe_bool(truth: Option<bool>) -> Option<bool> {
    truth
}

fn maybe_int(n: Option<i64>) -> Option<i64> {
    n
}

fn maybe_text(text: Option<&str>) -> Option<String> {
    text.map(String::from)
}

fn maybe_ints(items: Option<Vec<i32>>) -> Option<Vec<i32>> {
    items
}

fn refuse(reason: String) -> Result<i64, Error> {
    Err(Error::new(reason))
}

fn raise(code: i64) -> Result<i64, Error> {
    Err(Error::throw(code))
}

fn raise_undeclared(code: i64) -> Result<i64, Error> {
    raise(code)
}

fn say(text: &str) -> Result<(), Error> {
    println!("{text}");
    if text.is_empty() { Err(Error::throw(0)) } else { Ok(()) }
}

static LIVE_COUNTERS: AtomicI64 = AtomicI64::new(0);

/// Is neither `Send` nor `Sync`, which a resource need not be.
struct Counter(std::rc::Rc<std::cell::Cell<i64>>);

impl Drop for Counter {
    fn drop(&mut self) {
        LIVE_COUNTERS.fetch_sub(1, Relaxed);
        eprintln!("dropped {}", self.0.get());
    }
}

fn counter_new(start: i64) -> Counter {
    LIVE_COUNTERS.fetch_add(1, Relaxed);
    Counter(std::rc::Rc::new(start.into()))
}

fn counter_if(is_wanted: bool) -> Option<Counter> {
    is_wanted.then(|| counter_new(0))
}

fn counter_get(counter: &Counter) -> i64 {
    counter.0.get()
}

fn counter_or(counter: Option<&Counter>, otherwise: i64) -> i64 {
    counter.map_or(otherwise, counter_get)
}

fn counter_step(counter: &mut Counter, step: Callback<(i64,), i64>) -> Result<i64, Error> {
    counter.0.set(step.call((counter.0.get(),))?);
    Ok(counter.0.get())
}

fn live_counters() -> i64 {
    LIVE_COUNTERS.load(Relaxed)
}

struct Wrapper<T>(T);

fn token_new() -> Result<Wrapper<bool>, Error> {
    Ok(Wrapper(false))
}

fn call_0(callback: Callback<(), ()>) -> Result<(), Error> {
    callback.call(())
}

fn call_1(callback: Callback<'_, (i32,), i32>) -> Result<i32, Error> {
    callback.call((-1,))
}

fn call_2(callback: Callback<(bool, i64), bool>) -> Result<bool, Error> {
    callback.call((true, 2))
}

fn call_3(callback: Callback<(String, i64, bool), String>) -> Result<String, Error> {
    callback.call(("one".to_owned(), 2, false))
}

fn call_4(callback: Callback<(Vec<i32>, i32, i64, i32), Vec<i32>>) -> Result<Vec<i32>, Error> {
    callback.call((vec![10, 20], 2, 3, 4))
}

/// Takes no notice if the first callback fails.
fn persist(first: Callback<(), i64>, second: Callback<(), i64>) -> i64 {
    first.call(()).unwrap_or(0) * 10 + second.call(()).unwrap_or(0)
}

#[expect(clippy::too_many_arguments, reason = "eight is the most that the kit allows")]
fn digits_8(a: i64, b: i64, c: i64, d: i64, e: i64, f: i64, g: i64, h: i64) -> i64 {
    digits_7(a, b, c, d, e, f, g) * 10 + h
}

fn number(text: &str) -> Result<i32, ParseIntError> {
    text.parse()
}

fn sum_of(first: &str, second: Option<String>) -> Result<Option<i32>, Error> {
    let Some(second) = second else { return Ok(None) };
    Ok(Some(first.parse::<i32>()? + second.parse::<i32>()?))
}

fn explode() {
    panic!("on purpose")
}

fn token_spend(token: Option<&mut Wrapper<bool>>) -> bool {
    token.is_some_and(|token| !std::mem::replace(&mut token.0, true))
}

fn digits_3(a: i64, b: i64, c: i64) -> i64 {
    (a * 10 + b) * 10 + c
}

fn digits_4(a: i64, b: i64, c: i64, d: i64) -> i64 {
    digits_3(a, b, c) * 10 + d
}

fn digits_5(a: i64, b: i64, c: i64, d: i64, e: i64) -> i64 {
    digits_4(a, b, c, d) * 10 + e
}

fn digits_6(a: i64, b: i64, c: i64, d: i64, e: i64, f: i64) -> i64 {
    digits_5(a, b, c, d, e) * 10 + f
}

fn digits_7(a: i64, b: i64, c: i64, d: i64, e: i64, f: i64, g: i64) -> i64 {
    digits_6(a, b, c, d, e, f) * 10 + g
}

plugin! {
    type counter = Counter;
    pure fn nothing;
    pure fn ignore;
    pure fn negate;
    pure fn add;
    pure fn narrow;
    pure fn shout;
    pure fn motto;
    state fn reversed;
    pure fn maybe_bool;
    pure fn maybe_int;
    pure fn maybe_text;
    state fn maybe_ints;
    pure fn refuse;
    exn fn raise;
    state fn raise_undeclared;
    io fn say;
    state fn counter_new;
    state fn counter_if;
    state fn counter_get;
    state fn counter_or;
    state fn counter_step;
    state fn live_counters;
    state fn token_new;
    state fn call_0;
    state fn call_1;
    state fn call_2;
    state fn call_3;
    state fn call_4;
    state fn persist;
    pure fn digits_8;
    pure fn number;
    pure fn sum_of;
    pure fn explode;
    state fn token_spend;
    pure fn digits_3;
    pure fn digits_4;
    pure fn digits_5;
    pure fn digits_6;
    pure fn digits_7;
    // A type can be any path, and can come after the functions that use it.
    type token = crate::Wrapper<bool>;
}
