use "../open.seam"
import (roster : () -[state]-> names)
state { with_name("Alan", roster()) }
