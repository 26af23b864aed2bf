// Writes a gzip file and reads it back, through the system's zlib.
use <array>
use <conio>

// The file is this program's own, so it counts as state, which a boundary can contain.
import native "libz.so.1" (
  type gzfile drop gzclose,
  gzopen : (string, string) -[state]-> unit + gzfile,
  gzputs : (gzfile, string) -[state]-> i32,
  gzread : (gzfile, array char, u32) -[state]-> i32
)

io def show(chars: array char, from: int, to: int): unit {
  if from < to { printchar(array_get(chars, from)); show(chars, from + 1, to) } { () }
}

// Nothing here closes a file. The handle is closed as it leaves the boundary, and becomes `()`.
let written = state {
  match gzopen("greeting.gz", "wb")
    _ { inl () }
    file { inr (file, gzputs(file, "hello, zlib\n")) }
};

io {
  match written
    _ { println("cannot write greeting.gz") }
    closed {
      let length = snd closed in
      let buffer = array_make(length, ' ') in
      match gzopen("greeting.gz", "rb")
        _ { println("cannot read greeting.gz") }
        file { show(buffer, 0, gzread(file, buffer, length)) }
    }
}
