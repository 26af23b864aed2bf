//! Values that are shared: the script's closures, references and handles, and the host's objects.

use std::cell::RefCell;
use std::rc::Rc;

use seam_engine::effects::{Exn, State};
use seam_engine::{Builder, Closure, Effect, Engine, ErrorKind, Handle, Named, Object, Reference};

use crate::{assert_fails, funlang};

const CLOSURES: &str = "
    use <state> use <exn> use <list>
    export def greeter(greeting: string): (string) -> string { fun (name) { greeting + name } }
    export def twice(f: (string) -> string, text: string): string { f(f(text)) }
    export state def counter(): () -[state]-> int { let n = alloc(0) in fun () { write(n, read(n) + 1); read(n) } }
    export exn def thrower(): (int) -[exn]-> int { fun (n) { throw(fold inr inl n) } }
    export def holder(n: int): () -> int { let l = list_range(0, n) in fun () { list_length(l) } }
    export state def bump(r: ref string): unit { write(r, read(r) + \"!\") }
    export state def lose(r: ref string): unit { free(r) }";

#[test]
fn a_closure_can_be_called_and_passed_later() {
    let mut engine = funlang(CLOSURES).build().unwrap();
    let greet: Closure<(String,), String> = engine.call("greeter", ("hi ",)).unwrap();
    let next: Closure<(), i64, State> = engine.call("counter", ()).unwrap();
    for count in 1..4 {
        engine.collect_garbage();
        assert_eq!(greet.call(&mut engine, ("you",)).unwrap(), "hi you");
        assert_eq!(engine.call::<String>("twice", (&greet, "x")).unwrap(), "hi hi x");
        assert_eq!(next.clone().call(&mut engine, ()).unwrap(), count);
    }
    assert_fails(engine.call::<Closure<(), i64>>("counter", ()), ErrorKind::Rejected, "-[state]->");

    let throw: Closure<(i64,), i64, Exn> = engine.call("thrower", ()).unwrap();
    let error = throw.call(&mut engine, (7,)).unwrap_err();
    assert_eq!((error.kind(), error.exception()), (ErrorKind::Control, Some(7)));
}

#[test]
fn it_is_collected_once_it_is_dropped() {
    let mut engine = funlang(CLOSURES).build().unwrap();
    let before = engine.collect_garbage();
    let holder: Closure<(), i64> = engine.call("holder", (1000,)).unwrap();
    let copy = holder.clone();
    drop(holder);
    assert!(engine.collect_garbage() > before + 16_000);
    drop(copy);
    assert_eq!(engine.collect_garbage(), before);
}

#[test]
fn a_reference_is_shared() {
    let mut engine = funlang(CLOSURES).build().unwrap();
    let text = Reference::new(&mut engine, "a".to_owned()).unwrap();
    engine.collect_garbage();
    text.set(&mut engine, "b").unwrap();
    engine.call::<()>("bump", (&text,)).unwrap();
    assert_eq!(text.get(&mut engine).unwrap(), "b!");
    engine.call::<()>("lose", (&text,)).unwrap();
    assert_fails(text.get(&mut engine), ErrorKind::Memory, "freed");
}

#[test]
fn another_engine_cannot_use_them() {
    let program = funlang(CLOSURES).compile().unwrap();
    let mut engine = program.engine().unwrap();
    let greet: Closure<(String,), String> = engine.call("greeter", ("hi ",)).unwrap();
    let text = Reference::new(&mut engine, String::new()).unwrap();
    drop(engine);
    let mut other = program.engine().unwrap();
    let closure = "the closure belongs to another engine";
    assert_fails(greet.call(&mut other, ("you",)), ErrorKind::Type, closure);
    assert_fails(other.call::<String>("twice", (greet, "x")), ErrorKind::Type, closure);
    assert_fails(text.get(&mut other), ErrorKind::Type, "the reference belongs to another engine");
}

struct Cell;

impl Named for Cell {
    const NAME: &str = "cell_t";
}

#[test]
fn a_host_function_can_keep_a_handle() {
    let source = "
        typedef struct cell* cell_t;
        struct cell { int n; };
        void put(cell_t c);
        cell_t get();
        void store(int n) { cell_t c = alloc(struct cell); c->n = n; put(c); }
        int fetch() { return get()->n; }";
    let kept = Rc::new(RefCell::new(None));
    let shelf = Rc::clone(&kept);
    let mut engine = Engine::builder()
        .source("p.c0", source)
        .function("put", Effect::Io, move |cell: Handle<Cell>| *shelf.borrow_mut() = Some(cell))
        .function("get", Effect::Io, move || kept.borrow().clone())
        .build()
        .unwrap();
    assert_fails(engine.call::<i64>("fetch", ()), ErrorKind::Memory, "NULL");
    engine.call::<()>("store", (42,)).unwrap();
    engine.collect_garbage();
    assert_eq!(engine.call::<i64>("fetch", ()).unwrap(), 42);

    let unknown = funlang("()").function("put", Effect::Io, |_: Handle<Cell>| ()).build();
    assert_fails(unknown, ErrorKind::Rejected, "no module defines the type `cell_t`");
}

type Log = Rc<RefCell<Vec<i64>>>;

struct Counter {
    count: i64,
    dropped: Log,
}

impl Named for Counter {
    const NAME: &str = "counter";
}

impl Drop for Counter {
    fn drop(&mut self) {
        self.dropped.borrow_mut().push(self.count);
        assert_ne!(self.count, 13, "an unlucky counter");
    }
}

fn with_counters(builder: Builder, bytes: usize) -> (Engine, Log) {
    let log = Log::default();
    let dropped = Rc::clone(&log);
    let engine = builder
        .function("make", Effect::State, move |count: i64| {
            Object::with_size(Counter { count, dropped: Rc::clone(&dropped) }, bytes)
        })
        .function("add", Effect::State, |counter: &mut Counter, n: i64| counter.count += n)
        .function("count", Effect::State, |counter: &Counter| counter.count)
        .build();
    (engine.unwrap(), log)
}

const OBJECTS: &str = "
    use <state>
    import (type counter, make : (int) -[state]-> counter, add : (counter, int) -[state]-> unit, count : (counter) -[state]-> int)
    export state def grow(c: counter): counter { add(c, 1); c }
    export def contained(n: int): unit { state { make(n) } }
    export state def after_free(): int { let c = make(5) in free(c); count(c) }
    export state def many(n: int): unit { if n = 0 { () } else { make(0); many(n - 1) } }";

#[test]
fn an_object_is_dropped_once_neither_side_has_it() {
    let (mut engine, log) = with_counters(funlang(OBJECTS), 8);
    engine.call::<()>("contained", (1,)).unwrap();
    assert_fails(engine.call::<i64>("after_free", ()), ErrorKind::Memory, "freed");
    engine.call::<()>("contained", (13,)).unwrap();
    assert_eq!(log.take(), [1, 5, 13]);

    let own = Object::new(Counter { count: 7, dropped: Rc::clone(&log) });
    let same: Object<Counter> = engine.call("grow", (&own,)).unwrap();
    let borrowed = own.borrow();
    assert_fails(
        engine.call::<Object<Counter>>("grow", (&same,)),
        ErrorKind::Assertion,
        "the counter is already in use",
    );
    drop(borrowed);
    drop((own, same));
    assert!(log.borrow().is_empty());
    drop(engine);
    assert_eq!(log.take(), [8]);
}

#[test]
fn large_objects_do_not_pile_up() {
    let (mut engine, log) = with_counters(funlang(OBJECTS), 1 << 20);
    engine.call::<()>("many", (200,)).unwrap();
    assert!(log.borrow().len() > 190, "{}", log.borrow().len());
}

#[test]
fn c0_holds_an_object_by_a_pointer() {
    let source = "
        struct counter* make(int n);
        void add(struct counter* c, int n);
        int count(struct counter* c);
        int main() { struct counter* c = make(40); add(c, 2); return count(c); }";
    assert_eq!(with_counters(Engine::builder().source("p.c0", source), 8).0.run().unwrap(), "42");
}

#[test]
fn a_type_that_no_function_mentions_must_be_named() {
    let source = "import (type counter) export state def same(c: counter): counter { c }";
    assert_fails(
        funlang(source).build(),
        ErrorKind::Rejected,
        "no module defines the type `counter`",
    );
    let mut engine = funlang(source).object_type::<Counter>().build().unwrap();
    let counter = Object::new(Counter { count: 3, dropped: Log::default() });
    assert_eq!(engine.call::<Object<Counter>>("same", (counter,)).unwrap().borrow().count, 3);
}
