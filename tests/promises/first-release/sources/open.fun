// Has open imports of every sort: functions, a value, and an abstract type.
use <state>
import (
  type counter_t,
  counter_new : (int) -[state]-> counter_t,
  counter_next : (counter_t) -[state]-> int,
  counter_none : () -[state]-> unit + counter_t,
  even as is_even : (int) -> bool,
  origin : int
)

export type names = mu a. unit + string * a
export def no_names(): names { fold inl () }
export def with_name(name: string, rest: names): names { fold inr (name, rest) }

// These must be set after `origin`, wherever that comes from, and in this order.
export let near = origin + 1;
export let far = near * 10;

export state def skip(c: counter_t): int { counter_next(c); counter_next(c) }

(is_even(far), state { (skip(counter_new(far)), counter_none()) })
