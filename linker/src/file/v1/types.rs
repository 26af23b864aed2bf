//! Version 1's layouts and linking types. **These types never change.**

use serde::{Deserialize, Serialize};

/// An entry of [`Contents::layouts`](super::Contents::layouts). No number has a fixed meaning: a
/// file that mentions `int` has an entry for it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct LayoutId(pub u32);

/// A C type, which says how memory is laid out. Sizes, alignment and padding are those of C.
#[derive(Debug, Serialize, Deserialize)]
pub enum Layout {
    /// Has no size.
    Void,
    /// One byte.
    Bool,
    /// One byte.
    Char,
    /// A word, in four bytes.
    Int,
    /// A string, in eight bytes. NULL is the empty one.
    Text,
    /// Any value at all, in eight bytes.
    Value,
    /// A pointer to this layout, in eight bytes.
    Pointer(LayoutId),
    /// A reference to an array with these elements, in eight bytes.
    Array(LayoutId),
    /// Known by its name and library. Its fields come from a
    /// [`StructDefinition`](super::StructDefinition), or from its library, or never.
    Struct {
        /// Its tag.
        name: String,
        /// The library that declares it, or `None` for the program's own. Two forms are special:
        ///
        /// - The struct `tagged` of the library `""` is predefined, with two `Value` fields.
        /// - A library that starts with a NUL marks a *seal*: a struct of one `Value` field, in
        ///   which a module hides a value of an abstract type. The rest identifies that module.
        library: Option<String>,
    },
    /// Has no size. A pointer to it holds a closure.
    Function(FunctionLayout),
}

/// A C prototype.
#[derive(Debug, Serialize, Deserialize)]
pub struct FunctionLayout {
    /// The name that a `typedef` gave it.
    pub name: Option<String>,
    /// What it takes.
    pub params: Vec<LayoutId>,
    /// What it gives.
    pub result: LayoutId,
}

/// An entry of [`Contents::types`](super::Contents::types). Outside that table, it must be closed:
/// each [`Type::Bound`] in it must have its [`Type::Mu`] in it too.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct TypeId(pub u32);

/// A linking type, in which modules describe their imports and exports to each other.
#[derive(Debug, Serialize, Deserialize)]
pub enum Type {
    /// `unit`
    Unit,
    /// `bool`
    Bool,
    /// `int`
    Int,
    /// `char`
    Char,
    /// `string`
    String,
    /// `first * second`
    Pair(TypeId, TypeId),
    /// `left + right`
    Sum(TypeId, TypeId),
    /// `mu a. body`
    Mu(TypeId),
    /// The variable of an enclosing `Mu`, counting outwards from 0.
    Bound(u32),
    /// `(params) -[effect]-> result`
    Function {
        /// What it takes.
        params: Vec<TypeId>,
        /// What a call may do.
        effect: Effect,
        /// What it gives.
        result: TypeId,
    },
    /// `ref contents`
    Ref(TypeId),
    /// An array with these elements.
    Array(TypeId),
    /// A revocable C pointer with this layout.
    Handle(LayoutId),
    /// A handle that is known only by its name until it is linked.
    Abstract(String),
    /// The parameter of a built-in library's generic function. A file that has one is refused.
    Param,
}

/// What a function may do. Each effect allows all those before it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Effect {
    /// Nothing that its caller can observe.
    Pure,
    /// Use mutable state.
    State,
    /// Throw.
    Exn,
    /// Do input and output.
    Io,
}
