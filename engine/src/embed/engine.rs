//! A loaded program, and the calls that a host makes into it.

use std::io::{self, BufRead, Write};
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::Arc;

use seam_base::Diagnostic;
use seam_base::limits::with_stack;
use seam_bytecode::Failure;
use seam_linker::Effect;
use seam_stackvm::{Machine, Scope};
use seam_stdlib::{Host, Streams};

use super::capture::Capture;
use super::compiled::{Compiled, Found, Instance, Invoke};
use super::context::Enter;
use super::error::Error;
use super::values::{Arguments, Value, describe_function};
use crate::run::{print_outcome, take_piece};
use crate::start::{Initialised, initialise, unloadable};

/// A loaded program, with its own heap. After any error it can be used again.
pub struct Engine {
    /// It takes several kilobytes, which a small thread cannot spare on its stack.
    machine: Box<Machine>,
    host: Host,
    instance: Rc<Instance>,
    /// `None` only while its globals are being set.
    program: Option<Initialised>,
    capture: Capture,
    /// Tells its functions from those of other engines.
    identity: Rc<()>,
}

/// What an engine reads, and where it prints.
pub(super) struct Surroundings {
    pub input: Box<dyn BufRead>,
    /// `None` if it is captured.
    pub output: Option<Box<dyn Write>>,
}

impl Surroundings {
    pub fn usual(captures_output: bool) -> Self {
        let output = (!captures_output).then(|| Box::new(io::stdout()) as _);
        Self { input: Box::new(io::empty()), output }
    }
}

impl Enter for Engine {
    #[inline]
    fn enter<T>(
        &mut self,
        _: Effect,
        work: impl FnOnce(&mut Scope) -> Result<T, Failure>,
    ) -> Result<T, Error> {
        let mut scope = self.machine.enter(&mut self.host);
        // A short call may pass no other check, and would leave an interrupt for a later one.
        let outcome = scope.check_interrupt().and_then(|()| with_stack(|| work(&mut scope)));
        let interrupted = scope.check_interrupt();
        let flushed = self.host.flush();
        let result = outcome.and_then(|result| interrupted.and(flushed).map(|()| result));
        result.map_err(|failure| with_stack(|| self.instance.error(failure, &self.machine)))
    }
}

impl Engine {
    /// Makes a machine for the program, and sets its globals.
    pub(super) fn start(
        compiled: Arc<Compiled>,
        functions: Vec<Invoke>,
        surroundings: Surroundings,
    ) -> Result<Self, Error> {
        let machine = with_stack(|| Machine::running(compiled.loaded.clone()).map(Box::new));
        let mut machine =
            machine.map_err(|error| Error::new(&compiled.sources, unloadable(error)))?;
        let capture = Capture::new(compiled.heap_bytes);
        let mut host = Host::new(Streams {
            input: surroundings.input,
            output: surroundings.output.unwrap_or_else(|| Box::new(capture.clone())),
            errors: Box::new(io::stderr()),
            interactive: false,
        });
        host.forbids_files = compiled.forbids_files;
        let startup = compiled.startup;
        let instance = machine.attach(Instance::new(compiled, functions));

        let mut engine =
            Self { machine, host, instance, program: None, capture, identity: Rc::default() };
        engine.program = Some(engine.enter(Effect::Io, |scope| initialise(startup, scope))?);
        Ok(engine)
    }

    /// Runs the entry point, and gives its result as `seam run` would print it.
    pub fn run(&mut self) -> Result<String, Error> {
        let compiled = Arc::clone(&self.instance.compiled);
        let Some(program) = self.program.filter(|program| program.has_entry()) else {
            return Err(Error::new(&compiled.sources, seam_driver::Error::nothing_to_run()));
        };
        let mut result = Vec::new();
        self.enter(Effect::Io, |scope| {
            let outcome = program.run(scope, &[])?;
            print_outcome(outcome, scope.machine(), &mut compiled.types(), &mut |text| {
                take_piece(&mut result, text)
            })
        })?;
        Ok(String::from_utf8_lossy(result.strip_suffix(b"\n").unwrap_or(&result)).into())
    }

