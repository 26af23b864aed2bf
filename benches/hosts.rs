//! What a Rust host pays for each way of using a script. With `--features compare-lua`, mlua does
//! the same with Lua 5.4, in the fastest way that it has.

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Bencher, Criterion, criterion_group, criterion_main};
use seam_engine::{Closure, Data, Effect, Engine, Named, Object, Program};

#[derive(Data, Clone, Default)]
struct Row {
    a: i64,
    b: i64,
    c: i64,
    d: i64,
    e: f64,
    f: f64,
    g: f64,
    h: bool,
    name: String,
    note: String,
}

struct Counter(i64);

impl Named for Counter {
    const NAME: &str = "counter";
}

const SCRIPT: &str = "
    import (type counter, add : (counter, int) -[state]-> int)
    type row = {a: int, b: int, c: int, d: int, e: float, f: float, g: float, h: bool, name: string, note: string}
    let greeting = \"hello, \" + \"world\";
    export def touch(row: row): row { {row with a: row.a + 1} }
    export def adder(n: int): (int) -> int { fun (x) { x + n } }
    export state def repeat(c: counter, n: int): int { if n = 0 { add(c, 0) } else { add(c, 1); repeat(c, n - 1) } }";

fn program() -> Program {
    let add = |counter: &mut Counter, n: i64| {
        counter.0 += n;
        counter.0
    };
    Engine::builder()
        .source("script.fun", SCRIPT)
        .shared_function("add", Effect::State, add)
        .compile()
        .unwrap()
}

fn row() -> Row {
    Row { name: "a name".into(), note: "a longer note".into(), ..Row::default() }
}

/// `repeat` calls a method as often as it is told to, from a loop in the script, and counts them.
fn time_loop(bencher: &mut Bencher, mut repeat: impl FnMut(i64) -> i64) {
    bencher.iter_custom(|calls| {
        let started = Instant::now();
        assert_eq!(repeat(calls as i64), calls as i64);
        started.elapsed()
    });
}

fn seam(criterion: &mut Criterion) {
    let program = program();
    let mut engine = program.engine().unwrap();
    let mut group = criterion.benchmark_group("seam");
    group.bench_function("make an engine", |it| it.iter(|| program.engine().unwrap()));

    let row = row();
    let touch = engine.function::<(&Row,), Row>("touch").unwrap();
    group.bench_function("a struct there and back", |it| {
        it.iter(|| touch.call(&mut engine, (black_box(&row),)).unwrap())
    });

    let add_two: Closure<(i64,), i64> = engine.call("adder", (2,)).unwrap();
    group.bench_function("a kept closure", |it| {
        it.iter(|| add_two.call(&mut engine, (black_box(1i64),)).unwrap())
    });

    group.bench_function("a method", |it| {
        time_loop(it, |n| engine.call("repeat", (Object::new(Counter(0)), n)).unwrap())
    });
}

#[cfg(feature = "compare-lua")]
impl mlua::UserData for Counter {
    fn add_methods<M: mlua::UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method_mut("add", |_, counter, n: i64| {
            counter.0 += n;
            Ok(counter.0)
        });
    }
}

#[cfg(not(feature = "compare-lua"))]
fn lua(_: &mut Criterion) {}

#[cfg(feature = "compare-lua")]
fn lua(criterion: &mut Criterion) {
    use mlua::{Function, Lua, LuaOptions, StdLib, Table};

    const SCRIPT: &str = "
        greeting = 'hello, ' .. 'world'
        function touch(row) row.a = row.a + 1; return row end
        function adder(n) return function(x) return x + n end end
        function repeats(c, n) for _ = 1, n do c:add(1) end; return c:add(0) end";

    let compiled = Lua::new().load(SCRIPT).into_function().unwrap().dump(false);
    let start = || {
        let lua = Lua::new_with(StdLib::NONE, LuaOptions::new()).unwrap();
        lua.load(&compiled[..]).exec().unwrap();
        lua
    };
    let lua = start();
    let global = |name: &str| lua.globals().get::<Function>(name).unwrap();
    let mut group = criterion.benchmark_group("mlua");
    group.bench_function("make an engine", |it| it.iter(start));

    let (row, touch) = (row(), global("touch"));
    macro_rules! there_and_back {
        ($($field:ident),*) => {{
            let table = lua.create_table_with_capacity(0, 10).unwrap();
            $(table.raw_set(stringify!($field), black_box(&row).$field.clone()).unwrap();)*
            let table: Table = touch.call(table).unwrap();
            Row { $($field: table.raw_get(stringify!($field)).unwrap()),* }
        }};
    }
    group.bench_function("a struct there and back", |it| {
        it.iter(|| there_and_back!(a, b, c, d, e, f, g, h, name, note))
    });

    let add_two: Function = global("adder").call(2).unwrap();
    group.bench_function("a kept closure", |it| {
        it.iter(|| add_two.call::<i64>(black_box(1)).unwrap())
    });

    let repeats = global("repeats");
    group
        .bench_function("a method", |it| time_loop(it, |n| repeats.call((Counter(0), n)).unwrap()));
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_secs(1)).measurement_time(Duration::from_secs(3));
    targets = seam, lua
}
criterion_main!(benches);
