//! The instruction set, and each instruction's effect on the stack.

use crate::{FailureCode, FunctionId, GlobalId, Kind, Label, LayoutId, PlanId, TextId};

/// The largest integer. It has 63 bits, which leaves a machine word one bit for a tag.
pub const MAX_INT: i64 = i64::MAX >> 1;
/// The smallest integer.
pub const MIN_INT: i64 = i64::MIN >> 1;

/// Arithmetic on 63-bit integers. Overflow fails, except in a shift, which drops the bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arith {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
}

/// Arithmetic on IEEE doubles. It never fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatArith {
    Add,
    Sub,
    Mul,
    Div,
}

/// Arithmetic on 32-bit words. Overflow wraps, except in a division.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WordArith {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compare {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Compare {
    /// The comparison that holds exactly when this one does not.
    #[must_use]
    pub fn negated(self) -> Self {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
        }
    }
}

/// What a conditional jump asks of its two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Int(Compare),
    Word(Compare),
    Float(Compare),
    /// Whether the comparison fails. With NaN, that is not the same as the opposite one holding.
    NotFloat(Compare),
    /// Whether they are the very same value.
    Same,
    Distinct,
}

impl Test {
    #[must_use]
    pub fn negated(self) -> Self {
        match self {
            Self::Int(compare) => Self::Int(compare.negated()),
            Self::Word(compare) => Self::Word(compare.negated()),
            Self::Float(compare) => Self::NotFloat(compare),
            Self::NotFloat(compare) => Self::Float(compare),
            Self::Same => Self::Distinct,
            Self::Distinct => Self::Same,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

/// Stack pictures read `operands -- results`, with the top on the right.
///
/// A frame is one stack: the parameters are its first slots, and a local is any slot above them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instr {
    /// `-- n`
    Int(i64),
    /// `-- word`
    Word(i32),
    /// `-- float`, with these bits.
    Float(u64),
    /// `-- string`
    Text(TextId),
    /// `-- NULL`
    Null,
    /// `-- v`: copies a slot.
    Local(u32),
    /// `v --`
    SetLocal(u32),
    /// `-- v`: one of the running closure's values.
    Capture(u32),
    /// `-- v`
    Global(GlobalId),
    /// `v --`
    SetGlobal(GlobalId),
    /// `v1 … vn --`
    Drop(u32),
    /// `v1 … vn v -- v`
    Slide(u32),
    /// `v -- v`: records what the value is known to be.
    Cast(Kind),

    /// `left right -- n`
    Arith(Arith),
    /// `left right -- word`
    WordArith(WordArith),
    /// `left right -- float`
    FloatArith(FloatArith),
    /// `float -- float`
    SquareRoot,
    /// `n -- float`
    ToFloat,
    /// `float -- n`: drops the fraction. Fails unless what is left is an integer of 63 bits.
    Truncate,
    /// `left right -- n`: 0 if they are structurally equal, otherwise 1.
    Equal,
    /// `string string -- string`
    Join,
    /// `string string -- n`: -1, 0 or 1, as the left comes first, equals the right, or comes last.
    TextOrder,

    /// Every way of reaching a label must leave the same stack shape.
    Label(Label),
    Jump(Label),
    /// `left right --`
    JumpIf(Test, Label),
    /// `sum -- payload`: jumps if the sum is a right one.
    Case(Label),
    /// `sum -- payload`: takes apart a sum of so many cases, grouped to the right. The first case
    /// jumps to this label, the second to the next by number, and so on. No earlier instruction
    /// may mention any of them.
    Switch(Label, u16),
    /// `a1 … an -- result`
    Call(FunctionId, u32),
    /// `a1 … an --`
    TailCall(FunctionId, u32),
    /// `closure a1 … an -- result`
    CallClosure(u32),
    /// `closure a1 … an --`
    TailCallClosure(u32),
    /// `result --`
    Return,
    /// `-- handler`: while this slot is on the stack, a throw replaces it with the thrown value,
    /// drops what is above it, and jumps to the label.
    Try(Label),
    /// `v --`
    Throw,
    /// `closure -- result`: calls it, as the limit of any shift that it runs.
    Reset,
    /// `body -- 0`: removes the frames up to the nearest reset, and the reset. In their place it
    /// calls `body` with a closure that resumes a copy of them.
    Shift,
    /// `template v1 … vn -- string`: shows each value in place of a `%d` (integer), `%b` (truth,
    /// as in C), `%c` (char), `%s` (string), `%a` (array) or `%p` (pointer).
    Format(u32),
    /// `message --`
    Fail(FailureCode),

    /// `v1 … vn -- tuple`
    Tuple(u32),
    /// `tuple -- v`
    Field(u32),
    /// `tuple n -- v`
    Index,
    /// `tuple -- n`
    Length,
    /// `v -- sum`
    Inject(Side),
    /// `v -- sum`: like `Inject`, followed by so many more on the right.
    InjectUnder(u16, Side),
    /// `v1 … vn -- closure`. With nothing to capture, it is the same closure every time.
    Closure(FunctionId, u32),
    /// `closure --`
    CheckClosure,

    /// `v -- location`
    Alloc,
    /// `location -- v`
    Read,
    /// `location v --`
    Write,
    /// `location --`
    Free,
    /// `location --`: frees it if it is still live.
    Release,
    /// `v -- tuple`: the distinct locations that occur in the value.
    GetLocs,
    /// `v -- v`
    Reshape(PlanId),

    /// `v --`: moves a value to the data stack, which all frames share.
    Stash,
    /// `-- v`: moves a value from the data stack.
    Unstash,

    /// `-- pointer`, to zeroed memory.
    New(LayoutId),
    /// `length -- array`, of zeroed elements.
    NewArray(LayoutId),
    /// `pointer -- v`: reads the scalar at a byte offset.
    Load(LayoutId, u32),
    /// `pointer v --`
    Store(LayoutId, u32),
    /// `array index -- v`: reads the scalar at a byte offset within the element.
    LoadElement(LayoutId, u32),
    /// `array index v --`
    StoreElement(LayoutId, u32),
    /// `array -- word`
    ArrayLength(LayoutId),
    /// `pointer --`: fails if it is NULL.
    CheckPointer,
    /// `array index --`: fails if the index is out of bounds.
    CheckIndex(LayoutId),
    /// `v -- word`: 1 if the value is NULL or points to this layout, otherwise 0.
    PointsTo(LayoutId),
    /// `v -- pointer`: like a cast, but a wrong layout is a memory failure.
    Downcast(LayoutId),

    IntArray(IntArrayOp),

    Guard(GuardOp),
    /// `v -- n`: not negative, and the same for values that are [`Equal`](Self::Equal).
    Hash,
    /// `message --`: fails `ASSERT`, and the fault is the caller's.
    FailPrecondition,
}

/// The instructions for a location that holds an array of ints.
///
/// Such an array is *narrow*, with C's 32 bits for each element, until it must hold more. Then its
/// location gets a *wide* copy, whose elements are values. That is allowed only while the location
/// *owns* the array, which is to say that nothing else has its address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntArrayOp {
    /// `array -- word`: 1 if it is wide, otherwise 0.
    IsWide,
    /// `location -- location`: records that it owns its array.
    Own,
    /// `location n -- array`: makes it wide, for the sake of `n`. Fails if it is not owned.
    Widen,
    /// `location -- array`: makes it narrow for good. Fails if an element does not fit.
    Share,
}

/// What guarded code may do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Permits {
    pub heap: bool,
    pub throw: bool,
    pub io: bool,
    /// Whether it may call any function that could use state. If not, it may still call those that
    /// it was given in the call that is under way.
    pub stateful_calls: bool,
}

