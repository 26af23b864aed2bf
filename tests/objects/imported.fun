export let origin = (1, 2);
export def apply(f: (int) -> int, n: int): int { f(n) }
