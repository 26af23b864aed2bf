// <list>: each function goes from the first item to the last, and needs no deep stack.

export def list_length[a](l: list[a]): int { count_from(0, l) }

def count_from[a](so_far: int, l: list[a]): int {
  match l { [] => so_far, [_, ..rest] => count_from(so_far + 1, rest) }
}

export def list_reverse[a](l: list[a]): list[a] { reverse_onto(l, []) }

def reverse_onto[a](l: list[a], after: list[a]): list[a] {
  match l { [] => after, [x, ..rest] => reverse_onto(rest, [x, ..after]) }
}

export def list_append[a](first: list[a], second: list[a]): list[a] {
  reverse_onto(list_reverse(first), second)
}

export def list_flatten[a](lists: list[list[a]]): list[a] {
  list_reverse(list_fold(lists, [], fun (reversed, l) { reverse_onto(l, reversed) }))
}

// The ints from `from` up to `below`, and without it.
export def list_range(from: int, below: int): list[int] { range_onto(from, below, []) }

def range_onto(from: int, below: int, after: list[int]): list[int] {
  if below <= from { after } else { range_onto(from, below - 1, [below - 1, ..after]) }
}

export def list_fold[a, b, effect e](l: list[a], start: b, f: (b, a) -[e]-> b): b {
  match l { [] => start, [x, ..rest] => list_fold(rest, f(start, x), f) }
}

export def list_each[a, b, effect e](l: list[a], f: (a) -[e]-> b): unit {
  match l { [] => (), [x, ..rest] => f(x); list_each(rest, f) }
}

export def list_map[a, b, effect e](l: list[a], f: (a) -[e]-> b): list[b] {
  map_after([], l, f)
}

def map_after[a, b, effect e](reversed: list[b], l: list[a], f: (a) -[e]-> b): list[b] {
  match l {
    [] => list_reverse(reversed),
    [x, ..rest] => map_after([f(x), ..reversed], rest, f),
  }
}

export def list_filter[a, effect e](l: list[a], keep: (a) -[e]-> bool): list[a] {
  filter_after([], l, keep)
}

def filter_after[a, effect e](reversed: list[a], l: list[a], keep: (a) -[e]-> bool): list[a] {
  match l {
    [] => list_reverse(reversed),
    [x, ..rest] if keep(x) => filter_after([x, ..reversed], rest, keep),
    [_, ..rest] => filter_after(reversed, rest, keep),
  }
}

export def list_find[a, effect e](l: list[a], test: (a) -[e]-> bool): option[a] {
  match l {
    [] => None,
    [x, .._] if test(x) => Some(x),
    [_, ..rest] => list_find(rest, test),
  }
}

export def list_any[a, effect e](l: list[a], test: (a) -[e]-> bool): bool {
  match l { [] => false, [x, ..rest] => test(x) || list_any(rest, test) }
}

export def list_all[a, effect e](l: list[a], test: (a) -[e]-> bool): bool {
  match l { [] => true, [x, ..rest] => test(x) && list_all(rest, test) }
}

export def list_contains[a](l: list[a], wanted: a): bool {
  match l { [] => false, [x, ..rest] => x = wanted || list_contains(rest, wanted) }
}

// The first `count` items, or all of them if there are fewer.
export def list_take[a](l: list[a], count: int): list[a] { take_after([], l, count) }

def take_after[a](reversed: list[a], l: list[a], count: int): list[a] {
  match l {
    [x, ..rest] if count > 0 => take_after([x, ..reversed], rest, count - 1),
    _ => list_reverse(reversed),
  }
}

export def list_drop[a](l: list[a], count: int): list[a] {
  match l { [_, ..rest] if count > 0 => list_drop(rest, count - 1), _ => l }
}

// The items before the first that fails `test`, and the rest.
export def list_span[a, effect e](l: list[a], test: (a) -[e]-> bool): list[a] * list[a] {
  span_after([], l, test)
}

def span_after[a, effect e](reversed: list[a], l: list[a], test: (a) -[e]-> bool): list[a] * list[a] {
  match l {
    [x, ..rest] if test(x) => span_after([x, ..reversed], rest, test),
    _ => (list_reverse(reversed), l),
  }
}

// It is as long as the shorter of the two.
export def list_zip[a, b](first: list[a], second: list[b]): list[a * b] {
  zip_after([], first, second)
}

def zip_after[a, b](reversed: list[a * b], first: list[a], second: list[b]): list[a * b] {
  match (first, second) {
    ([x, ..xs], [y, ..ys]) => zip_after([(x, y), ..reversed], xs, ys),
    _ => list_reverse(reversed),
  }
}

// A merge sort. Items keep their order unless `less` says otherwise.
export def list_sort[a, effect e](l: list[a], less: (a, a) -[e]-> bool): list[a] {
  sort_first(list_length(l), l, true, less)
}

// Sorts the first `count` items. Merging turns a list round, so each level asks the one below for
// the opposite direction.
def sort_first[a, effect e](count: int, l: list[a], upward: bool, less: (a, a) -[e]-> bool): list[a] {
  match l {
    [] => [],
    [x, .._] if count = 1 => [x],
    _ =>
      let half = count / 2 in
      let early = sort_first(half, l, !upward, less) in
      let late = sort_first(count - half, list_drop(l, half), !upward, less) in
      if upward { merge_from_largest(early, late, [], less) }
      else { merge_from_smallest(early, late, [], less) },
  }
}

def merge_from_smallest[a, effect e](
  early: list[a], late: list[a], merged: list[a], less: (a, a) -[e]-> bool,
): list[a] {
  match (early, late) {
    ([x, ..xs], [y, ..ys]) =>
      if less(y, x) { merge_from_smallest(early, ys, [y, ..merged], less) }
      else { merge_from_smallest(xs, late, [x, ..merged], less) },
    ([], rest) => reverse_onto(rest, merged),
    (rest, []) => reverse_onto(rest, merged),
  }
}

def merge_from_largest[a, effect e](
  early: list[a], late: list[a], merged: list[a], less: (a, a) -[e]-> bool,
): list[a] {
  match (early, late) {
    ([x, ..xs], [y, ..ys]) =>
      if less(y, x) { merge_from_largest(xs, late, [x, ..merged], less) }
      else { merge_from_largest(early, ys, [y, ..merged], less) },
    ([], rest) => reverse_onto(rest, merged),
    (rest, []) => reverse_onto(rest, merged),
  }
}
