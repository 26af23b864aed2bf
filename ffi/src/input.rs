//! Standard input, as C has it.

use std::ffi::c_int;
use std::io::{self, BufRead, Read};

unsafe extern "C" {
    #[cfg_attr(target_os = "macos", link_name = "__stdinp")]
    static stdin: *mut libc::FILE;

    fn flockfile(stream: *mut libc::FILE);
    fn funlockfile(stream: *mut libc::FILE);
    fn getc_unlocked(stream: *mut libc::FILE) -> c_int;
}

/// A line that is longer is read in pieces, so that its reader can set a limit.
const LONGEST_PIECE: usize = 8192;

/// Never reads beyond the end of a line. So a program and its libraries can take turns to read,
/// and each finds what the other has left.
#[derive(Default)]
pub struct SharedInput {
    piece: Vec<u8>,
    consumed: usize,
}

impl SharedInput {
    fn read_piece(&mut self) -> io::Result<()> {
        self.piece.clear();
        self.consumed = 0;
        // SAFETY: the stream lasts as long as the process, and is locked while it is read.
        unsafe {
            flockfile(stdin);
            // More can be typed at a terminal after the end of its input.
            libc::clearerr(stdin);
            while self.piece.len() < LONGEST_PIECE
                && self.piece.last() != Some(&b'\n')
                && let Ok(byte) = u8::try_from(getc_unlocked(stdin))
            {
                self.piece.push(byte);
            }
            let has_failed = libc::ferror(stdin) != 0 && self.piece.is_empty();
            let error = has_failed.then(io::Error::last_os_error);
            funlockfile(stdin);
            // As for Rust's own, input that is closed is input that has ended.
            error.filter(|it| it.raw_os_error() != Some(libc::EBADF)).map_or(Ok(()), Err)
        }
    }
}

impl BufRead for SharedInput {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.piece.len() {
            self.read_piece()?;
        }
        Ok(&self.piece[self.consumed..])
    }

    fn consume(&mut self, amount: usize) {
        self.consumed += amount;
    }
}

impl Read for SharedInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}
