use "../guarded.seam"
use "../rsp1.seam"
use "../stal.seam"
use "../svejk.seam"
use <state>

def opened(): account { (0, (true, prepend(1, fold inl ()))) }
state def proved(n: int): evidence { doubled(n) }
def seedling(): tree { fold inr (fold inl (), (3, fold inl ())) }

let from_stacklang = (answer, (with_ten(fun negate(n) { -n }), (exn { raise(2) },
  state { let r = alloc(4) in double(r); read(r) }))) in
let from_rsp1 = (mirror(seedling()), state { (witness(proved(two())), visit(visits_new(), 0)) }) in
let from_stal = (gcd(21, 14), (flip((3, 4)), exn { positive(-6) })) in
(from_stacklang, (deposit(opened(), 8), (from_rsp1, from_stal)))
