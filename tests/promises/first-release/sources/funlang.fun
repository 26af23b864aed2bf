// Every form of FunLang, and its three libraries.
use <state>
use <exn>
use <array>
use <conio>

export type ints = mu a. unit + int * a
// Two nested `mu`s, so that one variable is not the innermost.
export type rose = mu tree. string * (mu rest. unit + tree * rest)

export let base = 40;
export let greeting: string = "héllo\n";
export let increment = fun increment(n: int): int { n + base - 39 };

export def range(from: int, to: int): ints {
  if from > to { fold inl () } { fold inr (from, range(from + 1, to)) }
}
export def total(l: ints, so_far: int): int {
  match unfold l _ { so_far } cell { total(snd cell, so_far + fst cell) }
}
export def leaf(name: string): rose { fold (name, fold inl ()) }
export def apply(f: (int) -> int, n: int): int { f(n) }
export def adder(n: int): (int) -> int { fun add(m) { n + m } }
export def is_vowel(c: char): bool { c = 'a' || c = 'e' }
export state def bump(r: ref int): unit { write(r, read(r) + 1) }
export state def first(a: array int): int { array_get(a, 0) }
export exn def half(n: int): int { if n % 2 = 0 { n / 2 } { throw(fold inr inl n) } }
export io def say(text: string): unit { println(text) }

def bit(b: bool): int { if b { 1 } { 0 } }
def order(a: int, b: int): int {
  1000000 + bit(a = b) * 100000 + bit(a != b) * 10000 + bit(a < b) * 1000 + bit(a <= b) * 100
    + bit(a > b) * 10 + bit(a >= b)
}
def count_down(n: int): int { if n = 0 { 0 } { count_down(n - 1) } }

io {
  say("FunLang");
  let arithmetic = (17 + 5, (17 - 5, (17 * 5, (-17 / 5, (-17 % 5, 4611686018427387903))))) in
  let orders = (order(1, 2), (order(2, 2), order(3, 2))) in
  let logic = (!true || false, (true && "a" != "b", (is_vowel('e'), true = false))) in
  let functions = (apply(adder(1), 2), (apply(increment, 1), (apply(count_down, 1000), adder))) in
  let references = state { let r = alloc(base) in bump(r); bump(r); let n = read(r) in free(r); (n, r) } in
  let arrays = state {
    let numbers = array_make(3, 7) in
    let pairs = array_make(2, (1, 'x')) in
    let rows = array_make(1, array_make(2, true)) in
    let words = array_make(1, "word") in
    array_set(numbers, 0, -8);
    array_set(pairs, 1, (2, 'y'));
    (first(numbers), (array_length(numbers), (array_get(pairs, 1),
      (array_get(array_get(rows, 0), 1), array_get(words, 0)))))
  } in
  let exceptions = (exn { half(8) }, (exn { 1 + half(3) }, exn { catch(fun risky() { half(5) }) })) in
  let lowered = (state { fun own(n: int) { read(alloc(n)) } })(6) in
  let data = (range(1, 2), (total(range(1, 10), 0), (leaf(greeting), ('\n', ())))) in
  (arithmetic, (orders, (logic, (functions, (references, (arrays, (exceptions, (lowered, data))))))))
}
