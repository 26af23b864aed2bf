//! Loaded code, and what the machine needs to know about each place in it.

use rustc_hash::FxHashMap;
use seam_base::Span;
use seam_bytecode::{FunctionId, Instr};

use super::inline::Inlined;
use crate::exec::{InstructionPointer, LINK_BYTES, Op, Opcode};
use crate::heap::Object;
use crate::value::Value;

/// Where the outermost frame returns to.
const BASE_SITE: u32 = 0;
const RESUME_SITE: u32 = 1;
const BRIDGE_SITE: u32 = 2;

/// The services that stop for a debugger: at a new line, and at the start of a function.
pub(crate) const PAUSE: u64 = u64::MAX;
pub(crate) const PAUSE_AT_ENTRY: u64 = u64::MAX - 1;

/// What one bytecode instruction became, seen from outside.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    pub function: Option<FunctionId>,
    pub span: Option<Span>,
    /// The slots that hold values while the instruction waits for a call or a collection.
    pub roots: Roots,
    pub role: Role,
    /// The innermost handler in this frame, as an index into [`Image::catches`].
    pub catch: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Plain,
    Base,
    /// The call made by a reset.
    Delimiter,
    /// A call from outside the machine.
    Bridge,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Catch {
    pub handler: InstructionPointer,
    pub slot: i32,
}

/// A list of slots, from the top down. Neighbouring sites share their tails.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Roots(u32);

impl Roots {
    pub const NONE: Self = Self(u32::MAX);
}

pub(crate) struct Image {
    /// One for each load. None grows once its addresses are handed out.
    pub(super) chunks: Vec<Vec<Op>>,
    /// The operations that are found by position.
    fixed: Box<[Op]>,
    /// For each function that is loaded.
    pub(super) entries: Vec<InstructionPointer>,
    pub(super) plans: usize,
    /// The closure that a C pointer to each function is, if there is one.
    pub(super) pointers: FxHashMap<FunctionId, Object>,
    pub(super) sites: Vec<Site>,
    /// In order of their sites.
    pub(super) inlined: Vec<Inlined>,
    root_links: Vec<(i32, Roots)>,
    pub catches: Vec<Catch>,
    /// The instructions that [`Opcode::Service`] stands for. A number beyond them is a pause.
    pub services: Vec<Instr>,
    pub constants: Vec<Value>,
    /// No frame reaches further above its frame pointer.
    pub max_frame_bytes: usize,
    #[cfg(test)]
    pub opcodes: Vec<crate::exec::Opcode>,
}

impl Image {
    pub fn new() -> Self {
        let site =
            |role| Site { function: None, span: None, roots: Roots::NONE, role, catch: None };
        let fixed = [
            (Opcode::Skip, BASE_SITE, 0),
            (Opcode::Resume, RESUME_SITE, 0),
            (Opcode::Skip, BRIDGE_SITE, LINK_BYTES),
            (Opcode::Halt, BRIDGE_SITE, 0),
        ];
        let op = |(opcode, site, b): (Opcode, _, _)| Op {
            handler: opcode.handler(),
            a: 0,
            b,
            c: 0,
            site,
            wide: 0,
        };
        Self {
            chunks: Vec::new(),
            fixed: fixed.map(op).into(),
            plans: 0,
            pointers: FxHashMap::default(),
            entries: Vec::new(),
            sites: vec![site(Role::Base), site(Role::Plain), site(Role::Bridge)],
            inlined: Vec::new(),
            root_links: Vec::new(),
            catches: Vec::new(),
            services: Vec::new(),
            constants: Vec::new(),
            max_frame_bytes: 0,
            #[cfg(test)]
            opcodes: fixed.map(|op| op.0).into(),
        }
    }

    fn address(&self, op: usize) -> InstructionPointer {
        InstructionPointer(self.fixed.as_ptr()).step(op as isize)
    }

    /// What the link of the very first frame leads back to.
    pub fn base(&self) -> InstructionPointer {
        self.address(0)
    }

    pub fn resume(&self) -> InstructionPointer {
        self.address(1)
    }

    /// Where a frame that calls in from outside waits. The next operation halts.
    pub fn bridge(&self) -> InstructionPointer {
        self.address(2)
    }

    pub fn entry(&self, function: FunctionId) -> InstructionPointer {
        self.entries[function.index()]
    }

    pub fn site(&self, ip: InstructionPointer) -> &Site {
        &self.sites[ip.op().site as usize]
    }

    /// The source's calls that are under way at `ip`, innermost first: two if it is in inlined code.
    pub fn calls_at(&self, ip: InstructionPointer) -> impl Iterator<Item = (FunctionId, Span)> {
        let (number, site) = (ip.op().site, self.site(ip));
        let place = self.inlined.get(self.inlined.partition_point(|it| it.range.end <= number));
        let calls = match place.filter(|place| place.range.contains(&number)) {
            Some(place) => [Some(place.callee).zip(site.span), site.function.zip(place.call)],
            None => [site.function.zip(site.span), None],
        };
        calls.into_iter().flatten()
    }

    pub(super) fn add_root(&mut self, rest: Roots, slot: i32) -> Roots {
        self.root_links.push((slot, rest));
        Roots(self.root_links.len() as u32 - 1)
    }

    pub fn root_slots(&self, mut roots: Roots) -> impl Iterator<Item = i32> {
        std::iter::from_fn(move || {
            let &(slot, rest) = self.root_links.get(roots.0 as usize)?;
            roots = rest;
            Some(slot)
        })
    }
}
