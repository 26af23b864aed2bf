export state def tick(n: int): int { n + 1 }
