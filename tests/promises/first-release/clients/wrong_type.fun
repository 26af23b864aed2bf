import (even : (int) -> int)
even(1)
