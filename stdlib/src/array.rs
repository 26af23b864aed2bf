//! `<array>`: mutable arrays. One is a location that holds a C array, so C0 can share it.

use seam_bytecode::Instr::{self, *};
use seam_bytecode::{
    self as code, Assembler, Compare, FailureCode, IntArrayOp, Kind, Label, LayoutId, Layouts, Test,
};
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
    push_index(code.emit_all([Local(0), Read]), element);
}

/// The array is on top, and the index is the second parameter.
fn push_index(code: &mut Assembler, element: LayoutId) {
    code.emit(Cast(Kind::Array(element)));
    push_word(code, 1, [(FailureCode::Index, "the index is out of bounds for any array"); 2]);
}

/// Pushes the first parameter as a word, if an array can be that long.
pub(crate) fn push_length(code: &mut Assembler) {
    let negative = (FailureCode::Memory, "an array cannot have a negative length");
    push_word(code, 0, [negative, (FailureCode::Limit, "an array's length must fit in 32 bits")]);
}

fn make(code: &mut Assembler, element: LayoutId, layouts: &Layouts) {
    if element != LayoutId::INT {
        fill(code, element, layouts).emit(Return);
        return;
    }
    let wide = code.label();
    jump_unless_narrow(code, 1, wide);
    fill(code, element, layouts).emit_all([IntArray(IntArrayOp::Own), Return]);
    fill(code.bind(wide), LayoutId::VALUE, layouts).emit_all([IntArray(IntArrayOp::Own), Return]);
}

/// Pushes a location with a new array, whose length and contents are the two parameters.
fn fill<'c>(code: &'c mut Assembler, element: LayoutId, layouts: &Layouts) -> &'c mut Assembler {
    const LEFT: u32 = 2;
    const VALUE: Instr = Local(3);
    const ARRAY: Instr = Local(4);
    push_length(code);
    enter_memory(code.emit(Local(1)), element, layouts);
    code.emit_all([Local(LEFT), NewArray(element)]);

    let again = code.label();
    let done = code.label();
    code.bind(again).emit_all([Local(LEFT), Word(0), JumpIf(Test::Word(Compare::Eq), done)]);
    code.emit_all([Local(LEFT), Word(1), WordArith(code::WordArith::Sub), SetLocal(LEFT)]);
    code.emit_all([ARRAY, Local(LEFT), VALUE, StoreElement(element, 0), Jump(again)]);
    code.bind(done).emit(Alloc)
}

fn jump_unless_narrow(code: &mut Assembler, slot: u32, target: Label) {
    for (compare, bound) in [(Compare::Lt, i32::MIN), (Compare::Gt, i32::MAX)] {
        code.emit_all([Local(slot), Int(bound.into()), JumpIf(Test::Int(compare), target)]);
    }
}

/// Pushes the array that the first parameter holds. Then emits `body`, which must return, for each
/// layout that the array's elements may have.
fn for_each_width(
    code: &mut Assembler,
    element: LayoutId,
    body: impl Fn(&mut Assembler, LayoutId),
) {
    code.emit_all([Local(0), Read]);
    if element != LayoutId::INT {
        return body(code, element);
    }
    let wide = code.label();
    code.emit_all([Local(code.top()), IntArray(IntArrayOp::IsWide), Word(0)]);
    body(code.emit(JumpIf(Test::Word(Compare::Ne), wide)), element);
    body(code.bind(wide), LayoutId::VALUE);
}

fn get(code: &mut Assembler, element: LayoutId, layouts: &Layouts) {
    for_each_width(code, element, |code, element| {
        push_index(code, element);
        leave_memory(code.emit(LoadElement(element, 0)), element, layouts);
        code.emit(Return);
    });
}

fn set(code: &mut Assembler, element: LayoutId, layouts: &Layouts) {
    let store = |code: &mut Assembler, element| {
        push_index(code, element);
        enter_memory(code.emit(Local(2)), element, layouts);
        code.emit_all([StoreElement(element, 0), Int(0), Return]);
    };
    for_each_width(code, element, |code, element| {
        if element != LayoutId::INT {
            return store(code, element);
        }
        let too_large = code.label();
        jump_unless_narrow(code, 2, too_large);
        store(code, element);
        code.bind(too_large).emit_all([Local(0), Local(2), IntArray(IntArrayOp::Widen)]);
        store(code, LayoutId::VALUE);
    });
}

pub(crate) fn length(code: &mut Assembler, element: LayoutId, _: &Layouts) {
    for_each_width(code, element, |code, element| {
        code.emit_all([ArrayLength(element), Return]);
    });
}
