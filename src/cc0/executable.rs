//! An `a.out`: a copy of this program, with a C0 program's files after its end. It needs nothing
//! else, so it runs from any folder, and on any machine that Seam itself would run on.

use std::env;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::process::ExitCode;

use seam_engine::internal::{
    Cause, Error, FailureCode, RunOptions, Snapshot, Storage, new_session,
};
use serde::{Deserialize, Serialize};
use signal_hook::consts::{SIGABRT, SIGFPE, SIGPIPE, SIGSEGV};

use crate::console;
use crate::job::{Job, status};

/// The file ends with the length of what was added, and then this.
const MARK: [u8; 8] = *b"seam.cc0";

#[derive(Serialize, Deserialize)]
pub struct Executable {
    pub job: Job,
    pub snapshot: Snapshot,
}

impl Executable {
    pub fn write(&self, file: &mut File) -> io::Result<()> {
        let payload = postcard::to_allocvec(self).map_err(|_| io::ErrorKind::InvalidFilename)?;
        io::copy(&mut File::open(env::current_exe()?)?, file)?;
        file.write_all(&[&payload[..], &(payload.len() as u64).to_le_bytes(), &MARK].concat())
    }

    /// The program that this process is an `a.out` of, if it is one.
    pub fn embedded() -> Option<Self> {
        let mut file = File::open(env::current_exe().ok()?).ok()?;
        let mut trailer = [[0; 8]; 2];
        let end = file.seek(SeekFrom::End(-16)).ok()?;
        file.read_exact(trailer.as_flattened_mut()).ok().filter(|()| trailer[1] == MARK)?;
        let len = u64::from_le_bytes(trailer[0]);
        file.seek(SeekFrom::Start(end.checked_sub(len)?)).ok()?;
        let mut payload = Vec::new();
        file.take(len).read_to_end(&mut payload).ok()?;
        postcard::from_bytes(&payload).ok()
    }

    /// Runs it, and ends as a program built by cc0 would.
    pub fn run(self) -> ExitCode {
        let mut session = new_session(self.job.options);
        session.files = Storage::replaying(self.snapshot);
        let arguments: Vec<_> = env::args_os().skip(1).collect();
        let program = self.job.load(&mut session).and_then(|()| session.link());
        let Err(error) = program.and_then(|it| {
            console::run(&mut session, it, RunOptions::default(), &arguments, false)
        }) else {
            return ExitCode::SUCCESS;
        };
        if matches!(&error, Error::Failed(failure) if failure.cause == Some(Cause::ClosedOutput)) {
            console::die_of(SIGPIPE);
        }
        console::report_error(&session, &error);
        match &error {
            Error::Failed(failure)
                if failure.code != FailureCode::Error
                    && failure.cause != Some(Cause::UnwritableOutput) =>
            {
                console::die_of(match failure.code {
                    FailureCode::Memory | FailureCode::Index | FailureCode::Limit => SIGSEGV,
                    FailureCode::Arithmetic => SIGFPE,
                    _ => SIGABRT,
                })
            }
            _ => ExitCode::from(status(&error)),
        }
    }
}
