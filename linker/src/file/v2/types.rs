//! The linking types that version 2 adds. **These types never change.**

use serde::{Deserialize, Serialize};

use super::v1::TypeId;

/// Each [`TypeId`] is an earlier entry of version 1's table.
#[derive(Debug, Serialize, Deserialize)]
pub enum Type {
    /// `float`
    Float,
    /// The name and the type of each field. There is at least one.
    Record(Vec<(String, TypeId)>),
    /// The name and the payload of each constructor. There is at least one.
    Variant(Vec<(String, Vec<TypeId>)>),
    /// A declared type: one member of a `Family`, with an argument for each of its parameters.
    Named { family: TypeId, member: u32, args: Vec<TypeId> },
    /// Declared types that refer to each other: the name of each, and its `Record` or `Variant`.
    /// If it is opaque, a library keeps the constructors to itself.
    Family { params: Vec<Param>, members: Vec<(String, TypeId)>, is_opaque: bool },
    /// Inside a `Family`, that member of it, at the same arguments.
    Sibling(u32),
    /// A parameter of the enclosing declaration or generic function, counting from 0.
    Param(u32),
    /// A function that also has the effects of the parameters whose bits are set.
    Raised { function: TypeId, by: u32 },
    /// The type of a generic function, or what a generic type's name stands for.
    Scheme { params: Vec<Param>, needs: Vec<Need>, body: TypeId },
}

/// A declaration has at most 32.
#[derive(Debug, Serialize, Deserialize)]
pub struct Param {
    pub name: String,
    /// If so, its argument is a function type, of which only the effect counts.
    pub is_effect: bool,
}

/// What a generic function asks of each use.
#[derive(Debug, Serialize, Deserialize)]
pub enum Need {
    /// The type must be core.
    Core(TypeId),
    /// Unless `held` is a subtype of a core type, `closure` may not be one.
    Contained { held: TypeId, closure: TypeId },
    /// A closure of this built-in function at this type follows the written arguments.
    Intrinsic { name: String, at: TypeId },
}
