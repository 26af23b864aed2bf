// Generic code from a library: <map> counts keys, and removes some.
use <list>
use <map>

def churn(counts: map[int, int], n: int, seed: int): map[int, int] {
  let key = seed % 20011 in
  let next = (seed * 1103 + 12345) % 1000003 in
  match map_get(counts, key) {
    _ if n = 0 => counts,
    None => churn(map_set(counts, key, 1), n - 1, next),
    Some(_) if n % 4 = 0 => churn(map_remove(counts, key), n - 1, next),
    Some(count) => churn(map_set(counts, key, count + 1), n - 1, next),
  }
}

list_fold(map_entries(churn(map_empty(), 400000, 1)), 0, fun (sum, (key, count)) { sum + key * count })
