//! The table of operations. Each row becomes one handler for each combination of its parameters.

use std::sync::atomic::AtomicUsize;

use seam_bytecode::{Arith, Cell, Compare, FloatArith, WordArith};

use super::{
    Core, Cpu, Exit, FramePointer, Handler, InstructionPointer, arithmetic, control, data,
    division, floats, memory,
};
use crate::machine::Primitive;

/// Where an operand is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Mode {
    Slot,
    Acc,
    /// In the operation itself, as a value's bits extended from 32.
    Immediate,
}

/// Where an operand is, for one that is hardly ever a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Place {
    Slot,
    Acc,
}

impl From<Place> for Mode {
    #[inline(always)]
    fn from(place: Place) -> Self {
        match place {
            Place::Slot => Self::Slot,
            Place::Acc => Self::Acc,
        }
    }
}

/// Which result of a division is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Division {
    Quotient,
    Remainder,
}

/// Which outcome of a test makes a jump.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Wanted {
    True,
    False,
}

/// How many slots a tail call moves. The common counts get a handler with no loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Arity {
    One,
    Two,
    Three,
    Four,
    Other,
}

impl Arity {
    pub fn of(count: u32) -> Self {
        match count {
            1 => Self::One,
            2 => Self::Two,
            3 => Self::Three,
            4 => Self::Four,
            _ => Self::Other,
        }
    }

    #[inline(always)]
    pub(super) fn count(self, other: i32) -> i32 {
        match self {
            Self::One => 1,
            Self::Two => 2,
            Self::Three => 3,
            Self::Four => 4,
            Self::Other => other,
        }
    }
}

/// What a handler knows about the operation after its own.
pub(super) trait Then {
    const HANDLER: Option<Handler>;
}

/// Nothing: it must look.
pub(super) struct Dispatch;

impl Then for Dispatch {
    const HANDLER: Option<Handler> = None;
}

/// Calls the macro `then` with the variants of a parameter's type.
macro_rules! variants {
    (Mode => $then:ident $args:tt) => { $then!($args Mode: Slot Acc Immediate) };
    (Place => $then:ident $args:tt) => { $then!($args Place: Slot Acc) };
    (Arity => $then:ident $args:tt) => { $then!($args Arity: One Two Three Four Other) };
    (Division => $then:ident $args:tt) => { $then!($args Division: Quotient Remainder) };
    (Primitive => $then:ident $args:tt) => {
        $then!($args Primitive: TextLength CharAt TextsAreEqual TextOrder JoinTexts TextOfWord CharCode CharOfCode)
    };
    (Cell => $then:ident $args:tt) => { $then!($args Cell: Byte Word Value Float) };
    (Compare => $then:ident $args:tt) => { $then!($args Compare: Eq Ne Lt Le Gt Ge) };
    (Wanted => $then:ident $args:tt) => { $then!($args Wanted: True False) };
    (FloatArith => $then:ident $args:tt) => { $then!($args FloatArith: Add Sub Mul Div) };
    (Arith => $then:ident $args:tt) => {
        $then!($args Arith: Add Sub Mul Div Rem And Or Xor Shl Shr)
    };
    (WordArith => $then:ident $args:tt) => {
        $then!($args WordArith: Add Sub Mul Div Rem And Or Xor Shl Shr)
    };
}

/// Matches on each parameter in turn, down to a handler in which all of them are constants.
macro_rules! specialise {
    ($module:ident::$name:ident [$($constant:expr,)*]) => {{
        #[inline(always)]
        fn $name<Next: Then>(
            ip: InstructionPointer,
            fp: FramePointer,
            acc: u64,
            core: &mut Core,
            guard: &AtomicUsize,
        ) -> Exit {
            $module::$name(Cpu { ip, fp, acc, core, guard, then: Next::HANDLER }, $($constant),*)
        }
        $name::<Next> as Handler
    }};
    ($module:ident::$name:ident $constants:tt $param:ident: $kind:ident, $($rest:tt)*) => {
        variants!($kind => match_param ($param $module::$name $constants [$($rest)*]))
    };
}

macro_rules! match_param {
    (($param:ident $module:ident::$name:ident $constants:tt $rest:tt) $kind:ident: $($variant:ident)*) => {
        match $param {
            $($kind::$variant => with_constant!($module::$name $constants $kind::$variant, $rest),)*
        }
    };
}