    /// Calls an export. One that is no function is fetched by a call with `()`.
    ///
    /// ```
    /// use seam_engine::{Engine, ErrorKind};
    ///
    /// let source = "int ratio(int a, int b) { return a / b; }";
    /// let mut engine = Engine::builder().source("ratio.c0", source).build()?;
    /// assert_eq!(engine.call::<i32>("ratio", (1, 0)).unwrap_err().kind(), ErrorKind::Arithmetic);
    /// assert_eq!(engine.call::<i32>("ratio", (9, 2))?, 4);
    /// # Ok::<(), seam_engine::Error>(())
    /// ```
    pub fn call<R: Value>(&mut self, name: &str, arguments: impl Arguments) -> Result<R, Error> {
        let found = self.instance.find_for::<_, R>(name, &arguments)?;
        self.enter(found.effect, |scope| found.call(scope, arguments))
    }

    /// Finds an export and checks its type once, so that calling it is cheap.
    ///
    /// ```
    /// let source = "export def double(n: int): int { n * 2 }";
    /// let mut engine = seam_engine::Engine::builder().source("double.fun", source).build()?;
    /// let double = engine.function::<(i64,), i64>("double")?;
    /// assert_eq!(double.call(&mut engine, (21,))?, 42);
    /// # Ok::<(), seam_engine::Error>(())
    /// ```
    pub fn function<A: Arguments, R: Value>(
        &mut self,
        name: &str,
    ) -> Result<Function<A, R>, Error> {
        let found = self.instance.find(name, describe_function::<A, R>)?;
        Ok(Function { found, engine: Rc::clone(&self.identity), signature: PhantomData })
    }

    /// A way to stop this engine from another thread.
    ///
    /// ```
    /// use seam_engine::{Engine, ErrorKind};
    ///
    /// let source = "int main() { while (true) {} return 0; }";
    /// let mut engine = Engine::builder().source("forever.c0", source).build()?;
    /// let interrupter = engine.interrupter();
    /// std::thread::spawn(move || interrupter.interrupt());
    /// assert_eq!(engine.run().unwrap_err().kind(), ErrorKind::Limit);
    /// # Ok::<(), seam_engine::Error>(())
    /// ```
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.machine.interrupter())
    }

    /// What the program has printed since this was last called, if [`capture_output`](crate::Builder::capture_output)
    /// was set. Bytes that are not UTF-8 become U+FFFD.
    pub fn take_output(&mut self) -> String {
        let mut bytes = self.capture.take();
        // If the capture was full, the rest has been waiting for room.
        _ = self.host.flush();
        bytes.extend(self.capture.take());
        String::from_utf8_lossy(&bytes).into()
    }

    /// Collects all garbage now, and gives the bytes that the heap still holds. So each object and
    /// handle that nothing can reach is dropped at once, and not at some later time.
    pub fn collect_garbage(&mut self) -> usize {
        with_stack(|| self.machine.enter(&mut self.host).measure_heap().0)
    }
}

/// An export that takes the tuple `A` and gives `R`. [`Engine::function`] makes one.
pub struct Function<A, R> {
    found: Found,
    engine: Rc<()>,
    signature: PhantomData<fn(A) -> R>,
}

impl<A: Arguments, R: Value> Function<A, R> {
    /// Calls it. Any engine but the one that it came from is an error.
    #[inline]
    pub fn call(&self, engine: &mut Engine, arguments: A) -> Result<R, Error> {
        if !Rc::ptr_eq(&self.engine, &engine.identity) {
            let error = Diagnostic::unplaced("the function belongs to another engine");
            return Err(Error::new(&engine.instance.compiled.sources, error));
        }
        engine.enter(self.found.effect, |scope| self.found.call(scope, arguments))
    }
}

/// Stops an [`Engine`] from any thread.
#[derive(Clone, Debug)]
pub struct Interrupter(seam_stackvm::Interrupter);

impl Interrupter {
    /// Makes the current call fail with [`ErrorKind::Limit`](crate::ErrorKind::Limit), or the next
    /// one if none is under way. Native code and host functions finish first.
    pub fn interrupt(&self) {
        self.0.interrupt();
    }
}
