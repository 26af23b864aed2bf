//! The machine: runs threaded code, and does for the handlers what they cannot.

mod arrays;
mod bridge;
mod continuation;
mod data;
mod debug;
mod external;
mod format;
mod frames;
mod growth;
mod guard;
#[cfg(feature = "jit")]
mod handover;
#[cfg(feature = "jit")]
mod helpers;
mod inspect;
mod interrupt;
mod kept;
mod limits;
mod load;
mod locations;
mod native;
mod probe;
mod reshape;
mod scope;
mod services;
mod shared_memory;
mod stack;
mod structure;
mod view;

use std::any::{Any, TypeId};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};
use seam_bytecode::verify::CheckedProgram;
use seam_bytecode::{Failure, FailureCode, FunctionId, LayoutId, Program};

use crate::fault::Fault;
use crate::heap::{Blueprint, Heap, Object, Tag};
use crate::threaded::{Core, Exit, FramePointer, Image, Link, Registers};
use crate::value::Value;

pub use arrays::Element;
pub use data::checked_int;
pub use debug::{FrameVariable, Observer, Pause, StoppedFrame};
pub use external::{External, Primitive, Scalar, ScalarFunction};
pub use inspect::Memory;
pub use interrupt::Interrupter;
pub use kept::Rooted;
pub use limits::{Jit, Limits};
pub use load::{LoadError, Loaded};
pub use native::{NativeCall, NativeFn, Reply, Room};
pub use probe::{Activity, Probe, Sample};
pub use scope::{Foreign, Held, Scope};
pub(crate) use shared_memory::reads_a_header;
pub use view::{ValueRef, View};

/// A loaded program, with its heap and its stack.
pub struct Machine {
    /// Machine code has the addresses of its fields, so it must not move.
    core: Box<Core>,
    /// Its bytecode is kept after loading, so the typed code of any function can be had again.
    program: Arc<CheckedProgram>,
    externals: Arc<Vec<External>>,
    image: Arc<Image>,
    stack: stack::Stack,
    limits: Limits,
    signal: Arc<interrupt::Signal>,
    /// Objects that the current service has made, and no frame holds yet.
    pinned: Vec<Value>,
    /// Those below this belong to calls that are waiting for the machine.
    pinned_floor: usize,
    /// How many foreign functions are waiting.
    nesting: u32,
    /// What C may have the address of.
    kept: FxHashSet<Object>,
    /// The size of an element, for each array that C has allocated and no type describes.
    element_bytes: FxHashMap<Object, u32>,
    /// What code outside the machine keeps between calls.
    roots: Rc<kept::Roots>,
    /// What foreign functions have for this machine alone. No two have the same type.
    attachments: Vec<(TypeId, Rc<dyn Any>)>,
    /// What the current service has taken out of the heap, and may still compare addresses with.
    retired: Vec<Value>,
    /// Innermost last.
    guards: Vec<guard::Guard>,
    /// How many guards have been entered, which is how each gets a number of its own.
    guarded_calls: i64,
    seams: guard::Seams,
    /// The exception that ended the last run.
    uncaught: Option<Value>,
    /// Set if it can take more code.
    growth: Option<growth::Growth>,
    observer: Option<Box<dyn Observer>>,
    #[cfg(feature = "jit")]
    compiler: crate::compiled::Compiler,
    /// While it is set, some frames are on the native stack, where no collection can see them.
    is_in_machine_code: bool,
    /// What came of a call that machine code has made, and has left to the interpreter to finish.
    unfinished: Option<Box<Result<Reply, Failure>>>,
    /// Where a native function puts a short string together.
    joined: Vec<u8>,
    /// Whether C has kept a callback.
    expects_callbacks: bool,
}

/// How much of the heap a collection looks at.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Collection {
    /// Only the objects that have been made since the last one.
    Minor,
    Full,
}

/// Room for the slots and the link that a service may put above a frame.
const FRAME_SLACK: usize = 64;

impl Machine {
    /// Verifies and loads a program, for this machine alone.
    pub fn new(
        program: Program,
        externals: &[External],
        limits: Limits,
    ) -> Result<Self, LoadError> {
        Self::running(Loaded::new(program, externals, limits)?)
    }

    /// A machine with an empty heap, whose globals are yet to be set.
    pub fn running(loaded: Loaded) -> Result<Self, LoadError> {
        let max_frame_bytes = loaded.image.max_frame_bytes;
        Self::around(loaded, max_frame_bytes)
    }

