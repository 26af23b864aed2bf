//! The cost of one call across each border. With `--features compare-lua`, mlua makes the same.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use criterion::{Bencher, Criterion, criterion_group, criterion_main};
use seam_engine::{Builder, Effect, Engine, internal};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn run(command: &mut Command) {
    assert!(command.current_dir(ROOT).status().unwrap().success());
}

/// Builds the plugin and the C library that the tests use, and gives the folder that has both.
fn libraries() -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("release/examples");
    run(Command::new(env!("CARGO")).args(["build", "--release", "--example", "probe"]));
    std::fs::write(folder.join("c0runtime.h"), internal::C0_RUNTIME_HEADER).unwrap();
    let mut cc = Command::new("cc");
    cc.args(["-O2", "-shared", "-fPIC", "tests/native/kit.c", "-I"]).arg(&folder);
    run(cc.arg("-o").arg(folder.join("libkit.so")));
    folder
}

/// `repeat` makes as many calls as it is told to, from a loop in the script, and counts them.
fn time_loop(bencher: &mut Bencher, mut repeat: impl FnMut(i64) -> i64) {
    bencher.iter_custom(|calls| {
        let started = Instant::now();
        assert_eq!(repeat(calls as i64), calls as i64);
        started.elapsed()
    });
}

fn from_a_script(criterion: &mut Criterion) {
    let folder = libraries();
    let script = |imports: &str, function: &str| -> Builder {
        let source = format!(
            "{imports}
            def go(n: int, sum: int): int {{ if n = 0 {{ sum }} {{ go(n - 1, {function}(sum, 1)) }} }}
            export def repeat(n: int): int {{ go(n, 0) }}"
        );
        let builder = Engine::builder().source("loop.fun", source).library_folder(&folder);
        builder.library_folder(Path::new(ROOT).join("tests/native"))
    };
    let add = |a: i64, b: i64| a.wrapping_add(b);
    let mut group = criterion.benchmark_group("from a script");
    for (name, builder) in [
        ("c0 library", script("use <kit>", "plus")),
        ("import native", script("import native \"libkit.so\" (plus : (i32, i32) -> i32)", "plus")),
        ("plugin", script("use <probe>", "add")),
        (
            "host",
            script("import (add : (int, int) -> int)", "add").function("add", Effect::Pure, add),
        ),
    ] {
        let mut engine = builder.build().unwrap();
        group.bench_function(name, |it| time_loop(it, |n| engine.call("repeat", (n,)).unwrap()));
    }
    #[cfg(feature = "compare-lua")]
    {
        let lua = mlua::Lua::new();
        let callee = lua.create_function(move |_, (a, b)| Ok(add(a, b))).unwrap();
        let source = "local add = ...
            return function(n) local sum = 0; for _ = 1, n do sum = add(sum, 1) end; return sum end";
        let repeat: mlua::Function = lua.load(source).call(callee).unwrap();
        group.bench_function("mlua", |it| time_loop(it, |n| repeat.call(n).unwrap()));
    }
}

fn from_the_host(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("from the host");
    for (name, source) in [
        ("add.fun", "export def add(a: int, b: int): int { a + b }"),
        ("add.c0", "int add(int a, int b) { return a + b; }"),
    ] {
        let mut engine = Engine::builder().source(name, source).build().unwrap();
        let add = engine.function::<(i64, i64), i64>("add").unwrap();
        group.bench_function(name, |it| {
            it.iter(|| add.call(&mut engine, black_box((1, 2))).unwrap())
        });
    }
    #[cfg(feature = "compare-lua")]
    {
        let lua = mlua::Lua::new();
        let add: mlua::Function = lua.load("function(a, b) return a + b end").eval().unwrap();
        group.bench_function("mlua", |it| it.iter(|| add.call::<i64>(black_box((1, 2))).unwrap()));
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_secs(1)).measurement_time(Duration::from_secs(3));
    targets = from_a_script, from_the_host
}
criterion_main!(benches);
