//! Calls into the program from outside: by the host, a foreign function or a debugger.
//!
//! The callee runs above whatever frames are waiting, with a *bridge* frame between:
//!
//! ```text
//! … the waiting frame │ the bridge's link │ arguments │ the callee's link │ …
//! ```
//!
//! Returning to the bridge halts the handlers, which brings control back to Rust.

use std::sync::atomic::Ordering;

use seam_bytecode::{Body, Failure, FailureCode, Function, FunctionId, Kind};

use super::{External, Held, Machine, Scope};
use crate::fault::Fault;
use crate::heap::Tag;
use crate::threaded::{FramePointer, InstructionPointer, LINK_BYTES, Link, Registers};
use crate::value::Value;

/// What a call from outside must put back, however it ends.
struct Suspended {
    registers: Registers,
    pinned_floor: usize,
    /// How many guards were active. A failure leaves behind any that the callee entered.
    guards: usize,
    data_floor: usize,
    /// The line that a profiler is to charge.
    mark: u32,
}

impl Scope<'_> {
    /// Calls a closure, which must take as many arguments as it is given.
    #[inline]
    pub fn call_closure(&mut self, closure: Held, arguments: &[Held]) -> Result<Held, Failure> {
        let object = self.get(closure).expect(Tag::Closure)?;
        let takes = object.detail();
        if takes as usize != arguments.len() {
            return Err(Fault::WrongArity { takes, given: arguments.len() as u32 }.into());
        }
        let entry = InstructionPointer::from_bits(object.get(0).0);
        let result = self.call(entry, Some(closure), arguments)?;
        Ok(self.hold(result))
    }

    /// Calls a function whose parameters take any value.
    #[inline]
    pub fn call_function(&mut self, id: FunctionId, arguments: &[Held]) -> Result<Held, Failure> {
        let result_kind = match self.machine.program.functions.get(id.index()) {
            Some(function) if takes_any_values(function, arguments.len()) => {
                function.signature.result
            }
            _ => {
                let message = "the function cannot be called in this way";
                return Err(Failure::new(FailureCode::Type, message));
            }
        };
        let result = self.call(self.machine.image.entry(id), None, arguments)?;
        self.machine.boxed(result, result_kind).map(|result| self.hold(result))
    }

    /// Calls the C0 function `name` as C would, with a word for each argument. Gives `None` if the
    /// program has none that takes so many.
    ///
    /// # Safety
    /// Each word must be of its parameter's kind, and `Any` stands for a C string.
    pub unsafe fn call_from_c(
        &mut self,
        name: &str,
        words: &[u64],
    ) -> Option<Result<u64, Failure>> {
        let is_wanted = |function: &Function| {
            let is_c0 = match function.body {
                Body::Code(_) => function.sealed && !function.inserted,
                Body::External(id) => {
                    matches!(self.machine.externals[id.index()], External::Native(..))
                }
            };
            is_c0 && function.name == name && function.signature.params.len() == words.len()
        };
        let id = FunctionId(self.machine.program.functions.iter().position(is_wanted)? as u32);
        // SAFETY: as the caller promises.
        Some(unsafe { self.call_with_words(id, words) })
    }

    /// # Safety
    /// As for [`call_from_c`](Self::call_from_c).
    unsafe fn call_with_words(&mut self, id: FunctionId, words: &[u64]) -> Result<u64, Failure> {
        let Function { signature, body, .. } = &self.machine.program.functions[id.index()];
        let is_external = matches!(body, Body::External(_));
        let signature = signature.clone();
        let mut arguments = Vec::new();
        for (&word, &kind) in words.iter().zip(&signature.params) {
            let value = match kind {
                // SAFETY: as the caller promises.
                Kind::Any => unsafe { self.machine.own_text(Value(word)) }?,
                _ => Value(word),
            };
            // A word may look like an address, so the collector must not see it.
            if kind != Kind::Word {
                self.hold(value);
            }
            arguments.push(value);
        }
        let result = if is_external && let External::Native(native, _) = *self.machine.external(id)
        {
            let arguments = FramePointer(arguments.as_mut_ptr().cast());
            self.machine.call_native(id, native, arguments, self.host)?
        } else {
            self.run(self.push_frames(self.machine.image.entry(id), arguments.into_iter())?)?
        };
        if signature.result != Kind::Word {
            self.hold(result);
        }
        Ok(result.0)
    }

    /// Runs the code at `entry` to its end. If that is the code of a `closure`, the closure goes
    /// before the arguments.
    #[inline]
    fn call(
        &mut self,
        entry: InstructionPointer,
        closure: Option<Held>,
        arguments: &[Held],
    ) -> Result<Value, Failure> {
        let arguments = closure.iter().chain(arguments).map(|&held| self.get(held));
        let registers = self.push_frames(entry, arguments)?;
        self.run(registers)
    }

    #[inline]
    fn run(&mut self, registers: Registers) -> Result<Value, Failure> {
        self.copied = 0;
        let machine = &mut *self.machine;
        let saved = machine.suspend();
        machine.core.registers = registers;
        // The backtrace must be taken while the failed frames are still there.
        let result =
            machine.drive(self.host).map_err(|failure| machine.conclude(failure, self.host));
        machine.restore(saved);
        result
    }

    /// Writes the bridge's frame and the callee's, and gives the registers to start with.
    #[inline]
    fn push_frames(
        &self,
        entry: InstructionPointer,
        arguments: impl Iterator<Item = Value> + Clone,
    ) -> Result<Registers, Failure> {
        let machine = &*self.machine;
        let waiting = machine.core.registers;
        let top = machine.waiting_frame_top();
        let params = arguments.clone().count();
        let distance = LINK_BYTES as isize + params as isize * 8;
        let bridge = waiting.fp.offset(top);
        let fp = bridge.offset(distance);
        if fp.address() > machine.stack_limit() {
            return Err(machine.stack_overflow());
        }

        bridge.set_link(Link { resume: waiting.ip.step(1), distance: top });
        let mut slot = LINK_BYTES;
        for argument in arguments {
            bridge.set(slot, argument);
            slot += 8;
        }
        fp.set_link(Link { resume: machine.image.bridge().step(1), distance });
        Ok(Registers { ip: entry, fp, acc: 0 })
    }
}

