//! Version 1's instructions. **These types never change.**

use serde::{Deserialize, Serialize};

use super::{BoundaryId, FunctionId, GlobalId, Kind, Label, LayoutId, TextId};

/// An instruction. Stack pictures read `operands -- results`, with the top on the right. In
/// `v1 … vn` and `a1 … an`, the count is the instruction's last field.
///
/// A frame is one stack: the parameters are its first slots, and a local is any slot above them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Instr {
    /// `-- n`: an integer, which must fit in 63 bits.
    Int(i64),
    /// `-- word`: an integer of 32 bits.
    Word(i32),
    /// `-- string`
    Text(TextId),
    /// `-- NULL`
    Null,
    /// `-- v`: copies a slot.
    Local(u32),
    /// `v --`: replaces a slot.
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
    /// `left right -- n`: 0 if they are structurally equal, otherwise 1.
    Equal,

    /// Places a label. Every way of reaching it must leave the same stack shape.
    Label(Label),
    /// Goes to the label.
    Jump(Label),
    /// `left right --`: jumps if the test holds.
    JumpIf(Test, Label),
    /// `sum -- payload`: jumps if the sum is a right one.
    Case(Label),
    /// `a1 … an -- result`
    Call(FunctionId, u32),
    /// `a1 … an --`: a call whose frame replaces this one.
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
    /// `v --`: throws it to the nearest handler.
    Throw,
    /// `closure -- result`: calls it, as the limit of any shift that it runs.
    Reset,
    /// `body -- 0`: removes the frames up to the nearest reset, and the reset. In their place it
    /// calls `body` with a closure that resumes a copy of them.
    Shift,
    /// `template v1 … vn -- string`: shows each value in place of a `%d` (integer), `%b` (truth,
    /// as in C), `%c` (char), `%s` (string), `%a` (array) or `%p` (pointer).
    Format(u32),
    /// `message --`: stops the program.
    ///
    /// A C0 precondition is a `Text` that starts with `@requires`, a `Local` for each of `n`
    /// variables, `Format(n)` and `Fail(Assertion)`. That failure is the fault of the caller.
    Fail(FailureCode),

    /// `v1 … vn -- tuple`
    Tuple(u32),
    /// `tuple -- v`: the part at this position.
    Field(u32),
    /// `tuple n -- v`: the part at position `n`.
    Index,
    /// `tuple -- n`
    Length,
    /// `v -- sum`
    Inject(Side),
    /// `v1 … vn -- closure`. With nothing to capture, it is the same closure every time.
    Closure(FunctionId, u32),
    /// `closure --`: fails if it is not a closure.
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
    /// `v -- v`: converts the value of a boundary's body, as its type requires, to leave it.
    Reshape(BoundaryId),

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

    /// Each operation has a stack picture of its own.
    Guard(GuardOp),
    /// `v -- n`: not negative, and the same for values that are [`Equal`](Self::Equal).
    Hash,
}

/// Arithmetic on 63-bit integers. Overflow fails, and so does a division by zero.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Arith {
    /// `+`
    Add,
    /// `-`
    Sub,
    /// `*`
    Mul,
    /// `/`, which rounds towards zero.
    Div,
    /// `%`, which has the sign of the left operand.
    Rem,
}

/// Arithmetic on 32-bit words. Overflow wraps, except in a division, where it fails. So do a
/// division by zero, and a shift by less than 0 or more than 31.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum WordArith {
    /// `+`
    Add,
    /// `-`
    Sub,
    /// `*`
    Mul,
    /// `/`, which rounds towards zero.
    Div,
    /// `%`, which has the sign of the left operand.
    Rem,
    /// `&`
    And,
    /// `|`
    Or,
    /// `^`
    Xor,
    /// `<<`
    Shl,
    /// `>>`, which keeps the sign.
    Shr,
}

/// What a conditional jump asks of its two operands.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Test {
    /// How they compare as integers.
    Int(Compare),
    /// How they compare as words.
    Word(Compare),
    /// Whether they are the very same value.
    Same,
    /// Whether they are not.
    Distinct,
}

/// A comparison of two signed numbers.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Compare {
    /// `==`
    Eq,
    /// `!=`
    Ne,
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `>`
    Gt,
    /// `>=`
    Ge,
}

/// One of the two cases of a sum.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Side {
    /// `inl`
    Left,
    /// `inr`
    Right,
}

/// The way in which a program fails.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum FailureCode {
    /// `TYPE`: a value is of the wrong sort.
    Type,
    /// `IDX`: an index is out of bounds.
    Index,
    /// `MEM`: memory is misused.
    Memory,
    /// `CTRL`: control goes where it may not.
    Control,
    /// `ARITH`: an operation on numbers has no result.
    Arithmetic,
    /// `ASSERT`: a contract or an assertion does not hold.
    Assertion,
    /// `LIMIT`: a resource has run out.
    Limit,
    /// `ERROR`: the program chose to stop with a message of its own.
    Error,
}

/// The instructions for running code that nothing has checked.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum GuardOp {
    /// `blame --`: starts a guard, with an empty data stack. Its edge is a reset in this frame.
    /// The first line of `blame` names the code, and the rest describes it.
    Enter(Permits),
    /// `-- sum`: the one value that the code has left, or on the left what it has thrown.
    Outcome,
    /// Ends the guard.
    Leave,
    /// Fails unless the guard allows a call to a function with these permits.
    Require(Permits),
    /// Fails unless the guard allows use of the heap. The next three check that too.
    CheckHeap,
    /// `v -- location`
    Alloc,
    /// `location -- v`
    Read,
    /// `location v --`
    Write,
}

/// What guarded code may do.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Permits {
    /// Use the heap.
    pub heap: bool,
    /// Throw.
    pub throw: bool,
    /// Do input and output.
    pub io: bool,
    /// Call functions that use state.
    pub stateful_calls: bool,
}
