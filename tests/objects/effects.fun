use <conio> use <exn>
export io def say(n: int): int { printint(n); println(""); n }
export exn def raise(n: int): int { throw(fold inr inl n) }