    fn around(loaded: Loaded, max_frame_bytes: usize) -> Result<Self, LoadError> {
        let Loaded { program, externals, image, shares_memory, limits } = loaded;
        // With the largest frame to spare above the limit, a call checks only where a frame starts.
        let bytes = limits.stack_bytes.saturating_add(max_frame_bytes + FRAME_SLACK);
        let stack =
            stack::Stack::new(bytes).ok_or(LoadError::NoRoomForStack(limits.stack_bytes))?;
        let heap = Heap::new(limits.heap_bytes, limits.stress_collector, shares_memory);
        let mut machine = Self {
            core: Box::new(Core::new(heap, program.globals)),
            program,
            externals,
            image,
            stack,
            limits,
            signal: Arc::default(),
            pinned: Vec::new(),
            pinned_floor: 0,
            nesting: 0,
            kept: FxHashSet::default(),
            element_bytes: FxHashMap::default(),
            roots: Rc::default(),
            attachments: Vec::new(),
            retired: Vec::new(),
            guards: Vec::new(),
            guarded_calls: 0,
            seams: guard::Seams::default(),
            uncaught: None,
            growth: None,
            observer: None,
            #[cfg(feature = "jit")]
            compiler: crate::compiled::Compiler::new(limits.jit),
            is_in_machine_code: false,
            unfinished: None,
            joined: Vec::new(),
            expects_callbacks: false,
        };
        machine.core.heat = vec![0; machine.image.landmarks.hotspot_limit()];
        machine.signal.stack_guard.store(machine.stack_limit(), Ordering::Relaxed);
        Ok(machine)
    }

    /// The bytecode that has been loaded.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Starts afresh, to make calls from outside. Native and foreign functions are given `host`.
    #[inline]
    pub fn enter<'m>(&'m mut self, host: &'m mut dyn Any) -> Scope<'m> {
        self.pinned.clear();
        self.guards.clear();
        self.core.data.clear();
        self.uncaught = None;
        self.pinned_floor = 0;
        self.nesting = 0;
        self.core.data_floor = 0;
        self.core.fuel = self.limits.fuel.unwrap_or(0);
        let fp = self.stack_bottom();
        fp.set_link(Link { resume: self.image.base().step(1), distance: 0 });
        self.core.registers = Registers { ip: self.image.bridge(), fp, acc: 0 };
        Scope::new(self, host)
    }

