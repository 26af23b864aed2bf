//! What a front end produces: code, and the linking types of all that enters or leaves it.
//!
//! Within an object, an instruction's function, global and plan are indices into the object's own
//! tables. Types and layouts are those of the [`Types`] that it was compiled with.

use seam_base::Span;
use seam_bytecode::{Function, FunctionId, FunctionLayout, Layout, LayoutId, Signature};

use crate::{Effect, NativeImport, TypeId, Types};

#[derive(Clone, Debug, Default)]
pub struct Object {
    /// Set for a library, whose exports are apart from those of the program's own files.
    pub library: Option<String>,
    pub definitions: Vec<Definition>,
    pub exports: Vec<Export>,
    pub type_exports: Vec<TypeExport>,
    /// What later entries at a prompt can use, and the objects linked with this one cannot.
    pub private: Vec<Export>,
    pub private_types: Vec<TypeExport>,
    /// Whether its checker saw a prompt's definitions, and so knew which of them hold state.
    pub knows_what_is_kept: bool,
    /// The abstract types that it expects another object to name.
    pub type_imports: Vec<(String, Span)>,
    /// Each after those that it embeds.
    pub structs: Vec<StructDefinition>,
    pub globals: Vec<Global>,
    /// For each boundary, the type of its body. The linker turns it into a plan.
    pub boundaries: Vec<TypeId>,
    pub entry: Option<Entry>,
}

impl Object {
    pub fn add(&mut self, definition: Definition) -> FunctionId {
        self.definitions.push(definition);
        FunctionId(self.definitions.len() as u32 - 1)
    }

    pub fn add_function(&mut self, function: Function) -> FunctionId {
        self.add(Definition::Function(function, Reach::default()))
    }

    pub fn imports(&self) -> impl Iterator<Item = (FunctionId, &Import)> {
        self.definitions.iter().zip(0..).filter_map(|(definition, index)| match definition {
            Definition::Import(import) => Some((FunctionId(index), import)),
            _ => None,
        })
    }
}

#[derive(Clone, Debug)]
pub enum Definition {
    Function(Function, Reach),
    /// Can be called, but not made into a closure.
    Import(Import),
    /// Must be replaced by a function before it is linked.
    Native(NativeImport),
    /// Is in the machine already.
    Loaded(Callee),
}

/// A function that a machine has loaded.
#[derive(Clone, Copy, Debug)]
pub struct Callee {
    pub function: FunctionId,
    /// What was inferred for it, if its language declares no effects.
    pub effect: Effect,
    /// See [`Definition::has_inferred_effect`].
    pub is_inferred: bool,
    pub is_bytecode: bool,
}

impl Definition {
    /// Whether it is a function whose effect follows from the others that it mentions.
    pub(crate) fn has_inferred_effect(&self) -> bool {
        match self {
            Self::Function(_, reach) => !reach.calls.is_empty(),
            Self::Loaded(callee) => callee.is_inferred,
            Self::Import(_) | Self::Native(_) => false,
        }
    }
}

/// What a function's effect is inferred from, where its language does not declare one.
#[derive(Clone, Debug, Default)]
pub struct Reach {
    /// The effect of the function itself, apart from what it calls.
    pub effect: Effect,
    /// Every function that it mentions, even in a contract that is not compiled.
    pub calls: Vec<(FunctionId, Span)>,
}

#[derive(Clone, Debug)]
pub struct Import {
    pub name: String,
    /// The library that must define it, if the program named one.
    pub library: Option<String>,
    pub span: Span,
    pub stated: Stated,
}

#[derive(Clone, Debug)]
pub enum Stated {
    /// A function is called with its arguments. Any other value is fetched by a call with none.
    Typed(TypeId),
    /// A C prototype, which says nothing about effects.
    Prototype(FunctionLayout),
    /// Unchecked code fetches it, function or not, by a call with no arguments. What it gets is
    /// behind a guard.
    Guarded(TypeId),
}

impl Stated {
    /// How the importing code calls it.
    pub(crate) fn signature(&self, types: &Types) -> Signature {
        match self {
            Self::Typed(ty) if let Some(scheme) = types.scheme_at(*ty) => {
                let written = types.signature(types.unraised(scheme.body).0).0.len();
                let needed = scheme.needs.iter().filter(|need| need.is_argument()).count();
                Signature::untyped(written + needed)
            }
            Self::Typed(ty) => Signature::untyped(types.signature(*ty).0.len()),
            Self::Prototype(prototype) => types.layouts.signature(prototype),
            Self::Guarded(_) => Signature::untyped(0),
        }
    }

    /// `None` for a prototype.
    pub(crate) fn linking_type(&self) -> Option<TypeId> {
        match *self {
            Self::Typed(ty) | Self::Guarded(ty) => Some(ty),
            Self::Prototype(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Export {
    pub name: String,
    pub span: Span,
    pub function: FunctionId,
    pub convention: Convention,
    /// Where the language declares no effect, [`infer_effects`](crate::infer_effects) raises it.
    pub ty: TypeId,
}

#[derive(Clone, Debug)]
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

#[derive(Clone, Debug)]
pub struct TypeExport {
    pub name: String,
    pub span: Span,
    pub ty: TypeId,
    /// Whether it names a type of C's. If not, it can stand for a struct that C never defines.
    pub is_c: bool,
}

#[derive(Clone, Debug)]
pub struct StructDefinition {
    pub layout: LayoutId,
    pub span: Span,
    pub fields: Vec<(String, LayoutId)>,
}

#[derive(Clone, Debug)]
pub struct Global {
    pub name: String,
    pub span: Span,
    /// Gives its value.
    pub initialiser: FunctionId,
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub function: FunctionId,
    pub span: Span,
    pub shown: Shown,
}

/// What is printed when a program finishes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shown {
    Result(TypeId),
    DataStack,
    /// The result is [its own text](seam_bytecode::Seen::Text).
    Text,
}

/// What a file or a library exports.
#[derive(Clone, Debug, Default)]
pub struct Interface {
    pub library: Option<String>,
    pub values: Vec<Export>,
    pub types: Vec<TypeExport>,
}

impl StructDefinition {
    /// The `TAG` of `struct TAG`.
    pub fn tag<'t>(&self, types: &'t Types) -> &'t str {
        match &types.layouts[self.layout] {
            Layout::Struct { name, .. } => name,
            _ => unreachable!("only a struct is defined"),
        }
    }
}
