//! A Rust program that lets a script set its prices, and survives the script's mistakes.

use seam_engine::{Effect, Engine, Error};

const RULES: &str = r#"
    use <conio>
    import (list_price : (string) -> unit + int)

    export def quote(item: string, count: int): int {
      match list_price(item)
        _ { quote(item, count) }  // A mistake: it never ends.
        price { if count >= 10 { price * count * 9 / 10 } { price * count } }
    }

    export io def thank(name: string): unit { print("Thank you, "); println(name) }
"#;

fn list_price(item: String) -> Option<i64> {
    [("tea", 250), ("cake", 400)].into_iter().find(|known| known.0 == item).map(|known| known.1)
}

fn main() -> Result<(), Error> {
    let mut engine = Engine::builder()
        .source("rules.fun", RULES)
        .function("list_price", Effect::Pure, list_price)
        .heap_limit(8 << 20)
        .fuel(1_000)
        .capture_output()
        .build()?;

    let quote = engine.function::<(&str, i64), i64>("quote")?;
    for order @ (item, count) in [("tea", 2), ("soup", 1), ("cake", 10)] {
        match quote.call(&mut engine, order) {
            Ok(total) => println!("{count} {item}: {total}"),
            Err(error) => println!("{count} {item}: {:?}", error.kind()),
        }
    }
    engine.call::<()>("thank", ("come again",))?;
    print!("{}", engine.take_output());
    Ok(())
}
