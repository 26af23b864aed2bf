//! Foreign functions, and the scope in which code outside the machine holds values. Either side
//! can call the other, to any depth that the native stack can be trusted with.

use std::any::Any;

use seam_base::limits::with_stack;
use seam_bytecode::{Failure, FailureCode, FunctionId, Kind};

use super::{Machine, Room, ScalarFunction};
use crate::fault::Fault;
use crate::threaded::FramePointer;
use crate::value::Value;

pub(super) const MAX_NESTING: u32 = 100;
/// Rust drops a value by recursion, on whatever stack it has then.
const MAX_COPY_DEPTH: u32 = 1000;

/// A function outside the machine that needs more than a [`NativeFn`](crate::NativeFn) can do.
///
/// Machines share it. What belongs to one of them goes in an [attachment](Machine::attach).
pub trait Foreign: Send + Sync {
    fn call(&self, scope: &mut Scope<'_>) -> Result<Held, Failure>;

    /// Whether it may put addresses of its own where the program keeps pointers.
    fn shares_memory(&self) -> bool {
        false
    }

    /// Whether it never calls back or throws, and has changed nothing if it fails. Machine code
    /// can then try it with no frames on the machine's stack. Otherwise it must hand them over.
    fn can_repeat(&self) -> bool {
        false
    }

    /// The C function that a call of this comes down to, if nothing else is to be done.
    fn scalar_function(&self) -> Option<ScalarFunction> {
        None
    }
}

impl std::fmt::Debug for dyn Foreign {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("Foreign")
    }
}

/// A value that stays alive while its [`Scope`] lasts.
#[derive(Clone, Copy, Debug)]
pub struct Held(usize);

impl Held {
    pub(super) fn index(self) -> usize {
        self.0
    }

    /// For an argument, the one that is `count` places further on.
    #[must_use]
    pub fn after(self, count: usize) -> Self {
        Self(self.0 + count)
    }
}

pub struct Scope<'m> {
    pub(super) machine: &'m mut Machine,
    pub(super) host: &'m mut dyn Any,
    /// Where its values start among those that the machine has pinned. Arguments come first.
    pub(super) first: usize,
    is_throwing: bool,
    /// The bytes that have been copied out since the program last ran.
    pub(super) copied: usize,
    /// How deep in a value the copying is.
    depth: u32,
}

impl<'m> Scope<'m> {
    #[inline]
    pub(super) fn new(machine: &'m mut Machine, host: &'m mut dyn Any) -> Self {
        Self { first: machine.pinned.len(), machine, host, is_throwing: false, copied: 0, depth: 0 }
    }

    #[inline]
    pub(super) fn hold(&mut self, value: Value) -> Held {
        self.machine.pinned.push(value);
        Held(self.machine.pinned.len() - 1)
    }

    #[inline]
    pub(super) fn get(&self, held: Held) -> Value {
        self.machine.pinned[held.0]
    }

    #[inline]
    pub fn argument(&self, index: usize) -> Held {
        Held(self.first + index)
    }

    pub fn host(&mut self) -> &mut dyn Any {
        self.host
    }

    /// The heap's limit, which a function must respect before it makes anything large.
    pub fn room(&self) -> Room {
        Room(self.machine.limits.heap_bytes)
    }

    /// Fails if the program has been interrupted. A loop that may run for long must ask.
    #[inline]
    pub fn check_interrupt(&self) -> Result<(), Failure> {
        self.machine.check_interrupt()
    }

    /// Counts memory that a copy of a value takes outside the heap. A value with shared parts can
    /// be exponentially larger there, so the heap's limit applies.
    #[inline]
    pub fn count_copy(&mut self, bytes: usize) -> Result<(), Failure> {
        self.copied = self.copied.saturating_add(bytes);
        self.room().require(self.copied)?;
        self.check_interrupt()
    }

