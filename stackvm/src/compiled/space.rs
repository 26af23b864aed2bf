//! The memory that holds one machine's code. A page is writable until its code is finished, and
//! executable only from then on.

use std::io;
use std::mem::ManuallyDrop;

use cranelift_codegen::ir::{Function, Signature};
use cranelift_codegen::isa::{self, CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{
    ArenaMemoryProvider, BranchProtection, JITBuilder, JITMemoryKind, JITMemoryProvider, JITModule,
};
use cranelift_module::{FuncId, Module, ModuleResult};
use rustc_hash::FxHashMap;

use super::Helpers;
use super::thunks::{self, EntryThunk, Thunks};

/// Only addresses are reserved, until there is code to put there.
const MOST_CODE_BYTES: usize = 32 << 20;

pub(super) struct CodeSpace {
    module: ManuallyDrop<JITModule>,
    /// Kept for the sake of its buffers.
    context: cranelift_codegen::Context,
    thunks: Thunks,
    entry_thunks: FxHashMap<Signature, EntryThunk>,
}

/// Cranelift's settings, for any processor.
pub(super) fn configure(processor: isa::Builder) -> Option<OwnedTargetIsa> {
    let mut flags = settings::builder();
    let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
    let choices = [
        ("opt_level", "speed"),
        ("enable_verifier", verifies),
        // Tail calls need them.
        ("preserve_frame_pointers", "true"),
        // Lowering has removed the needless loads already, and it knows the layouts.
        ("enable_alias_analysis", "false"),
    ];
    for (name, value) in choices {
        flags.set(name, value).expect("Cranelift has this setting");
    }
    processor.finish(settings::Flags::new(flags)).ok()
}

impl CodeSpace {
    /// `None` if the system refuses the memory, or has a processor that is not supported.
    pub fn new(helpers: Helpers) -> Option<Self> {
        if !cfg!(all(unix, any(target_arch = "x86_64", target_arch = "aarch64"))) {
            return None;
        }
        // Cranelift would panic at a refusal, so ask first.
        memmap2::MmapMut::map_anon(1).and_then(memmap2::MmapMut::make_exec).ok()?;

        let isa = configure(cranelift_native::builder().ok()?)?;
        let c_convention = isa.default_call_conv();
        let mut builder = JITBuilder::with_isa(isa, cranelift_module::default_libcall_names());
        let arena = ArenaMemoryProvider::new_with_size(MOST_CODE_BYTES).ok()?;
        builder.memory_provider(Box::new(Staggered { arena, next: 0 }));
        let unknown = FuncId::from_u32(0);
        let mut space = Self {
            module: ManuallyDrop::new(JITModule::new(builder)),
            context: cranelift_codegen::Context::new(),
            thunks: Thunks { refill: unknown, mark: unknown, miss: unknown },
            entry_thunks: FxHashMap::default(),
        };
        space.thunks = Thunks {
            refill: space.add(thunks::preserving(helpers.refill as usize, c_convention))?,
            mark: space.add(thunks::preserving(helpers.mark as usize, c_convention))?,
            miss: space.add(thunks::preserving(helpers.miss as usize, c_convention))?,
        };
        Some(space)
    }

    pub fn thunks(&self) -> Thunks {
        self.thunks
    }

    pub fn c_convention(&self) -> CallConv {
        self.module.isa().default_call_conv()
    }

    pub fn declare(&mut self, signature: &Signature) -> Option<FuncId> {
        self.module.declare_anonymous_function(signature).ok()
    }

    /// Compiles `function`, and makes it and all that has been added before it executable.
    pub fn define(&mut self, id: FuncId, function: Function) -> Option<*const u8> {
        self.compile(id, function)?;
        self.module.finalize_definitions().ok()?;
        Some(self.module.get_finalized_function(id))
    }

    /// How Rust calls code with this signature.
    pub fn entry_thunk(&mut self, signature: &Signature) -> Option<EntryThunk> {
        if let Some(&known) = self.entry_thunks.get(signature) {
            return Some(known);
        }
        let function = thunks::entry(signature, self.c_convention());
        let id = self.declare(&function.signature)?;
        let code = self.define(id, function)?;
        // SAFETY: `thunks::entry` makes a function of this type.
        let thunk = unsafe { std::mem::transmute::<*const u8, EntryThunk>(code) };
        self.entry_thunks.insert(signature.clone(), thunk);
        Some(thunk)
    }

    fn add(&mut self, function: Function) -> Option<FuncId> {
        let id = self.declare(&function.signature)?;
        self.compile(id, function)?;
        Some(id)
    }

    fn compile(&mut self, id: FuncId, function: Function) -> Option<()> {
        self.context.clear();
        self.context.func = function;
        let defined = self.module.define_function(id, &mut self.context);
        if let Err(cranelift_module::ModuleError::Compilation(error)) = &defined {
            debug_assert!(false, "{error:?}\n{}", self.context.func);
        }
        defined.ok()
    }
}

impl Drop for CodeSpace {
    fn drop(&mut self) {
        // SAFETY: only its own machine runs the code, and that is being dropped too.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}

/// Each unit has pages of its own. If all of them started with their page, they would compete for
/// the same few lines of the instruction cache.
struct Staggered {
    arena: ArenaMemoryProvider,
    /// Where in a page the last one ended.
    next: usize,
}

impl JITMemoryProvider for Staggered {
    fn allocate(&mut self, size: usize, align: u64, kind: JITMemoryKind) -> io::Result<*mut u8> {
        const LINE: usize = 64;
        let skipped = self.next;
        self.next = (skipped + size).next_multiple_of(LINE) % 4096;
        let start = self.arena.allocate(skipped + size, align.max(LINE as u64), kind)?;
        Ok(start.wrapping_add(skipped))
    }

    unsafe fn free_memory(&mut self) {
        // SAFETY: as the caller promises.
        unsafe { JITMemoryProvider::free_memory(&mut self.arena) }
    }

    fn finalize(&mut self, protection: BranchProtection) -> ModuleResult<()> {
        JITMemoryProvider::finalize(&mut self.arena, protection)
    }
}
