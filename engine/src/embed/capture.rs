//! Output that is kept for the host.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

#[derive(Clone)]
pub(super) struct Capture {
    bytes: Rc<RefCell<Vec<u8>>>,
    /// Without one, a program could use up the host's memory just by printing.
    limit: usize,
}

impl Capture {
    pub fn new(limit: usize) -> Self {
        Self { bytes: Rc::default(), limit }
    }

    pub fn take(&self) -> Vec<u8> {
        self.bytes.take()
    }
}

impl Write for Capture {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        let mut bytes = self.bytes.borrow_mut();
        if bytes.len() >= self.limit {
            return Err(io::Error::other("as much is captured as the heap may hold"));
        }
        bytes.extend(more);
        Ok(more.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