/// The instructions for running code that nothing has checked. Outside any guard, all is allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GuardOp {
    /// `blame --`: starts a guard, with an empty data stack. Its edge is a reset in this frame.
    /// The first line of `blame` names the code, and the rest describes it.
    Enter(Permits),
    /// `-- sum`: the one value that the code has left, or on the left what it has thrown.
    Outcome,
    Leave,
    /// Fails unless the guard allows a call to a function with these permits.
    Require(Permits),
    /// `call --`: like `Require`, for a function that came in during the call with this number.
    Admit(Permits),
    /// `blame --`: starts a guard around checked code, which may do anything but I/O.
    Hush,
    /// Fails unless the guard allows use of the heap. The next three check that too.
    CheckHeap,
    /// `v -- location`
    Alloc,
    /// `location -- v`
    Read,
    /// `location v --`
    Write,
}

impl Instr {
    /// Whether a debugger may stop before it. The others only tidy up, and have the position of
    /// whatever was compiled before them.
    pub fn can_pause(self) -> bool {
        use Instr::*;
        !matches!(self, Label(_) | Jump(_) | Drop(_) | Slide(_) | Cast(_) | Try(_) | Return)
    }

    /// How many slots the instruction takes, and whether it leaves one.
    #[inline(always)]
    pub fn stack_effect(self) -> (u32, bool) {
        use Instr::*;
        match self {
            Label(_) | Jump(_) => (0, false),
            Int(_) | Word(_) | Float(_) | Text(_) | Null | Local(_) | Capture(_) | Global(_)
            | Try(_) | Unstash | New(_) => (0, true),
            SetLocal(_) | SetGlobal(_) | Return | Throw | Fail(_) | FailPrecondition
            | CheckClosure | Free | Release | Stash | CheckPointer => (1, false),
            Cast(_) | Case(_) | Reset | Shift | Field(_) | Length | Inject(_) | Alloc | Read
            | GetLocs | Reshape(_) | NewArray(_) | Load(..) | ArrayLength(_) | PointsTo(_)
            | Downcast(_) | Hash | Switch(..) | InjectUnder(..) | SquareRoot | ToFloat
            | Truncate => (1, true),
            JumpIf(..) | Write | Store(..) | CheckIndex(_) => (2, false),
            Arith(_) | WordArith(_) | FloatArith(_) | Equal | Join | TextOrder | Index
            | LoadElement(..) => (2, true),
            StoreElement(..) => (3, false),
            IntArray(IntArrayOp::IsWide | IntArrayOp::Own | IntArrayOp::Share) => (1, true),
            IntArray(IntArrayOp::Widen) => (2, true),
            Guard(GuardOp::Leave | GuardOp::Require(_) | GuardOp::CheckHeap) => (0, false),
            Guard(GuardOp::Outcome) => (0, true),
            Guard(GuardOp::Enter(_) | GuardOp::Admit(_) | GuardOp::Hush) => (1, false),
            Guard(GuardOp::Alloc | GuardOp::Read) => (1, true),
            Guard(GuardOp::Write) => (2, false),
            Drop(count) | TailCall(_, count) => (count, false),
            Tuple(count) | Closure(_, count) | Call(_, count) => (count, true),
            TailCallClosure(count) => (count.saturating_add(1), false),
            Slide(count) | CallClosure(count) | Format(count) => (count.saturating_add(1), true),
        }
    }

