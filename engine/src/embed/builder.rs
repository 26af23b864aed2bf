//! What goes into an engine.

use std::io::{self, BufRead, Write};
use std::path::PathBuf;

use seam_base::limits::bounded;
use seam_stackvm::{Limits, Machine};
use seam_stdlib::{Host, Streams};

use super::Engine;
use super::capture::Capture;
use super::error::Error;
use super::host::{self, Effect, HostFunction, Registered};
use crate::internal::{self, Session};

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
    /// Each with its contents, unless it is on the disk.
    files: Vec<(PathBuf, Option<Vec<u8>>)>,
    functions: Vec<Registered>,
    limits: Limits,
    forbids_files: bool,
    input: Box<dyn BufRead>,
    /// `None` if it is captured.
    output: Option<Box<dyn Write>>,
}

impl Builder {
    pub(super) fn new() -> Self {
        let stress_collector = internal::stresses_collector();
        Self {
            session: Session::default(),
            files: Vec::new(),
            functions: Vec::new(),
            limits: Limits { stress_collector, ..Limits::default() },
            forbids_files: false,
            input: Box::new(io::empty()),
            output: Some(Box::new(io::stdout())),
        }
    }

    /// Adds a source or an object file from the disk, and all that it uses.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.files.push((path.into(), None));
        self
    }

    /// Adds a file from memory: source text, or the bytes of a `.seam` object. The extension of
    /// `name` says which, and other files can `use` it by that name.
    pub fn source(mut self, name: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Self {
        self.files.push((name.into(), Some(contents.into())));
        self
    }

    /// Adds a folder in which to look for libraries and plugins, as `-L` does.
    pub fn library_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.session.add_library_folder(&folder.into());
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
        self.session.options.check_contracts = true;
        self
    }

    /// Rejects a program that needs a native library or a plugin, as `--no-native` does.
    pub fn forbid_native(mut self) -> Self {
        self.session.forbid_native();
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
    pub fn build(self) -> Result<Engine, Error> {
        let Self { mut session, files, functions, limits, forbids_files, input, output } = self;
        let load = || -> Result<_, internal::Error> {
            let linked = bounded(|| link(&mut session, files, functions, forbids_files))?;
            let machine = Machine::new(linked.program, &session.sources.native.externals, limits)?;
            Ok((machine, linked.initialise, linked.start, linked.exports))
        };
        let (machine, initialise, entry, exports) =
            load().map_err(|error| Error::new(&session, error))?;

        let capture = Capture::new(limits.heap_bytes);
        let output = output.unwrap_or_else(|| Box::new(capture.clone()));
        let errors = Box::new(io::stderr());
        let mut host = Host::new(Streams { input, output, errors, interactive: false });
        host.forbids_files = forbids_files;
        let exports = exports.into_iter().map(|(name, ty, code)| (name, (ty, code))).collect();
        let mut engine = Engine {
            machine,
            host,
            session,
            entry,
            exports,
            capture,
            identity: Default::default(),
        };
        if let Some(initialise) = initialise {
            engine.invoke::<()>(initialise, ())?;
        }
        Ok(engine)
    }
}

fn link(
    session: &mut Session,
    mut files: Vec<(PathBuf, Option<Vec<u8>>)>,
    functions: Vec<Registered>,
    forbids_files: bool,
) -> Result<seam_linker::Linked, internal::Error> {
    for (path, contents) in &mut files {
        contents.take().into_iter().for_each(|bytes| session.sources.storage.insert(path, bytes));
    }
    if forbids_files {
        session.confine(files.iter().map(|file| file.0.as_path()));
    }
    files.iter().try_for_each(|(path, _)| session.add_file(path))?;
    let mut objects = session.compile_objects()?;
    objects.push(host::object(functions, session));
    seam_linker::link(objects, true, seam_stdlib::libraries(), &mut session.types)
        .map_err(internal::Error::Rejected)
}
