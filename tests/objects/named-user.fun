use <map>
use "version-2.seam"
let visit = fun (_) { () } in
match map_get(sample(0.5, "c"), 19) {
  Some(tree) => (describe(tree, visit), through(scaled({ x: 1.0, y: 1.0 }, 2.0))()),
  None => ("", { x: 0.0, y: 0.0 }),
}
