//! The world outside a running program.

use std::io::{self, BufRead, BufWriter, Write};

use seam_stackvm::{Failure, FailureCode};

pub struct Host {
    input: Box<dyn BufRead>,
    output: BufWriter<Box<dyn Write>>,
    /// Whether someone is watching, so that each line must appear as it is finished.
    interactive: bool,
    /// As in C, the end of input is known only once a read has run into it.
    input_ended: bool,
}

fn io_failure(action: &str, error: &io::Error) -> Failure {
    Failure::new(FailureCode::Limit, format!("cannot {action}: {error}"))
}

impl Host {
    pub fn new(input: Box<dyn BufRead>, output: Box<dyn Write>, interactive: bool) -> Self {
        Self {
            input,
            output: BufWriter::with_capacity(1 << 15, output),
            interactive,
            input_ended: false,
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        self.output.write_all(bytes).map_err(|error| io_failure("write the output", &error))?;
        if self.interactive && bytes.contains(&b'\n') { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<(), Failure> {
        self.output.flush().map_err(|error| io_failure("write the output", &error))
    }

    pub(crate) fn input_ended(&self) -> bool {
        self.input_ended
    }

    /// The next line, without its ending. A string can hold no NUL, so those are dropped.
    pub(crate) fn read_line(&mut self) -> Result<Vec<u8>, Failure> {
        self.flush()?;
        let mut line = Vec::new();
        self.input
            .read_until(b'\n', &mut line)
            .map_err(|error| io_failure("read the input", &error))?;
        self.input_ended = line.last() != Some(&b'\n');
        line.retain(|byte| !b"\n\r\0".contains(byte));
        Ok(line)
    }
}