    /// Copies out one level of a value whose type may be recursive.
    #[inline]
    pub fn copy_deeper<T>(
        &mut self,
        level: impl FnOnce(&mut Self) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        if self.depth == MAX_COPY_DEPTH {
            let message = format!("a value for Rust is nested more than {MAX_COPY_DEPTH} deep");
            return Err(Failure::new(FailureCode::Limit, message));
        }
        self.count_copy(size_of::<T>().max(8))?;
        self.depth += 1;
        let copy = with_stack(|| level(self));
        self.depth -= 1;
        copy
    }

    /// The same scope, for a shorter time.
    #[inline]
    pub fn reborrow(&mut self) -> Scope<'_> {
        Scope { first: self.first, ..Scope::new(self.machine, self.host) }
    }

    /// Puts the value of `from` in `to`, so that a loop can release all else that it has held.
    pub fn copy(&mut self, from: Held, to: Held) {
        self.machine.pinned[to.0] = self.get(from);
    }

    /// A point to [`release`](Self::release) back to.
    #[inline]
    pub fn mark(&self) -> Held {
        Held(self.machine.pinned.len())
    }

    /// Lets go of the values that have been held since `mark`.
    #[inline]
    pub fn release(&mut self, mark: Held) {
        self.machine.pinned.truncate(mark.0.max(self.first));
    }

    /// Says that any C function may call back from now on, even one that is given no callback.
    pub fn expect_callbacks(&mut self) {
        self.machine.expects_callbacks = true;
    }

    /// The exception that has ended the last call, if one has. It counts as caught from now on.
    pub fn take_uncaught(&mut self) -> Option<Held> {
        self.machine.uncaught.take().map(|exception| self.hold(exception))
    }

    /// Makes the foreign function's result an exception, which is thrown when it returns.
    pub fn throw(&mut self, exception: Held) -> Held {
        self.is_throwing = true;
        exception
    }
}

/// How a foreign function has ended, if it has not failed.
pub(super) enum Ending {
    Result(Value),
    Exception(Value),
}

impl Machine {
    /// A value of any kind, as one of kind `Any`. A float needs a box, so this may collect.
    #[inline]
    pub(super) fn boxed(&mut self, value: Value, kind: Kind) -> Result<Value, Failure> {
        match kind {
            Kind::Word => Ok(Value::int((value.0 as i32).into())),
            Kind::Float => self.float(f64::from_bits(value.0)),
            Kind::Any | Kind::Pointer(_) | Kind::Array(_) => Ok(value),
        }
    }

    pub(super) fn call_foreign(
        &mut self,
        id: FunctionId,
        foreign: &dyn Foreign,
        arguments: FramePointer,
        host: &mut dyn Any,
    ) -> Result<Ending, Failure> {
        if let Some(Err(failure)) = self.unfinished.take().map(|outcome| *outcome) {
            return Err(failure);
        }
        if self.nesting >= MAX_NESTING {
            let message =
                format!("calls to native code and back are nested more than {MAX_NESTING} deep");
            return Err(Failure::new(FailureCode::Limit, message));
        }
        let first = self.pinned.len();
        let signature = &self.program.functions[id.index()].signature;
        let kind = signature.result;
        for index in 0..signature.params.len() {
            let kind = self.program.functions[id.index()].signature.params[index];
            let argument = self.boxed(arguments.get(index as i32 * 8), kind)?;
            self.pinned.push(argument);
        }

        self.nesting += 1;
        let mut scope = Scope { first, ..Scope::new(self, host) };
        let outcome = with_stack(|| foreign.call(&mut scope));
        scope.machine.nesting -= 1;
        let result = match ((scope.get(outcome?), scope.is_throwing), kind) {
            ((exception, true), _) => return Ok(Ending::Exception(exception)),
            ((result, _), Kind::Word) => {
                Value(result.as_int().ok_or(Fault::Expected("an integer", result))? as u64)
            }
            ((result, _), Kind::Float) => {
                Value(result.as_float().ok_or(Fault::Expected("a float", result))?.to_bits())
            }
            // Only a function that shares memory is trusted to give a pointer.
            ((result, _), _) if kind == Kind::Any || foreign.shares_memory() => result,
            ((result, _), _) => return Err(Fault::Expected("memory", result).into()),
        };
        Ok(Ending::Result(result))
    }
}
