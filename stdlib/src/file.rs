//! `<file>`: reading text files.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufRead, BufReader};

use seam_bytecode::{Failure, FailureCode};
use seam_stackvm::{NativeCall, Reply};

use crate::built_in::{BuiltIn, Native};
use crate::host::read_line;
use crate::{Host, precondition};

/// Each has a buffer outside the heap.
const MAX_OPEN_FILES: usize = 1000;

pub(crate) const LIBRARY: BuiltIn = BuiltIn::of_natives(
    "file",
    include_str!("../c0/file.h0"),
    &[
        Native::io("reader_open", open),
        Native::io("reader_is_open", |call| Ok(reader(call).is_ok().into())),
        Native::io("reader_has_more", |call| {
            Ok(reader(call)?.fill_buf().is_ok_and(|rest| !rest.is_empty()).into())
        }),
        Native::io("reader_line", |call| {
            let room = call.room;
            Ok(Reply::Text(read_line(reader(call)?, room)?.0))
        }),
        Native::io("reader_close", |call| {
            let number = call.word(0)?;
            call.host::<Host>()?.readers.open.remove(&number);
            Ok(().into())
        }),
    ],
)
.with_source(include_str!("../c0/file.c0"));

/// The files that a program has open, by number. No number is used twice.
#[derive(Default)]
pub(crate) struct Readers {
    open: HashMap<i32, BufReader<File>>,
    last: i32,
}

fn open(call: &mut NativeCall) -> Result<Reply, Failure> {
    let name = call.text(0)?;
    let host = call.host::<Host>()?;
    // The file may be the terminal, and reading it must not hide a prompt.
    host.flush()?;
    if host.readers.open.len() == MAX_OPEN_FILES {
        let message = format!("{MAX_OPEN_FILES} files are open, which is the limit");
        return Err(Failure::new(FailureCode::Limit, message));
    }
    let (Ok(file), Some(number)) = (File::open(host.path(name)?), host.readers.last.checked_add(1))
    else {
        return Ok(Reply::Word(-1));
    };
    host.readers.open.insert(number, BufReader::new(file));
    host.readers.last = number;
    Ok(Reply::Word(number))
}

fn reader<'c>(call: &'c mut NativeCall) -> Result<&'c mut BufReader<File>, Failure> {
    let number = call.word(0)?;
    call.host::<Host>()?
        .readers
        .open
        .get_mut(&number)
        .ok_or_else(|| precondition("the file is closed".into()))
}