macro_rules! with_constant {
    ($module:ident::$name:ident [$($constant:expr,)*] $next:expr, [$($rest:tt)*]) => {
        specialise!($module::$name [$($constant,)* $next,] $($rest)*)
    };
}

#[cfg(test)]
macro_rules! list {
    (() $kind:ident: $($variant:ident)*) => { [$($kind::$variant),*] };
}

#[cfg(test)]
macro_rules! for_each_combination {
    ($body:block) => { $body };
    ($body:block $param:ident: $kind:ident, $($rest:tt)*) => {
        for $param in variants!($kind => list ()) {
            for_each_combination!($body $($rest)*)
        }
    };
}

macro_rules! opcodes {
    ($($(#[$doc:meta])* $opcode:ident $(($($param:ident: $kind:ident),*))? => $module:ident::$name:ident;)*) => {
        /// `a`, `b`, `c` and `wide` are the fields of an [`Op`](super::Op).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Opcode {
            $($(#[$doc])* $opcode $(($($kind),*))?,)*
        }

        impl Opcode {
            pub fn handler(self) -> Handler {
                self.handler_before::<Dispatch>()
            }

            pub(super) const fn handler_before<Next: Then>(self) -> Handler {
                match self {
                    $(Self::$opcode $(($($param),*))? => {
                        specialise!($module::$name [] $($($param: $kind,)*)?)
                    })*
                }
            }

            #[cfg(test)]
            pub fn all() -> Vec<Self> {
                let mut all = Vec::new();
                $(for_each_combination!(
                    { all.push(Self::$opcode $(($($param),*))?); } $($($param: $kind,)*)?
                );)*
                all
            }
        }
    };
}

opcodes! {
    /// `a = b`, leaving the accumulator alone.
    Move(b: Place) => data::copy;
    /// `a = b`, then `wide = c`, all slots, leaving the accumulator alone.
    MoveTwo => data::copy_two;
    /// `a = wide`, leaving the accumulator alone.
    Constant => data::constant;
    /// `a = capture c of the closure b`
    Capture => data::capture;
    /// `a = global wide`
    Global => data::global;
    /// `global wide = b`
    SetGlobal(b: Place) => data::set_global;
    /// `a = (b, c)`, with the sum bits `wide` if it is injected as well.
    Pair(b: Mode, c: Mode) => data::pair;
    /// `a =` the slots from `b` on, in an object of class `c` with the header `wide`.
    Tuple => data::tuple;
    /// Like `Tuple`. The next operation is skipped: its `wide` is the closure's code.
    Closure => data::closure;
    /// `a = field c of b`
    Field(b: Place) => data::field;
    /// `a = field wide of field c of b`
    FieldOfField(b: Place) => data::field_of_field;
    /// `slot wide = field 1 of b`, and `a = field 0 of b`
    Unpair(b: Place) => data::unpair;
    /// `a = b` in a sum with the sum bits `wide`.
    Inject(b: Mode) => data::inject;
    /// `a = the payload of b`, then jumps to `wide` if it is a right sum.
    Case(b: Place) => data::case;
    /// `a = the payload of b`, whose cases run from 0 to `c`. An operation follows for each case,
    /// and its `wide` is where that case jumps to.
    Switch(b: Place) => data::switch;
    /// `a = the contents of b`
    Read(b: Place) => data::read;
    /// `the contents of b = c`
    Write(b: Place, c: Mode) => data::write;
    /// Pushes `b` on the data stack.
    Stash(b: Mode) => data::stash;
    /// `a =` the top of the data stack.
    Unstash => data::unstash;

    /// `a = b operator c`
    Arith(operator: Arith, b: Mode, c: Mode) => arithmetic::int;
    /// `a = b operator c`
    WordArith(operator: WordArith, b: Mode, c: Mode) => arithmetic::word;
    /// `a = b` divided by the constant `c`, whose reciprocal is `wide`.
    DivideInt(part: Division, b: Place) => division::int;
    DivideWord(part: Division, b: Place) => division::word;
    /// `a = the word b` as an integer.
    Tag(b: Place) => arithmetic::tag;
    /// `a = the integer b` as a word.
    Untag(b: Place) => arithmetic::untag;

    /// `a = b operator c`. An immediate is in `wide`.
    FloatArith(operator: FloatArith, b: Mode, c: Mode) => floats::arith;
    SquareRoot(b: Place) => floats::square_root;
    ToFloat(b: Place) => floats::to_float;
    Truncate(b: Place) => floats::truncate;
    /// `a = the float b` in a new box.
    BoxFloat(b: Place) => floats::put_in_box;
    /// `a = the float in the box b`
    UnboxFloat(b: Place) => floats::take_from_box;
    /// Jumps to `wide` if `b compare c` has the outcome that is wanted.
    JumpIfFloat(compare: Compare, wanted: Wanted, b: Place, c: Place) => floats::jump_if;

    /// Jumps to `wide`.
    Jump => control::jump;
    /// Jumps to `wide` if `b compare c`.
    JumpIfInt(compare: Compare, b: Mode, c: Mode) => control::jump_if_int;
    JumpIfWord(compare: Compare, b: Mode, c: Mode) => control::jump_if_word;
    JumpIfSame(b: Mode, c: Mode) => control::jump_if_same;
    JumpIfDistinct(b: Mode, c: Mode) => control::jump_if_distinct;
    /// Adds the constant `b` to the word `a`, then jumps to `wide` if `a compare c`.
    StepAndJumpIf(compare: Compare, c: Mode) => control::step_and_jump_if;
    /// Calls `wide` with its frame pointer at `b`.
    Call => control::call;
    /// `a = c`, both slots, and then like `Call`.
    MoveAndCall => control::move_and_call;
    /// Calls the closure `a` with its frame pointer at `b`, giving it `c` arguments.
    CallClosure => control::call_closure;
    /// Moves `c` slots from `b` down to `a`, and enters `wide` with them.
    TailCall(arity: Arity) => control::tail_call;
    /// Like `TailCall`. The first of the slots is the closure.
    TailCallClosure(arity: Arity) => control::tail_call_closure;
    /// `a = b`, then returns. `a` is the bottom of the frame, and so the top of the caller's.
    Return(b: Mode) => control::ret;
    /// Uses up a unit of fuel.
    Burn => control::burn;
    /// Counts a pass of the hotspot `c`, unless it has had `b` of them and so is hot.
    Count => control::count;
    /// Tells a profiler that the code is at the mark `c`.
    Mark => control::mark;
    /// Does nothing.
    Skip => control::skip;
    /// Has the machine carry out its service number `wide` on the slots from `a` up to `b`.
    Service => control::service;
    /// Each is a `Service`, but answers by itself if its operands are two strings.
    EqualTexts => data::equal_texts;
    OrderTexts => data::order_texts;
    /// The same for a call of a library function, unless that has to fail or to collect.
    Primitive(primitive: Primitive) => data::primitive;
    /// The code of every continuation.
    Resume => control::resume;
    Halt => control::halt;

    /// `a =` an object of class `c` with the header `wide`, and `b` words to zero.
    New => memory::new;
    /// `a = the cell at offset c of b`
    Load(cell: Cell, b: Place) => memory::load;
    /// `the cell at offset c of b = a`
    Store(cell: Cell, b: Place, a: Mode) => memory::store;
    /// `a = b[c + wide]`, in an array of scalars.
    LoadElement(cell: Cell, b: Place, c: Mode) => memory::load_element;
    /// `b[c] = a`, in an array of scalars.
    StoreElement(cell: Cell, b: Place, c: Mode, a: Mode) => memory::store_element;
    /// `a = a cell of b[c]`, all slots. `wide` holds the stride above the offset.
    LoadMember(cell: Cell) => memory::load_member;
    /// `a cell of b[c] = a`, all slots.
    StoreMember(cell: Cell) => memory::store_member;
    /// `a = the length of b`
    ArrayLength(b: Place) => memory::length;
    CheckPointer(b: Place) => memory::check_pointer;
    /// Fails unless `b[c]` exists.
    CheckIndex(b: Place, c: Mode) => memory::check_index;
    /// `a = b`, which must be NULL or point to the layout `c`.
    AsPointer(b: Place) => memory::as_pointer;
    /// `a = b`, which must be NULL or an array of the layout `c`.
    AsArray(b: Place) => memory::as_array;
    /// Like `AsPointer`, with another failure.
    Downcast(b: Place) => memory::downcast;
    /// `a =` whether `AsPointer` would succeed.
    PointsTo(b: Place) => memory::points_to;
    IsWide(b: Place) => memory::is_wide;
}
