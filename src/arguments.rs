//! The command line.

use std::ffi::OsString;
use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgGroup, Args, Parser, ValueEnum};
use seam_engine::Jit;
use seam_engine::internal::{CompileOptions, Limits, RunOptions, Warnings, default_limits};

use crate::job::Job;

/// Runs FunLang, C0, StackLang, Švejk, RSP1 and STAL together, and checks what crosses between them.
#[derive(Parser)]
#[command(name = "seam", version, after_help = AFTER_HELP)]
pub enum Command {
    /// Compile, link and run a program, and print its result
    Run(Run),
    /// Compile, and check the links that can be made
    Check(Inputs),
    /// Compile to one object file, whose imports may stay open
    Build(Build),
    /// Print each reduction of a StackLang or FunLang program
    Step(Inputs),
    /// Type definitions and expressions in any language. `seam` alone does this too
    // Changing an argument moves it to the end, which is where the one after `--` must stay.
    #[command(mut_arg("files", |files| files.required(false)), mut_arg("arguments", |same| same))]
    Repl(Interactive),
    /// Run a program a line at a time
    Debug(Interactive),
    /// Show what the compiler and the linker make of a program
    Emit(Emit),
    /// Run programs against their `//test` lines and sources.test files
    Test(Test),
    /// Print c0runtime.h, which C0 libraries written in C are built against
    Header,
    /// Print a script that completes Seam's commands and flags in a shell
    Completions { shell: clap_complete::Shell },
    /// Build an a.out, with the command line of cc0
    #[command(disable_help_flag = true)]
    Cc0 {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        words: Vec<OsString>,
    },
    /// The C0 prompt, with the command line of coin
    #[command(disable_help_flag = true)]
    Coin {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        words: Vec<OsString>,
    },
}

const AFTER_HELP: &str = "\
Examples:
  seam run main.fun lib.c0       Run FunLang that calls C0
  seam run -d stack.c0 test.c0   Run C0, and check its contracts
  seam cc0 -dx stack.c0 test.c0  The same, as a handout would put it
  seam coin -d stack.c0          Try its functions at a prompt
  seam run --no-native --no-files --max-heap 64M --timeout 5 hw.c0
                                 Run a program that you do not trust
  seam emit --interface lib.c0   List a file's functions at their linking types

Exit status:
  0  finished                        3  rejected before running
  1  the program called `error`      4  failed while running
  2  bad command line, or a file that cannot be read";

#[derive(Args)]
pub struct Inputs {
    /// Source files. The extension picks the language: .fun, .stack, .svejk, .rsp, .tal, .c0, .c1, .h0, .o0, .o1 or .seam
    #[arg(index = 1, required = true)]
    files: Vec<PathBuf>,
    /// Check C0's contracts while running
    #[arg(short = 'd', long = "dyn-check", overrides_with = "check_contracts")]
    check_contracts: bool,
    /// Load a library, as `#use <NAME>` does
    #[arg(short = 'l', long = "library", value_name = "NAME")]
    libraries: Vec<String>,
    /// Look in this folder for libraries
    #[arg(short = 'L', value_name = "DIR")]
    library_path: Vec<PathBuf>,
    #[command(flatten)]
    pub trust: Trust,
    /// Allow C0's contracts to change memory
    #[arg(long)]
    no_purity_check: bool,
    /// Warn of unused variables and unreachable code
    #[arg(short = 'W', long)]
    warn: bool,
    /// How errors and warnings are written to standard error
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    Human,
    /// One object on each line
    Json,
}

#[derive(Args, Clone, Copy)]
pub struct Trust {
    /// Refuse native libraries and plugins. Even `check` and `emit` load them otherwise
    #[arg(long)]
    pub no_native: bool,
    /// Deny <file> and <img> the disk, and keep `use` inside the folders of the named files
    #[arg(long)]
    pub no_files: bool,
}

#[derive(Args, Default)]
pub struct Memory {
    /// Limit the heap, as in 64M [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_heap: Option<usize>,
    /// Limit the stack [default: 256M]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_stack: Option<usize>,
    /// When to compile to machine code: auto, always or never [default: $SEAM_JIT, or auto]
    #[arg(long, value_name = "WHEN")]
    jit: Option<Jit>,
}

