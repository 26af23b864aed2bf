//! Loaded code, and what the machine needs to know about each place in it.

use std::ops::Range;

use rustc_hash::FxHashMap;
use seam_base::Span;
use seam_bytecode::{FunctionId, Instr};

use super::handlers::{Fields, InstructionPointer, LINK_BYTES, Op, Opcode};
use super::landmarks::Landmarks;
use crate::heap::{Constants, Object};

// The positions of the fixed operations.
const BASE: usize = 0;
const RESUME: usize = 1;
const BRIDGE: usize = 2;

/// The services that stop for a debugger: at a new line, and at the start of a function.
pub(crate) const PAUSE: u64 = u64::MAX;
pub(crate) const PAUSE_AT_ENTRY: u64 = u64::MAX - 1;

/// What one bytecode instruction became, seen from outside.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    /// `None` for the operations that belong to no function.
    pub function: Option<FunctionId>,
    pub span: Option<Span>,
    /// The slots that hold values while the instruction waits for a call or a collection.
    pub roots: Roots,
    pub role: Role,
    /// The innermost handler in this frame, as an index into [`Image::catches`].
    pub catch: Option<u32>,
}

/// What a frame that waits at a site means to a walk of the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Plain,
    /// Where the outermost frame returns to. The walk ends here.
    Base,
    /// The call made by a reset.
    Delimiter,
    /// A call from outside the machine.
    Bridge,
}

/// Where an exception goes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Catch {
    pub handler: InstructionPointer,
    /// The offset of the slot that receives it.
    pub slot: i32,
}

/// The sites that came from one inlined call.
pub(super) struct InlinedSites {
    pub sites: Range<u32>,
    pub callee: FunctionId,
    /// Where the call was written.
    pub call: Option<Span>,
}

/// A call that is under way, as a backtrace shows it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ActiveCall {
    pub function: FunctionId,
    /// How far that function has got.
    pub span: Span,
}

impl ActiveCall {
    /// Code that has no place in the source is left out of backtraces.
    fn placed(function: Option<FunctionId>, span: Option<Span>) -> Option<Self> {
        Some(Self { function: function?, span: span? })
    }
}

/// The places where profiled code says that it has come to another line.
#[derive(Default)]
pub(crate) struct Marks {
    /// By number.
    pub places: Vec<ActiveCall>,
    /// The number of the mark before an instruction of a function's typed code.
    pub before: FxHashMap<(FunctionId, usize), u32>,
}

/// A list of slots, from the top down. Neighbouring sites share their tails.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Roots(u32);

impl Roots {
    pub const NONE: Self = Self(u32::MAX);
}

#[derive(Clone, Copy)]
struct RootLink {
    slot: i32,
    rest: Roots,
}

/// All the threaded code of one program.
pub(crate) struct Image {
    /// One for each load. None grows once its addresses are handed out.
    pub(super) chunks: Vec<Vec<Op>>,
    /// The operations that are found by position.
    fixed: Box<[Op]>,
    /// For each function that is loaded.
    pub(super) entries: Vec<InstructionPointer>,
    /// The closure that a C pointer to each function is, if there is one.
    pub(super) pointers: FxHashMap<FunctionId, Object>,
    pub(super) sites: Vec<Site>,
    /// In order of their sites.
    pub(super) inlined: Vec<InlinedSites>,
    root_links: Vec<RootLink>,
    /// One for each shape of a frame that has a handler on top.
    pub catches: Vec<Catch>,
    /// The instructions that [`Opcode::Service`] stands for. A number beyond them is a pause.
    pub services: Vec<Instr>,
    /// The objects that operations refer to.
    pub constants: Constants,
    pub landmarks: Landmarks,
    pub marks: Marks,
    /// Whether no code makes a tuple of any other length. Only its speed depends on this.
    pub has_only_pairs: bool,
    /// No frame reaches further above its frame pointer.
    pub max_frame_bytes: usize,
    #[cfg(test)]
    pub opcodes: Vec<Opcode>,
}

// SAFETY: its pointers all lead into itself, and nothing writes through them once it is loaded.
unsafe impl Send for Image {}
// SAFETY: as for `Send`.
unsafe impl Sync for Image {}

