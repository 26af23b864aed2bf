//! A machine that takes more code as it goes, for a prompt or a debugger.

use seam_bytecode::verify::MAX_FRAME_SLOTS;
use seam_bytecode::{Failure, FunctionId, LayoutId, Layouts, Program};

use super::{External, Held, Limits, LoadError, Machine, Scope, shares_memory};
use crate::exec::LINK_BYTES;
use crate::heap::Heap;
use crate::load::{Image, Lines, load};
use crate::value::Value;

#[derive(Default)]
pub(super) struct Growth {
    /// How many of the compiler's struct definitions the machine has.
    definitions: usize,
    /// A data stack that outlasts each run.
    pub data: Vec<Value>,
}

impl Machine {
    /// A machine with no code yet. Only one that `shares_memory` can load C that does.
    pub fn open(limits: Limits, shares_memory: bool) -> Result<Self, LoadError> {
        let heap = Heap::new(limits.heap_bytes, limits.stress_collector, shares_memory);
        let largest_frame = (MAX_FRAME_SLOTS as usize + 1) * 8 + LINK_BYTES as usize;
        let machine = Self::around(Program::default(), largest_frame, Image::new(), heap, limits)?;
        Ok(Self { growth: Some(Growth::default()), ..machine })
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    fn load_the_rest(&mut self, lines: Option<Lines>) -> Result<(), LoadError> {
        let is_metered = self.limits.fuel.is_some();
        load(&self.program, &mut self.image, &mut self.core.heap, is_metered, lines)
    }
}

impl Scope<'_> {
    /// Adds functions and plans, which are numbered after the machine's, and raises the number of
    /// globals. `externals` and `layouts` must have grown from those of the last call, and each of the `boxed`
    /// structs is to hold one value. With `lines`, the code pauses for the machine's observer.
    pub fn extend(
        &mut self,
        more: Program,
        externals: &[External],
        layouts: &Layouts,
        boxed: impl IntoIterator<Item = LayoutId>,
        lines: Option<Lines>,
    ) -> Result<(), LoadError> {
        let machine = &mut *self.machine;
        let is_fit = machine.core.heap.is_shared() || !shares_memory(&more.functions, externals)?;
        let growth = machine.growth.as_mut().filter(|_| is_fit).ok_or(LoadError::NotOpen)?;
        machine.externals.extend(externals.iter().skip(machine.externals.len()).cloned());
        let program = &mut machine.program;
        let before = (program.functions.len(), program.plans.len(), program.layouts.definitions());

        let caught_up = program.layouts.catch_up(layouts, growth.definitions).and_then(|()| {
            boxed
                .into_iter()
                .try_for_each(|it| program.layouts.define(it, &[LayoutId::VALUE]).map(drop))
        });
        program.functions.extend(more.functions);
        program.plans.extend(more.plans);
        program.globals = program.globals.max(more.globals);
        machine.core.globals.resize(program.globals as usize, Value::ZERO);

        let loaded = caught_up.map_err(LoadError::from).and_then(|()| {
            machine.load_the_rest(lines).or_else(|error| {
                if error != LoadError::NoRoomForConstants {
                    return Err(error);
                }
                machine.collect(true);
                machine.load_the_rest(lines)
            })
        });
        match (&loaded, &mut machine.growth) {
            (Ok(()), Some(growth)) => growth.definitions = layouts.definitions(),
            _ => {
                machine.program.functions.truncate(before.0);
                machine.program.plans.truncate(before.1);
                machine.program.layouts.keep_definitions(before.2);
            }
        }
        loaded
    }

    /// Calls a function on the data stack that the last such call left. A failure leaves that as
    /// it was.
    pub fn call_on_kept_stack(&mut self, function: FunctionId) -> Result<Held, Failure> {
        self.machine.core.data =
            self.machine.growth.as_ref().map_or(Vec::new(), |it| it.data.clone());
        let result = self.call_function(function, &[])?;
        if let Some(growth) = &mut self.machine.growth {
            growth.data.clone_from(&self.machine.core.data);
        }
        Ok(result)
    }

    /// Collects all garbage, and gives the bytes that are left and the heap's limit.
    pub fn measure_heap(&mut self) -> (usize, usize) {
        self.machine.collect(true);
        (self.machine.core.heap.live_bytes(), self.machine.limits.heap_bytes)
    }

    /// Forgets an interrupt that came while nothing was running.
    pub fn clear_interrupt(&mut self) {
        _ = self.machine.check_interrupt();
    }
}
