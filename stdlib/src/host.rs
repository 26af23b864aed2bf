//! The world outside a running program.

use std::io::{self, BufRead, BufWriter, Read, Write};
use std::path::PathBuf;

use seam_bytecode::{Cause, Failure, FailureCode};
use seam_stackvm::Room;

use crate::file::Readers;
use crate::img::Picture;

pub struct Streams {
    pub input: Box<dyn BufRead>,
    pub output: Box<dyn Write>,
    pub errors: Box<dyn Write>,
    /// Whether someone is watching, so that each line must appear as it is finished.
    pub interactive: bool,
}

impl Default for Streams {
    /// No input, and output that goes nowhere.
    fn default() -> Self {
        let (input, output, errors) =
            (Box::new(io::empty()), Box::new(io::sink()), Box::new(io::sink()));
        Self { input, output, errors, interactive: false }
    }
}

pub struct Host {
    /// The program's arguments, without its name.
    pub arguments: Vec<Vec<u8>>,
    /// What the program's relative paths start from. Empty for the process's own folder.
    pub folder: PathBuf,
    pub forbids_files: bool,
    input: Box<dyn BufRead>,
    output: BufWriter<Box<dyn Write>>,
    errors: Box<dyn Write>,
    interactive: bool,
    needs_flush: bool,
    /// As in C, the end of input is known only once a read has run into it.
    input_ended: bool,
    pub(crate) readers: Readers,
    /// The picture that was read last, until the program takes it.
    pub(crate) picture: Picture,
}

pub fn write_failure(error: io::Error) -> Failure {
    let is_closed = error.kind() == io::ErrorKind::BrokenPipe;
    let cause = if is_closed { Cause::ClosedOutput } else { Cause::UnwritableOutput };
    Failure::new(FailureCode::Limit, format!("cannot write the output: {error}")).because(cause)
}

impl Host {
    pub fn new(Streams { input, output, errors, interactive }: Streams) -> Self {
        let output = BufWriter::with_capacity(1 << 15, output);
        let (arguments, folder, input_ended, readers, picture) = Default::default();
        Self {
            arguments,
            folder,
            forbids_files: false,
            input,
            output,
            errors,
            interactive,
            needs_flush: false,
            input_ended,
            readers,
            picture,
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        self.needs_flush = true;
        self.output.write_all(bytes).map_err(write_failure)?;
        if self.interactive && bytes.contains(&b'\n') { self.flush() } else { Ok(()) }
    }

    #[inline]
    pub fn flush(&mut self) -> Result<(), Failure> {
        if self.needs_flush {
            self.output.flush().map_err(write_failure)?;
            self.needs_flush = false;
        }
        Ok(())
    }

    pub(crate) fn write_error_line(&mut self, line: &str) -> Result<(), Failure> {
        self.flush()?;
        writeln!(self.errors, "{line}").map_err(write_failure)
    }

    pub(crate) fn input_ended(&self) -> bool {
        self.input_ended
    }

    pub(crate) fn read_line(&mut self, room: Room) -> Result<Vec<u8>, Failure> {
        self.flush()?;
        let (line, is_last) = read_line(&mut self.input, room)?;
        self.input_ended = is_last;
        Ok(line)
    }

    /// Where a path that the program names is. Every use of a file starts here.
    pub(crate) fn path(&self, name: &[u8]) -> Result<PathBuf, Failure> {
        if self.forbids_files {
            let name = name[..name.len().min(200)].escape_ascii();
            return Err(crate::precondition(format!(
                "cannot open {name}: files are not allowed here"
            )));
        }
        #[cfg(unix)]
        let name = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name);
        #[cfg(not(unix))]
        let name = String::from_utf8_lossy(name).into_owned();
        Ok(self.folder.join(name))
    }
}

/// The next line, and whether the input ended before it did. As in cc0, CRs and NULs are dropped.
pub(crate) fn read_line(input: &mut dyn BufRead, room: Room) -> Result<(Vec<u8>, bool), Failure> {
    let mut line = Vec::new();
    let read = input.take((room.bytes() as u64).saturating_add(1)).read_until(b'\n', &mut line);
    read.map_err(|error| crate::precondition(format!("cannot read a line: {error}")))?;
    room.require(line.len())?;
    let is_last = line.last() != Some(&b'\n');
    line.retain(|byte| !b"\n\r\0".contains(byte));
    Ok((line, is_last))
}
