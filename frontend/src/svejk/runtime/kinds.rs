//! The kind of a struct: what its values know of it while the program runs.
//!
//! Each module makes its own, and at a prompt values go from one module to another as they are. So
//! two kinds are compared by their numbers.

use seam_bytecode::Assembler;
use seam_bytecode::Instr::{self, *};

use super::Runtime;
use crate::common::tokens::Name;
use crate::svejk::types::StructId;

/// From a kind to a tuple of the struct's name, and then those of its attributes.
pub(super) const NAMES: Instr = Field(0);
/// From a kind to the struct's [`number`].
pub(super) const NUMBER: Instr = Field(1);
/// From a kind to the [number](Maker::number) of what made the value.
pub(super) const MAKER: Instr = Field(2);

/// What made a struct's value. Only the test for [`nil`](super::nil) asks.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::svejk) enum Maker {
    Literal,
    Nil,
    /// A safe struct is no more than its attributes, since that is all that crosses to a module.
    Unrecorded,
}

impl Maker {
    pub(super) fn number(self) -> Instr {
        Int(self as i64)
    }
}

pub(super) fn number(id: StructId) -> Instr {
    Int(id.0.into())
}

impl Runtime<'_, '_> {
    /// The instruction that pushes it.
    pub(super) fn kind(&mut self, id: StructId, maker: Maker) -> Instr {
        let declared = &self.structs[id];
        let maker = if declared.is_safe { Maker::Unrecorded } else { maker };
        if let Some(&known) = self.kinds.get(&(id, maker)) {
            return Global(known);
        }
        let mut code = Assembler::new(0);
        code.text(declared.name.as_bytes());
        for attribute in &declared.attributes {
            code.text(attribute.name.as_bytes());
        }
        code.emit(Tuple(declared.attributes.len() as u32 + 1));
        code.emit_all([number(id), maker.number(), Tuple(3), Return]);

        let name = Name { text: &declared.name, span: self.builder.unit.start() };
        let global = self.builder.global(name, code);
        self.kinds.insert((id, maker), global);
        Global(global)
    }
}
