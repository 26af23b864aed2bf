import (even : (int) -> bool)
(even(10), even(7))
