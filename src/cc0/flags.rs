//! Reads the flags of cc0 and coin. They follow getopt, where `-W` takes a value only if one is attached.

use std::ffi::OsString;
use std::path::PathBuf;

use lexopt::Arg::{Long, Short, Value};
use lexopt::ValueExt;
use seam_engine::internal::{Standard, Warnings};

use crate::job::Job;

pub const HELP: &str = "\
Compiles C0 and C1 programs, with the command line of cc0.

Usage: seam cc0 [OPTIONS] FILES

Options:
  -d, --dyn-check        Check contracts while running
  -x, --exec             Run the program once it is built
  -a ARG                 With -x, pass ARG to the program
  -o, --output FILE      Write the program to FILE instead of a.out
  -l, --library NAME     Load a library, as `#use <NAME>` does
  -L DIR                 Look in DIR for libraries
  -g, --genobj FILE      Make a .o0 or .o1 file of FILE
  -i, --interface FILE   Show the interface of a .o0 or .o1 file
  -w, --warn             Warn of lines over 80 columns
  -W[NAME]               Warn of unused-variable, unused-expression, unreachable-code, all or none
      --only-typecheck   Stop after checking
      --no-purity-check  Allow contracts to change memory
      --standard c0|c1   Use this language, whatever the extension
  -n, -v                 Accepted, and have no effect
  -h, --help             Show this
  -V, --version          Show the version
";

pub const COIN_HELP: &str = "\
Loads C0 and C1 files, and then takes statements and expressions, with the command line of coin.

Usage: seam coin [OPTIONS] [FILES]

Options:
  -d, --dyn-check        Check contracts while running
  -a ARG                 Pass ARG to the program
  -l, --library NAME     Load a library, as `#use <NAME>` does
  -L DIR                 Look in DIR for libraries
  -w, -W[NAME]           Warn, as `seam cc0` does
      --no-purity-check  Allow contracts to change memory
      --standard c0|c1   Use this language, whatever the extension
  -n, -v                 Accepted, and have no effect
  -h, --help             Show this
  -V, --version          Show the version
";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tool {
    Cc0,
    Coin,
}

impl Tool {
    pub fn name(self) -> &'static str {
        if self == Self::Coin { "coin" } else { "cc0" }
    }
}

impl std::fmt::Display for Tool {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "seam {}", self.name())
    }
}

#[derive(Debug, thiserror::Error)]
pub enum FlagError {
    #[error("{0}")]
    Malformed(#[from] lexopt::Error),
    #[error("{0} is not supported")]
    Unsupported(String),
    #[error("there is no warning `{0}`")]
    UnknownWarning(String),
    #[error("no files to compile")]
    NoFiles,
}

pub enum Request {
    Help,
    Version,
    Interface(PathBuf),
    Pack {
        source: PathBuf,
        output: Option<PathBuf>,
    },
    Check(Job),
    /// With the program's arguments.
    Prompt(Job, Vec<OsString>),
    Build(Build),
}

pub struct Build {
    pub job: Job,
    pub output: PathBuf,
    pub execute: bool,
    pub arguments: Vec<OsString>,
}

pub fn parse(tool: Tool, words: impl IntoIterator<Item = OsString>) -> Result<Request, FlagError> {
    let mut parser = lexopt::Parser::from_args(words);
    let (mut job, mut arguments) = (Job { assumes_c0: true, ..Job::default() }, Vec::new());
    let (mut output, mut packed) = (None, None);
    let (mut execute, mut only_check) = (false, false);
    while let Some(argument) = parser.next()? {
        let options = &mut job.options;
        match argument {
            Value(file) => job.files.push(file.into()),
            Short('t') | Long("trace" | "print-codes") if tool == Tool::Coin => {
                return Err(FlagError::Unsupported("tracing".into()));
            }
            Short('i' | 'g' | 'x' | 'o')
            | Long("interface" | "genobj" | "exec" | "output" | "only-typecheck")
                if tool == Tool::Coin =>
            {
                return Err(argument.unexpected().into());
            }
            Short('h') | Long("help") => return Ok(Request::Help),
            Short('V') | Long("version") => return Ok(Request::Version),
            Short('i') | Long("interface") => {
                return Ok(Request::Interface(parser.value()?.into()));
            }
            Short('g') | Long("genobj") => packed = Some(parser.value()?.into()),
            Short('d') | Long("dyn-check") => options.check_contracts = true,
            Short('x') | Long("exec") => execute = true,
            Short('a') => arguments.push(parser.value()?),
            Short('o') | Long("output") => output = Some(parser.value()?.into()),
            Short('l') | Long("library") => job.libraries.push(parser.value()?.string()?),
            Short('L') => job.library_path.push(parser.value()?.into()),
            Short('w') | Long("warn") => options.warnings.long_line = true,
            Short('W') => enable(
                &mut options.warnings,
                &parser.optional_value().unwrap_or("all".into()).string()?,
            )?,
            Short('n' | 'v') | Long("no-log" | "verbose") => {}
            Long("only-typecheck") => only_check = true,
            Long("no-purity-check") => options.skip_purity_check = true,
            Long("standard") => options.standard = Some(standard(&parser.value()?.string()?)?),
            Short(flag @ ('b' | 's' | 'r' | 'm' | 'c' | 'S')) => {
                return Err(FlagError::Unsupported(format!("flag `-{flag}`")));
            }
            Long(
                flag @ ("bytecode" | "bytecode-ext" | "bc-arch" | "save-files" | "runtime"
                | "dump-ast" | "static-check" | "verif-check"),
            ) => return Err(FlagError::Unsupported(format!("flag `--{flag}`"))),
            _ => return Err(argument.unexpected().into()),
        }
    }
    Ok(match packed {
        Some(source) => Request::Pack { source, output },
        None if tool == Tool::Coin => Request::Prompt(job, arguments),
        None if job.files.is_empty() => return Err(FlagError::NoFiles),
        None if only_check => Request::Check(job),
        None => Request::Build(Build {
            job,
            output: output.unwrap_or("a.out".into()),
            execute,
            arguments,
        }),
    })
}

fn enable(warnings: &mut Warnings, name: &str) -> Result<(), FlagError> {
    match name {
        "all" => *warnings = Warnings { long_line: warnings.long_line, ..Warnings::MISTAKES },
        "none" => *warnings = Warnings { long_line: warnings.long_line, ..Warnings::default() },
        "unused-variable" => warnings.unused_variable = true,
        "unused-expression" => warnings.unused_expression = true,
        "unreachable-code" => warnings.unreachable_code = true,
        _ => return Err(FlagError::UnknownWarning(name.into())),
    }
    Ok(())
}

fn standard(name: &str) -> Result<Standard, FlagError> {
    match name.to_ascii_lowercase().as_str() {
        "c0" => Ok(Standard::C0),
        "c1" => Ok(Standard::C1),
        _ => Err(FlagError::Unsupported(format!("standard `{name}`"))),
    }
}
