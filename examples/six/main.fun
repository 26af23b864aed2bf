// Six languages in one program. C0 deals some numbers, RSP1 sorts them, Švejk sums them up,
// STAL finds a common divisor, and StackLang picks the larger of two.

use "deal.c0"
use "../rsp1/mergesort.rsp"
use "summary.svejk"
use "gcd.tal"
use "larger.stack"

state def hand(d: deck_t, count: int): list {
  if count = 0 { fold inl () } { let card = deck_next(d) in fold inr (card, hand(d, count - 1)) }
}

// The deck and the proofs stay inside the boundary, so this is pure.
def two_hands(seed: int): list {
  state {
    let d = deck_new(seed) in
    let first = sort(hand(d, 4)) in
    elements(merge_sorted(first, sort(hand(d, 4))))
  }
}

let cards = two_hands(7) in
let s = summarise(cards) in
(cards, (gcd(fst s, fst snd s), larger(fst snd s, snd snd s)))
//! stdout: (fold inr (4, fold inr (10, fold inr (25, fold inr (27, fold inr (32, fold inr (34, fold inr (41, fold inr (44, fold inl ())))))))), (1, 40))
