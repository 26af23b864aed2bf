//! Values that are copied.

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;

use seam_engine::{Data, Effect, ErrorKind, Value};

use crate::{assert_fails, funlang};

/// Sends `value` to a script, on to a host function, and back. The script must find it equal to
/// `written`, so that two mistakes cannot cancel out.
#[track_caller]
fn assert_crosses<T: Value + Debug + PartialEq + 'static>(
    value: T,
    items: &str,
    ty: &str,
    written: &str,
) {
    let source = format!(
        "use <map> {items}
         import (echo : ({ty}) -> {ty})
         export def relay(x: {ty}): ({ty}) * bool {{ (echo(x), x = {written}) }}"
    );
    let mut engine = funlang(&source).function("echo", Effect::Pure, |x: T| x).build().unwrap();
    let (returned, is_as_written): (T, bool) = engine.call("relay", (&value,)).unwrap();
    assert_eq!((returned, is_as_written), (value, true));
}

#[derive(Data, Debug, PartialEq)]
struct Item {
    name: String,
    r#type: char,
    weight: Grams,
    tags: Vec<Option<u16>>,
}

#[derive(Data, Debug, PartialEq)]
struct Grams(f64);

#[derive(Data, Debug, PartialEq)]
enum Json {
    Null,
    Pair(i64, bool),
    Named { name: String },
    Object(BTreeMap<String, Json>),
    Array(Vec<Json>),
}

#[derive(Data, Debug, PartialEq)]
struct Rose<T> {
    label: T,
    children: Forest<T>,
}

#[derive(Data, Debug, PartialEq)]
enum Forest<T> {
    Bare,
    Trees(Box<Rose<T>>, Box<Forest<T>>),
}

#[test]
fn collections_cross() {
    assert_crosses(vec![1i64, -2], "", "list[int]", "[1, -2]");
    assert_crosses(vec![vec![0.5f32], vec![]], "", "list[list[float]]", "[[0.5], []]");
    assert_crosses(
        (1u8, "a".to_owned(), u64::from(u32::MAX)),
        "",
        "int * string * int",
        "(1, (\"a\", 4294967295))",
    );
    let map = HashMap::from([((true, 1i8), 'a'), ((false, 2), 'b')]);
    assert_crosses(
        map,
        "",
        "map[bool * int, char]",
        "map_from_list([((true, 1), 'a'), ((false, 2), 'b')])",
    );
    assert_crosses(BTreeMap::<i64, ()>::new(), "", "map[int, unit]", "map_empty()");
}

#[test]
fn structs_and_enums_cross() {
    let item =
        Item { name: "tea".into(), r#type: 'x', weight: Grams(2.5), tags: vec![None, Some(7)] };
    let declared =
        "type thing = {name: string, type: char, weight: float, tags: list[option[int]]}";
    assert_crosses(
        item,
        declared,
        "thing",
        "{name: \"tea\", type: 'x', weight: 2.5, tags: [None, Some(7)]}",
    );

    let object = Json::Object([("k".to_owned(), Json::Named { name: "n".into() })].into());
    assert_crosses(
        Json::Array(vec![Json::Null, Json::Pair(1, false), object]),
        "type json = | Null | Pair(int, bool) | Named({name: string}) | Object(map[string, json]) | Array(list[json])",
        "json",
        "Array([Null, Pair(1, false), Object(map_from_list([(\"k\", Named({name: \"n\"}))]))])",
    );

    let leaf = Rose { label: 2i64, children: Forest::Bare };
    assert_crosses(
        Rose { label: 1, children: Forest::Trees(leaf.into(), Forest::Bare.into()) },
        "type rose[a] = {label: a, children: forest[a]} type forest[a] = | Bare | Trees(rose[a], forest[a])",
        "rose[int]",
        "{label: 1, children: Trees({label: 2, children: Bare}, Bare)}",
    );
}

#[test]
fn bytes_and_borrowed_structs_can_be_given() {
    #[derive(Data)]
    struct Packet<'a> {
        title: &'a str,
        body: &'a [u8],
    }
    let source = "use <bytes>
        export state def flip(p: {title: string, body: bytes}): bytes { bytes_set(p.body, 0, 255); p.body }";
    let mut engine = funlang(source).build().unwrap();
    let packet = Packet { title: "t", body: &[1, 0, 2] };
    assert_eq!(engine.call::<Vec<u8>>("flip", (packet,)).unwrap(), [255, 0, 2]);
}

