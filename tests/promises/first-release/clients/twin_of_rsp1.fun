// The abstract type is the same one, by whichever way its module arrives.
use "../sources/rsp1.rsp"
use "../rsp1.seam"
state { witness(doubled(3)) }
