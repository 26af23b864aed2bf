//! A machine that takes more code as it goes, for a prompt or a debugger.

use std::sync::Arc;

use seam_bytecode::verify::MAX_FRAME_SLOTS;
use seam_bytecode::{Failure, FunctionId, LayoutId, Layouts, Program};

use super::external::shares_memory;
use super::load::load;
use super::{Collection, External, Held, Limits, LoadError, Loaded, Machine, Scope};
use crate::threaded::{Image, Instrumentation, LINK_BYTES, Lines};
use crate::value::Value;

/// What a machine needs only if it can take more code.
#[derive(Default)]
pub(super) struct Growth {
    /// How many of the compiler's struct definitions the machine has.
    definitions: usize,
    /// A data stack that outlasts each run.
    pub data: Vec<Value>,
}

fn own<T>(part: &mut Arc<T>) -> &mut T {
    Arc::get_mut(part).expect("a machine that can grow shares its code with no other")
}

impl Machine {
    /// A machine with no code yet. Only one that `shares_memory` can load C that does.
    pub fn open(limits: Limits, shares_memory: bool) -> Result<Self, LoadError> {
        // The stack cannot move, so it must have room for any frame that later code may have.
        let largest_frame = (MAX_FRAME_SLOTS as usize + 1) * 8 + LINK_BYTES as usize;
        let image = Image::new().into();
        let empty = Loaded {
            program: Arc::default(),
            externals: Arc::default(),
            image,
            shares_memory,
            limits,
        };
        let machine = Self::around(empty, largest_frame)?;
        Ok(Self { growth: Some(Growth::default()), ..machine })
    }

    /// Takes the compiler's `layouts`, of whose definitions the machine has the first `known`.
    fn add_layouts(
        &mut self,
        layouts: &Layouts,
        known: usize,
        boxed: impl IntoIterator<Item = LayoutId>,
    ) -> Result<(), LoadError> {
        let own = own(&mut self.program).layouts_mut();
        own.catch_up(layouts, known)?;
        for layout in boxed {
            own.define(layout, &[LayoutId::VALUE])?;
        }
        Ok(())
    }

    /// Loads all the functions and plans of `more`, or none of them.
    fn add_code(&mut self, more: Program, lines: Option<Lines>) -> Result<(), LoadError> {
        let program = own(&mut self.program);
        program.extend(more)?;
        self.core.globals.resize(program.globals as usize, Value::ZERO);

        let burns_fuel = self.limits.fuel.is_some();
        let shares_memory = self.core.heap.is_shared();
        let hot_after = self.limits.jit.threshold();
        let instrumentation =
            Instrumentation { burns_fuel, shares_memory, hot_after, lines, marks: None };
        let loaded = load(program, &self.externals, own(&mut self.image), instrumentation);
        self.core.heat.resize(self.image.landmarks.hotspot_limit(), 0);
        if loaded.is_err() {
            program.retract();
        }
        loaded
    }
}

impl Scope<'_> {
    /// Adds functions and plans, which are numbered after the machine's, and raises the number of
    /// globals. After an error, the machine has none of them.
    ///
    /// `externals` and `layouts` must have grown from those of the last call, and each of the
    /// `boxed` structs is to hold one value. With `lines`, the code pauses for the machine's observer.
    /// That needs a machine that [never](super::Jit::Never) compiles.
    pub fn extend(
        &mut self,
        more: Program,
        externals: &[External],
        layouts: &Layouts,
        boxed: impl IntoIterator<Item = LayoutId>,
        lines: Option<Lines>,
    ) -> Result<(), LoadError> {
        let machine = &mut *self.machine;
        // The code that is loaded already would mistake C's own memory for objects.
        if !machine.core.heap.is_shared() && shares_memory(&more.functions, externals)? {
            return Err(LoadError::NotOpen);
        }
        // Machine code has no pauses, and counts on every closure to start with a hotspot.
        if lines.is_some() && machine.limits.jit.threshold().is_some() {
            return Err(LoadError::NotOpen);
        }
        let Some(growth) = &machine.growth else { return Err(LoadError::NotOpen) };
        let known = own(&mut machine.externals);
        known.extend(externals.iter().skip(known.len()).cloned());

        let definitions_before = machine.program.layouts.definitions();
        let added = machine
            .add_layouts(layouts, growth.definitions, boxed)
            .and_then(|()| machine.add_code(more, lines));
        if added.is_err() {
            // The next attempt may give these structs other fields.
            own(&mut machine.program).layouts_mut().keep_definitions(definitions_before);
        } else if let Some(growth) = &mut machine.growth {
            growth.definitions = layouts.definitions();
        }
        added
    }

    /// Calls a function on the data stack that the last such call left. A failure leaves that as
    /// it was.
    pub fn call_on_kept_stack(&mut self, function: FunctionId) -> Result<Held, Failure> {
        self.machine.core.data = match &self.machine.growth {
            Some(growth) => growth.data.clone(),
            None => Vec::new(),
        };
        let result = self.call_function(function, &[])?;
        if let Some(growth) = &mut self.machine.growth {
            growth.data.clone_from(&self.machine.core.data);
        }
        Ok(result)
    }

    /// Collects all garbage, and gives the bytes that are left and the heap's limit.
    pub fn measure_heap(&mut self) -> (usize, usize) {
        self.machine.collect(Collection::Full);
        (self.machine.core.heap.live_bytes(), self.machine.limits.heap_bytes)
    }

    /// Forgets an interrupt that came while nothing was running.
    pub fn clear_interrupt(&mut self) {
        _ = self.machine.check_interrupt();
    }
}
