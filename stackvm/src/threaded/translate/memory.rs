//! Chooses the operations that make structs, and reach into structs and arrays.

use seam_bytecode::verify::TypedInstr;
use seam_bytecode::{Cell, LayoutId};

use super::Translator;
use crate::heap::Blueprint;
use crate::threaded::handlers::{Fields, Mode, Opcode};

impl Translator<'_, '_> {
    pub(super) fn new_record(&mut self, typed: &TypedInstr, layout: LayoutId) {
        let blueprint = Blueprint::record(layout, self.size(layout));
        self.root_slots_below(typed);
        let fields = Fields::bc(blueprint.dirty_words() as i32, blueprint.class().0.into());
        let fields = Fields { wide: blueprint.header.to_bits(), ..fields };
        self.produce(typed.base(), Opcode::New, fields);
    }

    pub(super) fn load(&mut self, base: u32, layout: LayoutId, at: u32) {
        let cell = self.cell(layout, at);
        self.unary(base, |pointer| Opcode::Load(cell, pointer), at as i32);
    }

    pub(super) fn store(&mut self, base: u32, layout: LayoutId, at: u32) {
        let pointer = self.place(base);
        let value = self.operand(base + 1);
        let opcode = Opcode::Store(self.cell(layout, at), pointer.mode, value.mode);
        self.emit(opcode, Fields::abc(value.field, pointer.field, at as i32));
    }

    pub(super) fn load_element(&mut self, base: u32, layout: LayoutId, at: u32) {
        let cell = self.cell(layout, at);
        if let Some(member) = self.member(layout, at) {
            let array = self.real_offset(base);
            let index = self.real_offset(base + 1);
            let fields = Fields { wide: member, ..Fields::bc(array, index) };
            return self.produce(base, Opcode::LoadMember(cell), fields);
        }
        // This comes first, while the addition is still the last operation.
        let displacement = self.take_back_displacement(base + 1);
        let array = self.place(base);
        if let Some(index) = displacement {
            let fields =
                Fields { wide: index.constant as u64, ..Fields::bc(array.field, index.from) };
            self.produce(base, Opcode::LoadElement(cell, array.mode, Mode::Slot), fields);
        } else {
            let index = self.operand(base + 1);
            let opcode = Opcode::LoadElement(cell, array.mode, index.mode);
            self.produce(base, opcode, Fields::bc(array.field, index.field));
        }
    }

    pub(super) fn store_element(&mut self, base: u32, layout: LayoutId, at: u32) {
        let cell = self.cell(layout, at);
        if let Some(member) = self.member(layout, at) {
            let value = self.real_offset(base + 2);
            let array = self.real_offset(base);
            let index = self.real_offset(base + 1);
            let fields = Fields { a: value, b: array, c: index, wide: member };
            return self.emit(Opcode::StoreMember(cell), fields);
        }
        let array = self.place(base);
        let index = self.operand(base + 1);
        let value = self.operand(base + 2);
        let opcode = Opcode::StoreElement(cell, array.mode, index.mode, value.mode);
        self.emit(opcode, Fields::abc(value.field, array.field, index.field));
    }

    pub(super) fn check_index(&mut self, base: u32) {
        let array = self.place(base);
        let index = self.operand(base + 1);
        self.emit(Opcode::CheckIndex(array.mode, index.mode), Fields::bc(array.field, index.field));
    }

    fn size(&self, layout: LayoutId) -> u32 {
        self.loader.program.layouts.size(layout).expect("the verifier has found a size")
    }

    fn cell(&self, layout: LayoutId, at: u32) -> Cell {
        let layouts = &self.loader.program.layouts;
        let (cell, _) = layouts.scalar_at(layout, at).expect("the verifier has found a scalar");
        cell
    }

    /// The stride and offset of a member, packed for `wide`, unless it fills its element.
    fn member(&self, layout: LayoutId, at: u32) -> Option<u64> {
        let stride = self.size(layout);
        if stride as usize == self.cell(layout, at).bytes() {
            return None;
        }
        Some(u64::from(stride) << 32 | u64::from(at))
    }

    /// Names a slot as an operand, for a handler that can only read slots.
    fn real_offset(&mut self, slot: u32) -> i32 {
        let slot = self.real_slot(slot);
        self.offset(slot)
    }
}
