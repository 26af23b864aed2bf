//! What goes into an engine.

use std::io::{BufRead, Write};
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use seam_base::Diagnostic;
use seam_base::limits::{bounded, with_stack};
use seam_linker::{Exports, Type};
use seam_stackvm::{Jit, Limits, Loaded};

use super::compiled::{Compiled, Declared, Invoke};
use super::engine::{Engine, Surroundings};
use super::error::Error;
use super::functions::{Effect, HostFunction};
use super::host_module::{HostModule, Prototype, override_libraries};
use super::object::Named;
use super::program::{Copier, Program};
use crate::run::default_limits;
use crate::session::Session;
use crate::start::unloadable;

/// Gathers a program and its settings. Nothing is read until [`build`](Self::build) or
/// [`compile`](Self::compile).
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
    prototypes: Vec<Prototype>,
    /// One for each prototype.
    functions: Vec<Code>,
    object_types: Vec<&'static str>,
    limits: Limits,
    forbids_files: bool,
    input: Option<Box<dyn BufRead>>,
    output: Option<Box<dyn Write>>,
    captures_output: bool,
}

enum Code {
    ForOneEngine(Invoke),
    ForAny(Copier),
}

impl Engine {
    /// Starts an engine with no files, the default limits and the process's standard output.
    pub fn builder() -> Builder {
        Builder {
            session: Session::default(),
            files: Vec::new(),
            prototypes: Vec::new(),
            functions: Vec::new(),
            object_types: Vec::new(),
            limits: default_limits(),
            forbids_files: false,
            input: None,
            output: None,
            captures_output: false,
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

    /// Defines a function for the program. FunLang can `import` it, and C0 can declare it. If a
    /// library that the program uses has one of that name, this takes its place.
    pub fn function<Params>(
        mut self,
        name: &str,
        effect: Effect,
        function: impl HostFunction<Params>,
    ) -> Self {
        self.declare(name, effect, &function);
        self.functions.push(Code::ForOneEngine(function.boxed()));
        self
    }

    /// The same, for a program that is to be [compiled](Self::compile). Each engine gets a clone of
    /// the function, so what they are to share must be in an `Arc`.
    pub fn shared_function<Params>(
        mut self,
        name: &str,
        effect: Effect,
        function: impl HostFunction<Params> + Clone + Send + Sync,
    ) -> Self {
        self.declare(name, effect, &function);
        self.functions.push(Code::ForAny(Box::new(move || function.clone().boxed())));
        self
    }

    fn declare<Params, F: HostFunction<Params>>(&mut self, name: &str, effect: Effect, _: &F) {
        let declared = Declared { name: name.into(), effect: effect.linking() };
        self.prototypes.push(Prototype { declared, signature: F::describe });
    }

    /// Lets the program import the type of an [`Object<T>`](crate::Object). That is needed only if
    /// none of the host's functions mentions it.
    pub fn object_type<T: Named>(mut self) -> Self {
        self.object_types.push(T::NAME);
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

    /// Says when code is compiled to machine code. Each engine compiles for itself.
    pub fn jit(mut self, jit: Jit) -> Self {
        self.limits.jit = jit;
        self
    }

    /// Gives the program something to read. By default it has nothing.
    pub fn input(mut self, input: impl BufRead + 'static) -> Self {
        self.input = Some(Box::new(input));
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
        self.captures_output = true;
        self
    }

    /// Compiles and links the program, and evaluates its top-level values.
    pub fn build(mut self) -> Result<Engine, Error> {
        let compiled = self.link()?;
        let usual = Surroundings::usual(self.captures_output);
        let input = self.input.unwrap_or(usual.input);
        let functions = self.functions.into_iter().map(|code| match code {
            Code::ForOneEngine(function) => function,
            Code::ForAny(copy) => copy(),
        });
        Engine::start(
            compiled,
            functions.collect(),
            Surroundings { input, output: self.output.or(usual.output) },
        )
    }

    /// Compiles and links the program, for any number of engines on any threads. Nothing runs yet.
    ///
    /// What can serve only one engine is an error here: a [`function`](Self::function) that is not
    /// [shared](Self::shared_function), an [`input`](Self::input) or an [`output`](Self::output).
    pub fn compile(mut self) -> Result<Program, Error> {
        let refuse = |what: &str, help: &str| {
            let error =
                Diagnostic::unplaced(format!("{what} can serve only one engine")).help(help);
            Err(Error::new(&self.session.sources, error))
        };
        if self.input.is_some() || self.output.is_some() {
            return refuse(
                "an `input` or an `output`",
                "give each engine its own, with `Program::engine_with`",
            );
        }
        let mut functions = Vec::new();
        for (code, prototype) in self.functions.drain(..).zip(&self.prototypes) {
            let Code::ForAny(copy) = code else {
                return refuse(
                    &format!("`{}`", prototype.declared.name),
                    "define it with `shared_function`",
                );
            };
            functions.push(copy);
        }
        Ok(Program {
            compiled: self.link()?,
            functions: functions.into(),
            captures_output: self.captures_output,
        })
    }

    fn link(&mut self) -> Result<Arc<Compiled>, Error> {
        // All of it shares one allowance of the compiler's work.
        with_stack(|| {
            let compiled = bounded(|| self.link_within_limits());
            compiled.map(Arc::new).map_err(|error| Error::new(&self.session.sources, error))
        })
    }

    fn link_within_limits(&mut self) -> Result<Compiled, seam_driver::Error> {
        let session = &mut self.session;
        if self.forbids_files {
            session.files.confine(self.files.iter().map(PathBuf::as_path));
        }
        for path in &self.files {
            session.add_file(path)?;
        }
        let host =
            HostModule::new(std::mem::take(&mut self.prototypes), &self.object_types, session)?;
        let mut type_exports = Vec::new();
        let linked = session.link_with(Exports::Exposed, |objects| {
            type_exports.extend(objects.iter().flat_map(|object| &object.type_exports).cloned());
            override_libraries(&host.object, objects);
            objects.push(host.object);
        })?;
        let loaded = Loaded::new(linked.program, session.native.externals(), self.limits)
            .map_err(unloadable)?;

        // The program's own names hide those of libraries, which come first.
        let mut handles = FxHashMap::default();
        for export in type_exports {
            if let Type::Handle(_) = session.types[export.ty] {
                handles.insert(export.name, export.ty);
            }
        }
        Ok(Compiled {
            loaded,
            startup: linked.startup,
            exports: linked.exports.into_iter().map(|it| (it.name.clone(), it)).collect(),
            handles,
            object_layouts: host.object_layouts,
            sources: std::mem::take(&mut session.sources),
            heap_bytes: self.limits.heap_bytes,
            forbids_files: self.forbids_files,
            types: std::mem::take(&mut session.types).into(),
        })
    }
}
