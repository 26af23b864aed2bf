// Matching on variants: the interpreter of the examples runs a recursive program.
use <conio>
use "../../examples/interpreter/evaluate.fun"

io {
  println(run("let fib n = if n < 2 then n else fib (n - 1) + fib (n - 2) in "
    + "let gcd a b = if b = 0 then a else gcd b (a - a / b * b) in "
    + "let sum f n total = if n = 0 then total else sum f (n - 1) (total + f n) in "
    + "fib 29 + sum (gcd 720720) 60000 0"))
}
