//! `<state>`: references.

use seam_bytecode::Instr;
use seam_linker::{Demand, Effect, Expansion, Intrinsic, Type, TypeId};

use crate::built_in::BuiltIn;

const UNIT: Instr = Instr::Int(0);

pub(crate) const LIBRARY: BuiltIn = BuiltIn::of_intrinsics(
    "state",
    &[
        Intrinsic::new("alloc", Expansion::Inline(&[Instr::Alloc]), |types, t| {
            let reference = types.intern(Type::Ref(t));
            types.function(vec![t], Effect::State, reference)
        }),
        Intrinsic::new("read", Expansion::Inline(&[Instr::Read]), |types, t| {
            let reference = types.intern(Type::Ref(t));
            types.function(vec![reference], Effect::State, t)
        }),
        Intrinsic::new("write", Expansion::Inline(&[Instr::Write, UNIT]), |types, t| {
            let reference = types.intern(Type::Ref(t));
            types.function(vec![reference, t], Effect::State, TypeId::UNIT)
        }),
        Intrinsic::new("free", Expansion::Inline(&[Instr::Free, UNIT]), |types, t| {
            types.function(vec![t], Effect::State, TypeId::UNIT)
        })
        .demanding(Demand::Location),
    ],
);
