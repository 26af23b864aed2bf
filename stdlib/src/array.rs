//! `<array>`: mutable arrays. One is a location that holds a C array, so C0 can share it.

use seam_bytecode::Instr::{self, *};
use seam_bytecode::{self as code, Assembler, Compare, FailureCode, Kind, LayoutId, Layouts, Test};
use seam_linker::{Demand, Effect, Expansion, Intrinsic, Type, TypeId, enter_memory, leave_memory};

use crate::built_in::BuiltIn;

pub(crate) const LIBRARY: BuiltIn = BuiltIn::of_intrinsics(
    "array",
    &[
        Intrinsic::new("array_make", Expansion::Function(make), |types, t| {
            let array = types.intern(Type::Array(t));
            types.function(vec![TypeId::INT, t], Effect::State, array)
        })
        .demanding(Demand::Known),
        Intrinsic::new("array_get", Expansion::Function(get), |types, t| {
            let array = types.intern(Type::Array(t));
            types.function(vec![array, TypeId::INT], Effect::State, t)
        })
        .demanding(Demand::Known),
        Intrinsic::new("array_set", Expansion::Function(set), |types, t| {
            let array = types.intern(Type::Array(t));
            types.function(vec![array, TypeId::INT, t], Effect::State, TypeId::UNIT)
        })
        .demanding(Demand::Known),
        Intrinsic::new("array_length", Expansion::Function(length), |types, t| {
            let array = types.intern(Type::Array(t));
            types.function(vec![array], Effect::State, TypeId::INT)
        })
        .demanding(Demand::Known),
    ],
);

/// Pushes the integer in `slot` as a word. If it is too small or too large for one, fails as
/// given: that is an error about the array, not about arithmetic.
fn push_word(code: &mut Assembler, slot: u32, failures: [(FailureCode, &str); 2]) {
    for ((failure, message), (compare, bound)) in
        failures.into_iter().zip([(Compare::Ge, i32::MIN), (Compare::Le, i32::MAX)])
    {
        let fits = code.label();
        code.emit_all([Local(slot), Int(bound.into()), JumpIf(Test::Int(compare), fits)]);
        code.fail(failure, message).bind(fits);
    }
    code.emit_all([Local(slot), Cast(Kind::Word)]);
}

pub(crate) fn push_array_and_index(code: &mut Assembler, element: LayoutId) {
    code.emit_all([Local(0), Read, Cast(Kind::Array(element))]);
    push_word(code, 1, [(FailureCode::Index, "the index is out of bounds for any array"); 2]);
}

/// Pushes the first parameter as a word, if an array can be that long.
pub(crate) fn push_length(code: &mut Assembler) {
    let negative = (FailureCode::Memory, "an array cannot have a negative length");
    push_word(code, 0, [negative, (FailureCode::Limit, "an array's length must fit in 32 bits")]);
}

fn make(code: &mut Assembler, element: LayoutId, layouts: &Layouts) {
    const LEFT: u32 = 2;
    const VALUE: Instr = Local(3);
    const ARRAY: Instr = Local(4);
    push_length(code);
    enter_memory(code.emit(Local(1)), element, layouts);
    code.emit_all([Local(LEFT), NewArray(element)]);

    let (again, done) = (code.label(), code.label());
    code.bind(again).emit_all([Local(LEFT), Word(0), JumpIf(Test::Word(Compare::Eq), done)]);
    code.emit_all([Local(LEFT), Word(1), WordArith(code::WordArith::Sub), SetLocal(LEFT)]);
    code.emit_all([ARRAY, Local(LEFT), VALUE, StoreElement(element, 0), Jump(again)]);
    code.bind(done).emit_all([Alloc, Return]);
}

fn get(code: &mut Assembler, element: LayoutId, layouts: &Layouts) {
    push_array_and_index(code, element);
    leave_memory(code.emit(LoadElement(element, 0)), element, layouts);
    code.emit(Return);
}

fn set(code: &mut Assembler, element: LayoutId, layouts: &Layouts) {
    push_array_and_index(code, element);
    enter_memory(code.emit(Local(2)), element, layouts);
    code.emit_all([StoreElement(element, 0), Int(0), Return]);
}

pub(crate) fn length(code: &mut Assembler, element: LayoutId, _: &Layouts) {
    code.emit_all([Local(0), Read, ArrayLength(element), Return]);
}
