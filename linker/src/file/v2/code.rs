//! The instructions that version 2 adds. **These types never change.**

use serde::{Deserialize, Serialize};

use super::{DefinitionId, v1};

/// What version 1 cannot say of one function.
#[derive(Debug, Serialize, Deserialize)]
pub struct Amendment {
    pub function: DefinitionId,
    /// The parameters of kind `Float`. Version 1 has `Any` for each.
    pub float_params: Vec<u32>,
    /// Each with its position. Version 1 has `Null` there.
    pub instrs: Vec<(u32, Instr)>,
}

/// Stack pictures read `operands -- results`, with the top on the right.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Instr {
    /// `-- float`, with the bits of this IEEE double.
    Float(u64),
    /// `v -- v`: records that the value is a float.
    CastFloat,
    /// `left right -- float`
    FloatArith(FloatArith),
    /// `left right --`: jumps if the comparison of two floats holds.
    JumpIfFloat(v1::Compare, v1::Label),
    /// `left right --`: jumps if it does not.
    JumpUnlessFloat(v1::Compare, v1::Label),
    /// `left right -- n`
    Bitwise(Bitwise),
    /// `string string -- string`
    Join,
    /// `string string -- n`: -1, 0 or 1, as the left comes first, equals the right, or comes last.
    TextOrder,
    /// `v -- sum`: an injection, followed by so many more on the right.
    InjectUnder(u16, v1::Side),
    /// `sum -- payload`: takes apart a sum of so many cases, grouped to the right. The first case
    /// jumps to this label, the second to the next by number, and so on.
    Switch(v1::Label, u16),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum FloatArith {
    Add,
    Sub,
    Mul,
    Div,
}

/// On 63-bit integers. A shift drops bits, and its amount must be from 0 to 62.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Bitwise {
    And,
    Or,
    Xor,
    Shl,
    /// Keeps the sign.
    Shr,
}