#[derive(Args)]
pub struct Interactive {
    #[command(flatten)]
    pub inputs: Inputs,
    #[command(flatten)]
    pub memory: Memory,
    /// The program's own arguments, for C0's <args>
    #[arg(index = 2, last = true, value_name = "ARGS")]
    pub arguments: Vec<OsString>,
}

#[derive(Parser)]
pub struct Run {
    #[command(flatten)]
    pub inputs: Inputs,
    #[command(flatten)]
    memory: Memory,
    /// Stop the program after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Say afterwards where the time went, by function and line
    #[arg(long)]
    pub profile: bool,
    /// The program's own arguments, for C0's <args>
    #[arg(index = 2, last = true, value_name = "ARGS")]
    pub arguments: Vec<OsString>,
}

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    pub inputs: Inputs,
    /// The file to write, whose name ends in .seam
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
}

#[derive(Args)]
pub struct Test {
    /// Files, listings, or folders to search
    #[arg(required = true)]
    pub paths: Vec<PathBuf>,
    /// Stop each test after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "20")]
    pub timeout: Duration,
    /// Run this many at once [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZero<usize>>,
    #[command(flatten)]
    pub trust: Trust,
    #[command(flatten)]
    pub memory: Memory,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

#[derive(Args)]
#[command(group(ArgGroup::new("form").required(true)))]
pub struct Emit {
    /// The exports of the named files, at their linking types
    #[arg(long, group = "form")]
    pub interface: bool,
    /// FunLang, translated to StackLang
    #[arg(long, group = "form")]
    pub stacklang: bool,
    /// The linked bytecode, with what the linker inserted marked
    #[arg(long, group = "form")]
    bytecode: bool,
    #[command(flatten)]
    pub inputs: Inputs,
}

impl Command {
    pub fn inputs(&self) -> Option<&Inputs> {
        match self {
            Self::Check(inputs)
            | Self::Step(inputs)
            | Self::Run(Run { inputs, .. })
            | Self::Build(Build { inputs, .. })
            | Self::Emit(Emit { inputs, .. })
            | Self::Repl(Interactive { inputs, .. })
            | Self::Debug(Interactive { inputs, .. }) => Some(inputs),
            _ => None,
        }
    }
}

impl Inputs {
    pub fn job(&self) -> Job {
        let options = CompileOptions {
            check_contracts: self.check_contracts,
            skip_purity_check: self.no_purity_check,
            standard: None,
            is_interactive: false,
            warnings: if self.warn { Warnings::MISTAKES } else { Warnings::default() },
        };
        let Self { files, libraries, library_path, .. } = self;
        Job {
            files: files.clone(),
            libraries: libraries.clone(),
            library_path: library_path.clone(),
            assumes_c0: false,
            forbids_native: self.trust.no_native,
            forbids_files: self.trust.no_files,
            options,
        }
    }
}

impl Memory {
    /// Lowers `limits` to those that are given here.
    pub fn restrict(&self, limits: &mut Limits) {
        limits.heap_bytes = limits.heap_bytes.min(self.max_heap.unwrap_or(usize::MAX));
        limits.stack_bytes = limits.stack_bytes.min(self.max_stack.unwrap_or(usize::MAX));
        limits.jit = self.jit.unwrap_or(limits.jit);
    }

    pub fn limits(&self) -> Limits {
        let default = default_limits();
        Limits {
            heap_bytes: self.max_heap.unwrap_or(default.heap_bytes),
            stack_bytes: self.max_stack.unwrap_or(default.stack_bytes),
            jit: self.jit.unwrap_or(default.jit),
            ..default
        }
    }
}

impl Run {
    pub fn options(&self) -> RunOptions<'static> {
        RunOptions { limits: self.memory.limits(), timeout: self.timeout, ..RunOptions::default() }
    }
}

fn size(text: &str) -> Result<usize, String> {
    let (digits, unit) =
        text.split_at(text.find(|it: char| !it.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        _ => None,
    };
    let bytes = shift.and_then(|shift| digits.parse::<usize>().ok()?.checked_mul(1 << shift));
    bytes.filter(|&bytes| bytes > 0).ok_or_else(|| "write a size such as 512K, 64M or 2G".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|it| !it.is_zero())
        .ok_or_else(|| "write a number of seconds, such as 10 or 0.5".into())
}
