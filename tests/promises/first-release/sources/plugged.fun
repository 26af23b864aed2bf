// Uses a plugin, which is found again when this is linked.
use <sample>

state {
  let c = counter_new(add(1, 2)) in
  (counter_step(c, fun triple(n) { n * 3 }), (shout("quiet"), (maybe_int(inr 1), exn { raise(7) })))
}
