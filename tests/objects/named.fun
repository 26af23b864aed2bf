// One of each type and each instruction that version 2 adds.
use <map>
use <text>

export type point = { x: float, y: float }
export type tree[a] = | Leaf | Twig(a) | Node(tree[a], tree[a])

export def scaled(p: point, factor: float): point { { x: p.x * factor, y: p.y / factor } }

export def describe[a, effect e](t: tree[a], visit: (a) -[e]-> unit): string {
  match t {
    Leaf => ".",
    Twig(item) => visit(item); show(item),
    Node(left, right) => "(" + describe(left, visit) + describe(right, visit) + ")",
  }
}

export def through[a](x: a): () -> a { let y = state { x } in fun () { y } }

export def sample(x: float, name: string): map[int, tree[float]] {
  let small = x < 1.0 || name < "b" in
  map_set(map_empty(), 1 << 4 | 3, if small && !(x > 9.0) { Node(Leaf, Twig(x)) } else { Leaf })
}