/// Whether `function` is bytecode that can be called directly, with `count` values of any kind.
#[inline]
fn takes_any_values(function: &Function, count: usize) -> bool {
    let params = &function.signature.params;
    matches!(function.body, Body::Code(_))
        && function.captures.is_none()
        && params.len() == count
        && params.iter().all(|&kind| kind == Kind::Any)
}

impl Machine {
    /// How many bytes above its frame pointer the innermost frame ends.
    #[inline]
    fn waiting_frame_top(&self) -> isize {
        match self.growth {
            // A debugger can stop at an operation that does not say how high its frame is.
            Some(_) => self.image.max_frame_bytes.max(LINK_BYTES as usize) as isize,
            // A service and a bridge both do.
            None => self.core.registers.ip.op().b as isize,
        }
    }

    /// Sets the current run aside. What it has pinned stays pinned, below a new floor.
    #[inline]
    fn suspend(&mut self) -> Suspended {
        let saved = Suspended {
            registers: self.core.registers,
            pinned_floor: self.pinned_floor,
            guards: self.guards.len(),
            data_floor: self.core.data_floor,
            mark: self.core.mark.load(Ordering::Relaxed),
        };
        self.pinned_floor = self.pinned.len();
        saved
    }

    /// Goes back to a run that was suspended, and lets go of all that has been pinned since.
    #[inline]
    fn restore(&mut self, saved: Suspended) {
        self.pinned.truncate(self.pinned_floor);
        self.pinned_floor = saved.pinned_floor;
        self.guards.truncate(saved.guards);
        self.core.data_floor = saved.data_floor;
        self.core.registers = saved.registers;
        self.core.mark.store(saved.mark, Ordering::Relaxed);
    }
}
