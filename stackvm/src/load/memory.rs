//! Chooses the operations that reach into structs and arrays.

use seam_bytecode::{Cell, Instr, LayoutId};

use super::translate::Translator;
use crate::exec::{Mode, Opcode};

impl Translator<'_, '_> {
    /// Whether its handler would look before a pointer, which one of C's own does not allow.
    pub(super) fn reads_a_header(&self, instr: Instr) -> bool {
        match instr {
            Instr::Store(layout, at) | Instr::StoreElement(layout, at) => {
                self.cell(layout, at) == Cell::Value
            }
            Instr::Load(layout, at) | Instr::LoadElement(layout, at) => {
                self.loader.program.layouts.member_at(layout, at) == Some(LayoutId::TEXT)
            }
            _ => matches!(instr, Instr::PointsTo(_) | Instr::Downcast(_)),
        }
    }

    pub(super) fn size(&self, layout: LayoutId) -> u32 {
        self.loader.program.layouts.size(layout).expect("the verifier has found a size")
    }

    pub(super) fn cell(&self, layout: LayoutId, at: u32) -> Cell {
        self.loader
            .program
            .layouts
            .scalar_at(layout, at)
            .expect("the verifier has found a scalar")
            .0
    }

    /// The stride and offset of a member, unless it fills its element.
    fn member(&self, layout: LayoutId, at: u32) -> Option<u64> {
        let stride = self.size(layout);
        (stride as usize != self.cell(layout, at).bytes())
            .then(|| u64::from(stride) << 32 | u64::from(at))
    }

    fn real_offset(&mut self, slot: u32) -> i32 {
        let slot = self.real_slot(slot);
        self.offset(slot)
    }

    pub(super) fn load_element(&mut self, base: u32, layout: LayoutId, at: u32) {
        let cell = self.cell(layout, at);
        if let Some(member) = self.member(layout, at) {
            let fields = [base, base + 1].map(|slot| self.real_offset(slot));
            return self.produce(base, Opcode::LoadMember(cell), fields, member);
        }
        let displaced = self.displaced_index(base + 1);
        let (array, b) = self.place(base);
        let ((index, c), displacement) = match displaced {
            Some((slot, displacement)) => ((Mode::Slot, slot), displacement),
            None => (self.operand(base + 1), 0),
        };
        self.produce(base, Opcode::LoadElement(cell, array, index), [b, c], displacement as u64);
    }

    pub(super) fn store_element(&mut self, base: u32, layout: LayoutId, at: u32) {
        let cell = self.cell(layout, at);
        if let Some(member) = self.member(layout, at) {
            let fields = [base + 2, base, base + 1].map(|slot| self.real_offset(slot));
            return self.emit(Opcode::StoreMember(cell), fields, member);
        }
        let ((array, b), (index, c)) = (self.place(base), self.operand(base + 1));
        let (value, a) = self.operand(base + 2);
        self.emit(Opcode::StoreElement(cell, array, index, value), [a, b, c], 0);
    }
}
