use <array>
import native "libc.so.6" (
  type block drop free,
  toupper : (i32) -> i32,
  labs : (i64) -[exn]-> i64,
  strlen as length : (string) -> u64,
  strchr : (string, i32) -> unit + string,
  calloc : (u64, u64) -[state]-> unit + block,
  strcpy : (block, string) -[state]-> string,
  qsort : (array i32, u64, u64, (array i32, array i32) -[state]-> i32) -[state]-> unit,
  puts : (string) -[io]-> i32
)

io {
  puts("libc");
  let items = array_make(3, 2) in
  array_set(items, 0, -1);
  array_set(items, 2, 7);
  qsort(items, 3, 4, fun descending(a, b) { array_get(b, 0) - array_get(a, 0) });
  let sorted = (array_get(items, 0), (array_get(items, 1), array_get(items, 2))) in
  let copied = match calloc(8, 1) _ { "no memory" } block { strcpy(block, "copy") } in
  let found = (strchr("seam", 97), strchr("seam", 122)) in
  ((toupper(97), (labs(-5000000000), length("four"))), (found, (sorted, copied)))
}
