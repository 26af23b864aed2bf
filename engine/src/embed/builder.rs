//! What goes into an engine.

use std::io::{self, BufRead, Write};
use std::path::PathBuf;

use seam_base::limits::bounded;
use seam_linker::{Exports, Linked};
use seam_stackvm::Limits;
use seam_stdlib::{Host, Streams};

use super::capture::Capture;
use super::engine::Engine;
use super::error::Error;
use super::host::{self, Effect, HostFunction, Registered};
use crate::run::stresses_collector;
use crate::session::Session;

/// Gathers a program and its settings. Nothing is read until [`build`](Self::build).
///
/// ```
/// let mut engine = seam_engine::Engine::builder()
///     .source("hello.c0", r#"#use <conio>
///         int main() { println("hello"); return 7; }"#)
///     .heap_limit(16 << 20)
///     .forbid_native()
///     .capture_output()
///     .build()?;
/// assert_eq!(engine.run()?, "7");
/// assert_eq!(engine.take_output(), "hello\n");
/// # Ok::<(), seam_engine::Error>(())
/// ```
#[must_use]
pub struct Builder {
    session: Session,
    files: Vec<PathBuf>,
    functions: Vec<Registered>,
    limits: Limits,
    forbids_files: bool,
    input: Box<dyn BufRead>,
    /// `None` if it is captured.
    output: Option<Box<dyn Write>>,
}

impl Engine {
    /// Starts an engine with no files, the default limits and the process's standard output.
    pub fn builder() -> Builder {
        let stress_collector = stresses_collector();
        Builder {
            session: Session::default(),
            files: Vec::new(),
            functions: Vec::new(),
            limits: Limits { stress_collector, ..Limits::default() },
            forbids_files: false,
            input: Box::new(io::empty()),
            output: Some(Box::new(io::stdout())),
        }
    }
}

impl Builder {
    /// Adds a source or an object file from the disk, and all that it uses.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.files.push(path.into());
        self
    }

    /// Adds a file from memory: source text, or the bytes of a `.seam` object. The extension of
    /// `name` says which, and other files can `use` it by that name.
    pub fn source(mut self, name: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Self {
        let name = name.into();
        self.session.files.insert(&name, contents.into());
        self.files.push(name);
        self
    }

    /// Adds a folder in which to look for libraries and plugins, as `-L` does.
    pub fn library_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.session.settings.library_path.push(folder.into());
        self
    }

    /// Defines a function for the program. FunLang can `import` it, and C0 can declare it.
    pub fn function<Params>(
        mut self,
        name: &str,
        effect: Effect,
        function: impl HostFunction<Params>,
    ) -> Self {
        self.functions.push(Registered::new(name, effect, function));
        self
    }

    /// Checks C0's contracts while running, as `-d` does.
    pub fn check_contracts(mut self) -> Self {
        self.session.settings.options.check_contracts = true;
        self
    }

    /// Rejects a program that needs a native library or a plugin, as `--no-native` does.
    pub fn forbid_native(mut self) -> Self {
        self.session.settings.forbids_native = true;
        self
    }

    /// Keeps the program away from the disk, as `--no-files` does. It can `use` only what is in
    /// memory, in a library folder, or in the folder of a [`file`](Self::file).
    pub fn forbid_files(mut self) -> Self {
        self.forbids_files = true;
        self
    }

    /// Limits the heap. The default is 2 GiB.
    pub fn heap_limit(mut self, bytes: usize) -> Self {
        self.limits.heap_bytes = bytes;
        self
    }

    /// Limits the stack. The default is 256 MiB, of which only what is used takes memory.
    pub fn stack_limit(mut self, bytes: usize) -> Self {
        self.limits.stack_bytes = bytes;
        self
    }

    /// Limits the work of each call from the host. A function call or a turn of a loop costs a few
    /// units, and the cost of a given call is the same on every machine.
    pub fn fuel(mut self, units: u64) -> Self {
        self.limits.fuel = Some(units);
        self
    }

    /// Gives the program something to read. By default it has nothing.
    pub fn input(mut self, input: impl BufRead + 'static) -> Self {
        self.input = Box::new(input);
        self
    }

    /// Sends what the program prints here, and not to standard output.
    pub fn output(mut self, output: impl Write + 'static) -> Self {
        self.output = Some(Box::new(output));
        self
    }

    /// Keeps what the program prints for [`Engine::take_output`]. About as much can wait there as
    /// the heap may hold.
    pub fn capture_output(mut self) -> Self {
        self.output = None;
        self
    }

    /// Compiles and links the program, and evaluates its top-level values.
    pub fn build(mut self) -> Result<Engine, Error> {
        let linked = self.link().map_err(|error| Error::new(&self.session, error))?;
        let capture = Capture::new(self.limits.heap_bytes);
        let mut host = Host::new(Streams {
            input: self.input,
            output: self.output.unwrap_or_else(|| Box::new(capture.clone())),
            errors: Box::new(io::stderr()),
            interactive: false,
        });
        host.forbids_files = self.forbids_files;
        Engine::start(self.session, linked, self.limits, host, capture)
    }

    fn link(&mut self) -> Result<Linked, seam_driver::Error> {
        let session = &mut self.session;
        if self.forbids_files {
            session.files.confine(self.files.iter().map(PathBuf::as_path));
        }
        // All of it shares one allowance of the compiler's work.
        bounded(|| {
            for path in &self.files {
                session.add_file(path)?;
            }
            let host = host::object(std::mem::take(&mut self.functions), session);
            session.link_with(Exports::Exposed, |objects| objects.push(host))
        })
    }
}
