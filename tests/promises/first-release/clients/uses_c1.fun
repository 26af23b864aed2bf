use "../c1.seam"
state { (twice(fun add(n) { n + 10 }, 1), (chosen_step(true)(9), unboxed(boxed(8)))) }
