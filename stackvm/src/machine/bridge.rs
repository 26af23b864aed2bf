//! Calls into the program from outside: by the host, a foreign function or a debugger.
//!
//! The callee runs above whatever frames are waiting, with a *bridge* frame between:
//!
//! ```text
//! … the waiting frame │ the bridge's link │ arguments │ the callee's link │ …
//! ```
//!
//! Returning to the bridge halts the handlers, which brings control back to Rust.

use seam_bytecode::{Body, Failure, FailureCode, Function, FunctionId, Kind};

use super::{Held, Machine, Scope};
use crate::fault::Fault;
use crate::heap::Tag;
use crate::threaded::{InstructionPointer, LINK_BYTES, Link, Registers};
use crate::value::Value;

/// What a call from outside must put back, however it ends.
struct Suspended {
    registers: Registers,
    pinned_floor: usize,
    /// How many guards were active. A failure leaves behind any that the callee entered.
    guards: usize,
    data_floor: usize,
}

impl Scope<'_> {
    /// Calls a closure, which must take as many arguments as it is given.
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

    /// Runs the code at `entry` to its end. If that is the code of a `closure`, the closure goes
    /// before the arguments.
    #[inline]
    fn call(
        &mut self,
        entry: InstructionPointer,
        closure: Option<Held>,
        arguments: &[Held],
    ) -> Result<Value, Failure> {
        let registers = self.push_frames(entry, closure, arguments)?;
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
        closure: Option<Held>,
        arguments: &[Held],
    ) -> Result<Registers, Failure> {
        let machine = &*self.machine;
        let waiting = machine.core.registers;
        let top = machine.waiting_frame_top();
        let params = usize::from(closure.is_some()) + arguments.len();
        let distance = LINK_BYTES as isize + params as isize * 8;
        let bridge = waiting.fp.offset(top);
        let fp = bridge.offset(distance);
        if fp.address() > machine.stack_limit() {
            return Err(machine.stack_overflow());
        }

        bridge.set_link(Link { resume: waiting.ip.step(1), distance: top });
        let mut slot = LINK_BYTES;
        for &held in closure.iter().chain(arguments) {
            bridge.set(slot, self.get(held));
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
    }
}
