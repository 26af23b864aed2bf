use "../c0.seam"
use <array>
import (shape_next as next_or_none : (shape_t) -[state]-> unit + shape_t)

state {
  let s = shape_new(2, shape_one(3)) in
  let ends = (next_or_none(s), next_or_none(shape_next(s))) in
  (shape_sum(s), (ends, (array_get(squares(5), 4), (initial(true), fib(12)))))
}
