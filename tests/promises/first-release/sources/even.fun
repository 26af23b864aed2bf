import (odd : (int) -> bool)
export def even(n: int): bool { n = 0 || odd(n - 1) }
