//! A loaded program, and the calls that a host makes into it.

use std::marker::PhantomData;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use seam_base::Diagnostic;
use seam_bytecode::{Failure, FunctionId};
use seam_linker::{Effect, ExposedExport, Linked, Type, TypeId};
use seam_stackvm::{Limits, Machine};
use seam_stdlib::Host;

use super::capture::Capture;
use super::error::Error;
use super::values::{Arguments, Value};
use crate::run::{print_outcome, take_piece};
use crate::session::Session;
use crate::start::{Initialised, explain, initialise, load};

/// A loaded program, with its own heap. After any error it can be used again.
pub struct Engine {
    machine: Machine,
    host: Host,
    session: Session,
    program: Initialised,
    exports: FxHashMap<String, ExposedExport>,
    capture: Capture,
    /// Tells its functions from those of other engines.
    identity: Rc<()>,
}

impl Engine {
    /// Loads what `session` has linked, and sets its globals.
    pub(super) fn start(
        session: Session,
        linked: Linked,
        limits: Limits,
        mut host: Host,
        capture: Capture,
    ) -> Result<Self, Error> {
        let mut machine = load(linked.program, &session.native, limits)
            .map_err(|error| Error::new(&session, error))?;
        let initialised = initialise(linked.startup, &mut machine.enter(&mut host));
        let flushed = host.flush();
        let program = initialised.and_then(|program| flushed.map(|()| program));
        let program = program.map_err(|failure| Error::new(&session, failure))?;

        let exports = linked.exports.into_iter().map(|it| (it.name.clone(), it)).collect();
        Ok(Self { machine, host, session, program, exports, capture, identity: Rc::default() })
    }

    /// Runs the entry point, and gives its result as `seam run` would print it.
    pub fn run(&mut self) -> Result<String, Error> {
        if !self.program.has_entry() {
            return Err(Error::new(&self.session, seam_driver::Error::nothing_to_run()));
        }
        let mut result = Vec::new();
        let ran = self.run_into(&mut result);
        let flushed = self.host.flush();
        ran.and(flushed).map_err(|failure| Error::new(&self.session, failure))?;
        Ok(String::from_utf8_lossy(result.strip_suffix(b"\n").unwrap_or(&result)).into())
    }

    fn run_into(&mut self, result: &mut Vec<u8>) -> Result<(), Failure> {
        let outcome = self.program.run(&mut self.machine.enter(&mut self.host), &[])?;
        let types = &mut self.session.types;
        print_outcome(outcome, &self.machine, types, &mut |text| take_piece(result, text))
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
        self.function(name)?.call(self, arguments)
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
        let types = &mut self.session.types;
        let params = A::linking_types(types);
        let result = R::linking_type(types);
        let code = self.find(name, params, result).map_err(|it| Error::new(&self.session, it))?;
        Ok(Function { code, engine: Rc::clone(&self.identity), signature: PhantomData })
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

    fn find(
        &mut self,
        name: &str,
        params: Vec<TypeId>,
        result: TypeId,
    ) -> Result<FunctionId, Diagnostic> {
        let Some(&ExposedExport { ty: found, function: code, .. }) = self.exports.get(name) else {
            let error = Diagnostic::unplaced(format!("the program does not export `{name}`"));
            return Err(error.suggest(name, self.exports.keys().map(String::as_str)));
        };
        let types = &mut self.session.types;
        let wanted = match types[found] {
            Type::Function { effect, .. } => types.function(params, effect, result),
            _ if params.is_empty() => result,
            _ => types.function(params, Effect::Pure, result),
        };
        types.check_subtype(found, wanted).map(|()| code).map_err(|_| {
            let [found, wanted] = [found, wanted].map(|ty| types.show(ty));
            Diagnostic::unplaced(format!("`{name}` is `{found}`, but the host expects `{wanted}`"))
        })
    }

    #[inline]
    fn invoke<R: Value>(
        &mut self,
        code: FunctionId,
        arguments: impl Arguments,
    ) -> Result<R, Error> {
        let mut scope = self.machine.enter(&mut self.host);
        let outcome = arguments.give_all(&mut scope).and_then(|arguments| {
            let result = scope.call_function(code, arguments.as_ref())?;
            R::take(&mut scope, result)
        });
        let flushed = self.host.flush();
        let result = outcome.and_then(|result| flushed.map(|()| result));
        result.map_err(|failure| Error::new(&self.session, explain(failure, &self.machine)))
    }
}

/// An export that takes the tuple `A` and gives `R`. [`Engine::function`] makes one.
pub struct Function<A, R> {
    code: FunctionId,
    engine: Rc<()>,
    signature: PhantomData<fn(A) -> R>,
}

impl<A: Arguments, R: Value> Function<A, R> {
    /// Calls it. Any engine but the one that it came from is an error.
    #[inline]
    pub fn call(&self, engine: &mut Engine, arguments: A) -> Result<R, Error> {
        if !Rc::ptr_eq(&self.engine, &engine.identity) {
            let error = Diagnostic::unplaced("the function belongs to another engine");
            return Err(Error::new(&engine.session, error));
        }
        engine.invoke(self.code, arguments)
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
