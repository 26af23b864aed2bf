// Every type of `import native`, used so that no two could be mistaken for each other.
use <array>
use "choice.c0"
import native "libwidths.so" (
  type box drop box_free,
  type label,
  low_i8 : (i64) -> i8, low_i16 : (i64) -> i16, low_i32 : (i64) -> i32, low_i64 : (i64) -> i64,
  low_u8 : (i64) -> u8, low_u16 : (i64) -> u16, low_u32 : (i64) -> u32, low_u64 : (i64) -> u64,
  is_odd : (i32) -> bool,
  pick : (bool, char, char) -> char,
  halve : (array u16, i32) -[state]-> unit,
  or_nobody : (unit + string) -> string,
  box_new : (i32) -[state]-> box,
  box_get : (unit + box) -[state]-> i32,
  label_get : (bool) -[state]-> unit + label,
  label_get as label_needed : (bool) -[state]-> label,
  label_text : (label) -[state]-> string,
  test_letter : ((char, string) -> bool) -> bool,
  count_to : (u8, (u8) -[io]-> unit) -[io]-> unit
)
use <conio>

io {
  let way = choice() in
  if way = "negative" { low_u64(-1); () } else if way = "null" { label_needed(false); () } { () };
  let items = array_make(2, 65535) in
  halve(items, 1);
  count_to(3, fun show(n) { printint(n) });
  println("");
  let bits = 2147516544 + 4294967296 in
  let signed = (low_i8(bits), (low_i16(bits), (low_i32(bits), low_i64(-bits)))) in
  let unsigned = (low_u8(bits), (low_u16(bits), (low_u32(bits), low_u64(bits)))) in
  let scalars = (is_odd(3), (pick(false, 'y', 'n'), (array_get(items, 0), array_get(items, 1)))) in
  let strings = (or_nobody(inl ()), or_nobody(inr "Ada")) in
  let boxes = state { let b = box_new(5) in ((box_get(inr b), box_get(inl ())), b) } in
  let labels = (label_text(label_needed(true)), match label_get(false) _ { "none" } _ { "some" }) in
  let called = test_letter(fun is_it(c, s) { c = 'q' && s = "queue" }) in
  (signed, (unsigned, (scalars, (strings, (boxes, (labels, called))))))
}
