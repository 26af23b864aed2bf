//! Calls from a host function back into the program.

use seam_bytecode::{Cause, Failure, FailureCode};
use seam_linker::Effect;
use seam_stackvm::{Held, Rooted, Scope};
use seam_stdlib::Host;

use super::compiled::{Declared, Instance};
use super::context::Enter;
use super::error::{Error, HostError, Reason};
use super::values::{Arguments, Value};

/// The program that is calling a host function. A function that wants it takes `&mut Caller` first.
///
/// If a call through it fails, the function may go on, or pass the error on with `?`. Then an
/// exception is thrown further, and any other failure keeps its kind and its backtrace. A
/// [`Limit`](crate::ErrorKind::Limit) stands whatever the function does.
///
/// ```
/// use seam_engine::{Caller, Closure, Effect, Engine, Error};
///
/// fn sum_to(caller: &mut Caller, n: i64, term: Closure<(i64,), i64>) -> Result<i64, Error> {
///     (1..=n).map(|i| term.call(caller, (i,))).sum()
/// }
///
/// let source = "
///     import (sum_to : (int, (int) -> int) -> int)
///     sum_to(3, fun (i) { i * i })";
/// let builder = Engine::builder().source("sum.fun", source);
/// assert_eq!(builder.function("sum_to", Effect::Pure, sum_to).build()?.run()?, "14");
/// # Ok::<(), Error>(())
/// ```
pub struct Caller<'c> {
    scope: Scope<'c>,
    instance: &'c Instance,
    function: &'c Declared,
    last_failed: Option<Failed>,
}

/// A call back into the program that has failed.
pub(super) struct Failed {
    /// What the host function was told.
    error: Error,
    failure: Failure,
    exception: Option<Rooted>,
}

impl Failed {
    pub fn is_final(&self) -> bool {
        self.failure.code == FailureCode::Limit
    }

    /// Ends the host function as the call ended.
    pub fn pass_on(
        self,
        scope: &mut Scope,
        instance: &Instance,
        function: &Declared,
    ) -> Result<Held, Failure> {
        let exception = self.exception.and_then(|exception| scope.rooted(&exception));
        match exception {
            Some(exception) if function.effect.may_throw() => Ok(scope.throw(exception)),
            Some(_) => {
                let mut failure = self.failure;
                failure.message += &format!(
                    "\n`{}` cannot pass it on, since the host has not declared it `Exn` or `Io`",
                    function.name
                );
                Err(failure)
            }
            None => {
                instance.last_source.replace(self.error.shared_source());
                Err(self.failure)
            }
        }
    }

    pub fn is_passed_on_as(&self, error: &HostError) -> bool {
        let Reason::Failed(source) = &error.0 else { return false };
        source.downcast_ref::<Error>().is_some_and(|error| error.is(&self.error))
    }
}

impl<'c> Caller<'c> {
    pub(super) fn new(
        scope: &'c mut Scope,
        instance: &'c Instance,
        function: &'c Declared,
    ) -> Self {
        Self { scope: scope.reborrow(), instance, function, last_failed: None }
    }

    pub(super) fn into_last_failed(self) -> Option<Failed> {
        self.last_failed
    }

    /// Calls an export, as [`Engine::call`](crate::Engine::call) does.
    pub fn call<R: Value>(&mut self, name: &str, arguments: impl Arguments) -> Result<R, Error> {
        let found = self.instance.find_for::<_, R>(name, &arguments)?;
        self.enter(found.effect, |scope| found.call(scope, arguments))
    }

    #[cold]
    fn record(&mut self, failure: Failure) -> Error {
        let error = self.instance.error(failure.clone(), self.scope.machine());
        let exception =
            self.scope.take_uncaught().filter(|_| failure.cause == Some(Cause::Exception));
        let exception = exception.map(|exception| self.scope.root(exception));
        self.last_failed = Some(Failed { error: error.clone(), failure, exception });
        error
    }

    /// The program is checked against the function's effect, so it must not do more for it. An
    /// exception is for the function to catch or pass on.
    fn permit(&self, effect: Effect) -> Result<(), Failure> {
        let Declared { name, effect: own } = self.function;
        if effect <= *own || (effect == Effect::Exn && *own == Effect::State) {
            return Ok(());
        }
        let message = format!("`{name}` is `{own}`, so it cannot use something that is `{effect}`");
        Err(Failure::new(FailureCode::Control, message))
    }
}

impl Enter for Caller<'_> {
    #[inline]
    fn enter<T>(
        &mut self,
        effect: Effect,
        work: impl FnOnce(&mut Scope) -> Result<T, Failure>,
    ) -> Result<T, Error> {
        if let Some(failed) = self.last_failed.as_ref().filter(|failed| failed.is_final()) {
            return Err(failed.error.clone());
        }
        let mark = self.scope.mark();
        let mut outcome = self
            .permit(effect)
            .and_then(|()| self.scope.check_interrupt())
            .and_then(|()| work(&mut self.scope));
        // What the program has printed comes before whatever the function prints next.
        if effect == Effect::Io
            && let Some(host) = self.scope.host().downcast_mut::<Host>()
        {
            let flushed = host.flush();
            outcome = outcome.and_then(|result| flushed.map(|()| result));
        }
        let outcome = outcome.map_err(|failure| self.record(failure));
        self.scope.release(mark);
        outcome
    }
}
