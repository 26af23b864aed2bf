//! Records what the machine must know of a frame that waits: its roots, and its handler.

use seam_bytecode::verify::{FrameShape, Slot, TypedInstr};

use super::{LabelUse, Translator};
use crate::threaded::image::{Catch, Role, Roots, Site};

/// What a shape means for a frame that waits in it.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    roots: Roots,
    catch: Option<u32>,
}

impl Translator<'_, '_> {
    /// Works out what each shape means from the shape beneath it, so that their lists of roots
    /// share their tails as the shapes do.
    pub(super) fn summarise_shapes(&mut self) {
        for shape in self.code.frame_shapes() {
            let Some(top) = shape.height().checked_sub(1) else {
                self.waiting.push(Waiting { roots: Roots::NONE, catch: None });
                continue;
            };
            let offset = self.offset(top);
            let mut waiting = self.waiting[shape.truncate(top).number()];
            let image = &mut *self.loader.image;
            match shape.slot(top) {
                // A number has no tag, so the collector could take it for an address.
                Slot::Value(kind) if kind.is_number() => {}
                Slot::Value(_) => waiting.roots = image.add_root(waiting.roots, offset),
                Slot::Handler(label) => {
                    let index = image.catches.len();
                    waiting.catch = Some(index as u32);
                    self.catches.push(LabelUse { index, label });
                    // Any address will do until the loader patches it.
                    image.catches.push(Catch { handler: image.base(), slot: offset });
                }
            }
            image.max_frame_bytes = image.max_frame_bytes.max((offset + 8).max(0) as usize);
            self.waiting.push(waiting);
        }
    }

    /// The site of the instruction at hand.
    pub(super) fn site(&mut self) -> u32 {
        if let Some(site) = self.current.site {
            return site;
        }
        let site = self.loader.image.add_site(Site {
            function: Some(self.code.id()),
            span: self.current.span,
            roots: Roots::NONE,
            role: Role::Plain,
            catch: self.waiting[self.current.frame.number()].catch,
        });
        self.current.site = Some(site);
        site
    }

    /// Makes roots of the slots of `shape`, none of which may be deferred.
    pub(super) fn root_whole_shape(&mut self, shape: FrameShape) {
        self.set_roots(self.waiting[shape.number()].roots);
    }

    /// Makes roots of the slots below the instruction's operands. That is enough for a call,
    /// whose operands are in the callee's frame.
    pub(super) fn root_slots_below(&mut self, typed: &TypedInstr) {
        let roots = self.roots_below(typed);
        self.set_roots(roots);
    }

    /// Makes roots of the operands too, for an instruction that may collect before it reads them.
    pub(super) fn root_slots_and_operands(&mut self, typed: &TypedInstr) {
        self.root_while_converting(typed, u32::MAX);
    }

    /// The same, when only the operands below `next` have been given the kinds that are wanted.
    pub(super) fn root_while_converting(&mut self, typed: &TypedInstr, next: u32) {
        let mut roots = self.roots_below(typed);
        for operand in typed.operands() {
            let kind = if operand.slot < next { operand.wanted } else { operand.found };
            roots = self.with_root(roots, operand.slot, Slot::Value(kind));
        }
        self.set_roots(roots);
    }

    fn roots_below(&mut self, typed: &TypedInstr) -> Roots {
        let frame = typed.frame();
        let base = typed.base();
        // Up to the first deferred slot, the shape's own list is right.
        let settled = self.operands.lowest_deferred().map_or(base, |lowest| lowest.min(base));
        let mut roots = self.waiting[frame.truncate(settled).number()].roots;
        for slot in settled..base {
            roots = self.with_root(roots, slot, frame.slot(slot));
        }
        roots
    }

    /// Adds `slot` to `roots`, if the collector must see it. A deferred slot holds leftovers, and
    /// its original is a root anyway.
    fn with_root(&mut self, roots: Roots, slot: u32, held: Slot) -> Roots {
        let may_refer = matches!(held, Slot::Value(kind) if !kind.is_number());
        if !may_refer || self.operands.is_deferred(slot) {
            return roots;
        }
        let offset = self.offset(slot);
        self.loader.image.add_root(roots, offset)
    }

    fn set_roots(&mut self, roots: Roots) {
        let site = self.site();
        self.loader.image.sites[site as usize].roots = roots;
    }
}
