// Fails in the way that its argument names.
use "choice.c0"
use "faults.c1"
use "guarded.stack"
use "rsp1.rsp"
use "stal.tal"
use "svejk.svejk"
use <exn>
use <state>

def relay(depth: int): int { 1 + descend(depth) }

io {
  let way = choice() in
  if way = "backtrace" { 1 + relay(3) }
  else if way = "index" { element(2) }
  else if way = "null" { second() }
  else if way = "cast" { miscast() }
  else if way = "shift" { shifted(32) }
  else if way = "store-element" { store_element(-1); 0 }
  else if way = "store-field" { store_field(); 0 }
  else if way = "too-wide" { element(4294967296) }
  else if way = "overflow" { 4611686018427387903 + 1 }
  else if way = "freed" { (state { let r = alloc(0) in fun get() { read(r) } })() }
  else if way = "uncaught" { throw(fold inr inl 9) }
  else if way = "liar" { liar() }
  else if way = "allocates" { allocates() }
  else if way = "frees" { frees(alloc(0)) }
  else if way = "rsp1-null" { predecessor(0) }
  else if way = "rsp1-negative" { predecessor(-1) }
  else if way = "stal-halt" { stop(0) }
  else if way = "svejk-index" { largest(fold inl ()) }
  else if way = "TYPE" { fail_with(0) }
  else if way = "IDX" { fail_with(1) }
  else if way = "MEM" { fail_with(2) }
  else if way = "CTRL" { fail_with(3) }
  else if way = "ARITH" { fail_with(4) }
  else if way = "ASSERT" { fail_with(5) }
  else { fail_with(6) }
}
