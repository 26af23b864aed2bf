//! `<state>`: references.

use seam_bytecode::Instr;
use seam_linker::{Effect, Expansion, Generic, Type, TypeId};

use crate::built_in::BuiltIn;

const UNIT: Instr = Instr::Int(0);

pub(crate) const LIBRARY: BuiltIn = BuiltIn::of_generics(
    "state",
    &[
        Generic::new("alloc", Expansion::Inline(&[Instr::Alloc]), |types, t| {
            let reference = types.intern(Type::Ref(t));
            types.function(vec![t], Effect::State, reference)
        }),
        Generic::new("read", Expansion::Inline(&[Instr::Read]), |types, t| {
            let reference = types.intern(Type::Ref(t));
            types.function(vec![reference], Effect::State, t)
        }),
        Generic::new("write", Expansion::Inline(&[Instr::Write, UNIT]), |types, t| {
            let reference = types.intern(Type::Ref(t));
            types.function(vec![reference, t], Effect::State, TypeId::UNIT)
        }),
        Generic {
            needs_location: true,
            ..Generic::new("free", Expansion::Inline(&[Instr::Free, UNIT]), |types, t| {
                types.function(vec![t], Effect::State, TypeId::UNIT)
            })
        },
    ],
);
