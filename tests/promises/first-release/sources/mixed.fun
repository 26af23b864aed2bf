// All six languages in one object.
use "c0.c0"
use "guarded.stack"
use "rsp1.rsp"
use "stal.tal"
use "svejk.svejk"
use <array>
use <state>

def two_numbers(): mu a. unit + int * a { prepend(4, prepend(9, fold inl ())) }

let from_c0 = state { (shape_sum(shape_one(fib(5))), (array_get(squares(4), 3), initial(false))) } in
let from_stacklang = (answer, (larger(1, 2), (with_ten(fib), (exn { raise(7) },
  state { let r = cell(21) in double(r); let n = read(r) in discard(r); n })))) in
let from_svejk = (largest(two_numbers()), deposit((1, (true, two_numbers())), 5)) in
let from_rsp1 = (two(), (mirror(fold inr (fold inr (fold inl (), (1, fold inl ())), (2, fold inl ()))),
  state { let v = visits_new() in visit(v, 7); (visit(v, 7), witness(doubled(4))) })) in
let from_stal = (gcd(12, 18), (flip((1, 2)), ((sign(-5), (sign(0), sign(5))),
  (exn { positive(3) }, exn { positive(0) })))) in
(from_c0, (from_stacklang, (from_svejk, (from_rsp1, from_stal))))
