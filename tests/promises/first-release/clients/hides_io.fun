import (compare : (int, int) -> unit)
compare(1, 2)
