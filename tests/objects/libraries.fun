// It mentions every function of the libraries that are written in FunLang.
use <list>
use <map>

let numbers = list_reverse(list_range(0, 6));
let is_odd = fun (n) { n % 2 = 1 };
let squares = map_from_list(list_zip(numbers, list_map(numbers, fun (n) { n * n })));

list_each(numbers, is_odd);
{
  lists: list_flatten([
    list_append(list_take(numbers, 1), list_drop(numbers, 5)),
    list_sort(list_filter(numbers, is_odd), fun (a, b) { a < b }),
    fst list_span(numbers, is_odd),
  ]),
  tests: [list_any(numbers, is_odd), list_all(numbers, is_odd), list_contains(numbers, compare(1, 2))],
  found: [list_find(numbers, is_odd), map_get(squares, 3)],
  counts: [list_length(numbers), list_fold(numbers, 0, fun (a, b) { a + b }), map_size(map_remove(squares, 0))],
  entries: map_entries(map_set(map_empty(), "a", 1)),
}