    /// Calls a function that has no parameters.
    pub fn run(
        &mut self,
        function: FunctionId,
        host: &mut dyn Any,
    ) -> Result<ValueRef<'_>, Failure> {
        let mut scope = self.enter(host);
        let result = scope.call_function(function, &[])?;
        Ok(ValueRef::new(scope.get(result)))
    }

    /// After a failed run, the exception that nothing caught, if that was the cause.
    pub fn uncaught(&self) -> Option<ValueRef<'_>> {
        self.uncaught.map(ValueRef::new)
    }

    /// The data stack, bottom first.
    pub fn data_stack(&self) -> impl ExactSizeIterator<Item = ValueRef<'_>> {
        self.core.data.iter().copied().map(ValueRef::new)
    }

    fn drive(&mut self, host: &mut dyn Any) -> Result<Value, Failure> {
        loop {
            match self.core.run(&self.signal.stack_guard) {
                Exit::Next => {}
                Exit::Halt => return Ok(Value(self.core.registers.acc)),
                Exit::Fault => return Err(self.explain(self.core.fault)),
                Exit::Guard => {
                    self.check_interrupt()?;
                    return Err(self.stack_overflow());
                }
                Exit::Refill => self.refill(self.core.wanted_words)?,
                Exit::GrowData => self.grow_data_stack()?,
                Exit::Barrier => {
                    self.core.heap.mark(self.core.hidden);
                    self.core.registers.ip = self.core.registers.ip.step(1);
                }
                Exit::Service => self.serve(host)?,
                Exit::Resume => self.resume()?,
                #[cfg(feature = "jit")]
                Exit::Hot => self.hand_over(host),
                #[cfg(not(feature = "jit"))]
                Exit::Hot => unreachable!("no code has hotspots"),
            }
        }
    }

    /// The object that `value` is, found without reading through it.
    fn object(&self, value: Value) -> Option<Object> {
        let constant = || value.as_object().filter(|&it| self.image.constants.contains(it));
        self.core.heap.object(value).or_else(constant)
    }

    fn explain(&self, fault: Fault) -> Failure {
        let mut failure = Failure::from(fault);
        if let Fault::WrongTarget(pointer, wanted) = fault
            && let Some(found) = pointer
                .as_tagged(Tag::Record)
                .map(Object::layout)
                .filter(|&it| it != LayoutId::TAGGED)
        {
            let [found, wanted] = [found, wanted].map(|layout| self.program.layouts.name(layout));
            failure.message =
                format!("the pointer's tag is `{found}*`, so it cannot be cast to `{wanted}*`");
        }
        failure
    }

    fn stack_bottom(&self) -> FramePointer {
        self.stack.bottom
    }

    fn stack_limit(&self) -> usize {
        self.stack_bottom().address() + self.limits.stack_bytes
    }

    fn stack_overflow(&self) -> Failure {
        let limit = show_bytes(self.limits.stack_bytes);
        Failure::new(FailureCode::Limit, format!("the stack is full: its limit is {limit}"))
    }

    fn heap_overflow(&self) -> Failure {
        heap_overflow(self.limits.heap_bytes)
    }

    fn grow_data_stack(&mut self) -> Result<(), Failure> {
        let len = self.core.data.len();
        let more = len.max(64).min((self.limits.stack_bytes / 8).saturating_sub(len));
        if more == 0 || self.core.data.try_reserve_exact(more).is_err() {
            return Err(self.stack_overflow());
        }
        Ok(())
    }

    /// Readies a cell, collecting as much as that takes.
    #[inline]
    fn refill(&mut self, words: usize) -> Result<(), Failure> {
        if self.core.heap.refill(words) { Ok(()) } else { self.collect_and_refill(words) }
    }

    fn collect_and_refill(&mut self, words: usize) -> Result<(), Failure> {
        if self.is_in_machine_code {
            return Err(left_to_the_interpreter());
        }
        if !self.core.heap.wants_full_collection() {
            self.collect(Collection::Minor);
            if self.core.heap.refill(words) {
                return Ok(());
            }
        }
        self.collect(Collection::Full);
        if !self.core.heap.is_exhausted() && self.core.heap.refill(words) {
            return Ok(());
        }
        Err(self.heap_overflow())
    }

    /// A new object for a service, which must fill it in before it allocates another.
    #[inline]
    fn allocate(&mut self, blueprint: Blueprint) -> Result<Object, Failure> {
        loop {
            match self.core.heap.take_for(blueprint) {
                Some(object) => return Ok(object),
                None => self.refill(blueprint.words)?,
            }
        }
    }

    fn allocate_zeroed(&mut self, blueprint: Blueprint) -> Result<Object, Failure> {
        let object = self.allocate(blueprint)?;
        object.zero(blueprint.dirty_words());
        Ok(object)
    }

    /// A new object of `blueprint` with these words.
    fn build(&mut self, blueprint: Blueprint, words: &[Value]) -> Result<Object, Failure> {
        assert_eq!(words.len(), blueprint.words);
        let object = self.allocate(blueprint)?;
        words.iter().enumerate().for_each(|(index, &word)| object.init(index, word));
        Ok(object)
    }

    fn collect(&mut self, collection: Collection) {
        self.while_marked(probe::COLLECTING, |machine| machine.collect_from_roots(collection));
    }

    fn collect_from_roots(&mut self, collection: Collection) {
        let full = collection == Collection::Full;
        assert!(!self.is_in_machine_code, "a collection would miss the roots of machine code");
        let Self { core, image, pinned, .. } = self;
        let Core { heap, globals, data, registers, .. } = &mut **core;
        let stack_bytes = registers.fp.address() - self.stack.bottom.address();
        heap.collect(full, &self.program.layouts, |heap| {
            for frame in frames::walk(image, *registers) {
                frame.roots(image).for_each(|value| heap.mark(value));
            }
            self.uncaught.inspect(|&exception| heap.mark(exception));
            self.guards.iter().for_each(|guard| heap.mark(guard.blame));
            if full {
                self.kept.iter().for_each(|&object| heap.mark(object.into()));
            }
            self.roots.for_each(|value| heap.mark(value));
            let kept_stack = self.growth.as_ref().map_or(&[][..], |growth| &growth.data);
            let others = [&globals[..], data, pinned, &self.retired, kept_stack];
            others.into_iter().flatten().for_each(|&value| heap.mark(value));
            stack_bytes
                + size_of_val(&data[..])
                + size_of_val(&pinned[..])
                + size_of_val(&self.retired[..])
                + self.roots.bytes()
        });
    }

    #[cfg(test)]
    pub(crate) fn loaded_opcodes(&self) -> &[crate::threaded::Opcode] {
        &self.image.opcodes
    }
}

/// Makes machine code bail. The interpreter then tries again, so no one sees this.
fn left_to_the_interpreter() -> Failure {
    Failure::new(FailureCode::Limit, "")
}

fn heap_overflow(limit: usize) -> Failure {
    let message = format!("out of memory: the heap's limit is {}", show_bytes(limit));
    Failure::new(FailureCode::Limit, message)
}

/// A size as the command line would take it, as in `64M`.
fn show_bytes(bytes: usize) -> String {
    let units = [(30, "G"), (20, "M"), (10, "K")];
    match units.into_iter().find(|(shift, _)| bytes > 0 && bytes.is_multiple_of(1 << shift)) {
        Some((shift, unit)) => format!("{}{unit}", bytes >> shift),
        None => format!("{bytes} bytes"),
    }
}
