// FunLang calls C0. The linker works out what each C0 function may do:
//
//     seam emit --interface examples/primes/sieve.c0
use "sieve.c0"
use <array>
use <list>

// `mark_composites` writes to an array, so it needs a `state` boundary.
// Nothing mutable gets out, and so `primes_below` is pure.
def primes_below(limit: int): list[int] {
  state {
    let composite = array_make(limit, false) in
    mark_composites(composite, limit);
    list_filter(list_range(2, limit), fun (n) { !array_get(composite, n) })
  }
}

// `isqrt` shares nothing with its caller, so pure code calls it directly.
let total = list_fold(primes_below(1000), 0, fun (sum, n) { sum + n }) in
(total, isqrt(total))