#[test]
fn a_map_has_the_scripts_order_whatever_rusts_is() {
    #[derive(Data, PartialEq, Eq)]
    struct Backwards(i64);

    impl Ord for Backwards {
        fn cmp(&self, other: &Self) -> Ordering {
            other.0.cmp(&self.0)
        }
    }

    impl PartialOrd for Backwards {
        fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
            Some(self.cmp(other))
        }
    }

    let source = "use <map>
        export def look(m: map[int, int], key: int): option[int] * int { (map_get(map_remove(m, 0), key), map_size(m)) }";
    let mut engine = funlang(source).build().unwrap();
    let squares: BTreeMap<_, _> = (0..50).map(|n| (Backwards(n), n * n)).collect();
    for key in 1..50 {
        assert_eq!(
            engine.call::<(Option<i64>, i64)>("look", (&squares, key)).unwrap(),
            (Some(key * key), 50)
        );
    }
}

#[test]
fn a_type_that_differs_is_rejected_when_it_is_looked_up() {
    #[derive(Data)]
    struct Point {
        x: i64,
        z: i64,
    }
    #[derive(Data)]
    struct Endless(Vec<Endless>);

    let source = "type point = {x: int, y: int} export def first(p: point): int { p.x }";
    let mut engine = funlang(source).build().unwrap();
    let differs = "the program has `{x: int, y: int}` where the host has `{x: int, z: int}`";
    assert_fails(engine.function::<(Point,), i64>("first"), ErrorKind::Rejected, differs);
    let mut lists = funlang("export def same(l: list[int]): list[int] { l }").build().unwrap();
    let wrong = lists.call::<Vec<i64>>("same", (vec![1, 2],));
    assert_fails(wrong, ErrorKind::Rejected, "`Vec<i64>` is a list");
    assert_fails(
        engine.function::<(Endless,), i64>("first"),
        ErrorKind::Rejected,
        "no linking type",
    );
    assert_fails(
        engine.call::<u8>("first", ((256, 0),)),
        ErrorKind::Arithmetic,
        "256 does not fit in `u8`",
    );
    assert_fails(engine.call::<i64>("first", ((u64::MAX, 0),)), ErrorKind::Arithmetic, "63 bits");
}

#[test]
fn a_copy_has_limits() {
    #[derive(Data, Debug)]
    enum Tree {
        Leaf,
        Node(Box<Tree>, Box<Tree>),
    }
    let source = "use <list> type tree = | Leaf | Node(tree, tree)
        export def spine(n: int): tree { list_fold(list_range(0, n), Leaf, fun (t, _) { Node(t, Leaf) }) }
        export def bush(n: int): tree { list_fold(list_range(0, n), Leaf, fun (t, _) { Node(t, t) }) }
        export def long(n: int): list[int] { list_range(0, n) }";
    let mut engine = funlang(source).heap_limit(16 << 20).build().unwrap();
    engine.call::<Tree>("spine", (999,)).unwrap();
    assert_fails(engine.call::<Tree>("spine", (1000,)), ErrorKind::Limit, "more than 1000 deep");
    assert_fails(engine.call::<Tree>("bush", (60,)), ErrorKind::Limit, "out of memory");
    assert_eq!(engine.call::<Vec<i64>>("long", (100_000,)).unwrap().len(), 100_000);
}
