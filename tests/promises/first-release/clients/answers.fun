// Supplies what asks.seam imports.
use "../asks.seam"
use <exn>

export def scale(n: int): int { n * 10 }
export exn def checked_scale(n: int): int { if n < 0 { throw(fold inr inl n) } { scale(n) } }

let from_svejk = (svejk_asks(1), state { svejk_ticks(1) }) in
(from_svejk, (rsp1_asks(2), exn { (stal_asks(3), stal_asks(-4)) }))
