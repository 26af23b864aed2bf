//! Handlers that run two neighbouring operations, with no dispatch between them.
//!
//! The second operation stays where it is, with its own fields and site. So a jump to it, or a
//! failure in it, needs nothing special.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use seam_bytecode as bytecode;
use seam_bytecode::Cell::*;
use seam_bytecode::Compare::*;
use seam_bytecode::WordArith::{Add, And, Mul, Sub};

use super::Mode::*;
use super::Opcode::{self, *};
use super::opcode::{Dispatch, Then};
use super::{Arity, Division, Handler, Place};

/// Any operation of the first list can be followed by any of either list.
macro_rules! pairs {
    ([$($first:expr,)*] [$($last:expr,)*]) => {
        const FIRSTS: &[Opcode] = &[$($first),*];
        static ROWS: &[Row] = &[$(pairs!($first),)* $(pairs!($last),)*];
    };
    ($second:expr) => {{
        struct Second;
        impl Then for Second {
            const HANDLER: Option<Handler> = Some($second.handler_before::<Dispatch>());
        }
        ($second, row::<Second>())
    }};
}

/// A second operation, and a handler for each of the [`FIRSTS`].
type Row = (Opcode, [Handler; FIRSTS.len()]);

const fn row<Second: Then>() -> [Handler; FIRSTS.len()] {
    let mut handlers = [Halt.handler_before::<Dispatch>(); _];
    let mut index = 0;
    while index < FIRSTS.len() {
        handlers[index] = FIRSTS[index].handler_before::<Second>();
        index += 1;
    }
    handlers
}

const SLOT: Place = Place::Slot;
const ACC: Place = Place::Acc;

// The operations that run most often. Each adds some hundred handlers to the build.
pairs! {
    [
        Move(SLOT), MoveTwo, Constant,
        Field(SLOT), FieldOfField(SLOT), Pair(Slot, Acc), Case(SLOT),
        Unpair(SLOT), Unpair(ACC), Pair(Slot, Slot), UnboxFloat(ACC),
        Arith(bytecode::Arith::Add, Slot, Immediate), Arith(bytecode::Arith::Sub, Slot, Immediate),
        Arith(bytecode::Arith::Add, Slot, Acc), Arith(bytecode::Arith::Add, Acc, Slot),
        WordArith(Add, Slot, Slot), WordArith(Add, Slot, Acc), WordArith(Add, Acc, Slot),
        WordArith(Add, Slot, Immediate), WordArith(Add, Acc, Immediate),
        WordArith(Sub, Slot, Slot), WordArith(Sub, Slot, Immediate),
        WordArith(Mul, Slot, Slot), WordArith(Mul, Slot, Acc), WordArith(Mul, Acc, Slot),
        WordArith(Mul, Slot, Immediate), WordArith(Mul, Immediate, Slot),
        WordArith(And, Slot, Immediate),
        DivideWord(Division::Remainder, SLOT), DivideWord(Division::Remainder, ACC),
        DivideWord(Division::Quotient, SLOT),
        Load(Word, SLOT), Load(Value, SLOT), Store(Word, SLOT, Acc), Store(Value, SLOT, Acc),
        LoadElement(Word, SLOT, Slot), LoadElement(Word, ACC, Slot), LoadElement(Word, SLOT, Acc),
        LoadElement(Byte, SLOT, Slot), LoadElement(Byte, SLOT, Acc), LoadElement(Value, SLOT, Slot),
        StoreElement(Word, SLOT, Slot, Slot), StoreElement(Word, SLOT, Slot, Acc),
        StoreElement(Byte, SLOT, Slot, Immediate),
        CheckIndex(SLOT, Slot), CheckIndex(SLOT, Acc), CheckIndex(ACC, Slot), CheckPointer(SLOT),
    ]
    [
        Jump, Switch(SLOT), EqualTexts, Call, MoveAndCall, CallClosure, Return(Acc), Return(Slot),
        TailCall(Arity::Two), TailCall(Arity::Three),
        StepAndJumpIf(Lt, Slot), StepAndJumpIf(Le, Slot), StepAndJumpIf(Lt, Immediate),
        JumpIfWord(Eq, Acc, Immediate), JumpIfWord(Ne, Acc, Immediate),
        JumpIfWord(Ne, Slot, Immediate), JumpIfWord(Le, Slot, Immediate),
        JumpIfWord(Ne, Acc, Slot), JumpIfWord(Ne, Slot, Acc),
        JumpIfWord(Lt, Acc, Slot), JumpIfWord(Lt, Slot, Acc), JumpIfWord(Lt, Slot, Slot),
        JumpIfWord(Le, Acc, Slot), JumpIfWord(Le, Slot, Acc),
        JumpIfWord(Gt, Acc, Slot), JumpIfWord(Gt, Slot, Acc),
        JumpIfWord(Ge, Acc, Slot), JumpIfWord(Ge, Slot, Acc),
        JumpIfSame(Acc, Immediate), JumpIfDistinct(Acc, Immediate),
        JumpIfInt(Ge, Slot, Acc),
    ]
}

/// The firsts have the first rows, so one number serves for both.
static NUMBERS: LazyLock<FxHashMap<Opcode, usize>> =
    LazyLock::new(|| ROWS.iter().map(|row| row.0).zip(0..).collect());

/// For each of `opcodes` but the last, a handler that runs the next one too, if there is one.
pub(crate) fn pair_handlers(opcodes: &[Opcode]) -> impl Iterator<Item = Option<Handler>> {
    let mut numbers = opcodes.iter().map(|opcode| NUMBERS.get(opcode).copied());
    let mut previous = numbers.next().flatten();
    numbers.map(move |second| {
        let first = std::mem::replace(&mut previous, second);
        ROWS[second?].1.get(first?).copied()
    })
}

/// There are too many pairs to give each a loop, so this reads their machine code.
#[cfg(all(
    test,
    tail_dispatch,
    not(debug_assertions),
    target_arch = "x86_64",
    target_os = "linux"
))]
#[test]
fn no_handler_grows_the_native_stack() {
    let mut objdump = std::process::Command::new("objdump");
    let listing = objdump.args(["-dC", "--no-show-raw-insn"]).arg(std::env::current_exe().unwrap());
    let listing = String::from_utf8(listing.output().unwrap().stdout).unwrap();
    let is_handler = |text: &str| text.lines().next().unwrap_or("").contains("handler_before::");
    let handlers: Vec<_> = listing.split("\n\n").filter(|function| is_handler(function)).collect();
    assert!(handlers.len() > FIRSTS.len() * ROWS.len() / 2, "{} handlers", handlers.len());
    for handler in handlers {
        let mut calls = handler.lines().filter(|line| line.contains("\tcall"));
        // A call by way of `%rip` is to a fixed function, such as a panic.
        let dispatches =
            |call: &str| is_handler(call) || call.contains('*') && !call.contains("%rip");
        assert!(!calls.any(dispatches), "{handler}");
    }
}
