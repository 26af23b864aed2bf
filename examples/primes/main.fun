// FunLang calls C0. The linker works out what each C0 function may do:
//
//     seam emit --interface examples/primes/sieve.c0
use "sieve.c0"
use <array>

type list = mu a. unit + int * a

// `mark_composites` writes to an array, so it needs a `state` boundary.
// Nothing mutable gets out, and so `primes_below` is pure.
def primes_below(limit: int): list {
  state {
    let composite = array_make(limit, false) in
    mark_composites(composite, limit);
    fun from(n: int): list {
      if n >= limit { fold inl () }
      else if array_get(composite, n) { from(n + 1) }
      else { fold inr (n, from(n + 1)) }
    }(2)
  }
}

def sum(l: list): int {
  match unfold l _ { 0 } cell { fst cell + sum(snd cell) }
}

// `isqrt` shares nothing with its caller, so pure code calls it directly.
let total = sum(primes_below(1000)) in
(total, isqrt(total))
