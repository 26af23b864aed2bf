//! Version 1's objects: what a module defines, imports and exports. **These types never change.**

use serde::{Deserialize, Serialize};

use super::{Effect, Function, FunctionLayout, LayoutId, NativeImport, Span, TypeId};

/// An entry of [`Object::definitions`], in the same object.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct FunctionId(pub u32);

/// An entry of [`Object::globals`], in the same object.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GlobalId(pub u32);

/// An entry of [`Object::boundaries`], in the same object.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct BoundaryId(pub u32);

/// One module's code, and the linking types of all that enters or leaves it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Object {
    /// Everything that its code can call.
    pub definitions: Vec<Definition>,
    /// The functions and values that other modules can import.
    pub exports: Vec<Export>,
    /// The types that it names for other modules.
    pub type_exports: Vec<TypeExport>,
    /// The abstract types that it expects another module to name.
    pub type_imports: Vec<TypeImport>,
    /// The structs that it defines, each after those that it embeds.
    pub structs: Vec<StructDefinition>,
    /// Its global cells.
    pub globals: Vec<Global>,
    /// For each boundary, the type of its body.
    pub boundaries: Vec<TypeId>,
    /// Where a program starts, if it can start here.
    pub entry: Option<Entry>,
}

/// Something that code can call.
#[derive(Debug, Serialize, Deserialize)]
pub enum Definition {
    /// One of the object's own functions.
    Function(Function, Reach),
    /// What another module or a library defines. It cannot be made into a closure.
    Import(Import),
    /// A function in a native library. It cannot be made into a closure either.
    Native(NativeImport),
}

/// What a function's effect is inferred from, where its language does not declare one.
#[derive(Debug, Serialize, Deserialize)]
pub struct Reach {
    /// The effect of the function itself, apart from what it calls.
    pub effect: Effect,
    /// Every function that it mentions, even in a contract that is not compiled.
    pub calls: Vec<Mention>,
}

/// A place where one function mentions another.
#[derive(Debug, Serialize, Deserialize)]
pub struct Mention {
    /// The one that is mentioned.
    pub function: FunctionId,
    /// Where.
    pub span: Span,
}

/// A function or value that is found by name when linking.
#[derive(Debug, Serialize, Deserialize)]
pub struct Import {
    /// The name of the export that it needs.
    pub name: String,
    /// The library that must define it, if the program named one.
    pub library: Option<String>,
    /// Where it is declared.
    pub span: Span,
    /// The type that the importer expects.
    pub stated: Stated,
}

/// How an import's type is stated.
#[derive(Debug, Serialize, Deserialize)]
pub enum Stated {
    /// A function is called with its arguments. Any other value is fetched by a call with none.
    Typed(TypeId),
    /// A C prototype, which says nothing about effects.
    Prototype(FunctionLayout),
}

/// A function or value that other modules can import.
#[derive(Debug, Serialize, Deserialize)]
pub struct Export {
    /// The name that it is imported by.
    pub name: String,
    /// Where it is defined.
    pub span: Span,
    /// One of the object's own functions.
    pub function: FunctionId,
    /// How that function is called.
    pub convention: Convention,
    /// For [`Convention::C`], a reader checks this, and then works it out again from the prototype.
    pub ty: TypeId,
}

/// How an export's function is called.
#[derive(Debug, Serialize, Deserialize)]
pub enum Convention {
    /// Takes and gives values as their linking types describe them.
    Function,
    /// Takes nothing, and gives the exported value.
    Value,
    /// Takes and gives values as memory holds them.
    C(FunctionLayout),
    /// Like `Value`, but nothing has checked that the value has its type, so it needs a guard.
    Unchecked,
}

/// A type that a module names for others.
#[derive(Debug, Serialize, Deserialize)]
pub struct TypeExport {
    /// The name that it is imported by.
    pub name: String,
    /// Where it is defined.
    pub span: Span,
    /// What the name stands for.
    pub ty: TypeId,
    /// Whether it names a type of C's. If not, it can stand for a struct that C never defines.
    pub is_c: bool,
}

/// An abstract type that another module must name.
#[derive(Debug, Serialize, Deserialize)]
pub struct TypeImport {
    /// As in [`Type::Abstract`](super::Type::Abstract).
    pub name: String,
    /// Where it is declared.
    pub span: Span,
}

/// The fields of a struct.
#[derive(Debug, Serialize, Deserialize)]
pub struct StructDefinition {
    /// A [struct](super::Layout::Struct) that has no library, or a seal.
    pub layout: LayoutId,
    /// Where it is defined.
    pub span: Span,
    /// In order of their offsets.
    pub fields: Vec<Field>,
}

/// One field of a struct.
#[derive(Debug, Serialize, Deserialize)]
pub struct Field {
    /// What the source calls it.
    pub name: String,
    /// It must have a size.
    pub layout: LayoutId,
}

/// A cell that is set before the program starts.
#[derive(Debug, Serialize, Deserialize)]
pub struct Global {
    /// What messages call it.
    pub name: String,
    /// Where it is defined.
    pub span: Span,
    /// One of the object's own functions, which gives its value.
    pub initialiser: FunctionId,
}

/// Where a program starts.
#[derive(Debug, Serialize, Deserialize)]
pub struct Entry {
    /// One of the object's own functions.
    pub function: FunctionId,
    /// Where it is defined.
    pub span: Span,
    /// What is printed when it returns.
    pub shown: Shown,
}

/// What is printed when a program finishes.
#[derive(Debug, Serialize, Deserialize)]
pub enum Shown {
    /// The result, which has this type. A `unit` is not printed.
    Result(TypeId),
    /// What is left on the data stack.
    DataStack,
    /// The result is its own text: a string, an integer, or a tuple of such texts. NULL is not
    /// printed.
    Text,
}
