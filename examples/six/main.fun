// Six languages in one program. C0 deals some numbers, RSP1 sorts them, Švejk sums them up,
// STAL finds a common divisor, and StackLang picks the larger of two.

use "deal.c0"
use "../rsp1/mergesort.rsp"
use "summary.svejk"
use "gcd.tal"
use "larger.stack"

state def hand(d: deck_t, count: int): list[int] {
  if count = 0 { [] } else { [deck_next(d), ..hand(d, count - 1)] }
}

// The deck and the proofs stay inside the boundary, so this is pure.
def two_hands(seed: int): list[int] {
  state {
    let d = deck_new(seed) in
    let first = sort(hand(d, 4)) in
    elements(merge_sorted(first, sort(hand(d, 4))))
  }
}

let cards = two_hands(7) in
let (total, (range, widest_gap)) = summarise(cards) in
(cards, (gcd(total, range), larger(range, widest_gap)))
//! stdout: ([4, 10, 25, 27, 32, 34, 41, 44], (1, 40))
