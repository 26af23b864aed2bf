// <map>: an immutable map, in the order of its keys.
//
// It is the weight-balanced tree of *Implementing Sets Efficiently in a Functional Language*, by
// Stephen Adams, with the ratios 3 and 2.

// A node has its size, its entry, and the smaller and the larger keys. data.rs reads this layout,
// and object files record it, so it can never change.
export type map[k, v] = | Empty | Node(int, k * v, map[k, v], map[k, v])

// -1, 0 or 1, as `x` comes before `y` among keys, equals it, or comes after.
export def compare[a](x: a, y: a): int { order(x, y) }

export def map_empty[k, v](): map[k, v] { Empty }

export def map_size[k, v](m: map[k, v]): int {
  match m { Empty => 0, Node(size, _, _, _) => size }
}

export def map_get[k, v](m: map[k, v], key: k): option[v] {
  match m {
    Empty => None,
    Node(_, entry, left, right) =>
      let side = order(key, fst entry) in
      if side < 0 { map_get(left, key) }
      else if side > 0 { map_get(right, key) }
      else { Some(snd entry) },
  }
}

export def map_set[k, v](m: map[k, v], key: k, value: v): map[k, v] {
  match m {
    Empty => Node(1, (key, value), Empty, Empty),
    Node(size, entry, left, right) =>
      let side = order(key, fst entry) in
      if side < 0 { balanced(entry, map_set(left, key, value), right) }
      else if side > 0 { balanced(entry, left, map_set(right, key, value)) }
      else { Node(size, (key, value), left, right) },
  }
}

export def map_remove[k, v](m: map[k, v], key: k): map[k, v] {
  match m {
    Empty => Empty,
    Node(_, entry, left, right) =>
      let side = order(key, fst entry) in
      if side < 0 { balanced(entry, map_remove(left, key), right) }
      else if side > 0 { balanced(entry, left, map_remove(right, key)) }
      else {
        match right {
          Empty => left,
          Node(_, next, smaller, larger) =>
            let (least, others) = take_least(next, smaller, larger) in
            balanced(least, left, others),
        }
      },
  }
}

// The least entry of the node with these parts, and the map of the rest.
def take_least[k, v](entry: k * v, left: map[k, v], right: map[k, v]): (k * v) * map[k, v] {
  match left {
    Empty => (entry, right),
    Node(_, next, smaller, larger) =>
      let (least, others) = take_least(next, smaller, larger) in
      (least, balanced(entry, others, right)),
  }
}

// By key.
export def map_entries[k, v](m: map[k, v]): list[k * v] { entries_onto(m, []) }

def entries_onto[k, v](m: map[k, v], after: list[k * v]): list[k * v] {
  match m {
    Empty => after,
    Node(_, entry, left, right) => entries_onto(left, [entry, ..entries_onto(right, after)]),
  }
}

// Of two entries with one key, the later stays.
export def map_from_list[k, v](entries: list[k * v]): map[k, v] { set_all(Empty, entries) }

def set_all[k, v](m: map[k, v], entries: list[k * v]): map[k, v] {
  match entries { [] => m, [(key, value), ..rest] => set_all(map_set(m, key, value), rest) }
}

def node[k, v](entry: k * v, left: map[k, v], right: map[k, v]): map[k, v] {
  Node(map_size(left) + map_size(right) + 1, entry, left, right)
}

// Like `node`, when one side has just gained or lost an entry.
def balanced[k, v](entry: k * v, left: map[k, v], right: map[k, v]): map[k, v] {
  let on_left = match left { Empty => 1, Node(size, _, _, _) => size + 1 } in
  let on_right = match right { Empty => 1, Node(size, _, _, _) => size + 1 } in
  if on_right > on_left * 3 { rotate_left(entry, left, right) }
  else if on_left > on_right * 3 { rotate_right(entry, left, right) }
  else { Node(on_left + on_right - 1, entry, left, right) }
}

def rotate_left[k, v](entry: k * v, left: map[k, v], right: map[k, v]): map[k, v] {
  match right {
    Node(_, high, Node(size, middle, below, above), outer) if size + 1 >= 2 * (map_size(outer) + 1) =>
      node(middle, node(entry, left, below), node(high, above, outer)),
    Node(_, high, inner, outer) => node(high, node(entry, left, inner), outer),
    Empty => node(entry, left, right),
  }
}

def rotate_right[k, v](entry: k * v, left: map[k, v], right: map[k, v]): map[k, v] {
  match left {
    Node(_, low, outer, Node(size, middle, below, above)) if size + 1 >= 2 * (map_size(outer) + 1) =>
      node(middle, node(low, outer, below), node(entry, above, right)),
    Node(_, low, outer, inner) => node(low, outer, node(entry, inner, right)),
    Empty => node(entry, left, right),
  }
}
