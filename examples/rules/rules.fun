// The discounts of a shop. The host asks for them once, and applies them to each order.

use <bytes>
use <list>
use <map>
use <math>
use <state>

type customer = | Guest | Member({name: string, years: int})
type line = {item: string, count: int, price: float}
type order = {customer: customer, lines: list[line], coupon: option[string]}
type rule = {name: string, discount: (order) -> float}

import (
  type ledger,
  open_ledger : (string) -[state]-> ledger,
  record : (ledger, string, float) -[state]-> unit,
  balance : (ledger) -[state]-> float,
  coupon_value : (string) -[exn]-> float,
  exchange_rate : (string) -> float,
  best_of : (list[line], (line) -> float) -> float,
)

def cost(line: line): float { line.price * to_float(line.count) }

def total(order: order): float { list_fold(order.lines, 0.0, fun (sum, line) { sum + cost(line) }) }

def loyalty(order: order): float {
  match order.customer { Member(member) if member.years >= 5 => total(order) / 10.0, _ => 0.0 }
}

// The host throws if it does not know the coupon.
def coupon(order: order): float {
  match order.coupon {
    None => 0.0,
    Some(code) => match exn { coupon_value(code) } { inl _ => 0.0, inr value => value },
  }
}

export def rules(bulk: int): list[rule] {
  let one_free = fun (line: line) { if line.count >= bulk { line.price } else { 0.0 } } in
  [
    {name: "loyalty", discount: loyalty},
    {name: "coupon", discount: coupon},
    {name: "bulk", discount: fun (order) { best_of(order.lines, one_free) }},
  ]
}

export def costs(order: order): map[string, float] {
  map_from_list(list_map(order.lines, fun (line) { (line.item, cost(line)) }))
}

export def in_currency(amount: float, currency: string): float { amount * exchange_rate(currency) }

export state def new_ledger(): ledger * ref int { (open_ledger("discounts"), alloc(0)) }

export state def book(ledger: ledger, entries: ref int, rule: string, amount: float): float {
  write(entries, read(entries) + 1);
  record(ledger, rule, amount);
  balance(ledger)
}

// A checksum, for a receipt.
export state def stamp(receipt: bytes): int {
  let places = list_range(0, bytes_length(receipt)) in
  list_fold(places, 0, fun (sum, place) { (sum * 31 + bytes_get(receipt, place)) % 9973 })
}
