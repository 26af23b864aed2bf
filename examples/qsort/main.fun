// Sorts with libc's qsort, which calls back into FunLang to compare.
use <array>

// C passes a callback a pointer to each element, which arrives as an array of one.
import native "libc.so.6" (
  qsort : (array i32, u64, u64, (array i32, array i32) -[state]-> i32) -[state]-> unit
)

state def fill(items: array int, at: int): unit {
  if at < array_length(items) { array_set(items, at, (at * 7 + 3) % 10); fill(items, at + 1) } { () }
}

state def digits(items: array int, at: int, so_far: int): int {
  if at < array_length(items) { digits(items, at + 1, so_far * 10 + array_get(items, at)) } { so_far }
}

state {
  let items = array_make(10, 0) in
  fill(items, 0);
  let before = digits(items, 0, 0) in
  qsort(items, 10, 4, fun descending(a, b) { array_get(b, 0) - array_get(a, 0) });
  (before, digits(items, 0, 0))
}