impl Image {
    /// An image with no functions.
    pub fn new() -> Self {
        let mut image = Self {
            chunks: Vec::new(),
            fixed: Box::default(),
            entries: Vec::new(),
            pointers: FxHashMap::default(),
            sites: Vec::new(),
            inlined: Vec::new(),
            root_links: Vec::new(),
            catches: Vec::new(),
            services: Vec::new(),
            constants: Constants::default(),
            landmarks: Landmarks::default(),
            marks: Marks::default(),
            has_only_pairs: true,
            max_frame_bytes: 0,
            #[cfg(test)]
            opcodes: vec![Opcode::Skip, Opcode::Resume, Opcode::Halt],
        };
        let mut site = |role| {
            image.add_site(Site {
                function: None,
                span: None,
                roots: Roots::NONE,
                role,
                catch: None,
            })
        };
        let base = site(Role::Base);
        let resume = site(Role::Plain);
        let bridge = site(Role::Bridge);
        image.fixed = Box::new([
            Op::new(Opcode::Skip, Fields::NONE, base),
            Op::new(Opcode::Resume, Fields::NONE, resume),
            // As in a call, `b` is the top of the frame. A bridge's frame has only its link.
            Op::new(Opcode::Skip, Fields { b: LINK_BYTES, ..Fields::NONE }, bridge),
            Op::new(Opcode::Halt, Fields::NONE, bridge),
        ]);
        image
    }

    /// How many of the program's functions have been loaded.
    pub fn functions(&self) -> usize {
        self.entries.len()
    }

    fn address(&self, op: usize) -> InstructionPointer {
        InstructionPointer(self.fixed.as_ptr()).step(op as isize)
    }

    /// What the link of the very first frame leads back to.
    pub fn base(&self) -> InstructionPointer {
        self.address(BASE)
    }

    /// The code of every continuation.
    pub fn resume(&self) -> InstructionPointer {
        self.address(RESUME)
    }

    /// Where a frame that calls in from outside waits. The next operation halts.
    pub fn bridge(&self) -> InstructionPointer {
        self.address(BRIDGE)
    }

    /// The first operation of a function that is bytecode.
    pub fn entry(&self, function: FunctionId) -> InstructionPointer {
        self.entries[function.index()]
    }

    /// The site of the operation at `ip`.
    #[inline]
    pub fn site(&self, ip: InstructionPointer) -> &Site {
        &self.sites[ip.op().site as usize]
    }

    /// The source's calls that are under way at `ip`, innermost first: two if it is in inlined code.
    #[inline]
    pub fn calls_at(&self, ip: InstructionPointer) -> impl Iterator<Item = ActiveCall> {
        let site = self.site(ip);
        let calls = match self.inlined_at(ip.op().site) {
            Some(inlined) => [
                ActiveCall::placed(Some(inlined.callee), site.span),
                ActiveCall::placed(site.function, inlined.call),
            ],
            None => [ActiveCall::placed(site.function, site.span), None],
        };
        calls.into_iter().flatten()
    }

    fn inlined_at(&self, site: u32) -> Option<&InlinedSites> {
        let first_to_end_later = self.inlined.partition_point(|it| it.sites.end <= site);
        self.inlined.get(first_to_end_later).filter(|it| it.sites.contains(&site))
    }

    /// Gives the number of the new site.
    pub(super) fn add_site(&mut self, site: Site) -> u32 {
        self.sites.push(site);
        self.sites.len() as u32 - 1
    }

    /// The list that has `slot` above the slots of `rest`.
    pub(super) fn add_root(&mut self, rest: Roots, slot: i32) -> Roots {
        self.root_links.push(RootLink { slot, rest });
        Roots(self.root_links.len() as u32 - 1)
    }

    /// The offset of each slot in the list.
    pub fn root_slots(&self, mut roots: Roots) -> impl Iterator<Item = i32> {
        std::iter::from_fn(move || {
            // `Roots::NONE` is beyond the end of the table.
            let link = self.root_links.get(roots.0 as usize)?;
            roots = link.rest;
            Some(link.slot)
        })
    }
}
