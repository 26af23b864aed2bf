//! What a machine has loaded already, when a program is linked a piece at a time.

use rustc_hash::FxHashMap;
use seam_bytecode::{FunctionId, LayoutId, PlanId};

use crate::object::{Callee, Convention, Export, Import, Interface, StructDefinition, TypeExport};
use crate::types::{Effect, Opaque, TypeId, Types};

/// The earlier pieces of a program. A prompt keeps them, and the linker only asks.
pub trait Loaded {
    fn progress(&self) -> &Progress;

    /// The latest function or value of this name that is not a library's.
    fn value(&self, name: &str) -> Option<&LoadedExport>;

    /// The libraries, in the order in which they arrived.
    fn libraries(&self) -> &[Interface];

    fn library_value(&self, library: &str, name: &str) -> Option<&LoadedExport>;

    /// The latest type of this name that is not a library's.
    fn named_type(&self, name: &str) -> Option<&TypeExport>;

    /// The latest type of this name that a module exports, and that is not one of C's.
    fn exported_type(&self, name: &str) -> Option<&TypeExport>;

    /// The definition of `struct TAG`.
    fn structure(&self, tag: &str) -> Option<&StructDefinition>;
}

/// An export, and the function in the machine that it has become.
#[derive(Clone, Debug)]
pub struct LoadedExport {
    pub export: Export,
    pub callee: Callee,
}

/// State that a prompt keeps from one entry to the next. No boundary contains it, so it counts as
/// the world outside: only `io` code may reach it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kept {
    /// A value that never changes, but has a reference, a handle or an effectful function in it.
    State,
    /// A variable. Even to fetch it is to look at something that changes.
    Variable,
}

impl Kept {
    /// `None` for a function, and for a value of core type. A file can export nothing else.
    pub(crate) fn of(export: &Export, callee: Callee, types: &Types) -> Option<Self> {
        match export.convention {
            Convention::Value if callee.effect == Effect::Io => Some(Self::Variable),
            Convention::Value if !types.is_core(export.ty) => Some(Self::State),
            _ => None,
        }
    }
}

impl LoadedExport {
    pub fn kept(&self, types: &Types) -> Option<Kept> {
        Kept::of(&self.export, self.callee, types)
    }

    /// The effect of calling it, or of fetching it if it is no function.
    pub fn effect_of_use(&self, types: &Types) -> Effect {
        // Even a function with a pure arrow could hand over a reference that it has captured.
        if self.kept(types).is_some() { Effect::Io } else { types.effect(self.export.ty) }
    }
}

/// How much a machine has loaded. New functions, plans and globals are numbered from here.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub(crate) functions: u32,
    pub(crate) plans: u32,
    pub(crate) globals: u32,
    pub(crate) opaque: Opaque,
    /// How many structs had been given their fields.
    pub(crate) structs: usize,
    /// A location that guarded code has seen knows its type by the number of its plan. So each
    /// such type has one plan, whichever piece needs it.
    pub(crate) cells: FxHashMap<TypeId, PlanId>,
}

impl Progress {
    /// That of a machine with no code, whose programs will be compiled with `types`.
    pub fn start(types: &Types) -> Self {
        Self { structs: types.layouts.definitions(), ..Self::default() }
    }

    /// The structs that C never defines, and that hold a value of another language.
    pub fn boxed(&self, types: &Types) -> Vec<LayoutId> {
        self.opaque.keys().filter_map(|&pointer| types.layouts.target(pointer)).collect()
    }

    /// The type that a pointer to an undefined struct has come to stand for.
    pub fn held_by(&self, pointer: LayoutId) -> Option<TypeId> {
        self.opaque.get(&pointer).copied()
    }

    /// Takes back the definitions of the structs that never reached the machine.
    pub fn rewind(&self, types: &mut Types) {
        types.layouts.keep_definitions(self.structs);
    }
}

/// What is left of an object once it is linked: all that a later piece may need of it.
#[derive(Debug)]
pub struct LinkedModule {
    pub library: Option<String>,
    /// The private ones come first.
    pub exports: Vec<LoadedExport>,
    pub types: Vec<TypeExport>,
    pub private_types: Vec<TypeExport>,
    pub structs: Vec<StructDefinition>,
    /// One for each of the object's definitions. An import has none.
    pub(crate) callees: Vec<Option<Callee>>,
}

impl LinkedModule {
    /// What one of the object's own functions has become.
    pub fn callee(&self, function: FunctionId) -> Callee {
        self.callees[function.index()].expect("an import is never offered to later pieces")
    }
}

/// An earlier definition of an import.
pub(crate) struct Found<'l> {
    pub library: Option<&'l str>,
    pub loaded: &'l LoadedExport,
}

/// The program's own names hide those of libraries, unless the import names its library.
pub(crate) fn find<'l>(import: &'l Import, earlier: &'l dyn Loaded) -> Option<Found<'l>> {
    let in_library = |library: &'l str| {
        let loaded = earlier.library_value(library, &import.name)?;
        Some(Found { library: Some(library), loaded })
    };
    if let Some(library) = &import.library {
        return in_library(library);
    }
    if let Some(loaded) = earlier.value(&import.name) {
        return Some(Found { library: None, loaded });
    }
    earlier.libraries().iter().filter_map(|it| it.library.as_deref()).find_map(in_library)
}
