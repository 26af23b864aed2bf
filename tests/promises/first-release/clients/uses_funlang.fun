use "../funlang.seam"
use <array>
use <state>

def name_of(tree: rose): string { fst unfold tree }
def sum(l: ints): int { total(l, base) }

io {
  say(greeting);
  let r = alloc(1) in
  bump(r);
  let calls = (sum(range(1, 4)), (name_of(leaf("oak")), apply(fun cube(n) { n * n * n }, 3))) in
  let closures = (increment(1), adder(2)(3)) in
  (calls, (closures, (read(r), (first(array_make(1, 9)), exn { half(7) }))))
}