    /// Whether the next instruction can run after this one.
    pub fn falls_through(self) -> bool {
        use Instr::*;
        !matches!(
            self,
            Jump(_)
                | Switch(..)
                | TailCall(..)
                | TailCallClosure(_)
                | Return
                | Throw
                | Fail(_)
                | FailPrecondition
        )
    }

    /// Where else control may go, with the stack as this instruction leaves it.
    #[inline]
    pub fn targets(self) -> impl ExactSizeIterator<Item = Label> {
        let (Label(first), count) = match self {
            Self::Jump(label) | Self::JumpIf(_, label) | Self::Case(label) | Self::Try(label) => {
                (label, 1)
            }
            Self::Switch(first, cases) => (first, cases),
            _ => (Label(0), 0),
        };
        (0..count).map(move |case| Label(first.wrapping_add(case.into())))
    }

    /// The label that it places or jumps to, unless it has several.
    pub fn label_mut(&mut self) -> Option<&mut Label> {
        use Instr::*;
        match self {
            Label(label) | Jump(label) | JumpIf(_, label) | Case(label) | Try(label) => Some(label),
            _ => None,
        }
    }

    pub fn layout_mut(&mut self) -> Option<&mut LayoutId> {
        use Instr::*;
        match self {
            Cast(kind) => kind.layout_mut(),
            New(layout)
            | NewArray(layout)
            | Load(layout, _)
            | Store(layout, _)
            | LoadElement(layout, _)
            | StoreElement(layout, _)
            | ArrayLength(layout)
            | CheckIndex(layout)
            | PointsTo(layout)
            | Downcast(layout) => Some(layout),
            _ => None,
        }
    }

    /// The function that the instruction calls or makes a closure of.
    pub fn function(self) -> Option<FunctionId> {
        match self {
            Self::Call(id, _) | Self::TailCall(id, _) | Self::Closure(id, _) => Some(id),
            _ => None,
        }
    }
}
