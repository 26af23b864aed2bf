//! A rules engine: a shop's discounts are a script, compiled once and run on several threads.

use std::collections::BTreeMap;
use std::error::Error as _;
use std::num::ParseFloatError;
use std::thread;

use seam_engine::{
    Caller, Closure, Data, Effect, Engine, Error, HostError, Named, Object, Program, Reference,
};

#[derive(Data)]
enum Customer {
    Guest,
    Member { name: String, years: u32 },
}

#[derive(Data)]
struct Line {
    item: String,
    count: u32,
    price: f64,
}

#[derive(Data)]
struct Order {
    customer: Customer,
    lines: Vec<Line>,
    coupon: Option<String>,
}

/// The host keeps these, and the script's closures in them.
#[derive(Data)]
struct Rule {
    name: String,
    discount: Closure<(Order,), f64>,
}

/// The script holds one by a handle, and can only call its methods.
struct Ledger {
    title: String,
    entries: Vec<(String, f64)>,
}

impl Named for Ledger {
    const NAME: &str = "ledger";
}

impl Ledger {
    fn open(title: String) -> Object<Self> {
        Object::new(Self { title, entries: Vec::new() })
    }

    fn record(&mut self, reason: String, amount: f64) {
        self.entries.push((reason, amount));
    }

    fn balance(&self) -> f64 {
        self.entries.iter().map(|entry| entry.1).sum()
    }
}

impl Drop for Ledger {
    fn drop(&mut self) {
        println!("closed {}: {:?}", self.title, self.entries);
    }
}

fn coupon_value(code: String) -> Result<f64, HostError> {
    if code == "WELCOME" { Ok(5.0) } else { Err(HostError::throw(404)) }
}

fn exchange_rate(currency: String) -> Result<f64, HostError> {
    let published = if currency == "CZK" { "25.0" } else { "n/a" };
    Ok(published.parse()?)
}

/// Calls back into the script, for each line.
fn best_of(
    caller: &mut Caller,
    lines: Vec<Line>,
    score: Closure<(Line,), f64>,
) -> Result<f64, Error> {
    lines.iter().try_fold(0.0, |best: f64, line| Ok(best.max(score.call(caller, (line,))?)))
}

fn compile() -> Result<Program, Error> {
    Engine::builder()
        .source("rules.fun", include_str!("rules.fun"))
        .shared_function("open_ledger", Effect::State, Ledger::open)
        .shared_function("record", Effect::State, Ledger::record)
        .shared_function("balance", Effect::State, Ledger::balance)
        .shared_function("coupon_value", Effect::Exn, coupon_value)
        .shared_function("exchange_rate", Effect::Pure, exchange_rate)
        .shared_function("best_of", Effect::Pure, best_of)
        .heap_limit(16 << 20)
        .fuel(100_000)
        .compile()
}

fn orders() -> [Order; 2] {
    let line = |item: &str, count, price| Line { item: item.into(), count, price };
    [
        Order {
            customer: Customer::Guest,
            lines: vec![line("tea", 12, 2.5)],
            coupon: Some("EXPIRED".into()),
        },
        Order {
            customer: Customer::Member { name: "Švejk".into(), years: 7 },
            lines: vec![line("soup", 2, 6.0), line("cake", 2, 4.0)],
            coupon: Some("WELCOME".into()),
        },
    ]
}

/// The name and the amount of each discount that applies. Any thread can do this.
fn discounts(program: &Program, order: &Order) -> Result<Vec<(String, f64)>, Error> {
    let mut engine = program.engine()?;
    let mut found = Vec::new();
    for rule in engine.call::<Vec<Rule>>("rules", (10,))? {
        let amount = rule.discount.call(&mut engine, (order,))?;
        if amount > 0.0 {
            found.push((rule.name, amount));
        }
    }
    Ok(found)
}

fn main() -> Result<(), Error> {
    let program = compile()?;
    let orders = orders();
    let granted = thread::scope(|threads| {
        let workers = orders.each_ref().map(|order| threads.spawn(|| discounts(&program, order)));
        workers.map(|worker| worker.join().expect("no worker panics"))
    });

    let mut engine = program.engine()?;
    let (ledger, entries): (Object<Ledger>, Reference<i64>) = engine.call("new_ledger", ())?;
    for (order, discounts) in orders.iter().zip(granted) {
        println!("{:?}", engine.call::<BTreeMap<String, f64>>("costs", (order,))?);
        for (rule, amount) in discounts? {
            let balance: f64 = engine.call("book", (&ledger, &entries, &rule, amount))?;
            println!("  {rule}: {amount}, so far {balance}");
        }
    }
    let receipt = format!("{} entries", entries.get(&mut engine)?);
    println!("{receipt}, stamp {}", engine.call::<i64>("stamp", (receipt.as_bytes(),))?);
    drop(ledger);
    engine.collect_garbage();

    println!("{} CZK", engine.call::<f64>("in_currency", (2.0, "CZK"))?);
    let error = engine.call::<f64>("in_currency", (2.0, "XXX")).expect_err("it has no rate");
    assert!(error.source().is_some_and(|source| source.is::<ParseFloatError>()));
    println!("{error}");
    Ok(())
}
