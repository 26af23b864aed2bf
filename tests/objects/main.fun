// With the files that it uses, this has every instruction that a front end writes.
use "shapes.c1"
use "raw.stack"
use <state>
use <exn>
use <array>
use <conio>
import(type shape, area : (shape) -[state]-> int)

export type names = mu a. unit + string * a
export def no_names(): names { fold inl () }
export let scale = 3;

def count(l: names, n: int): int { match unfold l _ { n } c { count(snd c, n + 1) } }
def apply(f: (int) -> int, n: int): int { f(n) }

io {
  let counter = state { let r = alloc(1) in (r, fun get() { read(r) }) } in
  let arithmetic = (7 + scale) * 2 / 3 % 5 - 1 in
  let order = 1 < 2 && 2 <= 2 && 3 > 2 && 3 >= 3 && 1 != 2 && "a" = "a" in
  let a = array_make(2, 'x') in
  printint(area(square(scale)));
  printint(bits(fun triple(n) { n * scale }, a));
  printint(count(keep(fold inr ("one", no_names())), 0));
  printint(apply(fun plus(n) { n + arithmetic }, everything(alloc(5))));
  println("");
  (fst counter, (order, exn { throw(fold inr inl 9) + 1 }))
}
