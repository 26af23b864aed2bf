//! The one way to start a linked program: load it, set its globals, and then run its entry point.
//!
//! The command, a host, the prompt and the debugger differ only in what they do between the steps.

use seam_base::Diagnostic;
use seam_bytecode::{Cause, Failure, FailureCode, FunctionId, Program, Seen};
use seam_driver::Error;
use seam_linker::{Entry, Shown, Startup, TypeId, Types};
use seam_stackvm::{Held, Limits, LoadError, Machine, Scope};

use crate::natives::Natives;
use seam_stdlib::print::Printer;

/// An exception in a message is cut short beyond this many bytes.
const SHOWN_EXCEPTION: usize = 200;
const EXPLANATION: &str = "\nthe exception is ";

/// A program whose globals are set. Only [`initialise`] makes one, so nothing can run before that.
#[derive(Clone, Copy, Debug)]
pub struct Initialised {
    entry: Option<Entry>,
}

/// What an entry point has left to be shown.
#[derive(Clone, Copy, Debug)]
pub enum Outcome {
    Nothing,
    Value(Held, Seen),
    /// The machine's data stack.
    DataStack,
}

/// A machine for a whole program, which was linked with `natives`.
pub fn load(program: Program, natives: &Natives, limits: Limits) -> Result<Machine, Error> {
    Machine::new(program, natives.externals(), limits).map_err(unloadable)
}

/// A program that is at fault is rejected. One that only does not fit has reached a limit.
pub fn unloadable(error: LoadError) -> Error {
    match error {
        LoadError::NoRoomForStack(_) => Failure::new(FailureCode::Limit, error.to_string()).into(),
        LoadError::Invalid(_)
        | LoadError::NotOpen
        | LoadError::NoCode(_)
        | LoadError::Struct(_) => Diagnostic::unplaced(error.to_string()).into(),
    }
}

/// Sets the globals of a program that the scope's machine has loaded.
pub fn initialise(startup: Startup, scope: &mut Scope) -> Result<Initialised, Failure> {
    if let Some(function) = startup.initialise {
        call(scope, function, &[])?;
    }
    Ok(Initialised { entry: startup.entry })
}

impl Initialised {
    pub fn has_entry(self) -> bool {
        self.entry.is_some()
    }

    /// Runs the entry point, if there is one. Only a debugger's entry takes `arguments`.
    pub fn run(self, scope: &mut Scope, arguments: &[Held]) -> Result<Outcome, Failure> {
        let Some(Entry { function, shown, .. }) = self.entry else { return Ok(Outcome::Nothing) };
        let result = match shown {
            Shown::DataStack => scope.call_on_kept_stack(function),
            Shown::Result(_) | Shown::Text => scope.call_function(function, arguments),
        };
        let result = result.map_err(|failure| explain(failure, scope.machine()))?;
        Ok(match shown {
            Shown::Result(TypeId::UNIT) => Outcome::Nothing,
            Shown::Result(ty) => Outcome::Value(result, Seen::Type(ty.0)),
            Shown::Text => Outcome::Value(result, Seen::Text),
            Shown::DataStack => Outcome::DataStack,
        })
    }
}

/// Calls a function from outside the program.
pub fn call(scope: &mut Scope, function: FunctionId, arguments: &[Held]) -> Result<Held, Failure> {
    scope.call_function(function, arguments).map_err(|failure| explain(failure, scope.machine()))
}

/// Adds the exception that nothing caught, if that is what the failure is. The machine has the
/// value, but does not know how FunLang writes one.
pub fn explain(mut failure: Failure, machine: &Machine) -> Failure {
    if failure.cause == Some(Cause::Exception)
        && let Some(exception) = machine.uncaught()
        // Each call that a failure passes out of explains it.
        && !failure.message.contains(EXPLANATION)
    {
        let mut types = Types::default();
        let ty = Some(types.universal());
        let shown = Printer::new(&mut types).excerpt(exception, ty, SHOWN_EXCEPTION);
        failure.message += &format!("{EXPLANATION}{shown}");
    }
    failure
}
